"""Users' OpenTURNS functions: what they return, and calling them on arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import openturns as ot

from .arrays import Array
from .convert import complete_names, to_sample
from .domain import Domain, as_domain


@dataclass(frozen=True)
class Outputs:
    """What a model returns: named values, at each vertex of a mesh if it is a field."""

    names: tuple[str, ...]
    domain: Domain | None = None

    @property
    def weights(self) -> Array:
        return np.ones(1) if self.domain is None else self.domain.weights

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.weights), len(self.names)


class ArrayModel:
    """An OpenTURNS function on arrays."""

    def __init__(self, function: Any) -> None:
        self.function = function

    def __call__(self, points: Array) -> Array:
        return np.array(self.function(to_sample(points)))


def is_model(candidate: Any) -> bool:
    return isinstance(candidate, ot.Function | ot.PointToFieldFunction)


def outputs_of(model: Any) -> Outputs:
    if not is_model(model):
        raise TypeError(
            f"model must be an ot.Function or an ot.PointToFieldFunction, got {type(model).__name__}: "
            "wrap a Python function in ot.PythonFunction"
        )
    names = complete_names(list(model.getOutputDescription()), model.getOutputDimension(), "y")
    return Outputs(names, None if isinstance(model, ot.Function) else as_domain(model.getOutputMesh()))


def input_names(*descriptions: ot.Description) -> tuple[str, ...]:
    """The first description that a user wrote, rather than OpenTURNS."""
    for description in map(list, descriptions):
        automatic = all(name.lower() in ("", f"x{k}", f"v{k}") for k, name in enumerate(description))
        if not automatic and len(set(description)) == len(description):
            return complete_names(description, len(description), "X")
    return complete_names([], len(descriptions[0]), "X")
