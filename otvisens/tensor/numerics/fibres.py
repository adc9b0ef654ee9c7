"""Each input's own basis, learnt from fibres: the model along that input, with the others held at random values."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from otvisens.support.arrays import Array, IntArray
from otvisens.support.state import stored
from otvisens.tensor.numerics.axis import Axis, table_axis
from otvisens.tensor.numerics.cells import Cell, make_cell
from otvisens.tensor.numerics.law import InputLaw
from otvisens.tensor.numerics.probes import Probes
from otvisens.tensor.numerics.train import rank_for, tails

# Takes points to flat rows of outputs, in units of the outputs' standard deviations.
ScaledModel = Callable[[Array], Array]

_MAXIMUM_NODES = 1000


@stored("fibre design")
@dataclass(frozen=True)
class FibreDesign:
    """How one input is sampled: `counts` nodes in each cell, on `fibre_count` random fibres."""

    cells: tuple[Cell, ...]
    counts: tuple[int, ...]
    fibre_count: int

    @cached_property
    def nodes(self) -> Array:
        return np.concatenate([cell.nodes[:count] for cell, count in zip(self.cells, self.counts, strict=True)])

    @cached_property
    def blocks(self) -> list[tuple[Cell, slice]]:
        """Each cell that has nodes, with their place among all the nodes."""
        ends = np.cumsum(self.counts).tolist()
        return [
            (cell, slice(end - count, end))
            for cell, count, end in zip(self.cells, self.counts, ends, strict=True)
            if count
        ]

    def owners(self, t: Array) -> IntArray:
        """Return the block in which each value of t falls."""
        return np.searchsorted([cell.lower for cell, _ in self.blocks[1:]], t, side="right")

    def functions(self, x: Array) -> Array:
        """Return the cells' functions side by side. They are orthonormal under the whole law."""
        t = self.cells[0].law.support.warp(x)
        owners = self.owners(t)
        values = np.zeros((len(x), len(self.nodes)))
        for index, (cell, block) in enumerate(self.blocks):
            rows = owners == index
            values[rows, block] = cell.functions(t[rows], block.stop - block.start) / cell.mass**0.5
        return values

    @cached_property
    def table(self) -> Array:
        """The functions at the nodes."""
        table = np.zeros((len(self.nodes), len(self.nodes)))
        for cell, block in self.blocks:
            count = block.stop - block.start
            table[block, block] = cell.table[:count, :count] / cell.mass**0.5
        return table

    def axis(self, shapes: Array) -> Axis:
        """Return the axis whose functions combine the cells' functions by the columns of `shapes`."""
        support = self.cells[0].law.support
        if support.discrete:
            return table_axis(support, self.functions(support.nodes) @ shapes)
        parts = [cell.series(shapes[block] / cell.mass**0.5) for cell, block in self.blocks]
        breaks = [parts[0][0][:1]]
        series = []
        terms = max(part.shape[1] for _, part in parts)
        for ends, part in parts:
            padded = np.zeros((len(part), terms, shapes.shape[1]))
            padded[:, : part.shape[1]] = part
            if ends[0] > breaks[-1][-1]:  # A gap in the support takes the value at its right end.
                gap = np.zeros((1, terms, shapes.shape[1]))
                gap[0, 0] = (-1.0) ** np.arange(terms) @ padded[0]
                breaks.append(ends[:1])
                series.append(gap)
            breaks.append(ends[1:])
            series.append(padded)
        return Axis(support, np.concatenate(breaks), np.concatenate(series))


def first_design(law: InputLaw) -> FibreDesign:
    cell = make_cell(law, *law.warped_range(), waves=law.support.periodic and not law.support.discrete)
    return FibreDesign((cell,), (min(3, cell.capacity),), 3)


