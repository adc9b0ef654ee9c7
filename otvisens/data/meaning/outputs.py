"""Reads the outputs by their meaning: marks of failure become NaN, and angles lose their jumps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from otvisens.data.convert import Table
from otvisens.data.curves import Curves, without_empty_vertices
from otvisens.data.meaning import angles
from otvisens.data.meaning.notes import Note
from otvisens.data.meaning.sentinels import find_sentinels, is_marked, marked_runs
from otvisens.data.meaning.statements import ColumnStatements, with_coded_categories
from otvisens.data.meaning.stops import with_ends
from otvisens.data.tiles import Stored

# Among more values than this, only those that are named or stated as angles are looked at.
_MOST_UNNAMED_VALUES = 2_000_000


def _without_marks(name: str, values: NDArray, stated: Sequence[float] | None, notes: list[Note]) -> NDArray:
    marks = stated
    if marks is None:
        found = find_sentinels(values)
        marks = found.clear
        notes += [Note("maybe failed value", name, marked_runs(values, [value]), (value,)) for value in found.doubtful]
    marks = [mark for mark in marks if is_marked(values, [mark]).any()]
    if not marks:
        return values
    marked = is_marked(values, marks)
    # A place that is marked in every run, as land is on a map of the sea, makes no run fail.
    telling = marked & ~marked.all(axis=0) if values.shape[1] > 1 else marked
    notes.append(Note("failed value", name, int(telling.any(axis=1).sum()), tuple(marks), is_stated=stated is not None))
    return np.where(marked, np.nan, values)


def _without_jumps(name: str, title: str, values: NDArray, role: str | None, notes: list[Note]) -> NDArray:
    is_angle = role == "Angle" or angles.is_named_as_angle(title)
    if role == "Number" or not (is_angle or values.size <= _MOST_UNNAMED_VALUES):
        return values
    known = np.isfinite(values).any(axis=0)
    found = angles.find_unwrapping(title, np.asarray(values[:, known], dtype=float)) if known.any() else None
    if found is None and is_angle and known.any():
        found = angles.find_axis_unwrapping(title, np.asarray(values[:, known], dtype=float))
        if found is not None and role != "Angle":
            notes.append(Note("maybe angle", name, values=(found.period,)))
            return values
    if found is None:
        return values
    if not is_angle:
        if angles.looks_wrapped(values[:, known], found):
            notes.append(Note("maybe angle", name, values=(found.period,)))
        return values
    if found.fill_the_circle:
        notes.append(Note("full circle", name, values=(found.period,)))
    if found.left > (0.9 if role == "Angle" else 0.5):
        return values
    moved = np.array(values, dtype=float)
    moved[:, known] = angles.unwrapped(moved[:, known], found.centre, found.period)
    finite = moved[np.isfinite(moved)]
    ends = float(np.nanmin(finite)), float(np.nanmax(finite))
    notes.append(Note("angle", name, values=(found.period, *ends), is_stated=role == "Angle"))
    return moved


def _read_variable(
    name: str, title: str, values: NDArray, k: int, said: ColumnStatements, notes: list[Note]
) -> NDArray:
    """`values` has a row for each run. The same array comes back if nothing is changed."""
    role = said.roles.get(k)
    marks = said.marks.get(k, () if role == "Category" else None)
    values = _without_marks(name, values, marks, notes)
    return values if role == "Category" else _without_jumps(name, title, values, role, notes)


def read_table(table: Table, titles: Sequence[str], said: ColumnStatements, notes: list[Note]) -> Table:
    dropped = [k for k, role in said.roles.items() if role in ("Id", "Ignore")]
    read = table
    for k, name in enumerate(table.names):
        if k in table.categories or k in dropped:
            continue
        column = table.values[:, [k]]
        changed = _read_variable(name, titles[k], column, k, said, notes)
        if changed is not column:
            if read is table:
                read = replace(table, values=table.values.copy())
            read.values[:, [k]] = changed
    if coded := [k for k, role in said.roles.items() if role == "Category"]:
        read = with_coded_categories(read, coded)
    return read.without(dropped) if dropped else read


def read_curves(curves: Curves, titles: Sequence[str], said: ColumnStatements, notes: list[Note]) -> Curves:
    """Curves that stay on disk are read into memory only if something is stated of them."""
    if isinstance(curves.values, Stored) and not (any(said.marks.values()) or "Angle" in said.roles.values()):
        return curves
    given = list(np.moveaxis(np.asarray(curves.values), 2, 0))
    read = [_read_variable(name, titles[k], given[k], k, said, notes) for k, name in enumerate(curves.names)]
    if all(new is old for new, old in zip(read, given, strict=True)):
        return with_ends(curves, said.may_stop, notes)
    return with_ends(without_empty_vertices(replace(curves, values=np.stack(read, axis=2))), said.may_stop, notes)
