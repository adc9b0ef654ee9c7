"""Users' OpenTURNS functions: what they return, and calling them on arrays."""

import hashlib
import inspect
import math
import re
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from types import FrameType
from typing import Any

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from otvisens.data.arguments import Model, ModelLike
from otvisens.data.convert import complete_names, to_sample
from otvisens.data.domain import Domain, as_domain
from otvisens.execution.identity import identity_of
from otvisens.execution.runner import Job
from otvisens.support.arrays import Array
from otvisens.support.interruption import kept_handler, pass_on_interruption
from otvisens.support.state import stored

# What OpenTURNS passes to Python code, depending on its version and on the kind of function.
_ARGUMENT_TYPES = ("tuple", "Buffer", "Point", "Sample")
# ComposedFunction, MemoizeFunction, PointToFieldConnection and a few others derive only from the implementations.
_PLAIN_FUNCTIONS = (ot.Function, ot.FunctionImplementation)
_FIELD_FUNCTIONS = (ot.PointToFieldFunction, ot.PointToFieldFunctionImplementation)
_METAMODEL_GETTERS = ("getMetaModel", "getPointToFieldMetaModel")


@stored("outputs")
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
        """The number of vertices, 1 for a plain function, and the number of values at each."""
        return len(self.weights), len(self.names)


class _Feeder(ot.OpenTURNSPythonFunction):
    """Maps row numbers to the points that this thread is evaluating, and takes Ctrl-C back from OpenTURNS."""

    def __init__(self, dimension: int) -> None:
        super().__init__(1, dimension)
        self.current = threading.local()

    def _exec(self, row: Sequence[float]) -> Array:
        kept_handler.restore()
        return np.asarray(self.current.points[int(row[0])])

    def _exec_sample(self, rows: Sequence[Sequence[float]]) -> Array:
        kept_handler.restore()
        first = int(rows[0][0])
        return np.asarray(self.current.points[first : first + len(rows)])


@dataclass
class _Model:
    """Calls an OpenTURNS function so that Ctrl-C raises KeyboardInterrupt, where a plain call would crash.

    OpenTURNS installs its handler of Ctrl-C as a call begins. So the function is composed with a feeder, which runs
    first within the same call and puts Python's handler back.
    """

    function: Model
    width: int

    @cached_property
    def _feeder(self) -> tuple[threading.local, ot.Function]:
        feeder = _Feeder(self.function.getInputDimension())
        return feeder.current, ot.Function(feeder)

    def _values(self, points: Array) -> Array:
        with kept_handler():
            current, feeder = self._feeder
            current.points = np.ascontiguousarray(points, dtype=float)
            # The aggregate shares the model, where a composition alone would leave its count of calls standing still.
            chain = (
                ot.ComposedEvaluation(ot.AggregatedEvaluation([self.function]), feeder.getEvaluation())
                if isinstance(self.function, _PLAIN_FUNCTIONS)
                else ot.PointToFieldConnection(self.function, feeder)
            )
            return np.array(chain(to_sample(np.arange(float(len(points)))))).reshape(len(points), self.width)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_feeder"}


@dataclass
class ArrayModel(_Model):
    """An OpenTURNS function on arrays. If `tolerant`, a point at which it raises is a failed run.

    `one_by_one` says whether it is Python code that takes one point at a time, which is found out at the first call.
    """

    tolerant: bool
    is_parallel: bool
    one_by_one: bool | None = None

    def __call__(self, points: Array) -> tuple[Array, list[str]]:
        try:
            with _learning_arguments(self):
                return self._values(points), []
        except Exception as error:
            pass_on_interruption(error)
            if not self.tolerant:
                raise
            if len(points) == 1:
                return np.full((1, self.width), np.nan), [repr(error)]
        # Find the points at fault. Trying them one by one repeats the fewest calls, but would leave the workers of a
        # parallel function idle, so that one is given halves.
        values, messages = zip(*map(self, np.array_split(points, 2 if self.is_parallel else len(points))), strict=True)
        return np.concatenate(values), [message for part in messages for message in part]


class BatchFailed(Exception):
    """The model raised on a sample, so its values at the other points are lost."""


@dataclass
class CarefulModel(_Model):
    """An OpenTURNS function on arrays, which never calls it twice at a point.

    A point at which it raises is a failed run if the point was given alone. `one_by_one` says whether every point is.
    That is found out at the first call, and is true for a Python function that takes one point at a time anyway.
    """

    one_by_one: bool | None = None

    def __call__(self, points: Array) -> tuple[Array, list[str]]:
        results = []
        if self.one_by_one is None:
            with _learning_arguments(self):
                results.append(self._call(points[:1]))
            points = points[1:]
        if len(points):
            results += map(self._call, points[:, None] if self.one_by_one else [points])
        return np.concatenate([values for values, _ in results]), [text for _, texts in results for text in texts]

    def _call(self, points: Array) -> tuple[Array, list[str]]:
        try:
            return self._values(points), []
        except Exception as error:
            pass_on_interruption(error)
            if len(points) > 1:
                raise BatchFailed from error
            return np.full((1, self.width), np.nan), [f"{type(error).__name__}: {error}"]


