"""Each measurement as a few numbers, with the covariance of their errors and the same numbers of each run."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import linalg, sparse
from scipy.spatial import Delaunay, KDTree, QhullError
from scipy.spatial.distance import cdist
from scipy.special import chdtrc

from otvisens.data.domain import Domain
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.quantities.parts import Quantity, all_quantities
from otvisens.support.arrays import Array, Mask, finite_rows, thin
from otvisens.targets.calibration.measurements import Measurement, Measurements

# A longer curve is averaged over this many stretches, and its errors are not taken as independent on trust.
MOST_VALUES = 50
# Errors that the points of a curve share fade over this part of its length.
_SHARED_REACH = 0.25
_INDEPENDENT = 0.6
_CHANCE = 0.003
_READ_VALUES = 2**22


@dataclass(frozen=True)
class Compared:
    """`reader` turns the quantity into the compared `values`. Failed `runs` have NaN.

    Of a long curve's stated variance, only the `scattered` share is independent from point to point. The error of
    repeats that disagree was multiplied by the `widening`.
    """

    measurement: Measurement
    quantity: Quantity
    reader: sparse.csr_array
    values: Array
    covariance: Array
    runs: Array
    scattered: float = 1.0
    widening: float = 1.0

    @property
    def name(self) -> str:
        return self.measurement.name


def domains_of(study: StudyAnalysis) -> dict[str, Domain | None]:
    """Return the quantities that can be measured, which a class cannot."""
    found = {}
    for quantity in all_quantities(study):
        runs = quantity.part.runs
        if quantity.position not in getattr(runs.outputs, "categories", ()):
            found[quantity.name] = runs.curves.curves.domain if runs.curves else None
    return found


def _interpolation(domain: Domain, places: Array) -> sparse.csr_array:
    """Return the matrix that reads a curve or a field at some places, linearly between its vertices."""
    vertices = domain.vertices
    if domain.dimension == 1:
        order = np.argsort(vertices[:, 0])
        positions = np.interp(places[:, 0], vertices[order, 0], np.arange(len(order)))
        corners = order[np.column_stack([np.floor(positions), np.ceil(positions)]).astype(int)]
        shares = np.column_stack([1 - positions % 1, positions % 1])
    else:
        corners = np.tile(KDTree(vertices).query(places)[1][:, None], domain.dimension + 1)
        shares = np.full(corners.shape, 1 / corners.shape[1])
        try:
            cells = Delaunay(vertices)
            owners = cells.find_simplex(places)
            maps = cells.transform[owners[owners >= 0]]
            parts = np.einsum("pij,pj->pi", maps[:, :-1], places[owners >= 0] - maps[:, -1])
            corners[owners >= 0] = cells.simplices[owners[owners >= 0]]
            shares[owners >= 0] = np.column_stack([parts, 1 - parts.sum(axis=1)])
        except QhullError:
            pass  # Vertices that fill no volume are read at the nearest one.
    rows = np.repeat(np.arange(len(places)), corners.shape[1])
    return sparse.csr_array((shares.ravel(), (rows, corners.ravel())), shape=(len(places), len(vertices)))


def _averaging(errors: Array, count: int) -> sparse.csr_array:
    """Return the matrix that averages consecutive values into `count`, each by its precision."""
    owners = np.arange(len(errors)) * count // len(errors)
    precisions = (errors.min() / errors) ** 2
    shares = precisions / np.bincount(owners, precisions)[owners]
    return sparse.csr_array((shares, (owners, np.arange(len(errors)))))


def _read_runs(quantity: Quantity, reader: sparse.csr_array, rows: np.ndarray) -> Array:
    runs = quantity.part.runs
    if runs.curves is None:
        return np.asarray(runs.read(rows)[:, [quantity.position]] @ reader.T)
    blocks = np.array_split(rows, 1 + len(rows) * reader.shape[1] // _READ_VALUES)
    found = np.vstack([runs.read(block) @ reader.T for block in blocks])
    return np.where(runs.failed()[rows, None], np.nan, found)


def _scattered_share(measurement: Measurement, quantity: Quantity, at_places: sparse.csr_array) -> float:
    """Return how much of the stated variance shows as scatter from one point to the next, beside the closest run."""
    errors = np.maximum(measurement.errors, 1e-300)
    gaps = _read_runs(quantity, at_places, thin(quantity.part.runs.usable(), 200)) - measurement.values
    closest = gaps[np.argmin(np.abs(gaps).sum(axis=1))] / errors
    # Second differences of independent errors have the variance 6, and half of them are within 0.6745 deviations.
    share = (float(np.median(np.abs(np.diff(closest, 2)))) / 0.6745) ** 2 / 6
    return 1.0 if share > _INDEPENDENT else max(share, 0.01)


def _widening(measurement: Measurement) -> float:
    """Return how many times more the repeats of a number scatter than their errors say, or 1 if that may be chance."""
    values = measurement.values
    errors = measurement.errors
    if measurement.places is not None or len(values) < 2 or not errors.all():
        return 1.0
    mean = np.average(values, weights=(errors.min() / errors) ** 2)
    squares = float(np.sum(((values - mean) / errors) ** 2))
    freedom = len(values) - 1
    return (squares / freedom) ** 0.5 if chdtrc(freedom, squares) < _CHANCE else 1.0


def _compared(measurement: Measurement, quantity: Quantity) -> Compared:
    size = len(measurement.values)
    places = measurement.places
    curves = quantity.part.runs.curves
    whole = np.hypot(measurement.errors, measurement.discrepancies)
    count = 1 if places is None else min(size, MOST_VALUES)
    averaging = _averaging(np.where(measurement.errors > 0, measurement.errors, whole), count)
    scattered = 1.0
    shared = np.ones((1, 1))
    at_places = sparse.csr_array(np.ones((size, 1)))
    if places is not None and curves is not None:
        at_places = _interpolation(curves.curves.domain, places)
        centres = averaging @ places
        length = np.linalg.norm(np.ptp(curves.curves.domain.vertices, axis=0))
        shared = np.exp(-cdist(centres, centres) / (_SHARED_REACH * length))
        if size > MOST_VALUES and measurement.errors.all():
            scattered = _scattered_share(measurement, quantity, at_places)
    common = averaging @ np.hypot(np.sqrt(1 - scattered) * measurement.errors, measurement.discrepancies)
    widening = _widening(measurement)
    independent = scattered * widening**2 * (averaging.power(2) @ measurement.errors**2)
    covariance = np.diag(independent + 1e-9 * common**2) + shared * np.outer(common, common)
    reader = sparse.csr_array(averaging @ at_places)
    runs = _read_runs(quantity, reader, np.arange(quantity.part.runs.ensemble.size))
    return Compared(
        measurement, quantity, reader, averaging @ measurement.values, covariance, runs, scattered, widening
    )


@dataclass(frozen=True)
class Comparison:
    """All the measurements side by side. Numbers are whitened: their own errors become independent, and of size 1."""

    items: Sequence[Compared]

    @cached_property
    def columns(self) -> list[slice]:
        ends = np.cumsum([0, *(len(item.values) for item in self.items)]).tolist()
        return [slice(start, end) for start, end in pairwise(ends)]

    @cached_property
    def _whitening(self) -> Array:
        return np.asarray(
            linalg.block_diag(*(np.linalg.inv(np.linalg.cholesky(item.covariance)).T for item in self.items))
        )

    def gaps(self, values: Sequence[Array]) -> Array:
        """Return how far some values, with a row per point, are from the measured ones."""
        differences = np.hstack([found - item.values for item, found in zip(self.items, values, strict=True)])
        return np.asarray(np.clip(differences @ self._whitening, -1e100, 1e100))

    @cached_property
    def is_whole(self) -> Mask:
        """Flag the runs that gave every measured quantity."""
        return finite_rows(np.hstack([item.runs for item in self.items]))

    @cached_property
    def run_gaps(self) -> Array:
        filled = [np.where(self.is_whole[:, None], item.runs, item.values) for item in self.items]
        return np.where(self.is_whole[:, None], self.gaps(filled), np.nan)


def comparison_of(study: StudyAnalysis, measurements: Measurements) -> Comparison:
    quantities = {quantity.name: quantity for quantity in all_quantities(study)}
    items = [_compared(item, quantities[item.name]) for item in measurements.items]
    for item in items:
        if not finite_rows(item.runs).any():
            raise ValueError(f"no run gave {item.name!r}, so there is nothing to compare its measurement with")
    return Comparison(items)
