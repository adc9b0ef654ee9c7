"""The papers' models, shaped like openturns.usecases."""

from .curve_models import Campbell1D, OscillatingTangents, SyntheticTide
from .el_nino import ElNino

__all__ = ["Campbell1D", "ElNino", "OscillatingTangents", "SyntheticTide"]
