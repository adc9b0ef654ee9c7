"""What an event and a calibration share: a weight on a study's input space, and all that follows from its sample."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.spatial import KDTree

from otvisens.data.convert import Table
from otvisens.data.dependence import find_ties
from otvisens.sensitivity.prim import Bound, inside
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.next_runs.choice import failure_risks, farthest, likely_to_work, most_telling
from otvisens.study.rule import RuleFacts, box_texts
from otvisens.study.space.input_space import InputSpace, normal_sequence, space_of
from otvisens.study.space.user_points import user_table, whole_points
from otvisens.support.arrays import Array, Mask
from otvisens.support.blas_threads import one_blas_thread
from otvisens.support.memo import Memo
from otvisens.support.warn import already_said, warn
from otvisens.targets.boxes import box_around, sample_in_box
from otvisens.targets.numerics.parts import separate_parts, shifts_of

Result = TypeVar("Result")

SAMPLE_SIZE = 3000
MOST_PARTS = 8
_CANDIDATES = 600
_RISKY = 0.3


@dataclass(frozen=True)
class Part:
    """One separate part of a target. It has these `members` of the sample, and perhaps a rule."""

    share: float
    members: Mask
    rule: RuleFacts | None


class Target:
    """It follows its study: when that gets other runs or another seed, everything is computed again."""

    # The share of the next runs that go where no run has been, whatever the emulator says.
    EXPLORING = 0.2
    # What figures call the plain law of the inputs, and their law given the target.
    LEGENDS: tuple[str, str]

    def __init__(self, study: StudyAnalysis) -> None:
        self.study = study
        self._memo = Memo()

    def cached(self, stage: str, compute: Callable[[], Result]) -> Result:
        with already_said("failed runs"), one_blas_thread():
            return self._memo.get(stage, (self.study.runs, self.study.runs.key()), compute)

    @property
    def space(self) -> InputSpace:
        return space_of(self.study)

    @property
    def seed(self) -> int:
        return self.study.settings.seed

    @property
    @abstractmethod
    def dimension(self) -> int:
        """The number of normal coordinates of a point."""

    @abstractmethod
    def has_sample(self) -> bool:
        """Return whether any inputs were found that meet the target."""

    @abstractmethod
    def draw_normals(self, size: int) -> Array:
        """Return a sample of the target."""

    @abstractmethod
    def holds(self, normals: Array) -> Mask:
        """Flag the points that meet the target."""

    @abstractmethod
    def runs_inside(self) -> Mask:
        """Flag the runs that meet the target, by their own outputs."""

    @abstractmethod
    def runs_failed(self) -> Mask:
        """Flag the runs that lack an output which the target needs."""

    @abstractmethod
    def unsure_normals(self, size: int) -> Array:
        """Return points that stand for where a better emulator would change the answer most."""

    @abstractmethod
    def reach(self) -> float:
        """Return how many standard deviations from the centre of the law the target may lie."""

    @abstractmethod
    def is_settled(self) -> bool:
        """Return whether more runs would hardly change the answer."""

    # The sample

    def scores(self) -> Array:
        return self.cached("scores", lambda: self.space.scores(self.draw_normals(SAMPLE_SIZE)))

    def points(self) -> Array:
        return self.space.at(self.scores())

    def run_points(self) -> Array:
        return self.study.runs.inputs().values[:, self.study.plan().kept]

    def shifts(self) -> Array:
        """Return how far the target moves each input from its plain law, from 0 to 1."""
        return self.cached("shifts", lambda: shifts_of(self.scores()))

    def unvaried(self) -> tuple[str, ...]:
        """Return the inputs that the stated law varies, and the runs do not."""
        plan = self.study.plan()
        constant = [aside.column for aside in plan.set_aside if aside.reason == "constant"]
        if (law := plan.distribution) is None:
            return ()
        return tuple(plan.inputs.names[k] for k in constant if law.getMarginal(k).getStandardDeviation()[0] > 0)

    def share_among_failures(self) -> float:
        """Return the share of the sample that lies where runs fail."""
        if not self.runs_failed().any():
            return 0.0
        return float(np.mean(failure_risks(self.study, self.runs_failed(), self.points()) > _RISKY))

    def sample(self, size: int) -> Table:
        with one_blas_thread():
            return user_table(self.study, self.space.points(self.draw_normals(max(size, 500))[:size]))

    def _rule(self, members: Mask) -> RuleFacts | None:
        plan = self.study.plan()
        points = self.points()
        bounds: list[Bound] = box_around(points[members], self.space, plan.categorical)
        if not bounds:
            return None
        in_box = sample_in_box(bounds, self.space, self.dimension, self.seed)
        text, phrase = box_texts(bounds, plan, [margin.values for margin in self.space.margins])
        rows = np.flatnonzero(inside(bounds, self.run_points()))
        return RuleFacts(text, rows, float(inside(bounds, points).mean()), float(self.holds(in_box).mean()), phrase)

    def parts(self) -> list[Part]:
        """Return the separate parts of the target, the largest first."""

        def find() -> list[Part]:
            if not self.has_sample():
                return []
            labels = separate_parts(self.scores())
            members = [labels == label for label in range(min(labels.max() + 1, MOST_PARTS))]
            found = [Part(float(mask.mean()), mask, self._rule(mask)) for mask in members]
            return sorted(found, key=lambda part: -part.share)

        return self.cached("parts", find)

    # The next runs

    def _allowed(self, normals: Array, fewest: int) -> Array:
        """Return the distinct points among these that break no constraint of the runs, and should not fail."""
        points = np.unique(self.space.points(normals), axis=0)
        plan = self.study.plan()
        if plan.stated is None and self.space.link is not None:
            ordered = [k for k in self.space.link.columns.tolist() if not plan.categorical[k]]
            ties = find_ties(plan.points, ordered)
            obeys = np.all([np.ones(len(points), dtype=bool), *(tie.holds(points) for tie in ties)], axis=0)
            if obeys.sum() >= fewest:
                points = points[obeys]
        return points[likely_to_work(self.study, self.runs_failed(), points, fewest)]

    def nearness(self, points: Array, unsure: Array) -> Array:
        """Return coordinates in which to judge which points are near each other."""
        return self.space.places(points)

    def _far_normals(self, size: int) -> Array:
        """Return points in every direction, out to where the target may lie."""
        count = self.space.count
        normals = normal_sequence(size, self.dimension, self.seed + self.study.runs.ensemble.size)
        lengths = np.linalg.norm(normals[:, :count], axis=1, keepdims=True)
        radii = np.sqrt(self.reach() ** 2 + max(count - 2, 0)) * (np.arange(size)[:, None] / size) ** (1 / (count + 1))
        normals[:, :count] *= radii / lengths
        return normals

    def next_points(self, size: int) -> Array:
        """Return runs where the answer is least sure, and a few where no run has been. The study notes them."""
        runs = self.run_points()[self.study.runs.ensemble.finite_inputs()]
        count = max(_CANDIDATES, 3 * size)
        with one_blas_thread():
            unsure = self._allowed(self.unsure_normals(count), size)
            exploring = int(self.EXPLORING * size + 0.4)
            aimed = unsure[most_telling(self.nearness(unsure, unsure), self.nearness(runs, unsure), size - exploring)]
            far = self._allowed(self._far_normals(2 * count), size)
            taken = self.space.places(np.vstack([runs, aimed]))
            points = np.vstack([aimed, far[farthest(self.space.places(far), taken, size - len(aimed))]])
        repeats = int(np.sum(KDTree(runs).query(points)[0] == 0)) + size - len(points)
        if repeats:
            warn(f"the inputs have few values, so only {size - repeats:,} of the {size:,} proposals are new runs")
        self.study.settings.proposed.append(whole_points(self.study, points))
        return points