@dataclass(frozen=True)
class InputBasis:
    """The functions of one input that its fibres show.

    The columns of `shapes` are the constant, then the fibres' principal shapes. Keeping k of those leaves `errors[k]`.
    `energies` and `misses` hold, for each cell, the squared size of each degree and what its nodes seem to miss.
    """

    design: FibreDesign
    shapes: Array
    errors: Array
    energies: list[Array]
    misses: Array

    def size(self, level: float) -> int:
        """Return how many functions keep the error within the level."""
        return 1 + rank_for(self.errors, level)

    def axis(self, size: int) -> Axis:
        return self.design.axis(self.shapes[:, :size])

    @cached_property
    def unresolved(self) -> list[float]:
        """A cautious estimate of each cell's squared interpolation error."""
        errors = []
        for (cell, _), energy, miss in zip(self.design.blocks, self.energies, self.misses, strict=True):
            if cell.complete and len(energy) == cell.capacity:
                errors.append(0.0)
            else:
                errors.append(max(energy[1:][-2:].sum() / 2, miss / 4))
        return errors


def _hidden_jumps(design: FibreDesign, coordinates: Array, energies: list[Array]) -> Array:
    """Return, for each cell, the squared error that a jump between its nodes and its neighbour's could hide."""
    hidden = np.zeros(len(design.blocks))
    warp = design.cells[0].law.support.warp
    for index in range(len(hidden) - 1):
        sides = design.blocks[index : index + 2]
        edges = sides[0][0].upper, sides[1][0].lower
        left, right = (
            cell.functions(np.array([edge]), block.stop - block.start) @ coordinates[block] / cell.mass**0.5
            for (cell, block), edge in zip(sides, edges, strict=True)
        )
        jump = float(((left - right) ** 2).sum())
        blur = max(energies[index + side][-2:].sum() / cell.mass for side, (cell, _) in enumerate(sides))
        if jump < 100 * blur or (edges[0] != edges[1] and not design.cells[0].law.support.discrete):
            continue  # One side is still unresolved, or the support has a gap here.
        for side, ((cell, block), edge) in enumerate(zip(sides, edges, strict=True)):
            gap = np.abs(warp(design.nodes[block]) - edge).min() / (cell.upper - cell.lower or 1.0)
            hidden[index + side] += jump * gap * cell.mass
    return hidden


def out_of_sample(errors: Array, samples: float) -> Array:
    """Estimate the errors that fresh samples would show, since samples fit their own principal shapes too well."""
    return errors / np.maximum(1 - np.arange(len(errors)) / samples, 0.2)


def _fit_basis(design: FibreDesign, values: Array, anchors: Probes, x: Array, anchor_values: Array) -> InputBasis:
    """Fit fibres whose `values` have the shape (nodes, fibres, outputs).

    Each fibre is checked at its anchor, where the input is `x` and the model gave `anchor_values`.
    """
    roots = np.sqrt(anchors.weights)[:, None]
    offsets = values[0]  # They are taken off first, so that a large mean does not drown the shapes.
    coordinates = np.linalg.solve(design.table, ((values - offsets) * roots).reshape(len(values), -1))
    constant = np.zeros(len(values))
    for cell, block in design.blocks:
        constant[block.start] = cell.mass**0.5
    constant /= np.linalg.norm(constant)
    predicted = np.einsum("fn,nfq->fq", design.functions(x), coordinates.reshape(values.shape))
    squares = ((predicted - (anchor_values - offsets) * roots) ** 2).sum(axis=1)
    misses = np.bincount(design.owners(design.cells[0].law.support.warp(x)), squares, len(design.blocks))
    others = np.linalg.qr(constant[:, None], mode="complete")[0][:, 1:]
    shapes, singular, _ = np.linalg.svd(others.T @ coordinates, full_matrices=False)
    energies = [(coordinates[block] ** 2).sum(axis=1) for _, block in design.blocks]
    errors = out_of_sample(tails(singular), values.shape[1] * (1 if values.shape[2] == 1 else 2))
    return InputBasis(
        design,
        np.column_stack([constant, others @ shapes]),
        errors,
        energies,
        misses + _hidden_jumps(design, coordinates, energies),
    )


