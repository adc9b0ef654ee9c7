"""The study of one part of the input space."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import openturns as ot

from otvisens.data import checks
from otvisens.data.convert import Table, to_point, to_sample
from otvisens.data.curves import Curves
from otvisens.data.ensemble import Ensemble, range_name
from otvisens.sensitivity.output_analysis import FEWEST_RUNS
from otvisens.study import stated
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.quantities.given import read_beside
from otvisens.study.reading import read_runs
from otvisens.study.runs import StudyRuns, runs_like
from otvisens.support.arrays import Array, IntArray, Mask
from otvisens.support.warn import already_said, counted, listing, warn
from otvisens.support.wording import joined

# For each input: a range, one value, one category, or a list of categories.
Conditions: TypeAlias = Mapping[str, object] | Mapping[int, object] | Mapping[int | str, object]


class _Condition:
    """One input is within a closed range, or is one of some categories. An angle's range goes round its `period`."""

    def __init__(self, inputs: Table, column: int, given: object, period: float | None) -> None:
        self.column = column
        self.period = period
        name = inputs.names[column]
        texts = inputs.categories.get(column)
        self.codes: list[int] | None = None
        if texts is not None:
            wanted = [str(item) for item in checks.as_list(given)]
            wanted = [text if text in texts else text.removesuffix(".0") for text in wanted]
            if not wanted or not set(wanted) <= set(texts):
                raise ValueError(
                    f"{name!r} must be one or more of {listing(map(repr, texts), 20)}, got {checks.shown(given)}"
                )
            self.codes = [texts.index(text) for text in wanted]
            self.text = f"{name} is {joined(wanted, 'or')}"
            return
        if isinstance(given, str):
            raise ValueError(f"{name!r} holds numbers, so give a value or a pair (lower, upper), got {given!r}")
        if isinstance(given, bool | np.bool_):
            given = float(given)
        if period and isinstance(given, tuple | list) and len(given) == 2 and None not in given:
            start, end = (checks.as_real(bound, f"each end of the range of {name!r}") for bound in given)
            if start > end:
                start -= period
            given = start, end
        if np.isscalar(given):
            given = given, given
        self.lower, self.upper = checks.as_range(given, f"the range of {name!r}")
        self.text = range_name(name, self.lower, self.upper)

    def holds(self, values: Array) -> Mask:
        if self.codes is not None:
            return np.isin(values, self.codes)
        if self.period and np.isfinite(self.upper - self.lower):
            return np.asarray((values - self.lower + 1e-9) % self.period <= self.upper - self.lower + 2e-9)
        # A level that was computed, such as 0.1 + 0.2, still equals the one that the user types.
        return np.asarray(
            (values >= self.lower - 1e-12 * abs(self.lower)) & (values <= self.upper + 1e-12 * abs(self.upper))
        )

    def narrowed(self, law: ot.Distribution) -> ot.Distribution:
        if law.isDiscrete():
            support = np.ravel(law.getSupport())
            kept = self.holds(support)
            if kept.any():
                return ot.FiniteDiscreteDistribution(
                    to_sample(support[kept]), to_point(np.array(law.getProbabilities())[kept])
                )
        elif self.lower == self.upper:
            return ot.Dirac(self.lower)
        else:
            extent = law.getRange()
            lower = max(self.lower, extent.getLowerBound()[0])
            upper = min(self.upper, extent.getUpperBound()[0])
            if lower < upper:
                return ot.TruncatedDistribution(law, ot.Interval(lower, upper))
        raise ValueError(f"the stated distribution gives no probability to {self.text}")


def _narrowed_law(law: ot.Distribution, conditions: list[_Condition]) -> ot.Distribution | None:
    if law.getDimension() > 1 and not law.hasIndependentCopula():
        warn("the stated distribution has dependent inputs, so this part of the study takes the law of its own runs")
        return None
    marginals = [law.getMarginal(k) for k in range(law.getDimension())]
    for condition in conditions:
        marginals[condition.column] = condition.narrowed(marginals[condition.column])
    narrowed = ot.JointDistribution(marginals)
    narrowed.setDescription(law.getDescription())
    return ot.Distribution(narrowed)


