"""Where the records that otvisens 0.1 pickled from its ``base`` package are now."""

from otvisens.data.convert import Table
from otvisens.data.curves import Curves
from otvisens.data.dependence import Follower
from otvisens.data.domain import Domain
from otvisens.data.ensemble import Ensemble
from otvisens.data.selection import Selection
from otvisens.data.tiles import Stored
from otvisens.support.public_object import OldState
from otvisens.support.warn import ReliabilityWarning

OLD_NAMES: dict[str, dict[str, object]] = {
    "base.convert": {"Table": Table},
    "base.curves": {"Curves": Curves},
    "base.dependence": {"Follower": Follower},
    "base.domain": {"Domain": Domain},
    "base.ensemble": {"Ensemble": Ensemble},
    "base.selection": {"Selection": Selection},
    "base.tiles": {"Stored": Stored},
    "base.warn": {"ReliabilityWarning": ReliabilityWarning},
    # Cached results, which are computed again.
    "base.dispersion": {"Dispersion": OldState, "SortedInputs": OldState},
    "base.kriging": {"KernelSum": OldState, "Kriging": OldState},
    "base.memo": {"Memo": OldState},
}