def _refine_cell(cell: Cell, energy: Array, error: float, is_whole: bool) -> list[tuple[Cell, int]]:
    """Raise the degree while the series decays fast, and cut the cell where a kink or a jump slows it."""
    count = len(energy)
    is_slow = count >= 5 and error > 1e4 * energy[-2:].sum()  # The nodes see nothing of the error.
    if count >= (11 if is_whole else 7) and not cell.waves:
        last = energy[-2:].sum()
        earlier = energy[-6:-4].sum()
        is_slow = last > (0.06 if is_whole else 0.02) * earlier
        if is_whole:
            # A series that has not begun to decay may only be a fast wave, which a higher degree resolves.
            is_slow = is_slow and last < 0.02 * energy[1:].sum()
    must_split = count == cell.capacity or (is_slow and not cell.complete)
    halves = cell.split() if must_split else []
    if not halves:
        return [(cell, min(count + 2, cell.capacity))]
    # Nothing says that a model which is rough in a discrete input is smooth between any of its values.
    start = 21 if cell.law.support.discrete else 5
    return [(half, min(start, half.capacity)) for half in halves]


def _refine_design(basis: InputBasis, level: float, spare_calls: float) -> FibreDesign:
    """Return a finer design, or the same object if it resolves its fibres at this level and has enough of them."""
    design = basis.design
    allowed = level**2 / len(basis.energies)
    cells: list[tuple[Cell, int]] = []
    for (cell, _), energy, error in zip(design.blocks, basis.energies, basis.unresolved, strict=True):
        if error <= allowed or len(design.nodes) >= _MAXIMUM_NODES:
            cells.append((cell, len(energy)))
        else:
            cells += _refine_cell(cell, energy, error, len(design.blocks) == 1)
    cells = [(cell, count) for cell, count in cells if count]
    old_layout = list(zip(map(id, design.cells), design.counts, strict=True))
    new_layout = [(id(cell), count) for cell, count in cells]
    if new_layout != old_layout:
        return FibreDesign(tuple(cell for cell, _ in cells), tuple(count for _, count in cells), design.fibre_count)
    size = basis.size(level)
    needed = math.ceil(1.5 * size) + 1 if size < len(design.nodes) else 0
    # More fibres make better shapes, and are worth having while they cost little beside the sweeps.
    affordable = min(int(spare_calls / len(design.nodes)), 5 * needed)
    wanted = max(needed, affordable) if affordable > 1.3 * design.fibre_count else needed
    return replace(design, fibre_count=wanted) if wanted > design.fibre_count else design


def learn_bases(
    model: ScaledModel,
    designs: Sequence[FibreDesign],
    anchors_for: Callable[[int], Probes],
    level: float,
    allowance: float,
    spare_calls: float,
) -> list[InputBasis]:
    """Refine all designs together, in one batch of calls per step, until they meet the level or use the allowance."""
    bases: dict[int, InputBasis] = {}
    pending = dict(enumerate(designs))
    while pending:
        anchors = {k: anchors_for(design.fibre_count) for k, design in pending.items()}
        blocks = []
        for k, design in pending.items():
            block = np.tile(anchors[k].points, (len(design.nodes) + 1, 1, 1))
            block[1:, :, k] = design.nodes[:, None]
            blocks.append(block.reshape(-1, len(designs)))
        results = np.split(model(np.concatenate(blocks)), np.cumsum([len(block) for block in blocks])[:-1])
        for (k, design), result in zip(list(pending.items()), results, strict=True):
            values = result.reshape(len(design.nodes) + 1, len(anchors[k]), -1)
            bases[k] = _fit_basis(design, values[1:], anchors[k], anchors[k].points[:, k], values[0])
            refined = _refine_design(bases[k], level, spare_calls / len(designs))
            if refined is design:
                del pending[k]
                continue
            added_nodes = len(np.setdiff1d(refined.nodes, design.nodes))
            added_fibres = refined.fibre_count - design.fibre_count
            cost = added_nodes * len(anchors[k]) + added_fibres * (len(design.nodes) + 1)
            if cost > allowance:
                del pending[k]
            else:
                pending[k] = refined
                allowance -= cost
    return [bases[k] for k in range(len(designs))]
