"""Ctrl-C, which OpenTURNS intercepts and which Python tells only to the main thread.

During each of its calls, OpenTURNS replaces the process's handler of SIGINT by one that throws a C++ exception. That
gives a RuntimeError if the main thread is at a suitable place in OpenTURNS' own code, and a crash anywhere else.
"""

import ctypes
import os
import re
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event, Lock

from otvisens.support.progress import Stopped

_get_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
_set_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(("PyOS_setsig", ctypes.pythonapi))
_cancellations: ContextVar[tuple[Event, ...]] = ContextVar("cancellations", default=())


class _KeptHandler:
    """Within this context, `restore` puts back the handler that the process had before any thread entered it."""

    def __init__(self) -> None:
        self._handler: int | None = None
        self.forget_threads()

    def forget_threads(self) -> None:
        self._lock = Lock()
        self._users = set[object]()

    def restore(self) -> None:
        _set_handler(signal.SIGINT, self._handler)

    @contextmanager
    def __call__(self) -> Iterator[None]:
        user = object()
        try:
            with self._lock:
                if not self._users:
                    self._handler = _get_handler(signal.SIGINT)
                self._users.add(user)
            yield
        finally:
            # Calls that overlap on several threads can leave OpenTURNS' handler in place for good.
            if user in self._users:
                self.restore()
                self._users.discard(user)


kept_handler = _KeptHandler()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=kept_handler.forget_threads)


def pass_on_interruption(error: Exception) -> None:
    """Raise KeyboardInterrupt if the error is what OpenTURNS made of Ctrl-C."""
    if re.search(r"Interruption in \S*(::|\()|InterruptionException|KeyboardInterrupt", str(error)):
        # If OpenTURNS' handler threw, it never returned, and the signal is still blocked.
        if hasattr(signal, "pthread_sigmask"):
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        raise KeyboardInterrupt from None


@contextmanager
def cancelled_by(event: Event) -> Iterator[None]:
    """Make `checkpoint` raise on this thread once the event is set."""
    token = _cancellations.set((*_cancellations.get(), event))
    try:
        yield
    finally:
        _cancellations.reset(token)


def checkpoint() -> None:
    """Raise Stopped if this thread's work was cancelled. Long loops that may run off the main thread call this."""
    for event in _cancellations.get():
        if event.is_set():
            raise Stopped
