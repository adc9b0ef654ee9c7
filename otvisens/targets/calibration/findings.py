"""Which sentences are said of a calibration, and which of them are doubts."""

import numpy as np

from otvisens.support.warn import counted
from otvisens.support.wording import joined
from otvisens.targets.calibration import sentences
from otvisens.targets.calibration.analysis import CalibrationTarget
from otvisens.targets.calibration.comparison import MOST_VALUES
from otvisens.targets.calibration.conflicts import conflict_of, outside_runs
from otvisens.targets.calibration.learning import learning_of
from otvisens.targets.shared_sentences import unvaried_sentences

# The surrogate's error doubles the variance of one measured number when the doubt is the logarithm of 2.
_ROUGH = 1.4
_AMONG_FAILURES = 0.25


def _place_doubts(target: CalibrationTarget) -> list[str]:
    points = target.points()
    runs = target.run_points()[target.closest_runs()]
    slack = 0.05 * np.ptp(runs, axis=0)
    shares = np.mean((points < runs.min(axis=0) - slack) | (points > runs.max(axis=0) + slack), axis=0)
    doubts = []
    if beyond := [name for name, share in zip(target.study.plan().names, shares, strict=True) if share > 0.5]:
        doubts.append(f"The fit needs values of {joined(beyond)} beyond those of the runs, so it is an extrapolation.")
    if target.share_among_failures() > _AMONG_FAILURES:
        doubts.append("The fit lies partly where runs fail, so the surrogate has nothing to go by there.")
    return doubts


def doubts_of(target: CalibrationTarget) -> list[str]:
    def gather() -> list[str]:
        outside = [*unvaried_sentences(target.unvaried()), *sentences.outside_sentences(outside_runs(target))]
        outside += [
            sentences.scatter_sentence(item.name, item.widening)
            for item in target.comparison().items
            if item.widening > 1
        ]
        if (conflict := conflict_of(target)) is not None:
            return [sentences.conflict_sentence(conflict), *outside]
        return [*outside, *_place_doubts(target)]

    return target.cached("doubts", gather)


def _basis(target: CalibrationTarget) -> list[str]:
    found = []
    if target.has_sample() and np.mean(target.posterior_fit().doubt) > _ROUGH:
        found.append(
            "The surrogate's error is larger than the measurements' own, and the intervals allow for it. Runs from "
            "computeNewDesign() can narrow them, unless the model is noisy."
        )
    for item in target.comparison().items:
        size = len(item.measurement.values)
        if item.scattered < 1:
            found.append(
                f"The {size:,} values of {item.name} scatter less than their stated error, so that error is taken to "
                "be shared along the curve, and they count as a few measurements."
            )
        elif size > MOST_VALUES and item.measurement.places is not None:
            found.append(
                f"The errors of the {size:,} values of {item.name} look independent, and are taken so. State a "
                "discrepancy for any error that they share."
            )
    if failed := int(target.runs_failed().sum()):
        found.append(
            f"{counted(failed, 'run')} failed, and the model is taken to behave there as the surrogate predicts."
        )
    if target.has_sample() and target.study.plan().stated is None:
        found.append("The prior is the law that the runs were sampled from.")
    return found


def results_of(target: CalibrationTarget) -> list[str]:
    if not target.has_sample():
        return []
    plan = target.study.plan()
    learning = learning_of(target)
    categories = {k: plan.inputs.categories[column] for k, column in enumerate(plan.kept) if plan.categorical[k]}
    return [
        sentences.share_sentence(target.plausible_share(), int(target.runs_inside().sum()), len(target.runs_inside())),
        *sentences.solution_sentences(target.parts()),
        *sentences.learning_sentences(learning, plan.names, categories),
        *sentences.informing_sentences(learning, plan.names, [item.name for item in target.comparison().items]),
    ]


def findings_of(target: CalibrationTarget) -> list[str]:
    return [*doubts_of(target), *results_of(target), *sentences.reading_sentences(target.measurements), *_basis(target)]
