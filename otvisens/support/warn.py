"""Warnings about data and results, and helpers for their messages."""

import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_EVERYTHING = "everything"
_muted: ContextVar[frozenset[str]] = ContextVar("muted", default=frozenset())


class ReliabilityWarning(UserWarning):
    """Warning that runs were set aside, or that a result should not be trusted as it stands.

    Every warning of otvisens about data or results has this category. The computation goes on, and the message says
    what was found: for example runs that hold NaN, components that explain little of the variance, or a surrogate that
    predicts badly. The warning points at the line of your script that led to it.

    Notes
    -----
    It derives from :class:`UserWarning`, so the filters of the :mod:`warnings` module control it. Use the action
    ``"error"`` to make an unattended study stop at a doubtful result, and ``"ignore"`` to silence the warnings.

    Examples
    --------
    Turn the warnings into exceptions. Here one run out of 50 has failed:

    >>> import warnings
    >>> import numpy as np
    >>> from otvisens import FunctionalHDRBoxplot, ReliabilityWarning
    >>> curves = np.random.default_rng(0).normal(size=(50, 2)) @ [[1, 1, 1, 1], [0, 1, 2, 3]]
    >>> curves[7, 2] = np.nan
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", ReliabilityWarning)
    ...     try:
    ...         FunctionalHDRBoxplot(curves).run()
    ...     except ReliabilityWarning as warning:
    ...         print(warning)
    1 failed run of 50 set aside for holding NaN or infinity (rows 7): see getFailedIndices()
    """


def warn(message: str, topic: str = "", caution: str = "") -> None:
    """Issue a ReliabilityWarning that points at the user's line, however deep in the package it arises.

    Code that has already said as much mutes the `topic`. A report prints the `caution`, which is for a reader who has
    no script.
    """
    if _muted.get() & {topic, _EVERYTHING}:
        return
    from inspect import currentframe  # imported here, to keep `import otvisens` quick

    frame = currentframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
        level += 1
    warning = ReliabilityWarning(message)
    vars(warning)["caution"] = caution
    warnings.warn(warning, stacklevel=level)


def listing(items: Iterable[object], limit: int = 8) -> str:
    """Return the first few items, separated by commas, for a message."""
    shown = [str(item) for item in islice(items, limit + 1)]
    return ", ".join(shown[:limit]) + (", ..." if len(shown) > limit else "")


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 run" or "1,200 runs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def caution_of(warning: object) -> str:
    return str(getattr(warning, "caution", ""))


@contextmanager
def already_said(*topics: str) -> Iterator[None]:
    """Mute the warnings on these topics, or all, because the user has already had them."""
    token = _muted.set(_muted.get() | set(topics or [_EVERYTHING]))
    try:
        yield
    finally:
        _muted.reset(token)
