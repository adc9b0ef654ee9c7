"""Visual sensitivity analysis for OpenTURNS."""

import importlib
import pkgutil
from typing import TYPE_CHECKING

__version__ = "0.2.0"

# From the root of a checkout this folder hides the installed package, which alone has the compiled module.
__path__ = pkgutil.extend_path(__path__, __name__)

try:
    importlib.import_module("._core", __name__)
except ModuleNotFoundError as error:
    raise ImportError(
        f"the compiled module of otvisens is not in {__path__[0]} and no installed copy was found: "
        "run `pip install .` in the repository's root"
    ) from error

from otvisens.old_pickles.modules import serve_old_modules
from otvisens.support.defaults import register_defaults
from otvisens.support.warn import ReliabilityWarning

if TYPE_CHECKING:
    from otvisens.boxplot.functional_hdr_boxplot import FunctionalHDRBoxplot
    from otvisens.boxplot.window.boxplot_window import BoxplotWindow
    from otvisens.data.selection import Selection
    from otvisens.files.import_sample import ImportSample
    from otvisens.focal.focal_point_explorer import FocalPointExplorer
    from otvisens.focal.predictors import NearestNeighbourPredictor, SupportVectorPredictor
    from otvisens.focal.window.focal_point_window import FocalPointWindow
    from otvisens.principal.principal_manifold import PrincipalManifold
    from otvisens.principal.principal_parameterization import PrincipalParameterization
    from otvisens.principal.window.principal_window import PrincipalWindow
    from otvisens.regions.region_transition_analysis import RegionTransitionAnalysis
    from otvisens.regions.window.region_window import RegionWindow
    from otvisens.study.ensemble_study import EnsembleStudy
    from otvisens.study.rule import Rule
    from otvisens.targets.calibration_analysis import CalibrationAnalysis
    from otvisens.targets.event_analysis import EventAnalysis
    from otvisens.tensor.tensor_train_algorithm import TensorTrainAlgorithm
    from otvisens.tensor.tensor_train_result import TensorTrainResult
    from otvisens.tensor.tensor_train_sobol_indices import TensorTrainSobolIndices

__all__ = [
    "BoxplotWindow",
    "CalibrationAnalysis",
    "EnsembleStudy",
    "EventAnalysis",
    "FocalPointExplorer",
    "FocalPointWindow",
    "FunctionalHDRBoxplot",
    "ImportSample",
    "NearestNeighbourPredictor",
    "PrincipalManifold",
    "PrincipalParameterization",
    "PrincipalWindow",
    "RegionTransitionAnalysis",
    "RegionWindow",
    "ReliabilityWarning",
    "Rule",
    "Selection",
    "SupportVectorPredictor",
    "TensorTrainAlgorithm",
    "TensorTrainResult",
    "TensorTrainSobolIndices",
]

# Each method is imported on first use, so that a script pays only for what it calls.
_MODULES = {
    "BoxplotWindow": "boxplot.window.boxplot_window",
    "CalibrationAnalysis": "targets.calibration_analysis",
    "EnsembleStudy": "study.ensemble_study",
    "EventAnalysis": "targets.event_analysis",
    "FocalPointExplorer": "focal.focal_point_explorer",
    "FocalPointWindow": "focal.window.focal_point_window",
    "FunctionalHDRBoxplot": "boxplot.functional_hdr_boxplot",
    "ImportSample": "files.import_sample",
    "NearestNeighbourPredictor": "focal.predictors",
    "PrincipalManifold": "principal.principal_manifold",
    "PrincipalParameterization": "principal.principal_parameterization",
    "PrincipalWindow": "principal.window.principal_window",
    "RegionTransitionAnalysis": "regions.region_transition_analysis",
    "RegionWindow": "regions.window.region_window",
    "Rule": "study.rule",
    "Selection": "data.selection",
    "SupportVectorPredictor": "focal.predictors",
    "TensorTrainAlgorithm": "tensor.tensor_train_algorithm",
    "TensorTrainResult": "tensor.tensor_train_result",
    "TensorTrainSobolIndices": "tensor.tensor_train_sobol_indices",
}

register_defaults()
serve_old_modules()


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
