"""Chooses a few reference members, and describes every member by its distances to them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from otvisens.execution.runner import Job, Runner
from otvisens.regions.members import Members
from otvisens.regions.numerics.distances import corner_members
from otvisens.regions.settings import RegionSettings
from otvisens.support.arrays import Array, IntArray
from otvisens.support.progress import Progress, Stopped
from otvisens.support.state import stored
from otvisens.support.warn import counted, warn


@stored("distances")
@dataclass
class DistanceTable:
    """Every distance computed so far among `size` members, so that no pair is computed twice.

    `columns` has, for each reference, its distance to every member, or NaN where that is not known yet.
    """

    size: int
    columns: dict[int, Array] = field(default_factory=dict)
    pair_count: int = 0

    def distances_to(self, reference: int, rows: IntArray, job: Job, runner: Runner, progress: Progress) -> Array:
        """Return the distance from each of `rows` to a reference, computing only those that are missing."""
        if reference not in self.columns:
            self.columns[reference] = np.full(self.size, np.nan)
        column = self.columns[reference]
        column[reference] = 0.0
        # Distances are symmetric, so the columns of the other references already hold some of this one.
        for other, distances in self.columns.items():
            if np.isnan(column[other]):
                column[other] = distances[reference]
        missing = rows[np.isnan(column[rows])]

        def deliver(places: IntArray, distances: Array) -> None:
            column[missing[places]] = distances[:, 0]
            self.pair_count += len(places)
            progress.advance(self.pair_count)

        pairs = np.column_stack([np.full(len(missing), float(reference)), missing])
        runner.run(job, pairs, deliver, lambda _: progress.check())
        return column[rows]


@stored("references")
@dataclass(frozen=True)
class References:
    """The references' rows, and the features made from them. They are not `complete` if the user stopped the search."""

    rows: tuple[int, ...]
    features: Array
    complete: bool


def initial_references(members: Members, rows: IntArray, settings: RegionSettings) -> list[int]:
    """Return the references that the search starts from, among the successful `rows`."""
    choice = settings.initial_references
    if choice == "Random":
        return [int(np.random.default_rng(settings.seed).choice(rows))]
    if isinstance(choice, str):
        corners = corner_members(members.inputs.values[rows], settings.reference_number, settings.seed)
        return list(rows[corners].tolist())
    for row in choice:
        if row >= members.size or members.failed[row]:
            raise ValueError(f"run {row} cannot be a reference: it is not one of the successful runs")
    return list(choice)


def farthest_references(
    distances_to: Callable[[int], Array], rows: IntArray, initial: Sequence[int], number: int, threshold: float
) -> References:
    """Add the member farthest from all references, until there are `number` or none is beyond `threshold`."""
    chosen: list[int] = []
    columns = []
    nearest = np.full(len(rows), np.inf)
    complete = True
    while len(chosen) < len(initial) or (len(chosen) < number and nearest.max() > threshold):
        reference = initial[len(chosen)] if len(chosen) < len(initial) else int(rows[np.argmax(nearest)])
        try:
            columns.append(distances_to(reference))
        except Stopped:
            if not chosen:
                raise RuntimeError("stopped before the first reference was compared: run() goes on from here") from None
            warn(f"stopped with {counted(len(chosen), 'reference')} of {number}: run() goes on from here")
            complete = False
            break
        chosen.append(reference)
        nearest = np.minimum(nearest, columns[-1])
    return References(tuple(chosen), np.column_stack(columns) / np.sqrt(len(chosen)), complete)
