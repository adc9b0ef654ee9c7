"""The Sobol' indices and the Shapley effects of whether an event happens.

Take a point in the event, keep some of its inputs and draw the others again. If it is still in the event with the
chance q, those inputs explain (q - p) / (1 - p) of the variance, where p is the event's probability. That chance is
not small, so a few thousand points give it however rare the event is.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from otvisens.sensitivity.estimate import FIRST, SHAPLEY, TOTAL, Bounded
from otvisens.support.arrays import Array, IntArray, Mask
from otvisens.targets.events.model import EventModel
from otvisens.targets.events.probability import Cover
from otvisens.targets.numerics.sampler import resampled

_POINTS = 12_000
_VERSIONED_POINTS = 700
_VERSIONS = 24
_USUAL_INPUTS = 10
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
    """Draws again some inputs of the points with these `normals`."""

    def __init__(self, model: EventModel, normals: Array) -> None:
        self._space = model.space
        self._generator = np.random.default_rng(model.seed)
        self._scores = model.space.scores(normals)
        # The noise matters near the border, where it is taken to be as large as at the first point.
        scatters = model.scatters(model.space.at(self._scores))
        self._noises = model.noises(scatters, normals)
        self._other_noises = model.noises(scatters, self._generator.normal(size=normals.shape))
        self._fresh = self._generator.normal(size=self._scores.shape)

    def _keeping(self, kept: Mask) -> Array:
        kept = np.broadcast_to(kept, self._scores.shape)
        return self._space.redrawn(self._scores, kept, self._fresh, self._generator)

    def picks(self) -> Iterator[_Pick]:
        inputs = np.arange(self._space.count)
        for k in inputs.tolist():
            yield _Pick(self._keeping(inputs != k), self._noises, TOTAL, k)
            yield _Pick(self._keeping(inputs == k), self._other_noises, FIRST, k)
        # Each row has its own order of the inputs. A step gains for the input that joins, and loses for the next.
        orders = self._generator.permuted(np.tile(inputs, (len(self._scores), 1)), axis=1)
        kept = np.zeros(self._scores.shape, dtype=bool)
        for step, joining in enumerate(orders.T):
            kept[np.arange(len(kept)), joining] = True
            following = orders[:, step + 1] if step + 1 < len(inputs) else None
            yield _Pick(self._keeping(kept), self._other_noises, SHAPLEY, joining, following)


def _contributions(stays: Iterable[tuple[_Pick, Array]], probabilities: Array, size: int, count: int) -> Array:
    """Return what each row adds to each index, with the shape (rows, versions, 3, inputs)."""
    found = np.zeros((size, len(probabilities), 3, count))
    rows = np.arange(size)
    for pick, stay in stays:
        explained = (stay - probabilities) / (1 - probabilities)
        found[rows, :, pick.kind, pick.gains] += 1 - explained if pick.kind == TOTAL else explained
        if pick.losses is not None:
            found[rows, :, pick.kind, pick.losses] -= explained
    return found


class _Estimator:
    """Works on the event or on its opposite, whichever is rarer, since both have the same indices."""

    def __init__(self, model: EventModel, cover: Cover) -> None:
        self._model = model
        self._cover = cover
        self._generator = np.random.default_rng(model.seed)
        self._is_rare = cover.weights[model.margin(cover.values) >= 0].sum() < 0.5
        self._weights = cover.weights * self._holds(cover.values)

    def _holds(self, values: list[Array]) -> Array:
        in_event = self._model.margin(values) >= 0
        return np.where(in_event == self._is_rare, 1.0, 0.0)

    def _stays(self, pick: _Pick) -> Array:
        return self._holds(self._model.predictions(self._model.space.at(pick.scores), pick.noises))[:, None]

    def _size(self, usual: int) -> int:
        """Many inputs each take their picks, and so get fewer points."""
        return int(usual * np.clip(_USUAL_INPUTS / self._model.space.count, 0.05, 1.0))

    def central(self) -> tuple[Array, Array]:
        """Return the indices on the emulator itself, and their sampling errors."""
        size = self._size(_POINTS)
        rows = resampled(self._weights, size, self._generator)
        stays = ((pick, self._stays(pick)) for pick in _Picker(self._model, self._cover.normals[rows]).picks())
        found = _contributions(stays, self._weights.sum(keepdims=True), size, self._model.space.count)[:, 0]
        # Rows that repeat a point are not independent.
        owners = np.unique(rows, return_inverse=True)[1]
        sums = np.zeros((owners.max() + 1, *found.shape[1:]))
        np.add.at(sums, owners, found - found.mean(axis=0))
        return found.mean(axis=0), np.sqrt(np.sum(sums**2, axis=0)) / size

    def departures(self) -> Array:
        """Return how far each version's indices are from the emulator's, on the same few points."""
        model = self._model
        cover = self._cover
        inside = self._holds(cover.versions)[:, :_VERSIONS]
        size = len(inside)
        masses = cover.weights[:size, None] * np.column_stack([self._holds(cover.values)[:size], inside])
        probabilities = masses.sum(axis=0) * cover.weights.sum() / cover.weights[:size].sum()
        shares = masses / np.maximum(masses.sum(axis=0), 1e-300)
        rows = resampled(shares.mean(axis=1), self._size(_VERSIONED_POINTS), self._generator)
        weights = shares[rows] / shares[rows].mean(axis=1, keepdims=True)
        picks = list(_Picker(model, cover.normals[rows]).picks())
        scores = np.vstack([pick.scores for pick in picks])
        noises = [np.concatenate(parts) for parts in zip(*(pick.noises for pick in picks), strict=True)]
        by_version = np.split(self._holds(model.versions(scores, noises, _VERSIONS)), len(picks))
        stays = [(pick, np.hstack([self._stays(pick), found])) for pick, found in zip(picks, by_version, strict=True)]
        found = _contributions(stays, np.minimum(probabilities, 0.99), len(rows), model.space.count)
        means = np.einsum("rv,rvki->vki", weights / np.maximum(weights.sum(axis=0), 1e-300), found)
        return np.asarray((means[1:] - means[0])[weights[:, 1:].any(axis=0)])


def indices_of(model: EventModel, cover: Cover) -> Bounded:
    """Return the first-order indices, the totals and the Shapley effects, as three rows."""
    count = model.space.count
    hits = model.margin(cover.values) >= 0
    if not hits.any() or (hits.all() and not cover.error):
        return Bounded.unknown((3, count))
    estimator = _Estimator(model, cover)
    values, errors = estimator.central()
    departures = estimator.departures()
    doubts = np.sqrt(np.mean(departures**2, axis=0)) if len(departures) else np.ones(values.shape)
    halves = np.hypot(2 * errors, _DEVIATIONS * doubts)
    values = np.clip(values, 0.0, 1.0)
    return Bounded(values, np.maximum(values - halves, 0.0), np.minimum(values + halves, 1.0))
