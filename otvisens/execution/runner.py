"""Costly evaluations: in batches, here or on an executor, and through a store if there is one."""

import time
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from otvisens.data import checks
from otvisens.data.arguments import ExecutorLike, FilePath
from otvisens.execution.guard import GuardedModel
from otvisens.execution.identity import Identity, check_store
from otvisens.execution.store import Store, open_store
from otvisens.execution.workers import BatchResult, Request, Workers, initializer_of, is_dask_client
from otvisens.support.arrays import Array, IntArray
from otvisens.support.public_object import State
from otvisens.support.warn import warn

_BATCH_SECONDS = 1.0
# A model that takes one point at a time gains nothing from long batches, which an interruption would lose.
_POINTWISE_SECONDS = 0.02
_LARGEST_BATCH = 2**16


@dataclass(frozen=True)
class Job:
    """A costly function of points, such as a model or a distance.

    `function(*arguments(points))` returns a row of values per point, and messages about the points that failed. Only
    `function` and its arguments are sent to workers. The results can be stored if the job has a `signature`, which
    tells it from other jobs of its `kind`. Without a store, the first batch has `first_size` points. A job that
    `is_parallel` has its own workers, and gets all its points at once.
    """

    kind: str
    function: Callable[..., BatchResult]
    arguments: Callable[[Array], tuple[object, ...]]
    signature: Callable[[], Mapping[str, object]] | None
    first_size: int = 1
    is_parallel: bool = False
    # Only a model has an identity.
    identity: Callable[[], Identity] | None = None

    @property
    def width(self) -> int | None:
        """The number of values at each point, if this is a model, whose calls may fail."""
        return getattr(self.function, "width", None)


def _next_batch_size(size: int, pace: float, best_pace: float) -> int:
    """Return the size to try after a batch of `size` points. A pace is a time per point, in seconds.

    Batches grow until they last a second. They grow further for as long as that makes each point cheaper, as it does
    for a function that works in parallel.
    """
    growing_pays = pace < 0.7 * best_pace and (best_pace < np.inf or size == 1)
    if growing_pays:
        wanted = 2 * size
    elif pace * size < 2 * _BATCH_SECONDS or pace < 1.5 * best_pace:
        wanted = size
    else:
        wanted = size // 2
    one_second = min(_BATCH_SECONDS / pace, 16 * size)
    return int(min(max(wanted, one_second, 1), _LARGEST_BATCH))


