"""A train as an OpenTURNS function."""

import numpy as np
import openturns as ot

from otvisens.support.arrays import Array
from otvisens.tensor.numerics.train import Train


class _Evaluation:
    """Gives OpenTURNS bound methods, which pickle where closures would not.

    Users' pickles of a metamodel name this class, its methods and its attribute, so none of them may be renamed.
    """

    def __init__(self, train: Train) -> None:
        self._train = train

    def field(self, point: ot.Point) -> Array:
        return self._train.evaluate(np.array([point], dtype=float))[0]

    def sample(self, points: ot.Sample) -> Array:
        return self._train.evaluate(np.array(points, dtype=float).reshape(-1, len(self._train.axes)))[:, 0]

    def gradient(self, point: ot.Point) -> Array:
        return self._train.gradient(np.array(point, dtype=float))[:, 0]


def as_function(train: Train) -> ot.Function | ot.PointToFieldFunction:
    """Return the train as a function with a gradient, or as a field function if its outputs are on a mesh."""
    evaluation = _Evaluation(train)
    outputs = train.outputs
    if outputs.domain is None:
        function = ot.PythonFunction(
            len(train.axes), len(outputs.names), func_sample=evaluation.sample, gradient=evaluation.gradient
        )
    else:
        function = ot.PythonPointToFieldFunction(
            len(train.axes), outputs.domain.to_mesh(), len(outputs.names), evaluation.field
        )
    function.setInputDescription(list(train.names))
    function.setOutputDescription(list(outputs.names))
    return function