@contextmanager
def _learning_arguments(model: ArrayModel | CarefulModel) -> Iterator[None]:
    """Set `one_by_one` by watching whether OpenTURNS hands Python code points or samples. No method tells that."""
    if model.one_by_one is not None:
        yield
        return
    dimensions: list[int] = []

    def is_of_openturns(frame: FrameType | None) -> bool:
        return frame is not None and frame.f_globals.get("__name__", "").startswith("openturns.")

    def watch(frame: FrameType, event: str, _: object) -> None:
        is_ours = frame.f_globals is globals()
        if event == "call" and is_of_openturns(frame.f_back) and not is_of_openturns(frame) and not is_ours:
            names, varargs, _, found = inspect.getargvalues(frame)
            given = [*map(found.get, names), *(found[varargs] if varargs else ())]
            rows = [
                argument[0]
                for argument in given
                if argument is not None and type(argument).__name__ in _ARGUMENT_TYPES and len(argument)
            ]
            dimensions.extend(1 if isinstance(row, float) else 2 for row in rows)
            if dimensions:
                install(None)

    # A profiler or a debugger may hold either hook, and could not be put back.
    hooks = ((sys.getprofile, sys.setprofile), (sys.gettrace, sys.settrace))
    install = next((setter for getter, setter in hooks if getter() is None), lambda _: None)
    try:
        install(watch)
        yield
    except Exception:
        model.one_by_one = dimensions[:1] == [1]
        raise
    else:
        model.one_by_one = dimensions[:1] == [1]
    finally:
        install(None)


def digest(*arrays: ArrayLike) -> str:
    """Return a short hash of some numbers, which is the same on every machine."""
    return hashlib.sha256(b"".join(np.asarray(array, "<f8").tobytes() for array in arrays)).hexdigest()[:16]


def model_signature(model: Model, names: tuple[str, ...]) -> dict[str, object]:
    """Return what a store records about a model, to refuse the results of another one."""
    outputs = outputs_of(model)
    signature: dict[str, object] = {
        "inputs": names,
        "outputs": outputs.names,
        "mesh": outputs.domain and digest(outputs.domain.vertices),
    }
    if isinstance(model, _PLAIN_FUNCTIONS):
        formulas = re.findall(r"formulas=\[(.*?)\]", repr(model.getEvaluation()))
        signature |= {"formulas": formulas, "parameters": list(model.getParameter())}
    return signature


def points_as_arguments(points: Array) -> tuple[Array]:
    return (points,)


def model_job(model: Model, names: tuple[str, ...], tolerant: bool) -> Job:
    """Return the job that calls a model. If `tolerant`, a point at which the model raises is a failed run."""
    # othpc's and otwrapy's functions spread a sample over their own workers.
    is_parallel = isinstance(model, _PLAIN_FUNCTIONS) and bool(
        re.search(r"\bname=(SubmitFunction|Parallelizer)\b", repr(model.getEvaluation()))
    )
    function = ArrayModel(model, math.prod(outputs_of(model).shape), tolerant, is_parallel)
    return Job(
        "model",
        function,
        points_as_arguments,
        partial(model_signature, model, names),
        first_size=64,
        is_parallel=is_parallel,
        identity=partial(identity_of, model),
    )


def model_of(job: Job) -> Model:
    assert isinstance(job.function, _Model)
    return job.function.function


def _metamodel_of(result: Any) -> object:  # noqa: ANN401 (OpenTURNS' results share no type)
    if isinstance(result, ot.GaussianProcessFitterResult):
        # The fitter's own metamodel is only the trend.
        regression = ot.GaussianProcessRegression(result)
        regression.run()
        return regression.getResult().getMetaModel()
    getter = next((name for name in _METAMODEL_GETTERS if hasattr(result, name)), None)
    return result if getter is None else getattr(result, getter)()


def is_model(candidate: object) -> bool:
    has_metamodel = any(hasattr(type(candidate), name) for name in _METAMODEL_GETTERS)
    return has_metamodel or isinstance(candidate, _PLAIN_FUNCTIONS + _FIELD_FUNCTIONS)


def as_model(model: ModelLike) -> Model:
    """Return the user's function, or the metamodel of the user's result."""
    function = _metamodel_of(model)
    if not isinstance(function, _PLAIN_FUNCTIONS + _FIELD_FUNCTIONS):
        raise TypeError(
            f"model must be an ot.Function, an ot.PointToFieldFunction or a result with getMetaModel(), got "
            f"{type(model).__name__}: wrap a Python function in ot.PythonFunction"
        )
    return function


def outputs_of(model: Model) -> Outputs:
    """Describe what a model returns."""
    names = complete_names(list(model.getOutputDescription()), model.getOutputDimension(), "y")
    return Outputs(names, None if isinstance(model, _PLAIN_FUNCTIONS) else as_domain(model.getOutputMesh()))


def input_names(*descriptions: ot.Description) -> tuple[str, ...]:
    """Return the first description with distinct names that OpenTURNS did not make up, or else X0, X1..."""
    for description in map(list, descriptions):
        automatic = all(name.lower() in ("", f"x{k}", f"v{k}") for k, name in enumerate(description))
        if not automatic and len(set(description)) == len(description):
            return complete_names(description, len(description), "X")
    return complete_names([], len(descriptions[0]), "X")
