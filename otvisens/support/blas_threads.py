"""One BLAS thread for loops over small matrices.

NumPy and SciPy each bring a pool of threads that spin between calls. In a loop that uses both, the pools fight for the
cores, and it runs two or three times slower than on one thread.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from threading import Lock

_lock = Lock()
_limit = ExitStack()
_holders: set[object] = set()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit holds for the whole process, so the last block to end is the one that lifts it."""
    from threadpoolctl import threadpool_limits

    holder = object()
    try:
        with _lock:
            if not _holders:
                _limit.enter_context(threadpool_limits(1, "blas"))
            _holders.add(holder)
        yield
    finally:
        with _lock:
            _holders.discard(holder)
            if not _holders:
                _limit.close()
