"""Batches of work on the user's executor."""

import math
import os
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from .arrays import IntArray

# A task lasts long enough to repay sending it, and little enough that not much is lost with it.
_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.1, 1.0


def is_dask_client(candidate: Any) -> bool:
    return hasattr(candidate, "get_executor") and hasattr(candidate, "nthreads")


@lru_cache(2)
def _unpacked(packed: bytes) -> Any:
    return pickle.loads(packed)


def _timed(function: Any, *arguments: Any) -> tuple[Any, float]:
    function = _unpacked(function) if isinstance(function, bytes) else function
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


@contextmanager
def _with_globals() -> Iterator[None]:
    """OpenTURNS pickles Python models with dill, which by default leaves a script's globals and imports behind."""
    try:
        from dill import settings
    except ImportError:
        settings = {"recurse": False}
    before, settings["recurse"] = settings["recurse"], True
    try:
        yield
    finally:
        settings["recurse"] = before


def _packed(function: Any) -> bytes:
    """Once, rather than for each task. cloudpickle, which comes with Dask, also sends lambdas."""
    try:
        import cloudpickle as packer
    except ImportError:
        packer = pickle
    try:
        with _with_globals():
            return bytes(packer.dumps(function))
    except Exception as error:
        raise TypeError(
            f"the function cannot be sent to other processes ({error}): define it at the top of a module, install "
            "cloudpickle, or use a ThreadPoolExecutor"
        ) from error


@dataclass
class Workers:
    """`pace` is the seconds that one item last took."""

    executor: Any
    pace: float | None = None
    _sent: tuple[Any, bytes] | None = None
    _counted: tuple[float, int] = (-math.inf, 1)

    def _count(self) -> int:
        """A cluster's workers come and go, so they are counted again every few seconds."""
        if not is_dask_client(self.executor):
            return int(getattr(self.executor, "_max_workers", None) or os.cpu_count() or 1)
        if time.monotonic() > self._counted[0] + 3:
            self._counted = time.monotonic(), max(sum(self.executor.nthreads().values()), 1)
        return self._counted[1]

    def _size(self, left: int, total: int, workers: int, started: int) -> int:
        """A short request is one task per worker. A long one ends with smaller tasks, so that all finish together."""
        if self.pace is None:
            return 1
        if total * self.pace <= workers * _LONGEST_SECONDS / 2 and started < workers:
            return math.ceil(left / (workers - started))
        wanted = min(max(left / (2 * workers), _SHORTEST_SECONDS / self.pace), _LONGEST_SECONDS / self.pace)
        return max(min(int(wanted), math.ceil(left / workers)), 1)

    def run(
        self,
        function: Any,
        items: IntArray,
        size: int,
        start: Callable[[IntArray], tuple[Any, ...]],
        finish: Callable[[IntArray, Any], None],
    ) -> None:
        """`start` gives a batch's arguments, and `finish` takes its result. After an error, batches under way are
        kept.
        """
        if not isinstance(self.executor, futures.ThreadPoolExecutor):
            self._sent = self._sent if self._sent and self._sent[0] is function else (function, _packed(function))
            function = self._sent[1]
        executor = self.executor.get_executor(pure=False) if is_dask_client(self.executor) else self.executor
        running: dict[futures.Future[Any], IntArray] = {}
        errors: list[Exception] = []
        total, started = len(items), 0
        try:
            while running or (len(items) and not errors):
                workers = self._count()
                try:
                    while len(items) and not errors and len(running) < 2 * workers:
                        count, started = size or self._size(len(items), total, workers, started), started + 1
                        running[executor.submit(_timed, function, *start(items[:count]))], items = (
                            items[:count],
                            items[count:],
                        )
                    for future in futures.wait(running, 1.0, futures.FIRST_COMPLETED).done:
                        batch = running.pop(future)
                        result, seconds = future.result()
                        self.pace = max(seconds / len(batch), 1e-9)
                        finish(batch, result)
                except Exception as error:
                    errors.append(error)
        finally:
            for future in running:
                future.cancel()
        if errors:
            raise errors[0]