def _some_outputs(outputs: Table | Curves, rows: IntArray) -> Table | Curves:
    if isinstance(outputs, Table):
        return replace(outputs, values=outputs.values[rows])
    parts = [outputs.values[:, :, k][rows] for k in range(len(outputs.names))]
    return replace(outputs, values=np.stack(parts, axis=2), ends=None if outputs.ends is None else outputs.ends[rows])


def _some_runs(old: StudyRuns, rows: IntArray, note: str) -> StudyRuns:
    """Return some runs as the user gave them."""
    inputs = old.given_inputs()
    outputs = _some_outputs(old.given_outputs(), rows)
    ensemble = Ensemble(len(rows), replace(inputs, values=inputs.values[rows]), tuple(map(old.label, rows.tolist())))
    old_causes = old.source.causes
    causes = {row: old_causes[old_row] for row, old_row in enumerate(rows.tolist()) if old_row in old_causes}
    written = {name: tuple(texts[row] for row in rows) for name, texts in old.written_columns().items()}
    source = replace(old.source, summary=f"{old.source.summary}\n{note}".strip(), causes=causes, written=written)
    return runs_like(old, ensemble, outputs, source)


def conditioned(study: StudyAnalysis, given: Conditions) -> StudyAnalysis:
    if not isinstance(given, Mapping) or not given:
        raise TypeError(f"conditions must be a dict such as {{'pressure': (2, 4)}}, got {checks.shown(given)}")
    old = study.runs
    inputs = study.runs.shown_inputs()
    settings = study.settings
    columns = checks.variable_indices(list(given), inputs.names)
    periods = {mapping.column: mapping.period for mapping in old.reading.maps if mapping.period}
    # A range that is open at one end is of the angles as the user wrote them.
    inputs.values[:, list(periods)] = old.given_inputs().values[:, list(periods)]
    conditions = [
        _Condition(inputs, k, wanted, periods.get(k)) for k, wanted in zip(columns, given.values(), strict=True)
    ]
    are_met = [condition.holds(inputs.values[:, condition.column]) for condition in conditions]
    rows = np.flatnonzero(np.all(are_met, axis=0))
    text = joined(condition.text for condition in conditions)
    if len(rows) < FEWEST_RUNS:
        raise ValueError(
            f"only {len(rows)} of the {old.ensemble.size:,} runs have {text}, and a study needs {FEWEST_RUNS}"
        )

    if settings.weights is not None:
        if (settings.weights < 0).any():
            raise ValueError(
                "some weights are negative, as in a sparse quadrature, so they hold only for all the runs together"
            )
        kept = settings.weights[rows]
        column = settings.weights_column
        if column is not None:
            name, total = column
            column = name, total * float(kept.sum())
        settings = replace(settings, weights=stated.as_weights(kept, len(rows)), weights_column=column)
    settings = replace(settings, chosen=tuple(np.flatnonzero(np.isin(rows, settings.chosen)).tolist()))
    if settings.distribution is not None:
        settings = replace(settings, distribution=_narrowed_law(settings.distribution, conditions))
    part = _some_runs(old, rows, f"only the {counted(len(rows), 'run')} of {old.ensemble.size:,} where {text}")
    said = old.reading.settled(inputs.names, old.given_outputs().names)
    with already_said("failed runs"):
        runs = read_runs(part, said, settings.counted_weights(len(rows)))
        others = []
        for other in study.others:
            outputs = _some_outputs(other.given_outputs(), rows)
            others.append(read_beside(runs, outputs, other.reading.settled(inputs.names, outputs.names)))
    settings = replace(settings, distribution=stated.recoded_law(settings.distribution, old, runs))
    return StudyAnalysis(runs, settings, others)
