"""The timing and the level of curves, as two more quantities of the same runs."""

from dataclasses import replace

import numpy as np

from otvisens.boxplot.aligned import aligned_of
from otvisens.data.convert import Table
from otvisens.data.curves import Curves
from otvisens.graphics.amounts import unit_in
from otvisens.reduction.linear import LinearReduction
from otvisens.reduction.timing.aligned import AlignedReduction
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.quantities.parts import time_unit, with_unit
from otvisens.study.runs import StudyRuns

TIMING = "timing"
LEVEL = "level"
_LEAST_QUALITY = 0.2


def _timing_runs(runs: StudyRuns) -> StudyRuns:
    """A shift is one number for each run. Any other alignment gives a delay at each time."""
    curves = runs.require_curves()
    alignment = curves.alignment()
    domain = curves.curves.domain
    outputs: Table | Curves
    if alignment is None:
        outputs = Table(np.zeros((runs.ensemble.size, 1)), (TIMING,))
    elif alignment.kind == "shift":
        outputs = Table(alignment.coefficients * alignment.basis[0, 0], (TIMING,))
    else:
        outputs = Curves(alignment.delays()[:, :, None], domain, (TIMING,), None)
    np.asarray(outputs.values)[~curves.members()] = np.nan
    return with_unit(runs, outputs, time_unit(domain))


def _level_runs(runs: StudyRuns) -> StudyRuns:
    curves = runs.require_curves()
    values = np.where(curves.members()[:, None], (aligned_of(curves) or curves).values, np.nan)
    outputs = replace(curves.curves, values=values[:, :, None], names=(LEVEL,))
    return with_unit(runs, outputs, unit_in(runs.title(curves.output_name)))


def _as_they_are(runs: StudyRuns) -> StudyRuns:
    """A part is not aligned again, and keeps every run that the whole curves kept."""
    if runs.curves is not None:
        runs.curves.settings.divergence_factor = np.inf
        runs.curves.of_members("alignment", lambda: None)
    return runs


def timing_and_level(study: StudyAnalysis) -> tuple[StudyAnalysis, StudyAnalysis]:
    return (
        study.derived(TIMING, lambda: _as_they_are(_timing_runs(study.runs))),
        study.derived(LEVEL, lambda: _as_they_are(_level_runs(study.runs))),
    )


def aligned_study(study: StudyAnalysis) -> StudyAnalysis:
    timing, level = timing_and_level(study)
    return StudyAnalysis(level.runs, replace(study.settings, quantities=(TIMING, LEVEL)), [timing.runs])


def predicted_count(part: StudyAnalysis) -> int:
    """Return how many components the inputs tell something of. The first always counts."""
    qualities = [emulator.quality for emulator in part.outputs()[0].emulators()]
    return 1 + max((k for k, quality in enumerate(qualities) if quality > _LEAST_QUALITY), default=0)


def _emulated_part(part: StudyAnalysis, width: int) -> LinearReduction:
    """Return the components that are predicted. One number is the same at every time."""
    if part.runs.curves is None:
        values = part.responses()[0].values
        return LinearReduction(np.zeros(width), np.ones((1, width)), np.nanstd(values, axis=0), np.ones(1), values)
    whole = part.runs.reduction()
    kept = slice(predicted_count(part))
    return LinearReduction(
        whole.mean, whole.modes[kept], whole.deviations[kept], whole.shares[kept], whole.scores[:, kept]
    )


def aligned_reduction(study: StudyAnalysis) -> AlignedReduction:
    times = study.runs.require_curves().curves.domain.vertices[:, 0]
    timing, level = (_emulated_part(part, len(times)) for part in timing_and_level(study))
    return AlignedReduction(times, timing, level)
