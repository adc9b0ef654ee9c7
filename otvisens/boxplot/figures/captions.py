"""The phrases that several figures use in their titles and legends."""

from otvisens.boxplot.analysis import BoxplotAnalysis
from otvisens.graphics.text import percent
from otvisens.support.warn import counted


def level_caption(analysis: BoxplotAnalysis, level: float, noun: str) -> str:
    """Name a region, band or envelope with the share of the members that it really holds."""
    source = "from " if noun == "band" else ""  # a lifted band need not hold the members that it comes from
    whole = "runs" if analysis.ensemble.weights is None else "the weight"
    return f"{percent(level)} {noun} ({source}{100 * analysis.coverage(level):.0f} % of {whole})"


def variance_caption(analysis: BoxplotAnalysis) -> str:
    shares = analysis.components().shares
    subject = "1 component explains" if len(shares) == 1 else f"{len(shares)} components explain"
    return f"{subject} {percent(float(shares.sum()))} of the variance"


def population_caption(analysis: BoxplotAnalysis, noun: str) -> str:
    failed = int(analysis.failed().sum())
    left_out = f" ({counted(failed, 'failed run')} left out)" if failed else ""
    weighted = "" if analysis.ensemble.weights is None else "weighted "
    aligned = "" if analysis.timing is None else "aligned "
    return f"{analysis.ensemble.size - failed:,} {weighted}{aligned}{noun}{left_out}"
