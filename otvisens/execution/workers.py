"""Batches of work on the user's executor."""

import math
import os
import pickle
import time
from collections.abc import Callable
from concurrent import futures
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from typing import TypeAlias, TypeGuard, TypeVar, cast

import numpy as np

from otvisens.data.arguments import DaskClient, ExecutorLike
from otvisens.execution.cluster import ClusterWatch
from otvisens.execution.guard import GuardedModel
from otvisens.execution.packing import packed
from otvisens.support.arrays import Array, IntArray
from otvisens.support.interruption import pass_on_interruption
from otvisens.support.warn import warn

Result = TypeVar("Result")
# A row of values per point, and messages about the points that failed.
BatchResult: TypeAlias = tuple[Array, list[str]]
_Task: TypeAlias = futures.Future[tuple[BatchResult, float]]
_Sendable: TypeAlias = Callable[..., BatchResult] | bytes

# A task should last long enough to be worth sending, but not so long that losing it matters.
_SHORTEST_SECONDS = 0.1
_LONGEST_SECONDS = 1.0
# A batch whose worker has died is cut into this many.
_PIECES = 8
_POLLING_SECONDS = 0.25
# Calls that last less than this are worth repeating, to keep one of them from killing more workers.
_CHEAP_SECONDS = 30.0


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


def _do_nothing() -> None:
    pass


def initializer_of(executor: ExecutorLike | None) -> Callable[[], object]:
    """Return what a process pool runs in each of its workers, on which the model may rely."""
    if not isinstance(executor, futures.ProcessPoolExecutor):
        return _do_nothing
    initializer = getattr(executor, "_initializer", None)
    return partial(initializer, *getattr(executor, "_initargs", ())) if initializer else _do_nothing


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


