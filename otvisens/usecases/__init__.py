"""The papers' models, shaped like openturns.usecases."""

from .cell_cycle import CellCycle
from .curve_models import Campbell1D, OscillatingTangents, SyntheticTide
from .el_nino import ElNino
from .engine import SyntheticEngine
from .regime_models import Brusselator, VoronoiImage
from .scalar_models import DampedOscillator, Ebola, NassauCounty, RobotArm

__all__ = [
    "Brusselator",
    "Campbell1D",
    "CellCycle",
    "DampedOscillator",
    "Ebola",
    "ElNino",
    "NassauCounty",
    "OscillatingTangents",
    "RobotArm",
    "SyntheticEngine",
    "SyntheticTide",
    "VoronoiImage",
]
