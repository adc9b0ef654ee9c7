"""Batches of work on the user's executor."""

import math
import os
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import TypeAlias, TypeGuard, TypeVar, cast

import numpy as np

from otvisens.data.arguments import DaskClient, ExecutorLike
from otvisens.support.arrays import Array, IntArray
from otvisens.support.interruption import pass_on_interruption

Result = TypeVar("Result")
# A row of values per point, and messages about the points that failed.
BatchResult: TypeAlias = tuple[Array, list[str]]
_Task: TypeAlias = futures.Future[tuple[BatchResult, float]]

# A task should last long enough to be worth sending, but not so long that losing it matters.
_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.1, 1.0
# A batch whose workers die is cut into this many. If this many points kill workers and none works, the job is given up.
_PIECES, _MOST_FATAL = 8, 3


@dataclass(frozen=True)
class Request:
    """What the caller does with each batch of item numbers.

    `announce(size)` comes before a batch is first sent, and with 0 while waiting; it may raise to stop the work.
    `finish` takes a batch's result. `finish_late` takes, on any thread, one that arrives after an interruption.
    """

    announce: Callable[[int], None]
    arguments: Callable[[IntArray], tuple[object, ...]]
    finish: Callable[[IntArray, BatchResult], None]
    finish_late: Callable[[IntArray, BatchResult], None]


def is_dask_client(candidate: object) -> TypeGuard[DaskClient]:
    """Recognise a Dask client without importing Dask."""
    return hasattr(candidate, "get_executor") and hasattr(candidate, "nthreads")


def _standard_executor(executor: ExecutorLike) -> futures.Executor:
    # Without pure=False, Dask would take two calls with equal arguments for one task.
    return executor.get_executor(pure=False) if is_dask_client(executor) else cast(futures.Executor, executor)


@lru_cache(2)
def _unpacked(packed: bytes) -> Callable[..., Result]:
    return pickle.loads(packed)


def _timed(function: Callable[..., Result] | bytes, *arguments: object) -> tuple[Result, float]:
    """Run one task on a worker, and return its result and its duration."""
    function = _unpacked(function) if isinstance(function, bytes) else function
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


@contextmanager
def _with_globals() -> Iterator[None]:
    """Make dill, with which OpenTURNS pickles Python models, include the globals and imports that they use."""
    try:
        from dill import settings
    except ImportError:
        settings = {"recurse": False}
    before, settings["recurse"] = settings["recurse"], True
    try:
        yield
    finally:
        settings["recurse"] = before


def _packed(function: Callable[..., object]) -> bytes:
    """Pickle a function once for all its tasks. cloudpickle, which comes with Dask, can also pickle lambdas."""
    try:
        import cloudpickle as packer
    except ImportError:
        packer = pickle
    try:
        with _with_globals():
            return bytes(packer.dumps(function))
    except Exception as error:
        pass_on_interruption(error)
        advice = "define it at the top of a module, install cloudpickle"
        if "co_lnotab" in str(error):
            advice = "upgrade dill, which is too old for this Python"
        raise TypeError(
            f"the function cannot be sent to other processes ({error}): {advice}, or use a ThreadPoolExecutor"
        ) from error


@dataclass
class _Pace:
    """How long the items of one kind of job take, and so how many to put in a task.

    The estimate falls slowly and batches grow by steps, so that one quick item, such as a run that fails at once, does
    not lead to a huge batch of slow ones.
    """

    seconds_per_item: float = 0.0
    largest_batch: int = 0

    def record(self, count: int, seconds: float) -> None:
        self.seconds_per_item = max(seconds / count, 0.7 * self.seconds_per_item, 1e-9)
        self.largest_batch = max(self.largest_batch, count)

    def next_size(self, left: int, total: int, workers: int, started: int) -> int:
        """Return the size of the next task, when `left` of `total` items remain and `started` tasks have been sent.

        A short request makes one task per worker. A long one ends with smaller tasks, so that all finish together.
        """
        if not self.largest_batch:
            return 1
        pace = self.seconds_per_item
        if total * pace <= workers * _LONGEST_SECONDS / 2 and started < workers:
            size = math.ceil(left / (workers - started))
        else:
            wanted = min(max(left / (2 * workers), _SHORTEST_SECONDS / pace), _LONGEST_SECONDS / pace)
            size = min(int(wanted), math.ceil(left / workers))
        return max(min(size, 4 * self.largest_batch), 1)


