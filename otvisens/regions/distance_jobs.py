"""Each kind of distance as a job, which a runner computes in batches, on an executor and through a store.

A job's points are pairs of row numbers. All the pairs of a batch have the same first row, which is a reference.
"""

from dataclasses import dataclass
from functools import partial
from numbers import Real

import numpy as np

from otvisens.data.checks import shown
from otvisens.execution.models import digest
from otvisens.execution.runner import Job
from otvisens.regions.members import Members
from otvisens.regions.numerics.distances import closest_matches, last_segments
from otvisens.regions.settings import ShiftTolerance, UserDistance
from otvisens.support.arrays import Array, IntArray


def _match_segments(reference: Array, others: Array) -> tuple[Array, list[str]]:
    return closest_matches(reference, others), []


def _segments_of(segments: Array, slots: IntArray, pairs: Array) -> tuple[Array, Array]:
    """Return the segments of the reference and of the other members. `slots` gives each row's place in `segments`."""
    members = slots[pairs.astype(np.intp)]
    return segments[members[0, 0]], segments[members[:, 1]]


def _built_in_job(distance: str | ShiftTolerance | None, members: Members, scaling: bool) -> Job:
    """Compare members by their closest segments. For the plain RMS distance, a member is one whole segment."""
    outputs = members.outputs
    assert outputs is not None
    rows = np.flatnonzero(~members.failed)
    if isinstance(distance, ShiftTolerance):
        assert outputs.layout.domain is not None
        by_time = np.argsort(outputs.layout.domain.vertices[:, 0])
        segments = last_segments(outputs.scaled(rows, scaling)[:, by_time], distance.window, distance.length)
    else:
        segments = outputs.features(rows, scaling)[:, None]
    slots = np.cumsum(~members.failed) - 1
    return Job("shipped distance", _match_segments, partial(_segments_of, segments, slots), None, 16)


@dataclass(frozen=True)
class _CheckedDistance:
    """Calls the user's function on each pair of a batch, and names the pair if that goes wrong."""

    function: UserDistance

    def __call__(
        self, pairs: list[list[int]], reference: Array | None, others: Array | None
    ) -> tuple[Array, list[str]]:
        if reference is None or others is None:
            distances = [self._between(pair, *pair) for pair in pairs]
        else:
            # The copy protects the reference from a function that changes its arguments.
            distances = [
                self._between(pair, reference.copy(), other) for pair, other in zip(pairs, others, strict=True)
            ]
        return np.array(distances), []

    def _between(self, pair: list[int], *arguments: int | Array) -> float:
        first, second = pair
        try:
            distance = self.function(*arguments)
        except Exception as error:
            error.add_note(f"Raised by the distance between runs {first} and {second}. Earlier batches are kept.")
            raise
        if isinstance(distance, np.ndarray) and distance.size == 1:
            distance = distance.item()
        if not isinstance(distance, Real) or not 0 <= float(distance) < np.inf:
            raise ValueError(
                f"the distance between runs {first} and {second} is {shown(distance)}: it must be a finite number, "
                "zero or more"
            )
        return float(distance)


def _values_of(values: Array | None, pairs: Array) -> tuple[list[list[int]], Array | None, Array | None]:
    rows = pairs.astype(np.intp)
    if values is None:
        return rows.tolist(), None, None
    return rows.tolist(), values[rows[0, 0]], values[rows[:, 1]]


def _signature(function: UserDistance, inputs: Array, values: Array | None) -> dict[str, str | None]:
    """Return what a store compares, to refuse distances that came from another function or other runs."""
    name = getattr(function, "__qualname__", type(function).__name__)
    return {"name": name, "inputs": digest(inputs), "outputs": None if values is None else digest(values)}


def _user_job(function: UserDistance, members: Members) -> Job:
    """Call `function` on two members' outputs, or on their row numbers if the user kept the outputs."""
    values = None
    if members.outputs is not None:
        values = members.outputs.values
        if members.outputs.layout.domain is None or values.shape[2] == 1:
            values = values.reshape(len(values), -1)
    signature = partial(_signature, function, members.inputs.values, values)
    return Job("distance", _CheckedDistance(function), partial(_values_of, values), signature)


def distance_job(distance: str | ShiftTolerance | UserDistance | None, members: Members, scaling: bool) -> Job:
    """Return the job for the distance of the settings. Only the built-in distances scale the outputs."""
    return _user_job(distance, members) if callable(distance) else _built_in_job(distance, members, scaling)
