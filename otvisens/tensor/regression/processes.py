"""The Gaussian processes whose mean is a sum of products. Each is tuned on a few calls, and fitted to all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np

from otvisens.support.arrays import Array
from otvisens.surrogates.families.process import Process
from otvisens.surrogates.families.spectral import Spectrum, tune_spectrum
from otvisens.surrogates.families.stationary import Kernel, tune_kernel
from otvisens.tensor.numerics.axis import Axis
from otvisens.tensor.numerics.law import InputLaw

Check: TypeAlias = Callable[[], object]
# What a family learns from the calls: a Spectrum or a Kernel.
Tuning: TypeAlias = Any


class ProductProcess(Protocol):
    @property
    def axes(self) -> Sequence[Axis]: ...

    def tune(self, points: Array, targets: Array, check: Check) -> Tuning: ...

    def at(self, tuning: Tuning, points: Array, check: Check) -> tuple[Process, list[Array]]:
        """Return the process at some calls, and each call's kernel as a column on each input's basis."""


@dataclass(frozen=True)
class SpectralProcess:
    """It learns how much each basis function of each input matters."""

    axes: Sequence[Axis]

    def _tables(self, points: Array) -> list[Array]:
        return [axis.evaluate(column) for axis, column in zip(self.axes, points.T, strict=True)]

    def tune(self, points: Array, targets: Array, check: Check) -> Spectrum:
        return tune_spectrum(self._tables(points), targets, check)

    def at(self, tuning: Spectrum, points: Array, check: Check) -> tuple[Process, list[Array]]:
        tables = self._tables(points)
        return tuning.process(tables, check), tuning.loadings(tables)


@dataclass(frozen=True)
class StationaryProcess:
    """It has a Gaussian kernel. Unlike a polynomial, that stays bounded in the tails of the inputs."""

    axes: Sequence[Axis]
    laws: Sequence[InputLaw]

    def _unit(self, k: int, x: Array) -> Array:
        """Return an input on a scale where it spans about 1."""
        support = self.laws[k].support
        marks = support.warp(support.nodes)
        spread = np.sqrt(12 * np.cov(marks, aweights=support.weights, bias=True)) if len(marks) > 1 else 1.0
        return np.asarray((support.warp(x) - marks[0]) / spread)

    def _units(self, points: Array) -> Array:
        return np.column_stack([self._unit(k, column) for k, column in enumerate(points.T)])

    def tune(self, points: Array, targets: Array, check: Check) -> Kernel:
        check()
        categorical = np.zeros(len(self.laws), dtype=bool)
        return tune_kernel(self._units(points), targets + 1e-100, categorical, most_runs=len(points))

    def at(self, tuning: Kernel, points: Array, check: Check) -> tuple[Process, list[Array]]:
        centres = self._units(points)
        factors = []
        for k, (law, axis) in enumerate(zip(self.laws, self.axes, strict=True)):
            cuts = axis.breaks if len(axis.breaks) > 2 and not law.support.discrete else law.warped_range()
            x, masses, _ = map(np.concatenate, zip(*map(law.quadrature, cuts[:-1], cuts[1:]), strict=True))
            shapes = np.exp(-np.minimum(tuning.rates[k] * (self._unit(k, x)[:, None] - centres[:, k]) ** 2, 200.0))
            factors.append((axis.evaluate(x).T * masses / masses.sum()) @ shapes)
        return tuning.process(centres, check), factors