@dataclass
class Workers:
    """The user's executor, and what has been learnt about its speed and size."""

    executor: ExecutorLike
    _paces: dict[str, _Pace] = field(default_factory=dict)
    # The last function sent, and its pickle.
    _sent: tuple[object, bytes] | None = None
    # When the workers were last counted, and their number.
    _counted: tuple[float, int] = (-math.inf, 1)

    def count(self) -> int:
        """Return the number of workers. A cluster's come and go, so they are counted again every few seconds."""
        if not is_dask_client(self.executor):
            return int(getattr(self.executor, "_max_workers", None) or os.cpu_count() or 1)
        if time.monotonic() > self._counted[0] + 3:
            self._counted = time.monotonic(), sum(self.executor.nthreads().values())
        return self._counted[1]

    def _sendable(self, function: Callable[..., Result]) -> Callable[..., Result] | bytes:
        """Return the function itself for threads, and its pickle for other processes."""
        if isinstance(self.executor, futures.ThreadPoolExecutor):
            return function
        if self._sent is None or self._sent[0] is not function:
            self._sent = function, _packed(function)
        return self._sent[1]

    def run(
        self, kind: str, function: Callable[..., BatchResult], items: IntArray, size: int, request: Request
    ) -> None:
        """Run the function on the items, in batches of `size`, or of an automatic size if that is 0.

        After an error no new batch is sent, but those under way are finished before it is raised, so that their results
        are not lost. After Ctrl-C, those that have finished are kept, and the others are not waited for.
        """
        pace = self._paces.setdefault(kind, _Pace())
        flight = _Flight(self, self._sendable(function), getattr(function, "width", None), pace, request)
        try:
            flight.run(items, size)
        except BaseException:
            # The user may repair the function before trying again.
            self._sent = None
            flight.abandon()
            raise


def _has_result(task: _Task) -> bool:
    return task.done() and not task.cancelled() and task.exception() is None


@dataclass
class _Flight:
    """The tasks of one request. A function with a `width` is a model, whose failed runs are that many NaN."""

    workers: Workers
    sendable: Callable[..., BatchResult] | bytes
    width: int | None
    pace: _Pace
    request: Request
    running: dict[_Task, IntArray] = field(default_factory=dict)
    # Dask gives up every task of a worker that keeps dying, so each is tried again alone to find the one at fault.
    suspects: list[IntArray] = field(default_factory=list)
    alone: _Task | None = None
    fatal_count: int = 0

    def run(self, items: IntArray, size: int) -> None:
        executor, on_dask = _standard_executor(self.workers.executor), is_dask_client(self.workers.executor)
        errors: list[Exception] = []
        total, started = len(items), 0
        while self.running or ((len(items) or self.suspects) and not errors):
            count = max(self.workers.count(), 1)
            # A process pool cannot take back a task that it has queued, which would hold up its end after Ctrl-C.
            is_quick = 0 < self.pace.seconds_per_item * (size or 1) < _LONGEST_SECONDS
            room = count if isinstance(executor, futures.ProcessPoolExecutor) and not is_quick else 2 * count
            try:
                if self.suspects and not self.running and not errors:
                    self.alone = self._send(executor, self.suspects.pop())
                while (
                    len(items)
                    and not (errors or self.suspects or self.alone in self.running)
                    and len(self.running) < room
                ):
                    length = size or self.pace.next_size(len(items), total, count, started)
                    batch, items = items[:length], items[length:]
                    started += 1
                    self.request.announce(len(batch))
                    self._send(executor, batch)
                done = futures.wait(self.running, 1.0, futures.FIRST_COMPLETED).done
                # `wait` overlooks the futures that an executor cancels as it shuts down.
                for task in done | {task for task in self.running if task.cancelled()}:
                    self._receive(task)
                if not done and not errors:
                    self.request.announce(0)
            except Exception as error:
                pass_on_interruption(error)
                errors.append(error)
            # Dask's futures never say that they are running, so cancelling them could discard work.
            if errors and not (on_dask and self.workers.count()):
                self.running = {task: batch for task, batch in self.running.items() if not task.cancel()}
        if errors and isinstance(errors[0], futures.BrokenExecutor):
            raise type(errors[0])(
                "a worker died, and its pool cannot be used again. The results that had arrived are kept: give a new "
                "executor and run again. If the model itself crashes, use a Dask Client, which replaces its workers"
            ) from errors[0]
        if errors:
            raise errors[0]

    def _send(self, executor: futures.Executor, batch: IntArray) -> _Task:
        task: _Task = executor.submit(_timed, self.sendable, *self.request.arguments(batch))
        self.running[task] = batch
        return task

    def _receive(self, task: _Task) -> None:
        batch = self.running.pop(task)
        if task.cancelled():
            raise RuntimeError("the executor cancelled some work: was it shut down?")
        if type(task.exception()).__name__ != "KilledWorker":
            result, seconds = task.result()
            self.pace.record(len(batch), seconds)
            self.request.finish(batch, result)
        elif len(batch) > 1 or task is not self.alone:
            self.suspects += np.array_split(batch, min(len(batch), _PIECES))
        else:
            self.fatal_count += 1
            if self.width is None or (self.fatal_count >= _MOST_FATAL and not self.pace.largest_batch):
                raise RuntimeError(
                    "the function kills every worker that calls it at some points: see the workers' logs. The results "
                    "that had arrived are kept"
                ) from task.exception()
            self.request.finish(batch, (np.full((1, self.width), np.nan), ["KilledWorker: its workers died"]))

    def abandon(self) -> None:
        """Keep the results that have arrived. Those of tasks that cannot be cancelled go to the store when they end."""
        for task, batch in [(task, batch) for task, batch in self.running.items() if not task.cancel()]:
            if _has_result(task):
                # Nothing may hide the interruption, or cost the other batches their turn.
                with suppress(Exception):
                    self.request.finish(batch, task.result()[0])
            else:
                task.add_done_callback(partial(self._receive_late, batch))

    def _receive_late(self, batch: IntArray, task: _Task) -> None:
        if _has_result(task):
            with suppress(OSError, ValueError):
                self.request.finish_late(batch, task.result()[0])
