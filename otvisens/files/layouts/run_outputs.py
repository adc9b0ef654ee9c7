"""The outputs that were found in files, whatever their layout."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from otvisens.data.domain import Domain, as_times, time_domain
from otvisens.data.labelled.runs import OutputArray
from otvisens.files.dates import read_dates
from otvisens.files.sheet import RawTimes, RunIds, Sheet
from otvisens.files.source import SourceFile
from otvisens.support.arrays import Array


@dataclass(frozen=True)
class RunOutputs:
    """The outputs of every run, in the order of their file."""

    source: SourceFile
    # The shape is (runs, vertices, outputs). Separate numbers have one vertex, and `domain` is then None.
    values: np.ndarray
    names: tuple[str, ...]
    domain: Domain | None = None
    ids: RunIds | None = None
    # The file's table with one row per run, if it has one, and those of its columns that may be inputs or ids.
    run_sheet: Sheet | None = None
    spare_columns: Sequence[int] = ()
    # An output that is a class holds codes, and these are its texts.
    categories: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    # A table with a curve in each row or column has no place for the name of what the curves show.
    is_unnamed: bool = False
    # Why the runs in some rows have failed, if that is not for what their cells hold, as in "ending early".
    causes: Mapping[int, str] = field(default_factory=dict)
    # Quantities of the same runs that have other dimensions.
    others: tuple[OutputArray, ...] = ()


def as_numbers(source: SourceFile, times: RawTimes, name: str) -> tuple[Array, str]:
    """Return times as numbers, with the title of their axis."""
    if not isinstance(times, list):
        if times.dtype.kind not in "fiubMm":
            raise source.error(f"the times of {name!r} must be real numbers or dates, but they are {times.dtype}")
        if times.dtype.kind == "m" and np.datetime_data(times.dtype)[0] in "YM":
            times = times.astype("m8[us]")
        return as_times(times, name) if times.dtype.kind in "Mm" else (np.asarray(times, dtype=float), name)
    if (dates := read_dates(times, source)) is None:
        odd = next((text for text in times if text and read_dates([text], source) is None), times[0])
        raise source.error(
            f"the times of {name!r} must be numbers, or dates in one spelling such as 2024-01-31, but one is {odd!r}"
        )
    return as_times(dates, name)


def time_axis(source: SourceFile, times: RawTimes, name: str = "t") -> Domain:
    numbers, title = as_numbers(source, times, name)
    if not np.isfinite(numbers).all():
        raise source.error(f"a time of {name!r} is missing")
    with source.blamed():
        return time_domain(numbers, title)


def spelling_of(name: str) -> Callable[[float], str]:
    """Return what writes a time of this axis as the user knows it."""
    return time_domain(np.zeros(1), name).time_text
