"""A train with some inputs fixed, and the caches that its manifolds share."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from otvisens.principal.numerics.display_grid import DisplayGrid, display_grid
from otvisens.principal.numerics.embedding import Embedding, aligned, embed
from otvisens.principal.numerics.graph_indices import total_indices
from otvisens.principal.numerics.scalar_train import ScalarTrain, compress, one_output
from otvisens.principal.numerics.train_ends import TrainEnds
from otvisens.support.arrays import Array
from otvisens.tensor.numerics.train import Train

_MAXIMUM_POINTS = 2**24
_CACHED_EMBEDDINGS = 64


class ConditionedTrain:
    """The train of the free inputs. It is addressed by the inputs' numbers in the whole model, fixed ones included.

    `whole` is the model before any input was fixed, or None if this is that model. The two share their display grids.
    """

    def __init__(
        self,
        train: Train,
        resolution: int,
        whole: "ConditionedTrain | None" = None,
        fixed: Mapping[int, float] | None = None,
    ) -> None:
        self.train = train
        self.whole = whole
        self.names: tuple[str, ...] = whole.names if whole else train.names
        self.free = [variable for variable in range(len(self.names)) if variable not in (fixed or {})]
        self.grids: dict[int, DisplayGrid] = whole.grids if whole else {}
        self._resolution = resolution
        self._single_outputs: dict[tuple[tuple[int, ...], bool], tuple[Train, TrainEnds]] = {}
        self._embeddings: dict[tuple[object, ...], Embedding] = {}

    def fix(self, values: Mapping[int, float]) -> "ConditionedTrain":
        """Fix some inputs of the whole model."""
        return ConditionedTrain(self.train.fix(dict(values)), self._resolution, self, values)

    def scalar_train(self, output: int) -> ScalarTrain:
        _, ends = self._single_output((output,), joint=False)
        return ends.train

    def total_indices(self, output: int) -> Array:
        """Return the total index of every input, with zero for those that are fixed."""
        totals = np.zeros(len(self.names))
        totals[self.free] = total_indices(self.scalar_train(output))
        return totals

    def embedding(self, variables: Sequence[int], outputs: tuple[int, ...], joint: bool) -> Embedding:
        key = (tuple(variables), outputs, joint)
        if key not in self._embeddings:
            if len(self._embeddings) >= _CACHED_EMBEDDINGS:
                del self._embeddings[next(iter(self._embeddings))]
            self._embeddings[key] = self._embed(variables, outputs, joint)
        return self._embeddings[key]

    def _single_output(self, outputs: tuple[int, ...], joint: bool) -> tuple[Train, TrainEnds]:
        if (outputs, joint) not in self._single_outputs:
            train = one_output(self.train, outputs, joint)
            self._single_outputs[outputs, joint] = train, TrainEnds(compress(train))
        return self._single_outputs[outputs, joint]

    def _grid(self, variable: int) -> DisplayGrid:
        if variable not in self.grids:
            axis = self.train.axes[self.free.index(variable)]
            self.grids[variable] = display_grid(variable, axis, self._resolution)
        return self.grids[variable]

    def _embed(self, variables: Sequence[int], outputs: tuple[int, ...], joint: bool) -> Embedding:
        train, ends = self._single_output(outputs, joint)
        positions = [self.free.index(variable) for variable in variables]
        grids = [self._grid(variable) for variable in variables]
        if joint:
            # The choice of output is the train's last variable, and the manifold's first.
            positions.insert(0, len(self.free))
            grids.insert(0, display_grid(len(self.names), train.axes[-1], self._resolution))
        points = math.prod(len(grid.nodes) for grid in grids)
        if points > _MAXIMUM_POINTS:
            raise ValueError(
                f"this manifold would have {points:,} points: choose fewer inputs, or lower setResolution()"
            )
        embedding = embed(ends, positions, grids)
        if self.whole is None:
            return embedding
        return aligned(embedding, self.whole.embedding(variables, outputs, joint))
