"""The progress of long work, and the bar shown when there is someone to see it."""

import sys
import time
from collections.abc import Callable

# Work that ends sooner than this shows no bar.
_QUIET_SECONDS = 1.0


class Stopped(Exception):
    """The user's stop callback asked to stop."""


class Progress:
    """Reports on one piece of work of `total` steps: to the callback if there is one, else as a bar on a terminal."""

    def __init__(
        self,
        total: int = 1,
        noun: str = "",
        on_progress: Callable[[float], object] | None = None,
        should_stop: Callable[[], object] | None = None,
    ) -> None:
        self._total = total
        self._noun = noun
        self._on_progress = on_progress
        self._should_stop = should_stop
        watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        shows_bar = watched and on_progress is None
        self._next_bar = time.monotonic() + _QUIET_SECONDS if shows_bar else float("inf")
        self._has_bar = False

    def check(self) -> None:
        """Raise Stopped if the user asks to stop."""
        if self._should_stop is not None and self._should_stop():
            raise Stopped

    def advance(self, done: int) -> None:
        """Report that `done` steps in all are finished."""
        share = min(done / self._total, 1.0)
        if self._on_progress is not None:
            self._on_progress(100 * share)
        if time.monotonic() >= self._next_bar:
            self._next_bar = time.monotonic() + 0.2
            self._has_bar = True
            bar = f"[{'#' * round(30 * share):30}] {done:,} of at most {self._total:,} {self._noun}"
            print(f"\r{bar}", end="", file=sys.stderr, flush=True)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        if self._has_bar:
            print(file=sys.stderr)
        if error_type is None and self._on_progress is not None:
            self._on_progress(100.0)
