"""Plausible versions of a model: its emulator, plus an error of the stated size that is a function of the inputs."""

import numpy as np
from scipy.spatial import KDTree

from otvisens.support.arrays import Array
from otvisens.surrogates.emulator import Emulator
from otvisens.surrogates.formulas import feature_rows

_WAVES = 256


class Draws:
    """`count` versions, each of which gives the same value whenever it is called at the same point.

    The error has a broad part, by which fits to other runs would differ. It is drawn from the folds' formulas, as in a
    jackknife. The rest varies over about the distance between the runs. `noise` is the standard deviation between
    repeats of a run, if that is known. It is no part of the model, and is left out.
    """

    def __init__(self, emulator: Emulator, count: int, seed: int = 0, noise: float = 0.0) -> None:
        self._emulator = emulator
        self._noise = noise
        generator = np.random.default_rng(seed)
        runs = emulator.errors.runs
        distinct = np.unique(runs.coordinates(runs.places), axis=0)
        spacing = np.median(KDTree(distinct).query(distinct, 2)[0][:, 1]) if len(distinct) > 1 else 1.0
        self._frequencies = generator.normal(size=(distinct.shape[1], _WAVES)) / spacing
        self._amplitudes = generator.normal(size=(2 * _WAVES, count)) / np.sqrt(_WAVES)
        self._fold_weights = generator.normal(size=(len(emulator.fold_formulas), count))

    def _fine_part(self, points: Array) -> Array:
        """Return values of a smooth random function, which are standard normal at each point."""
        runs = self._emulator.errors.runs
        phases = runs.coordinates(feature_rows(runs.features, points).T) @ self._frequencies
        # Single precision is ample for an error, and its sines are many times quicker.
        phases = np.clip(phases, -1e30, 1e30).astype(np.float32)
        return np.asarray(np.hstack([np.cos(phases), np.sin(phases)]) @ self._amplitudes)

    def __call__(self, points: Array) -> Array:
        """Return a row per point, and a column per version."""
        emulator = self._emulator
        unit = emulator.errors.unit
        folds = np.column_stack([formula.predict(points) for formula in emulator.fold_formulas]) / unit
        offsets = (folds - folds.mean(axis=1, keepdims=True)) * np.sqrt(1 - 1 / folds.shape[1])
        whole = (emulator.deviations(points) / unit) ** 2
        jackknife = np.sum(offsets**2, axis=1)
        broad = np.minimum(jackknife, whole)
        fine = np.maximum(whole - broad - (self._noise / unit) ** 2, 0.0)
        errors = np.sqrt(broad / np.maximum(jackknife, 1e-300))[:, None] * (offsets @ self._fold_weights)
        errors += np.sqrt(fine)[:, None] * self._fine_part(points)
        return np.asarray(emulator.formula.predict(points)[:, None] + unit * errors)
