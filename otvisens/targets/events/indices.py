"""The Sobol' indices and the Shapley effects of whether an event happens.

Take a point in the event, keep some of its inputs and draw the others again. If it is still in the event with the
chance q, those inputs explain (q - p) / (1 - p) of the variance, where p is the event's probability. That chance is
not small, so a few thousand points give it however rare the event is.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from otvisens.sensitivity.estimate import FIRST, SHAPLEY, TOTAL, Bounded
from otvisens.support.arrays import Array, IntArray, Mask
from otvisens.targets.events.model import EventModel
from otvisens.targets.events.probability import Cover
from otvisens.targets.numerics.sampler import resampled

_POINTS, _VERSIONED_POINTS, _SCREENING_POINTS = 12_000, 700, 500
_VERSIONS = 24
_MOST_PLAYERS = 12
# Student's quantile for that many versions.
_DEVIATIONS = 2.07


@dataclass(frozen=True)
class _Pick:
    """Points with some inputs drawn again. What they explain goes to the index `kind` of some inputs."""

    scores: Array
    noises: list[Array]
    kind: int
    gains: IntArray | int
    losses: IntArray | None = None


class _Picker:
    """Draws again some inputs of the points with these `normals`. Only the `players` get indices."""

    def __init__(self, model: EventModel, normals: Array, players: IntArray) -> None:
        self._space = model.space
        self._players = players
        self._generator = np.random.default_rng(model.seed)
        self.scores = model.space.scores(normals)
        # The noise matters near the border, where it is taken to be as large as at the first point.
        scatters = model.scatters(model.space.at(self.scores))
        self.noises = model.noises(scatters, normals)
        self._other_noises = model.noises(scatters, self._generator.normal(size=normals.shape))
        self._fresh = self._generator.normal(size=self.scores.shape)

    def _keeping(self, kept: Mask) -> Array:
        return self._space.redrawn(self.scores, np.broadcast_to(kept, self.scores.shape), self._fresh, self._generator)

    def totals(self) -> Iterator[_Pick]:
        for k in self._players.tolist():
            yield _Pick(self._keeping(np.arange(self._space.count) != k), self.noises, TOTAL, k)

    def picks(self) -> Iterator[_Pick]:
        yield from self.totals()
        for k in self._players.tolist():
            yield _Pick(self._keeping(np.arange(self._space.count) == k), self._other_noises, FIRST, k)
        # Each row has its own order of the inputs. A step gains for the input that joins, and loses for the next.
        orders = self._generator.permuted(np.tile(self._players, (len(self.scores), 1)), axis=1)
        kept, rows = np.zeros(self.scores.shape, dtype=bool), np.arange(len(self.scores))
        for step, joining in enumerate(orders.T):
            kept[rows, joining] = True
            following = orders[:, step + 1] if step + 1 < len(self._players) else None
            is_last = following is None
            yield _Pick(self._keeping(kept | is_last), self._other_noises, SHAPLEY, joining, following)


def _contributions(picks: list[_Pick], stays: list[Array], probability: Array, count: int) -> Array:
    """Return what each row adds to each index, with the shape (rows, versions, 3, inputs)."""
    found = np.zeros((*stays[0].shape, 3, count))
    rows = np.arange(len(found))
    for pick, stay in zip(picks, stays, strict=True):
        explained = (stay - probability) / (1 - probability)
        found[rows, :, pick.kind, pick.gains] += 1 - explained if pick.kind == TOTAL else explained
        if pick.losses is not None:
            found[rows, :, pick.kind, pick.losses] -= explained
    return found


class _Estimator:
    """Works on the event or on its opposite, whichever is rarer, since both have the same indices."""

    def __init__(self, model: EventModel, cover: Cover) -> None:
        self._model, self._cover = model, cover
        self._generator = np.random.default_rng(model.seed)
        self._is_rare = cover.weights[model.margin(cover.values) >= 0].sum() < 0.5
        self._weights = cover.weights * self._holds(cover.values)

    def _holds(self, values: list[Array]) -> Array:
        return 1.0 * ((self._model.margin(values) >= 0) == self._is_rare)

    def _central_stays(self, picks: list[_Pick]) -> list[Array]:
        model = self._model
        return [self._holds(model.predictions(model.space.at(pick.scores), pick.noises))[:, None] for pick in picks]

    def central(self, players: IntArray, size: int, totals_only: bool = False) -> tuple[Array, Array]:
        """Return the indices on the emulator itself, and their sampling errors."""
        rows = resampled(self._weights, size, self._generator)
        picker = _Picker(self._model, self._cover.normals[rows], players)
        picks = list(picker.totals() if totals_only else picker.picks())
        probability = self._weights.sum(keepdims=True)
        found = _contributions(picks, self._central_stays(picks), probability, self._model.space.count)[:, 0]
        # Rows that repeat a point are not independent.
        owners = np.unique(rows, return_inverse=True)[1]
        sums = np.zeros((owners.max() + 1, *found.shape[1:]))
        np.add.at(sums, owners, found - found.mean(axis=0))
        return found.mean(axis=0), np.sqrt(np.sum(sums**2, axis=0)) / size

    def departures(self, players: IntArray) -> Array:
        """Return how far each version's indices are from the emulator's, on the same few points."""
        model, cover = self._model, self._cover
        inside = self._holds(cover.versions)[:, :_VERSIONS]
        size = len(inside)
        masses = cover.weights[:size, None] * np.column_stack([self._holds(cover.values)[:size], inside])
        probabilities = masses.sum(axis=0) * cover.weights.sum() / cover.weights[:size].sum()
        shares = masses / np.maximum(masses.sum(axis=0), 1e-300)
        rows = resampled(shares.mean(axis=1), _VERSIONED_POINTS, self._generator)
        weights = shares[rows] / shares[rows].mean(axis=1, keepdims=True)
        picks = list(_Picker(model, cover.normals[rows], players).picks())
        scores = np.vstack([pick.scores for pick in picks])
        noises = [np.concatenate(parts) for parts in zip(*(pick.noises for pick in picks), strict=True)]
        by_version = np.split(self._holds(model.versions(scores, noises, _VERSIONS)), len(picks))
        stays = [np.hstack(pair) for pair in zip(self._central_stays(picks), by_version, strict=True)]
        found = _contributions(picks, stays, np.minimum(probabilities, 0.99), model.space.count)
        means = np.einsum("rv,rvki->vki", weights / np.maximum(weights.sum(axis=0), 1e-300), found)
        return np.asarray((means[1:] - means[0])[weights[:, 1:].any(axis=0)])


def indices_of(model: EventModel, cover: Cover) -> Bounded:
    """Return the first-order indices, the totals and the Shapley effects, as three rows."""
    count = model.space.count
    hits = model.margin(cover.values) >= 0
    if not hits.any() or (hits.all() and not cover.error):
        return Bounded.unknown((3, count))
    estimator = _Estimator(model, cover)
    players, screened = np.arange(count), np.zeros(count)
    if count > _MOST_PLAYERS:
        screened = estimator.central(players, _SCREENING_POINTS, totals_only=True)[0][TOTAL]
        linked = np.isin(players, [] if model.space.link is None else model.space.link.columns)
        players = np.sort(np.argsort(-screened - 0.05 * linked, kind="stable")[:_MOST_PLAYERS])
    values, errors = estimator.central(players, _POINTS)
    departures = estimator.departures(players)
    doubts = np.sqrt(np.mean(departures**2, axis=0)) if len(departures) else np.ones(values.shape)
    halves = np.hypot(2 * errors, _DEVIATIONS * doubts)
    others = np.setdiff1d(np.arange(count), players)
    values[TOTAL, others] = screened[others]
    halves[:, others] = screened[others] + 2 * np.sqrt((screened[others] + 0.01) / _SCREENING_POINTS)
    values = np.clip(values, 0.0, 1.0)
    return Bounded(values, np.maximum(values - halves, 0.0), np.minimum(values + halves, 1.0))
