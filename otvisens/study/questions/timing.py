"""Which inputs set when the features of curves come, and which set how high they go."""

from dataclasses import dataclass, replace

import numpy as np

from otvisens.boxplot.aligned import at_its_fairest
from otvisens.data.designs.weights import quantiles
from otvisens.data.domain import Domain
from otvisens.graphics.amounts import bare_name
from otvisens.reduction.timing.alignment import Alignment
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.quantities.parts import quantities_of
from otvisens.study.quantities.timing import timing_and_level
from otvisens.study.questions.indices import OutputResult, all_results, result_of
from otvisens.support.arrays import Array
from otvisens.support.warn import already_said


@dataclass(frozen=True)
class Timing:
    """Nine runs in ten have the `alignment`'s feature within the `span`. Without inputs there are no `results`.

    Those are of the timing and of the level. The level is left out if the aligned curves hardly differ.
    """

    title: str
    domain: Domain
    alignment: Alignment
    span: Array
    results: tuple[OutputResult, ...]


# Aligned curves that keep less than this share of the variance differ only by the errors of their alignment.
_LEAST_LEVEL = 0.002


def timing_of(study: StudyAnalysis) -> Timing | None:
    """Return None unless the curves are best described once they are aligned."""
    curves = study.runs.curves
    if curves is None:
        return None
    alignment = at_its_fairest(curves).timing
    if alignment is None:
        return None
    members = curves.members()
    span = quantiles(alignment.landmark_times[members], curves.ensemble.weights_of(members), [0.05, 0.95])
    results: list[OutputResult] = []
    if study.has_inputs:
        with already_said():
            timing, level = timing_and_level(study)
            parts = [timing, level] if alignment.level_share > _LEAST_LEVEL else [timing]
            results = [result_of(part, 0) for part in parts]
    return Timing(
        study.runs.title(curves.output_name), curves.curves.domain, alignment, np.asarray(span), tuple(results)
    )


def telling_results(study: StudyAnalysis) -> list[OutputResult]:
    """Return the result of each quantity. Curves that shift in time give those of their timing and their level."""
    found = []
    for quantity, result in zip(quantities_of(study), all_results(study), strict=True):
        if (timing := timing_of(quantity.part)) is None:
            found.append(result)
            continue
        for part in timing.results:
            name = f"{part.name} of {bare_name(result.name)}"
            found.append(replace(part, name=name, title=f"the {name}"))
    return found
