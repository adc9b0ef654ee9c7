"""Visual sensitivity analysis for OpenTURNS."""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# From the root of a checkout this folder hides the installed package, which alone has the compiled module.
__path__ = pkgutil.extend_path(__path__, __name__)

try:
    importlib.import_module("._core", __name__)
except ModuleNotFoundError as error:
    raise ImportError(
        f"the compiled module of otvisens is not in {__path__[0]} and no installed copy was found: "
        "run `pip install .` in the repository's root"
    ) from error

from .base.defaults import register_defaults
from .base.warn import ReliabilityWarning

if TYPE_CHECKING:
    from .base.selection import Selection
    from .boxplot.functional_hdr_boxplot import FunctionalHDRBoxplot
    from .boxplot.window import BoxplotWindow
    from .files.import_sample import ImportSample
    from .focal.focal_point_explorer import FocalPointExplorer
    from .focal.predictors import NearestNeighbourPredictor, SupportVectorPredictor
    from .focal.window import FocalPointWindow
    from .principal.manifold import PrincipalManifold
    from .principal.principal_parameterization import PrincipalParameterization
    from .principal.window import PrincipalWindow
    from .regions.region_transition_analysis import RegionTransitionAnalysis
    from .regions.window import RegionWindow
    from .study.ensemble_study import EnsembleStudy
    from .tensor.algorithm import TensorTrainAlgorithm
    from .tensor.result import TensorTrainResult
    from .tensor.sobol import TensorTrainSobolIndices

__all__ = [
    "BoxplotWindow",
    "EnsembleStudy",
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
    "Selection",
    "SupportVectorPredictor",
    "TensorTrainAlgorithm",
    "TensorTrainResult",
    "TensorTrainSobolIndices",
]

# Each method is imported on first use, so that a script pays only for what it calls.
_MODULES = {
    "BoxplotWindow": "boxplot.window",
    "EnsembleStudy": "study.ensemble_study",
    "FocalPointExplorer": "focal.focal_point_explorer",
    "FocalPointWindow": "focal.window",
    "FunctionalHDRBoxplot": "boxplot.functional_hdr_boxplot",
    "ImportSample": "files.import_sample",
    "NearestNeighbourPredictor": "focal.predictors",
    "PrincipalManifold": "principal.manifold",
    "PrincipalParameterization": "principal.principal_parameterization",
    "PrincipalWindow": "principal.window",
    "RegionTransitionAnalysis": "regions.region_transition_analysis",
    "RegionWindow": "regions.window",
    "Selection": "base.selection",
    "SupportVectorPredictor": "focal.predictors",
    "TensorTrainAlgorithm": "tensor.algorithm",
    "TensorTrainResult": "tensor.result",
    "TensorTrainSobolIndices": "tensor.sobol",
}

register_defaults()


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
