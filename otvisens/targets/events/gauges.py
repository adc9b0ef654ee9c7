"""The number that each limit is on, with the study's emulator of it and the plausible versions of that."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtri

from otvisens.data.convert import Table
from otvisens.study.analysis import StudyAnalysis
from otvisens.study.quantities.parts import Quantity, with_unit
from otvisens.support.arrays import Array, IntArray
from otvisens.surrogates.emulator import Emulator
from otvisens.surrogates.portfolio.scales import has_long_tail
from otvisens.surrogates.uncertainty.draws import Draws
from otvisens.targets.events.limits import Limit, quantity_named

VERSIONS = 80
_READ_VALUES = 2**22
# Scatter under this share of the output's spread changes no probability that we can resolve.
_NEGLIGIBLE = 0.01
_USUAL = 0.6
_STRETCHES = 5
_MOSTLY_NOISE = 0.5
# A value is shared if more than this part of the runs have it.
_SHARED = 0.015
# If more than this part of the runs have shared values, the misfit is no noise.
_MOSTLY_STEPS = 0.1
_ACCURATE = 0.999
_FEWEST_PAIRED = 30
_RUNS_PER_LEVEL = 80
_MOST_LEVELS = 8
# Beyond the values that the runs reach, a prediction errs by this share of its excess, on top of its stated error.
_BEYOND = 0.15
# The same share for a surrogate that is exact.
_BEYOND_IF_EXACT = 0.02
_OBSTACLES = {
    "few runs": "fewer than 5 runs gave it",
    "constant": "it is the same in every run",
    "same inputs": "the runs that gave it all have the same inputs",
}


@dataclass(frozen=True)
class Squeeze:
    """A scale that is linear within about one `width` of its `centre`, and logarithmic beyond."""

    centre: float
    width: float

    def of(self, values: Array) -> Array:
        return np.arcsinh((values - self.centre) / self.width)


@dataclass(frozen=True)
class Gauge:
    """`values` has a row for every run. The emulator learnt from some `rows`, which lie at `points`.

    `extreme` says which value of a curve this is, such as "at any time". The output is at `position` in a `part`.
    If there is a `squeeze`, the emulator's values and errors are on its scale.
    """

    title: str
    values: Array
    emulator: Emulator
    rows: IntArray
    points: Array
    part: StudyAnalysis
    position: int
    extreme: str = ""
    squeeze: Squeeze | None = None

    def placed(self, values: Array) -> Array:
        """Return some of the user's values on the emulator's scale."""
        return values if self.squeeze is None else self.squeeze.of(values)

    @cached_property
    def unit(self) -> float:
        return float(np.std(self.emulator.values / self.emulator.errors.unit)) * self.emulator.errors.unit

    @cached_property
    def _shared_values(self) -> Array:
        """The values that runs at different points have in common, as on a floor, a cap or a count."""
        distinct = np.unique(self.points, axis=0, return_index=True)[1]
        levels, counts = np.unique(self.values[self.rows[distinct]], return_counts=True)
        return np.asarray(levels[counts > max(1, _SHARED * len(distinct))])

    def threshold(self, limit: Limit) -> float:
        """Return the prediction from which a limit is passed. That is its bound, unless many runs lie just there.

        An emulator scatters around a value that many runs share, and so puts half of them on the wrong side. The
        threshold is then the nearest one that as many held-out predictions pass as runs do.
        """
        bound = float(self.placed(np.array(limit.bound)))
        values = self.values[self.rows]
        margins = limit.margins(values)
        count = int(np.sum(margins >= 0))
        if not 0 < count < len(values):
            return bound
        on_either_side = slice(count - 1, count + 1)
        if not np.isin(values[np.argsort(-margins)[on_either_side]], self._shared_values).any():
            return bound
        predictions = self.emulator.held_out
        lower, upper = np.sort(predictions[np.argsort(-limit.side * predictions)[on_either_side]])
        slack = 1e-6 * (upper - lower)
        return float(np.clip(bound, lower + slack, upper - slack))

    @cached_property
    def scatter_share(self) -> float:
        """How much of the error is noise: it stays at the runs that were seen, and differs between the closest ones."""
        emulator = self.emulator
        if np.isin(self.values[self.rows], self._shared_values).mean() > _MOSTLY_STEPS:
            return 0.0
        rows = emulator.errors.rows
        misfits = emulator.values[rows] - emulator.formula.predict(self.points[rows])
        if np.quantile(np.abs(misfits), _USUAL) < _NEGLIGIBLE * self.unit:
            return 0.0
        near = emulator.errors.runs
        places = near.coordinates(near.places)
        distances, pairs = KDTree(places).query(places, 2)
        closest = pairs[np.argsort(distances[:, 1], kind="stable")[: max(len(rows) // 4, _FEWEST_PAIRED)]]
        jumps = np.quantile(np.abs(np.diff(misfits[closest])), _USUAL) / np.sqrt(2)
        seen = np.quantile(np.abs(misfits), _USUAL)
        unseen = max(np.quantile(np.abs(emulator.residuals[rows]), _USUAL), 1e-300)
        # A few pairs tell the size of their jumps only roughly, so they decide only if those are clearly smaller.
        share = float(min((seen if jumps > 0.6 * seen else jumps) / unseen, 1.0))
        # A small share is more likely the emulator's smoothing, and taking it for noise would inflate a rare event.
        return share if share > _MOSTLY_NOISE else 0.0

    @cached_property
    def _scatter_table(self) -> tuple[Array, Array]:
        """The usual size of the errors at a few levels of the prediction."""
        emulator = self.emulator
        count = int(np.clip(len(emulator.values) // _RUNS_PER_LEVEL, 1, _MOST_LEVELS))
        slices = np.array_split(np.argsort(emulator.held_out), count)
        levels = [np.median(emulator.held_out[rows]) for rows in slices]
        sizes = [np.sqrt(np.pi / 2) * np.abs(emulator.residuals[rows]).mean() for rows in slices]
        return np.array(levels), np.array(sizes)

    def predict(self, points: Array) -> Array:
        return self.emulator.formula.predict(points)

    def scatter(self, points: Array) -> Array:
        """Return the standard deviation of the noise."""
        if not self.scatter_share:
            return np.zeros(len(points))
        return np.asarray(self.scatter_share * np.interp(self.predict(points), *self._scatter_table))

    def _beyond(self, predictions: Array) -> Array:
        values = self.emulator.values
        excess = np.abs(predictions - np.clip(predictions, values.min(), values.max()))
        return np.asarray(excess * (_BEYOND_IF_EXACT if self.emulator.errors.unseen.is_exact else _BEYOND))

    def errors(self, points: Array, runs_nearby: int, seed: int) -> Array:
        """Return how each plausible version of the model departs from the emulator, with a row per point.

        Errors that come and go from place to place would cancel in a probability. So a part of the error has one sign
        everywhere: all that no run has checked, and of the rest, what the `runs_nearby` cannot rule out.
        """
        emulator = self.emulator
        predictions = self.predict(points)
        local = Draws(emulator, VERSIONS, seed)(points) - predictions[:, None]
        deviations = np.sqrt(np.mean((local / self.unit) ** 2, axis=1)) * self.unit
        unseen = np.hypot(emulator.unseen_deviations(points), self._beyond(predictions))
        # Noise averages out over all the runs. A misfit may be the same along a whole stretch of the border.
        noise = self.scatter_share**2
        unchecked = noise / (1 + runs_nearby) + (1 - noise) / (1 + min(runs_nearby, _STRETCHES))
        common = np.hypot(unseen, deviations * np.sqrt(unchecked))
        signs = np.random.default_rng(seed).permutation(_even_normals())
        return np.asarray(np.sqrt(1 - self.scatter_share**2) * local + np.outer(common, signs))


def _even_normals() -> Array:
    return np.asarray(ndtri((np.arange(VERSIONS) + 0.5) / VERSIONS))


def _extreme_study(quantity: Quantity, side: int) -> StudyAnalysis:
    """Return the study of each curve's highest or lowest value. It has passed a limit if that has."""
    runs = quantity.part.runs
    name = f"{'highest' if side > 0 else 'lowest'} {quantity.name}"

    def extremes() -> Table:
        values = np.full(runs.ensemble.size, np.nan)
        good = np.flatnonzero(~runs.failed())
        width = runs.require_curves().values.shape[1]
        for rows in np.array_split(good, 1 + len(good) * width // _READ_VALUES):
            values[rows] = side * (side * runs.read(rows)).max(axis=1, initial=-np.inf)
        return Table(values[:, None], (name,))

    return quantity.part.derived(name, lambda: with_unit(runs, extremes(), runs.source.units.get(quantity.name, "")))


def _flag_study(quantity: Quantity, limit: Limit) -> StudyAnalysis:
    runs = quantity.part.runs
    assert isinstance(runs.outputs, Table)
    codes = runs.outputs.values[:, [quantity.position]]
    wanted = runs.outputs.categories[quantity.position].index(limit.category)
    flags = np.where(np.isfinite(codes), codes == wanted, np.nan)
    return quantity.part.derived(limit.text, lambda: runs.with_outputs(Table(flags, (limit.text,))))


def measured_in(study: StudyAnalysis, limit: Limit) -> tuple[StudyAnalysis, int]:
    """Return the part of the study that has the number which a limit is on, and its position there."""
    quantity = quantity_named(study, limit.name)
    if quantity.part.runs.curves is not None:
        return _extreme_study(quantity, limit.side), 0
    if limit.category is not None:
        return _flag_study(quantity, limit), 0
    return quantity.part, quantity.position


def run_values(study: StudyAnalysis, limit: Limit) -> Array:
    part, position = measured_in(study, limit)
    return part.responses()[position].values[:, 0]


def _with_tails_pulled_in(gauge: Gauge) -> Gauge:
    """A few extreme runs can spoil an emulator, though all that counts of them is which side of the limit they are on.

    The study then fits the output on a scale that pulls them in, and the better of the two on held-out runs is kept.
    """
    plain = gauge.emulator
    runs = gauge.part.runs
    lower, middle, upper = np.quantile(plain.values, [0.25, 0.5, 0.75]).tolist()
    if plain.quality > _ACCURATE or lower == upper or not has_long_tail(plain.values):
        return gauge
    squeeze = Squeeze(middle, upper - lower)
    name = f"{gauge.title} with its tails pulled in"
    part = gauge.part.derived(name, lambda: runs.with_outputs(Table(squeeze.of(gauge.values)[:, None], (name,))))
    part.prepare(part.outputs(), with_indices=False)
    other = part.outputs()[0].known[0]
    is_better = np.abs(other.residuals).mean() < np.abs(other.values - squeeze.of(plain.held_out)).mean()
    return replace(gauge, emulator=other, squeeze=squeeze) if is_better else gauge


def gauge_of(study: StudyAnalysis, limit: Limit) -> Gauge:
    part, position = measured_in(study, limit)
    output = part.outputs()[position]
    if output.obstacle:
        raise ValueError(f"nothing can be learnt of {limit.name!r}, because {_OBSTACLES[output.obstacle]}")
    part.prepare([output], with_indices=False)
    curves = quantity_named(study, limit.name).part.runs.curves
    extreme = ""
    if curves is not None:
        extreme = "at any time" if curves.has_curves else "anywhere"
    title = part.runs.title(part.runs.output_names()[position])
    rows = output.setting.learnt_rows
    points = study.runs.inputs().values[rows][:, study.plan().kept]
    gauge = Gauge(title, output.response.values[:, 0], output.known[0], rows, points, part, position, extreme)
    return _with_tails_pulled_in(gauge)
