"""Formulas as a plain OpenTURNS function."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
import openturns as ot

from otvisens.data.domain import Domain
from otvisens.data.meaning.input_maps import InputMap, mapped
from otvisens.reduction.protocol import Reduction
from otvisens.support.arrays import Array
from otvisens.support.state import pack, unpack
from otvisens.surrogates.formulas import Formula

# Second derivatives are differences of the gradient, over this share of each input's range.
_STEP = 1e-5
Named = TypeVar("Named", ot.Function, ot.PointToFieldFunction)


class Evaluation:
    """Gives OpenTURNS bound methods, which pickle where closures would not.

    Users' pickles of a metamodel name this module, this class and its methods, so none of them may be renamed.
    """

    def __init__(
        self, formulas: Sequence[Formula], ranges: Array, maps: Sequence[InputMap], reduction: Reduction | None = None
    ) -> None:
        self._maps = maps
        self._formulas = formulas
        self._ranges = ranges
        self._reduction = reduction

    def sample(self, points: ot.Sample) -> Array:
        rows = mapped(np.array(points, dtype=float).reshape(-1, len(self._ranges)), self._maps)
        return np.column_stack([formula.predict(rows) for formula in self._formulas])

    def field(self, point: ot.Point) -> Array:
        assert self._reduction is not None
        return self._reduction.lift(self.sample([point])).T

    def _gradients(self, points: Array) -> Array:
        return np.stack([formula.gradient(points) for formula in self._formulas], axis=2)

    def gradient(self, point: ot.Point) -> Array:
        return np.asarray(self._gradients(mapped(np.array([point], dtype=float), self._maps))[0])

    def hessian(self, point: ot.Point) -> Array:
        centre = mapped(np.array([point], dtype=float), self._maps)[0]
        steps = _STEP * self._ranges
        changes = self._gradients(centre + np.diag(steps)) - self._gradients(centre - np.diag(steps))
        slopes = changes / (2 * steps[:, None, None])
        return np.asarray((slopes + slopes.swapaxes(0, 1)) / 2)

    def __getstate__(self) -> object:
        parts = {"formulas": self._formulas, "ranges": self._ranges, "maps": self._maps, "reduction": self._reduction}
        return pack({"version": 1} | parts)

    def __setstate__(self, packed: object) -> None:
        # Importing a reduction is what makes its record known.
        import otvisens.reduction.timing.aligned  # noqa: F401

        state = unpack(packed)
        self._formulas = state["formulas"]
        self._ranges = state["ranges"]
        self._reduction = state["reduction"]
        self._maps = state["maps"]


class Fields:
    """Several outputs on one mesh. Pickles name this class and its method too."""

    def __init__(self, evaluations: Sequence[Evaluation]) -> None:
        self.evaluations = evaluations

    def field(self, point: ot.Point) -> Array:
        return np.hstack([evaluation.field(point) for evaluation in self.evaluations])


def _named(function: Named, inputs: Sequence[str], outputs: Sequence[str]) -> Named:
    function.setInputDescription(list(inputs))
    function.setOutputDescription(list(outputs))
    return function


def as_function(evaluation: Evaluation, inputs: Sequence[str], outputs: Sequence[str]) -> ot.Function:
    function = ot.PythonFunction(
        len(inputs),
        len(outputs),
        func_sample=evaluation.sample,
        gradient=evaluation.gradient,
        hessian=evaluation.hessian,
    )
    return _named(function, inputs, outputs)


def as_field_function(
    evaluations: Sequence[Evaluation], inputs: Sequence[str], outputs: Sequence[str], domain: Domain
) -> ot.PointToFieldFunction:
    function = ot.PythonPointToFieldFunction(len(inputs), domain.to_mesh(), len(outputs), Fields(evaluations).field)
    return _named(function, inputs, outputs)