class Runner:
    """Runs jobs with the user's executor, store and batch size. A pickle leaves the executor out."""

    # These are also the values of runners that earlier releases pickled.
    timeout: float | None = None
    retries_failures = False

    def __init__(self) -> None:
        self.workers: Workers | None = None
        self.store: Path | None = None
        self.tag = ""
        self.batch_size = 0
        # Per kind of job: the next batch's size, and the least time that a point has taken.
        self._paces: dict[str, tuple[int, float]] = {}
        self._is_store_checked = False
        self._has_told_of_failures = False
        # The last model that was given a timeout, and what is called in its place.
        self._timed: tuple[object, Callable[..., BatchResult]] | None = None

    def state(self) -> State:
        return {
            "store": None if self.store is None else str(self.store),
            "tag": self.tag,
            "batch size": self.batch_size,
            "timeout": self.timeout,
            "retries failures": self.retries_failures,
        }

    @classmethod
    def restored(cls, state: State) -> "Runner":
        runner = cls()
        runner.store = None if state["store"] is None else Path(state["store"])
        runner.tag = state["tag"]
        runner.batch_size = state["batch size"]
        runner.timeout = state["timeout"]
        runner.retries_failures = state["retries failures"]
        return runner

    @property
    def executor(self) -> ExecutorLike | None:
        return None if self.workers is None else self.workers.executor

    @classmethod
    def of_options(
        cls,
        executor: ExecutorLike | None,
        store: FilePath | None,
        tag: str,
        timeout: float | None,
        retry_failed: bool = False,
    ) -> "Runner":
        runner = cls()
        runner.use_executor(executor)
        runner.use_store(store, tag, retry_failed)
        runner.use_timeout(timeout, "timeout")
        return runner

    def use_executor(self, executor: ExecutorLike | None) -> None:
        if executor is not None and not (isinstance(executor, Executor) or is_dask_client(executor)):
            raise TypeError(
                f"executor must be a concurrent.futures.Executor, a Dask Client or None, got {type(executor).__name__}"
            )
        self.workers = None if executor is None else Workers(executor)
        self._timed = None

    def use_timeout(self, seconds: object, name: str) -> None:
        timeout = None if seconds is None else checks.as_real(seconds, name)
        if timeout is not None and timeout <= 0:
            raise ValueError(f"{name} must be a positive number of seconds or None, got {seconds}")
        self.timeout = None if timeout == np.inf else timeout
        self._timed = None

    def use_store(self, path: FilePath | None, tag: str, retries_failures: object = False) -> None:
        store = None if path is None else Path(path).expanduser().absolute()
        if store is not None and not store.parent.is_dir():
            raise FileNotFoundError(f"cannot keep a store in {store.parent}: there is no such folder")
        self.retries_failures = checks.as_flag(retries_failures, "retryFailed")
        self.store = store
        self.tag = str(tag)
        self._paces = {}
        self._is_store_checked = False
        self._has_told_of_failures = False

    def _guarded(self, job: Job, width: int) -> Callable[..., BatchResult]:
        cause = "it has workers of its own, so set the limit there"
        if not job.is_parallel:
            try:
                return GuardedModel(job.function, width, self.timeout, initializer_of(self.executor))
            except TypeError as error:
                cause = f"it cannot be sent to a process of its own ({error.__cause__})"
        warn(f"the timeout has no effect, and a call of this model that hangs cannot be ended: {cause}")
        return job.function

    def _with_timeout(self, job: Job) -> Job:
        if self.timeout is None or job.width is None:
            return job
        if self._timed is None or self._timed[0] is not job.function:
            self._timed = job.function, self._guarded(job, job.width)
        return replace(job, function=self._timed[1])

    def _run_here(self, job: Job, items: IntArray, request: Request) -> None:
        """Run the batches one after another, in this process."""
        while len(items):
            is_pointwise = getattr(job.function, "one_by_one", False)
            first_size = job.first_size if self.store is None and is_pointwise is False else 1
            size, best_pace = self._paces.get(job.kind, (first_size, np.inf))
            count = self.batch_size or (len(items) if job.is_parallel else size)
            batch = items[:count]
            items = items[count:]
            request.announce(len(batch))
            began = time.perf_counter()
            result = job.function(*request.arguments(batch))
            pace = max(time.perf_counter() - began, 1e-9) / len(batch)
            if getattr(job.function, "one_by_one", False):
                size = 1 if self.store else int(np.clip(_POINTWISE_SECONDS / pace, 1, 16 * size))
                self._paces[job.kind] = size, pace
            elif is_pointwise is None and self.store is None:
                self._paces.pop(job.kind, None)
            elif len(batch) == size:
                self._paces[job.kind] = _next_batch_size(size, pace, best_pace), min(pace, best_pace)
            request.finish(batch, result)

    def _dispatch(self, job: Job, items: IntArray, request: Request) -> None:
        if self.workers is None or job.is_parallel:
            self._run_here(job, items, request)
        elif len(items):
            self.workers.run(job.kind, job.function, items, self.batch_size, request)

    def _call_once(self, job: Job, point: Array) -> Array:
        """Call the model outside the budget and the store."""
        found: list[Array] = []
        request = Request(
            announce=lambda _: None,
            arguments=lambda _: job.arguments(point),
            finish=lambda _, result: found.append(result[0]),
            finish_late=lambda *_: None,
        )
        self._dispatch(job, np.arange(1), request)
        return found[0].reshape(1, -1)

    def _recall(self, job: Job, store: Store, points: Array) -> tuple[dict[int, Array], list[str]]:
        """Return the values of the rows that need no call, and the messages of those that are known to fail."""
        if job.identity is not None and not self._is_store_checked:
            check_store(store, job.identity(), bool(self.tag), partial(self._call_once, job))
            self._is_store_checked = True
        known = {row: values for row, values in enumerate(store.read(points)) if values is not None}
        if job.width is None or self.retries_failures:
            return known, []
        failures = {row: text for row, text in store.read_failures(points, self.timeout).items() if row not in known}
        if failures and not self._has_told_of_failures:
            self._has_told_of_failures = True
            warn(f"the calls that {store.path.name} knows to fail are not made again: ask with retryFailed=True")
        return known | dict.fromkeys(failures, np.full(job.width, np.nan)), list(filter(None, failures.values()))

    def _keep(self, job: Job, store: Store, points: Array, result: BatchResult) -> None:
        values, messages = result
        store.write(points, values)
        failed = ~np.isfinite(values.reshape(len(points), -1)).all(axis=1)
        if job.width is not None and failed.any():
            store.write_failures(points[failed], messages, self.timeout)

    def run(
        self, job: Job, points: Array, deliver: Callable[[IntArray, Array], None], announce: Callable[[int], None]
    ) -> list[str]:
        """Evaluate the job at the points, and return the messages about those that failed.

        `announce(size)` is called before each batch, and may raise to stop the work. `deliver(rows, values)` is called
        as each batch ends, in any order.
        """
        job = self._with_timeout(job)
        messages: list[str] = []
        with ExitStack() as stack:
            store = None
            reopen = None
            items = np.arange(len(points))
            if self.store is not None and job.signature is not None:
                reopen = partial(open_store, self.store, job.kind, {"tag": self.tag, **job.signature()})
                store = stack.enter_context(reopen())
                known, messages = self._recall(job, store, points)
                if known:
                    announce(len(known))
                    try:
                        deliver(np.array(list(known)), np.array(list(known.values())))
                    except ValueError as error:
                        raise store.damage(f"its results do not fit ({error})") from None
                    items = np.delete(items, list(known))

            def finish(batch: IntArray, result: BatchResult) -> None:
                values, failures = result
                try:
                    if store is not None:
                        self._keep(job, store, points[batch], result)
                finally:
                    # Even if the disk is full, the values are kept in memory.
                    messages.extend(failures)
                    deliver(batch, values.reshape(len(batch), -1))

            def finish_late(batch: IntArray, result: BatchResult) -> None:
                # After Ctrl-C a call may have failed of the same signal, so only its values are kept.
                if reopen is not None:
                    with reopen() as reopened:
                        reopened.write(points[batch], result[0])

            request = Request(announce, lambda batch: job.arguments(points[batch]), finish, finish_late)
            self._dispatch(job, items, request)
        return messages
