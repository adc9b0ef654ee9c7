"""Which runs failed, and what the inputs tell of that. Rules serve any other selection too."""

from dataclasses import dataclass, replace

import numpy as np
import openturns as ot

from otvisens.data.arguments import SelectionLike
from otvisens.data.selection import as_mask
from otvisens.sensitivity.estimate import Bounded
from otvisens.sensitivity.output_analysis import FEWEST_RUNS, first_order_indices
from otvisens.sensitivity.prim import find_boxes
from otvisens.sensitivity.setting import Setting
from otvisens.sensitivity.target_hsic import target_hsic
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.questions.indices import outputs_of
from otvisens.study.rule import RuleFacts, describe_boxes
from otvisens.support.arrays import Mask
from otvisens.support.state import stored


def _find_rules(study: StudyAnalysis, selected: Mask) -> list[RuleFacts]:
    plan = study.plan()
    failed = study.runs.failed()
    # A rule is about where the runs lie, so chosen runs serve as well as any.
    setting = study.setting()
    if plan.chosen:
        plan = replace(plan, rows=np.union1d(plan.rows, plan.chosen), chosen=())
        setting = Setting(plan, np.ones(len(failed), dtype=bool))
    takes_part = np.full(len(plan.rows), True) if (selected & failed).any() else ~failed[plan.rows]
    places = np.flatnonzero(takes_part)
    rows = plan.rows[places]
    if selected[rows].all() or not selected[rows].any():
        raise ValueError(
            f"the selection must hold some of the runs that have inputs, but not all: got {selected[rows].sum():,} "
            f"of {len(rows):,}"
        )
    # Runs without weight are in no setting, and take no part.
    counted = np.isin(setting.places, places)
    rows = setting.rows[counted]
    runs = setting.runs
    if not plan.kept or selected[rows].all() or not selected[rows].any():
        return []
    per_draw = len(runs.families) / len(setting.draws)
    boxes = find_boxes(runs.points[counted], plan.categorical, selected[rows], runs.families[counted], per_draw)
    return describe_boxes(boxes, plan, rows, selected, runs.weights[counted] / runs.weights.max())


def rules_of(study: StudyAnalysis, selected: Mask) -> list[RuleFacts]:
    """Return the rules of a selection. Failed runs take part only if it holds some."""
    known: dict[bytes, list[RuleFacts]] = study.runs.recorded("rules", dict)
    key = np.packbits(selected).tobytes()
    if key not in known:
        known[key] = _find_rules(study, selected)
    return list(known[key])


def target_hsic_of(study: StudyAnalysis, selection: SelectionLike) -> ot.HSICEstimatorTargetSensitivity:
    """Failed runs take part only if the selection holds some."""
    runs = study.runs
    inputs = runs.inputs()
    selected = as_mask(selection, runs.ensemble.size)
    takes_part = runs.ensemble.finite_inputs() if (selected & runs.failed()).any() else ~runs.failed()
    return target_hsic(inputs, selected, np.flatnonzero(takes_part))


@stored("failures")
@dataclass(frozen=True)
class Failures:
    """`count` of the `size` runs failed, `unplaced` of them for want of an input.

    The others lack the outputs at the positions `concerned`. If some runs with inputs failed and some did not, the
    failures `are_mixed`, and may have `rules`. `indices` are the first-order indices of whether a run fails.
    """

    count: int
    size: int
    unplaced: int = 0
    concerned: tuple[int, ...] = ()
    are_mixed: bool = False
    rules: tuple[RuleFacts, ...] = ()
    indices: Bounded | None = None


def _failures(study: StudyAnalysis) -> Failures:
    failed = study.runs.failed()
    count = int(failed.sum())
    size = len(failed)
    if not count or not study.has_inputs:
        return Failures(count, size)
    placed = np.isin(np.arange(size), study.plan().rows)
    unplaced = size - int(placed.sum()) - len(study.plan().chosen)
    concerned = tuple(output.position for output in outputs_of(study) if output.sampling.has_failures)
    if failed[placed].all() or not failed[placed].any():
        return Failures(count, size, unplaced, concerned)
    rules = tuple(rules_of(study, failed & placed))
    setting = study.setting()
    indices = None
    flags = failed[setting.rows].astype(float)
    if rules and len(flags) >= FEWEST_RUNS and np.ptp(flags) and setting.method != "steps":
        indices = first_order_indices(setting, flags[:, None])
    return Failures(count, size, unplaced, concerned, True, rules, indices)


def failures_of(study: StudyAnalysis) -> Failures:
    return study.runs.recorded("failures", lambda: _failures(study))