class Workers:
    """The user's executor, and what has been learnt about its speed, its size and its workers' deaths."""

    def __init__(self, executor: ExecutorLike) -> None:
        self.executor = executor
        # What a client's get_executor() returns has no public way to tell its workers.
        client = getattr(executor, "_client", executor)
        self.watch = ClusterWatch(client) if is_dask_client(client) else None
        # Once a worker has died, models are called in processes of their own, whose deaths cost one call each.
        self.is_wary = False
        self._is_broken = False
        self._paces: dict[str, _Pace] = {}
        # The last function sent, and what stands for it.
        self._sent: tuple[object, _Sendable] | None = None

    def count(self) -> int:
        if self.watch is not None:
            return self.watch.count()
        return int(getattr(self.executor, "_max_workers", None) or os.cpu_count() or 1)

    @cached_property
    def _own_pool(self) -> futures.Executor:
        return futures.ThreadPoolExecutor(self.count())

    def pool(self) -> futures.Executor:
        """A process pool cannot replace a worker, so as many threads then take its place."""
        return self._own_pool if self._is_broken else _standard_executor(self.executor)

    def note_death(self, breaks_pool: bool) -> None:
        if breaks_pool and not self._is_broken:
            warn("a worker died and broke its pool, so the remaining calls are made in as many new processes")
        self.is_wary = True
        self._is_broken |= breaks_pool
        self._sent = None

    def sendable(self, function: Callable[..., BatchResult]) -> _Sendable:
        """Return the function itself for threads, and its pickle for other processes."""
        if self._sent is None or self._sent[0] is not function:
            sent = function
            width = getattr(function, "width", None)
            if self.is_wary and width is not None and not isinstance(function, GuardedModel):
                sent = GuardedModel(function, width, None, initializer_of(self.executor))
            uses_threads = isinstance(self.pool(), futures.ThreadPoolExecutor)
            self._sent = (function, sent if uses_threads else packed(sent))
        return self._sent[1]

    def run(
        self, kind: str, function: Callable[..., BatchResult], items: IntArray, size: int, request: Request
    ) -> None:
        """Run the function on the items, in batches of `size`, or of an automatic size if that is 0.

        After an error no new batch is sent, but those under way are finished before it is raised, so that their results
        are not lost. After Ctrl-C, those that have finished are kept, and the others are not waited for.
        """
        flight = _Flight(self, function, self._paces.setdefault(kind, _Pace()), request)
        try:
            self.sendable(function)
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
    """The tasks of one request. Those in `again` were lost with a worker, and are sent first."""

    workers: Workers
    function: Callable[..., BatchResult]
    pace: _Pace
    request: Request
    running: dict[_Task, IntArray] = field(default_factory=dict)
    again: list[IntArray] = field(default_factory=list)
    # The tasks that were sent when nothing was yet known of any death.
    unguarded: set[_Task] = field(default_factory=set)

    @property
    def _is_model(self) -> bool:
        return hasattr(self.function, "width")

    def _room(self, count: int, size: int) -> int:
        """A process pool cannot take back a task that it has queued, which would hold up its end after Ctrl-C."""
        batch_size = size or 1
        is_quick = 0 < self.pace.seconds_per_item * batch_size < _LONGEST_SECONDS
        return count if isinstance(self.workers.executor, futures.ProcessPoolExecutor) and not is_quick else 2 * count

    def run(self, items: IntArray, size: int) -> None:
        errors: list[Exception] = []
        total = len(items)
        started = 0
        while self.running or ((len(items) or self.again) and not errors):
            count = max(self.workers.count(), 1)
            try:
                while (len(items) or self.again) and not errors and len(self.running) < self._room(count, size):
                    if not self.again:
                        length = size or self.pace.next_size(len(items), total, count, started)
                        self.request.announce(len(items[:length]))
                        self.again.append(items[:length])
                        items = items[length:]
                        started += 1
                    self._send(self.again.pop())
                done = futures.wait(self.running, _POLLING_SECONDS, futures.FIRST_COMPLETED).done
                # `wait` overlooks the futures that an executor cancels as it shuts down.
                for task in done | {task for task in self.running if task.cancelled()}:
                    self._receive(task)
                if not errors:
                    self._watch_cluster()
                if not done and not errors:
                    self.request.announce(0)
            except Exception as error:
                pass_on_interruption(error)
                errors.append(error)
            # Dask's futures never say that they are running, so cancelling them could discard work.
            if errors and not (self.workers.watch is not None and self.workers.count()):
                self.running = {task: batch for task, batch in self.running.items() if not task.cancel()}
        if errors:
            raise errors[0]

    def _send(self, batch: IntArray) -> None:
        sendable = self.workers.sendable(self.function)
        try:
            task: _Task = self.workers.pool().submit(_timed, sendable, *self.request.arguments(batch))
        except BrokenProcessPool:
            self._after_death(batch, breaks_pool=True)
            return
        self.running[task] = batch
        if not self.workers.is_wary:
            self.unguarded.add(task)

    def _watch_cluster(self) -> None:
        """Dask hands a task that has killed its worker to the next, and a cluster can lose all its workers that way."""
        if (watch := self.workers.watch) is None:
            return
        watch.check_alive()
        if not (self._is_model and watch.has_lost_workers) or self.workers.is_wary:
            return
        self.workers.note_death(breaks_pool=False)
        # The worker may only have retired, and then long calls on the others must go on.
        if self.pace.seconds_per_item < _CHEAP_SECONDS and not isinstance(self.function, GuardedModel):
            self.again += [self.running.pop(task) for task in list(self.running) if task.cancel()]

    def _after_death(self, batch: IntArray, breaks_pool: bool) -> None:
        if not self._is_model:
            error_type = BrokenProcessPool if breaks_pool else RuntimeError
            raise error_type(
                "a worker died while it computed distances: see its log. The results that had arrived are kept, so "
                "give a new executor and run again"
            )
        self.workers.note_death(breaks_pool)
        self.again += np.array_split(batch, min(len(batch), _PIECES))

    def _receive(self, task: _Task) -> None:
        batch = self.running.pop(task)
        was_unguarded = task in self.unguarded
        self.unguarded.discard(task)
        if task.cancelled():
            raise RuntimeError("the executor cancelled some work: was it shut down?")
        error = task.exception()
        if isinstance(error, BrokenProcessPool):
            self._after_death(batch, breaks_pool=True)
        elif type(error).__name__ != "KilledWorker":
            result, seconds = task.result()
            self.pace.record(len(batch), seconds)
            self.request.finish(batch, result)
        elif was_unguarded or not self._is_model or len(batch) > 1:
            self._after_death(batch, breaks_pool=False)
        else:
            # Even in a process of its own the call took its workers with it, as by filling their memory.
            failure = np.full((1, vars(self.function)["width"]), np.nan)
            self.request.finish(batch, (failure, ["KilledWorker: its workers died"]))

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
