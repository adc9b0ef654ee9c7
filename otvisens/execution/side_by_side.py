"""Long computations on several threads, followed and interrupted from the calling one."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from functools import partial
from threading import Event

from otvisens import _core
from otvisens.support.blas_threads import one_blas_thread
from otvisens.support.interruption import cancelled_by, checkpoint
from otvisens.support.progress import Progress

_POLLING_SECONDS = 0.1


def run_side_by_side(tasks: Sequence[Callable[[Callable[[int], None]], object]], progress: Progress) -> None:
    """Run tasks that often report their steps. After an error or Ctrl-C, each stops at its next checkpoint."""
    done = [0] * len(tasks)
    is_cancelled = Event()

    def report(task: int, steps: int) -> None:
        checkpoint()
        done[task] = steps

    def run(task: int) -> None:
        with cancelled_by(is_cancelled):
            tasks[task](partial(report, task))

    # The matrices are small, so one BLAS thread per task is quicker, and keeps results the same on any number of cores.
    with one_blas_thread(), ThreadPoolExecutor(_core.thread_count()) as pool:
        try:
            progress.check()
            pending = {pool.submit(run, task) for task in range(len(tasks))}
            while pending:
                finished, pending = wait(pending, _POLLING_SECONDS, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                progress.advance(sum(done))
                if pending:
                    progress.check()
        finally:
            is_cancelled.set()
            pool.shutdown(cancel_futures=True)
