"""Sentences about the curves: their families, their anomalies, and the inputs that set some runs apart."""

from collections import Counter
from collections.abc import Sequence

from otvisens.graphics.amounts import amounts, unit_in
from otvisens.study.questions.curves import MOST_LISTED, Anomalies, Bands, Cause, Families
from otvisens.support.warn import counted
from otvisens.support.wording import agreed, joined, whole_percent

_SIDES = {"high": "high", "low": "low", "particular": "particular values of"}


def causes_clause(causes: Sequence[Cause]) -> str:
    """Return a list such as "high load and low gap"."""
    return joined(f"{_SIDES[cause.side]} {cause.name}" for cause in causes)


def families_sentence(families: Families) -> str:
    subject = f"The {families.noun}s of {families.title}"
    if not families.names:
        return f"{subject} form one family, with no gap that would part them."
    sizes = [f"{size:,} runs" for size in families.sizes]
    if families.shares is not None:
        sizes = [
            f"{size}, {whole_percent(share)} of the weight" for size, share in zip(sizes, families.shares, strict=True)
        ]
    listed = (f"{name} ({size})" for name, size in zip(families.names, sizes, strict=True))
    return f"{subject} fall into {len(families.names)} families: {'; '.join(listed)}."


def anomaly_sentence(anomalies: Anomalies) -> str:
    noun = anomalies.noun
    count = len(anomalies.rows)
    if not count and anomalies.were_sought:
        return f"No {noun} is an anomaly."
    if not count:
        return f"There are too few {noun}s to look for anomalies."
    if count <= MOST_LISTED:
        details = [f"run {label} ({reason})" for label, reason in zip(anomalies.labels, anomalies.reasons, strict=True)]
    else:
        details = [f"{number:,} {reason}" for reason, number in Counter(anomalies.reasons).most_common()]
    text = f"{counted(count, noun)} {agreed(count, 'is an anomaly', 'are anomalies')}: {joined(details)}."
    return f"{text} They tend to have {causes_clause(anomalies.causes)}." if anomalies.causes else text


def widest_sentence(bands: Bands) -> str:
    low, middle, high = amounts(unit_in(bands.title), *bands.extent)
    place = bands.domain.time_text(bands.domain.vertices[bands.widest, 0])
    return f"They differ most at {place}, where they go from {low} to {high}, with a median of {middle}."
