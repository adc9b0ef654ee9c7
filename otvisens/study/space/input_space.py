"""The law of the inputs that take part in a study: the stated one, or the one that its sampled runs show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import openturns as ot
from scipy.special import ndtri
from scipy.stats import qmc

from otvisens.data.dependence import Follower, find_followers
from otvisens.data.designs.input_laws import recognise_laws
from otvisens.sensitivity.setting import Setting
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.space.links import Link, fit_link, stated_link
from otvisens.study.space.margins import Margin, read_margin, stated_margin
from otvisens.support.arrays import Array, Mask

# The doubt about a law's shape grows with the score up to here, and then no faster than the score does.
_BENT_SCORES = 3.5
_WEIGHTED_DRAWS = 2000
_EXACT_TIE = 1e-4


def normal_sequence(size: int, dimension: int, seed: int) -> Array:
    """Return standard normal points from a scrambled Sobol' sequence. A larger size starts with the smaller one."""
    shares = qmc.Sobol(dimension, seed=seed).random_base2((size - 1).bit_length())[:size]
    return np.asarray(ndtri(shares.clip(1e-12, 1 - 1e-12)))


@dataclass(frozen=True)
class InputSpace:
    """Independent normal coordinates give each input a normal score, and the scores give the point.

    There is one coordinate per input, and a last one for the `link`. `followers` are exact sums of other inputs.
    A law that was read from `sample_size` random runs is itself unsure. One that is known has None.
    """

    margins: Sequence[Margin]
    link: Link | None = None
    followers: Sequence[Follower] = ()
    sample_size: float | None = None

    @property
    def count(self) -> int:
        return len(self.margins)

    @property
    def dimension(self) -> int:
        return self.count + 1

    def scores(self, normals: Array) -> Array:
        scores = normals[:, : self.count].copy()
        if self.link is not None:
            scores[:, self.link.columns] = self.link.scores(scores[:, self.link.columns], normals[:, self.count])
        return scores

    def at(self, scores: Array) -> Array:
        points = np.column_stack([margin.at(column) for margin, column in zip(self.margins, scores.T, strict=True)])
        for follower in self.followers:
            points[:, follower.column] = follower.values(points)
        return points

    def points(self, normals: Array) -> Array:
        return self.at(self.scores(normals))

    def scores_of(self, points: Array) -> Array:
        return np.column_stack([margin.scores_of(x) for margin, x in zip(self.margins, points.T, strict=True)])

    def places(self, points: Array) -> Array:
        """Return coordinates for distances: the scores, but not stretched without end at the edge of a range."""
        scores = self.scores_of(points)
        low, middle, high = self.at(np.outer([-1.0, 0.0, 1.0], np.ones(self.count)))
        linear = np.divide(2 * (points - middle), high - low, out=scores.copy(), where=high > low)
        return np.where(np.abs(linear) < np.abs(scores), linear, scores)

    def redrawn(self, scores: Array, kept: Mask, fresh: Array, generator: np.random.Generator) -> Array:
        """Keep some cells of the scores, and draw the others given those. Independent ones come from `fresh`."""
        found = np.where(kept, scores, fresh)
        if self.link is not None:
            columns = self.link.columns
            found[:, columns] = self.link.redrawn(scores[:, columns], kept[:, columns], generator)
        return found

    def under_other_law(self, scores: Array, version: int) -> Array:
        """Return where these scores would lie under another law, which could as well have given the runs.

        The mean, spread, skewness and kurtosis of each score move by their standard errors. So do the ends of each
        range, and the correlations.
        """
        if self.sample_size is None:
            return self.at(scores)
        generator = np.random.default_rng(version)
        error = 1 / np.sqrt(self.sample_size)
        shift, stretch, skew, tails, reach = error * generator.normal(size=(5, self.count))
        inner = np.clip(scores, -_BENT_SCORES, _BENT_SCORES)
        bends = skew * (inner * inner - 1) / 6**0.5 + tails * (inner * inner - 3) * scores / 24**0.5
        moved = scores + shift + stretch * scores / 2**0.5 + bends
        if self.link is not None:
            columns = self.link.columns
            covariance = np.tensordot(self.link.shares, self.link.covariances, 1)
            root = np.linalg.cholesky(covariance)
            turns = np.tril(error * generator.normal(size=root.shape), -1)
            moved[:, columns] += scores[:, columns] @ (root @ turns @ np.linalg.inv(root)).T
        points = self.at(moved)
        is_smooth = np.array([not (margin.is_discrete or margin.is_whole) for margin in self.margins])
        medians = self.at(0 * scores[:1])
        return np.asarray(points + 2 * error * reach * is_smooth * (points - medians))


def _is_exact(follower: Follower, sample: Array) -> bool:
    column = sample[:, follower.column]
    return bool(np.std(column - follower.values(sample)) < _EXACT_TIE * np.std(column))


def _read_space(setting: Setting) -> InputSpace:
    plan = setting.plan
    runs = setting.runs
    sample = runs.points[setting.draws]
    laws = setting.laws
    is_random = plan.design.kind in ("Random", "Saltelli")
    columns = np.array(setting.dependence.columns, dtype=np.intp)
    generator = np.random.default_rng(0)
    if setting.is_weighted and is_random:
        sample = runs.points[generator.choice(len(runs.weights), _WEIGHTED_DRAWS, p=runs.weights)]
        # Repeats of a run would pass for the levels of a discrete input.
        is_smooth = np.array([not law.is_discrete for law in laws])
        sample = sample * (1 + 1e-4 * is_smooth * generator.normal(size=sample.shape))
        laws = recognise_laws(list(sample.T), plan.categorical)
        if len(laws) > 1:
            columns = np.arange(len(laws))
    margins = [read_margin(law, column) for law, column in zip(laws, runs.points.T, strict=True)]
    size = max(setting.effective_size, 2.0) if is_random else None
    if not len(columns):
        return InputSpace(margins, sample_size=size)
    scores = np.column_stack([margins[k].scores_of(sample[:, k], generator.random(len(sample))) for k in columns])
    ordered = [k for k in columns.tolist() if not plan.categorical[k]]
    followers = [follower for follower in find_followers(sample, ordered) if _is_exact(follower, sample)]
    return InputSpace(margins, fit_link(columns, scores), followers, size)


def stated_space(law: ot.Distribution) -> InputSpace:
    return InputSpace([stated_margin(law.getMarginal(k)) for k in range(law.getDimension())], stated_link(law))


def space_of(study: StudyAnalysis) -> InputSpace:
    """Return the law of the inputs that were not set aside. Failed runs tell of it as the others do."""

    def build() -> InputSpace:
        plan = study.plan()
        if not plan.kept:
            raise ValueError("no input varies from run to run")
        if plan.stated is None:
            return _read_space(study.setting())
        return stated_space(plan.stated)

    return study.runs.cached("input space", build)
