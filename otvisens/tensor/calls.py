"""The model's calls: batched, never repeated, and within a budget."""

import time
from collections.abc import Callable

import numpy as np

from ..base.arrays import Array
from ..base.models import Outputs
from ..base.progress import Progress

# A batch lasts about this long, so that little is lost if it fails and a request to stop is soon heard.
_BATCH_SECONDS = 2.0
_SMALLEST_BATCH = 64
_LARGEST_BATCH = 4096


class OutOfBudget(Exception):
    """The calls asked for would pass the limit. None of them was made."""


class Calls:
    """`lost` counts the points of batches that raised: they were paid for, but gave nothing."""

    def __init__(self, model: Callable[[Array], Array], input_names: tuple[str, ...], outputs: Outputs) -> None:
        self.model, self.input_names, self.outputs = model, input_names, outputs
        self.limit = 0
        self.lost = 0
        self.batch_size = 0
        self.progress = Progress()
        self._rows: dict[bytes, int] = {}
        self._values = np.empty((0, *outputs.shape))
        self._paced_size = _SMALLEST_BATCH

    @property
    def count(self) -> int:
        return len(self._rows)

    def history(self) -> tuple[Array, Array]:
        return np.frombuffer(b"".join(self._rows)).reshape(-1, len(self.input_names)), self._values[: self.count]

    def __call__(self, points: Array) -> Array:
        """Values of shape (points, vertices, outputs)."""
        points = np.ascontiguousarray(points) + 0.0  # -0.0 is the same point as 0.0
        keys = points.view(f"V{8 * points.shape[1]}").ravel().tolist()
        known = self._rows
        missing = [key for key in dict.fromkeys(keys) if key not in known]
        if self.count + self.lost + len(missing) > self.limit and missing:
            raise OutOfBudget
        start = 0
        while start < len(missing):
            batch = missing[start : start + (self.batch_size or self._paced_size)]
            self._call(batch)
            start += len(batch)
        return self._values[np.fromiter(map(known.__getitem__, keys), np.intp, len(keys))]

    def _call(self, keys: list[bytes]) -> None:
        self.progress.check()
        points = np.frombuffer(b"".join(keys)).reshape(len(keys), -1)
        self.lost += len(keys)
        started = time.perf_counter()
        values = self.model(points).reshape(len(keys), *self.outputs.shape)
        pace = len(keys) / max(time.perf_counter() - started, 1e-9)
        self._paced_size = int(min(max(pace * _BATCH_SECONDS, _SMALLEST_BATCH), _LARGEST_BATCH))

        finite = np.asarray(np.isfinite(values).all(axis=(1, 2)))
        kept = keys if finite.all() else [key for key, is_finite in zip(keys, finite, strict=True) if is_finite]
        first, last = self.count, self.count + len(kept)
        if last > len(self._values):
            self._values = np.concatenate([self._values[:first], np.empty((last, *self.outputs.shape))])
        self._values[first:last] = values[finite]
        self._rows.update(zip(kept, range(first, last), strict=True))
        self.lost -= len(kept)
        if not finite.all():
            row = int(np.argmin(finite))
            point = ", ".join(
                f"{name} = {value!r}" for name, value in zip(self.input_names, points[row].tolist(), strict=True)
            )
            raise ValueError(
                f"the model returned {values[row][~np.isfinite(values[row])][0]} at {point}: it must be finite "
                "wherever the distribution reaches, so mend it or truncate the distribution"
            )
        self.progress.advance(self.count)
