"""Whether the values in a store are those of the model at hand."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import openturns as ot

from otvisens.data.arguments import Model
from otvisens.execution.store import Store
from otvisens.support.arrays import Array
from otvisens.support.warn import counted, warn

# The first results of a store are read, and the largest are tried again, since a zero is the same in many models.
_READ_POINTS = 256
_MOST_TRIED = 16
# Another machine, or another order of a parallel sum, changes a result by less than this share of the values.
_ROUND_OFF = 1e-7
_REPEATS = 2


@dataclass(frozen=True)
class Identity:
    """What can be read of a model. `digest` stands for the formulas and the numbers that OpenTURNS prints of it.

    Those are rounded, so only formulas alone are `complete`. Of a model that `holds_code`, they tell little.
    """

    digest: str
    is_complete: bool
    holds_code: bool


def identity_of(model: Model) -> Identity:
    plain = isinstance(model, ot.Function | ot.FunctionImplementation)
    text = repr(model.getEvaluation() if plain else model)
    # Counts of calls, and what a function remembers of them, change while the model does not.
    steady = re.sub(r"(number of calls|callsNumber)\s*=\s*\d+|(Hits|Size)=\d+", "", text)
    parts = re.findall(r"formulas=\[.*?\]|(?<![\w.])-?\d[\d.]*(?:e[-+]?\d+)?", steady)
    digest = hashlib.sha256(" ".join(parts).encode()).hexdigest()[:16]
    return Identity(f"{ot.__version__} {digest}", text.startswith("class=SymbolicEvaluation "), "Python" in text)


def _agree(found: Array, stored: Array, sizes: Array) -> bool:
    return found.shape == stored.shape and bool((np.abs(found - stored) <= _ROUND_OFF * sizes).all())


def _judge_change(store: Store, point: Array, old: Array, new: Array, call: Callable[[Array], Array]) -> None:
    """Refuse the store, unless the model does not agree with itself either."""
    advice = "If the model has changed, give another path. Otherwise give a tag, which spares this check"
    if not np.isfinite(new).all():
        warn(f"the model fails at a point whose value is in {store.path}, so the store could not be checked. {advice}")
    elif not all(_agree(call(point[None])[0], new, np.abs(new).max()) for _ in range(_REPEATS)):
        warn(f"the model gives other values each time, so those in {store.path} could not be checked. {advice}")
    else:
        column = int(np.argmax(np.abs(new - old)))
        where = ", ".join(f"{value:.6g}" for value in point[:12])
        raise ValueError(
            f"{store.path} was made for another model, which gave {old[column]:.9g} at ({where}) where this one gives "
            f"{new[column]:.9g}: give another path, or delete it"
        )


def check_store(store: Store, identity: Identity, has_tag: bool, call: Callable[[Array], Array]) -> None:
    """Call the model again at a stored point, or at several if its description has changed, and compare."""
    points, values = store.first_results(_READ_POINTS)
    earlier = store.description()
    version = identity.digest.split()[0]
    has_changed = earlier.startswith(f"{version} ") and earlier != identity.digest
    is_vouched_for = identity.is_complete or (has_tag and identity.holds_code)
    if len(points) and (has_changed or not is_vouched_for):
        sizes = np.abs(values).max(axis=0)
        largest = np.argsort(-(np.abs(values) / np.where(sizes > 0, sizes, 1.0)).sum(axis=1), kind="stable")
        tried = largest[:: max(len(largest) // _MOST_TRIED, 1)] if has_changed else largest[:1]
        for row in tried:
            found = call(points[[row]])[0]
            if found.shape != values[row].shape:
                raise store.damage("its results do not fit")
            if not _agree(found, values[row], sizes):
                _judge_change(store, points[row], values[row], found, call)
                return
        if has_changed and len(tried) < len(points):
            warn(
                f"a number in the model has changed since {store.path} was made, though the model gives the same "
                f"values at {counted(len(tried), 'stored point')}: if the change matters elsewhere, give another path"
            )
            return
    if earlier != identity.digest:
        store.describe(identity.digest)
