"""The runs of a study: their inputs, their labels and which of them failed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from otvisens.data.categories import as_mixed_table
from otvisens.data.checks import as_list, as_range, variable_index
from otvisens.data.convert import Table, is_frame
from otvisens.data.labelled.arrays import from_xarray, is_xarray, run_dimensions
from otvisens.data.labelled.runs import input_table, run_labels
from otvisens.data.selection import Selection
from otvisens.support.arrays import Array, IntArray, Mask, finite_rows
from otvisens.support.state import stored
from otvisens.support.warn import counted, listing, warn

# Sums and differences of larger values overflow.
_LARGEST_INPUT = 1e300


@stored("ensemble")
@dataclass(frozen=True)
class Ensemble:
    """The runs. Failed ones keep their rows, so that row numbers are always the user's.

    Runs count alike, unless they have `weights`, which are not negative.
    """

    size: int
    inputs: Table | None
    labels: tuple[str, ...] | None = None
    weights: Array | None = None

    def __post_init__(self) -> None:
        if self.inputs is None:
            return
        values = self.inputs.values
        too_large = np.argwhere(np.isfinite(values) & (np.abs(values) > _LARGEST_INPUT))
        if len(too_large):
            row, column = too_large[0]
            raise ValueError(
                f"the input {self.inputs.names[column]!r} is {values[row, column]:g} in run {self.label(row)}, which "
                "is too large to compute with: if that marks a missing value, replace it by NaN"
            )

    def label(self, row: int | np.integer) -> str:
        """Return the label of a run, or its row number if the runs have no labels."""
        return str(row) if self.labels is None else self.labels[row]

    def require_inputs(self) -> Table:
        if self.inputs is None:
            raise ValueError("this needs the inputs of the runs: pass inputSample to the constructor")
        return self.inputs

    def weights_of(self, rows: IntArray | Mask) -> Array | None:
        """Return the weights of some runs, or None if they count alike, as those do that have no weight at all."""
        weights = None if self.weights is None else self.weights[rows]
        return weights if weights is not None and weights.any() else None

    def finite_inputs(self) -> Mask:
        if self.inputs is None:
            return np.ones(self.size, dtype=bool)
        return finite_rows(self.inputs.values)

    def find_failed(self, finite_outputs: Mask, causes: Mapping[int, str] | None = None, is_read: bool = False) -> Mask:
        """Flag the runs with NaN or infinity in their inputs or outputs, and warn once about them.

        `causes` says why some have failed. What `is_read` from files may as well be blank there, or an error.
        """
        failed = ~(finite_outputs & self.finite_inputs())
        if not failed.any():
            return failed
        usual = "holding a blank, an error, NaN or infinity" if is_read else "holding NaN or infinity"
        by_cause: dict[str, list[int]] = {}
        for row in np.flatnonzero(failed).tolist():
            by_cause.setdefault((causes or {}).get(row, usual), []).append(row)
        if usual in by_cause and self.inputs is not None:
            blank = np.flatnonzero(~np.isfinite(self.inputs.values[by_cause[usual]]).all(axis=0))
            names = listing((repr(self.inputs.names[k]) for k in blank), 4)
            if names:
                is_only_inputs = finite_outputs[by_cause[usual]].all()
                located = f"{usual} in {names}" if is_only_inputs else f"{usual} in an output or in {names}"
                by_cause = {located if cause == usual else cause: rows for cause, rows in by_cause.items()}
        reasons = ", or ".join(f"for {cause} (rows {listing(rows)})" for cause, rows in by_cause.items())
        count = counted(int(failed.sum()), "failed run")
        warn(f"{count} of {self.size:,} set aside {reasons}: see getFailedIndices()", topic="failed runs")
        return failed

    def select_range(self, variable: object, bounds: object) -> Selection:
        """Select the runs whose input lies within closed bounds."""
        inputs = self.require_inputs()
        index = variable_index(variable, inputs.names)
        lower, upper = as_range(bounds, "the range")
        column = inputs.values[:, index]
        is_within = (column >= lower) & (column <= upper)
        return Selection(is_within, self.size, range_name(inputs.names[index], lower, upper))

    def select_labels(self, wanted: object) -> Selection:
        """Select the runs that have one of these labels."""
        items = [str(item) for item in as_list(wanted)]
        labels = np.array([self.label(row) for row in range(self.size)])
        unknown = [item for item in items if item not in labels]
        if unknown:
            raise ValueError(f"no run is labelled {unknown[0]!r}: the labels are {listing(labels)}")
        return Selection(np.isin(labels, items), self.size, listing(items, 3))


def range_name(name: str, lower: float, upper: float) -> str:
    """Return a name such as "1 ≤ x ≤ 2", with enough digits to tell the two ends apart."""
    if lower == upper:
        return f"{name} = {lower:.6g}"
    digits = next((count for count in range(4, 17) if f"{lower:.{count}g}" != f"{upper:.{count}g}"), 17)
    if np.isinf(lower) and np.isinf(upper):
        return f"any {name}"
    if np.isinf(upper):
        return f"{name} ≥ {lower:.{digits}g}"
    if np.isinf(lower):
        return f"{name} ≤ {upper:.{digits}g}"
    return f"{lower:.{digits}g} ≤ {name} ≤ {upper:.{digits}g}"


def as_inputs(inputSample: object, run_count: int | None = None) -> Table:
    if is_xarray(inputSample) and (dataset := from_xarray(inputSample)):
        return input_table(dataset, run_dimensions(dataset, run_count))
    return as_mixed_table(inputSample, "inputSample")


def _row_labels(data: object, size: int) -> tuple[str, ...] | None:
    if is_xarray(data):
        dataset = from_xarray(data.coords.to_dataset())
        return run_labels(dataset, run_dimensions(dataset, size))
    return tuple(map(str, data.index)) if is_frame(data) else None


def as_ensemble(
    inputSample: object, outputs: object, size: int, outputs_name: str, labels: tuple[str, ...] | None = None
) -> Ensemble:
    """Convert the inputs, which may be None, and check that their rows match the `size` rows of the outputs."""
    inputs = None if inputSample is None else as_inputs(inputSample, size)
    if inputs is not None and len(inputs.values) != size:
        raise ValueError(
            f"inputSample has {len(inputs.values)} rows but {outputs_name} has {size}: each needs one row per run"
        )
    warn_of_other_order(inputSample, outputs, size, outputs_name, labels)
    return Ensemble(size, inputs, labels)


def warn_of_other_order(
    inputSample: object, outputs: object, size: int, outputs_name: str, labels: tuple[str, ...] | None
) -> None:
    input_labels = _row_labels(inputSample, size)
    if input_labels and (is_frame(outputs) or labels):
        output_labels = labels or tuple(map(str, range(size)))
        if input_labels != output_labels and sorted(input_labels) == sorted(output_labels):
            warn(
                f"inputSample and {outputs_name} have the same row labels in different orders, but rows are matched "
                "by position: reorder one with .loc if the labels identify the runs"
            )
