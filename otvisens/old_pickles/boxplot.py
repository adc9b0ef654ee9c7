"""Opens the boxplots that otvisens 0.1 pickled."""

from otvisens.boxplot.analysis import BoxplotAnalysis
from otvisens.boxplot.settings import BoxplotSettings
from otvisens.support.public_object import OldState, State

# All of these are cached results. The classes of the old analysis module are listed at the end of today's.
OLD_NAMES: dict[str, dict[str, object]] = {
    "boxplot.density": {"Density": OldState, "_Lattice": OldState},
    "boxplot.passes": {"CentredCurves": OldState},
    "boxplot.pca": {"Components": OldState},
    "boxplot.screening": {"Screening": OldState},
}


def upgraded_boxplot(state: State) -> State:
    """Keep the data and the settings. Results are computed again when asked for, and repeat their warnings then."""
    old = state["_analysis"]
    return {"_analysis": BoxplotAnalysis(old.curves, old.ensemble, BoxplotSettings(**vars(old.settings)))}
