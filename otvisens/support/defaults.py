"""Default settings, kept in ot.ResourceMap."""

from typing import Any

import openturns as ot

_DEFAULTS: dict[str, bool | int | float | str] = {
    "FunctionalHDRBoxplot-DefaultInnerLevel": 0.5,
    "FunctionalHDRBoxplot-DefaultOuterLevel": 0.95,
    "FunctionalHDRBoxplot-DefaultComponentNumber": 2,
    "FunctionalHDRBoxplot-DefaultCoverageRule": "Members",
    "FunctionalHDRBoxplot-DefaultGridSize": 100,
    "FunctionalHDRBoxplot-DefaultDivergenceFactor": 100.0,
    "FunctionalHDRBoxplot-DefaultClusterProminence": 1.4,
    "FunctionalHDRBoxplot-DefaultSeed": 0,
    "FunctionalHDRBoxplot-LowExplainedVariance": 0.8,
    "FunctionalHDRBoxplot-MaximumDrawnCurves": 2000,
    "TensorTrainAlgorithm-DefaultTolerance": 1e-4,
    "TensorTrainAlgorithm-DefaultMaximumCallsNumber": 100000,
    "TensorTrainAlgorithm-DefaultSeed": 0,
    "TensorTrainSobolIndices-LargeError": 0.02,
    "PrincipalParameterization-DefaultResolution": 64,
    "RegionTransitionAnalysis-DefaultUnitNumber": 6,
    "RegionTransitionAnalysis-DefaultReferenceNumber": 20,
    "RegionTransitionAnalysis-DefaultSeed": 0,
    "RegionTransitionAnalysis-ModelCellNumber": 10000,
    "RegionTransitionAnalysis-SurrogateCellNumber": 100000,
    "RegionTransitionAnalysis-MaximumCellNumber": 20000000,
    "RegionTransitionAnalysis-LowAccuracy": 0.7,
    "FocalPointExplorer-DefaultRadius": 0.25,
    "FocalPointExplorer-DefaultRelativeTolerance": 0.05,
    "FocalPointExplorer-DefaultSeed": 0,
    "FocalPointExplorer-ResidualNeighbourNumber": 20,
    "FocalPointExplorer-MaximumDrawnMembers": 3000,
    "ImportSample-MaximumMegabytes": 2500,
    "EnsembleStudy-MinimumQ2": 0.8,
    "Page-MaximumMegabytes": 10,
}

_KINDS = {bool: "Bool", int: "UnsignedInteger", float: "Scalar", str: "String"}


def register_defaults() -> None:
    """Add our keys to the ResourceMap, keeping any value that the user has already set."""
    for key, value in _DEFAULTS.items():
        if not ot.ResourceMap.HasKey(key):
            getattr(ot.ResourceMap, "AddAs" + _KINDS[type(value)])(key, value)


def default(key: str) -> Any:  # noqa: ANN401 (the key decides whether it is an int, a float or a string)
    """Return the current value of a key."""
    # ResourceMap.Reset() deletes our keys.
    if not ot.ResourceMap.HasKey(key):
        return _DEFAULTS[key]
    return getattr(ot.ResourceMap, "GetAs" + _KINDS[type(_DEFAULTS[key])])(key)
