"""Reads the inputs by their meaning, and gives each its role."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from otvisens.data.convert import Table
from otvisens.data.designs.ranks import standardised
from otvisens.data.meaning import angles, blanks, guesses
from otvisens.data.meaning.input_maps import InputMap
from otvisens.data.meaning.notes import IDLE_ROLES, Note
from otvisens.data.meaning.sentinels import find_sentinels, is_marked, marked_runs
from otvisens.data.meaning.statements import ColumnStatements, with_coded_categories
from otvisens.support.arrays import Array, finite_rows, thin

_FEWEST_RUNS = 8
_JUDGED_RUNS = 200_000


class InputReader:
    """Works on a copy of the inputs, step by step. `roles` has those that were stated or recognised so far."""

    def __init__(self, given: Table, titles: Sequence[str], said: ColumnStatements, notes: list[Note]) -> None:
        self.table = replace(given, values=given.values.copy())
        self.roles = dict(said.roles)
        self.maps: dict[int, InputMap] = {}
        self._titles = titles
        self._said = said
        self._notes = notes

    def read(self, outputs: Array) -> None:
        """`outputs` has a few numbers for each run."""
        self._check_roles()
        self._blank_marks()
        self._code_categories()
        self._unwrap_angles()
        self._hold_idle()
        self._guess_roles(outputs)
        self._hold_idle()
        self._fill_blanks()

    def _numbers(self) -> list[int]:
        """The columns that hold numbers, and take part in the analysis."""
        columns = range(len(self.table.names))
        return [k for k in columns if k not in self.table.categories and self.roles.get(k) not in IDLE_ROLES]

    def _map(self, k: int) -> InputMap:
        return self.maps.get(k, InputMap(k))

    def _check_roles(self) -> None:
        for k, role in self.roles.items():
            if k in self.table.categories and role in ("Number", "Logarithmic", "Angle"):
                example = self.table.categories[k][0]
                raise ValueError(f"{self.table.names[k]!r} holds text such as {example!r}, so it cannot be {role}")

    def _blank_marks(self) -> None:
        for k in self._numbers():
            name = self.table.names[k]
            column = self.table.values[:, k]
            if k not in self._said.marks:
                marks = () if k in self.roles else find_sentinels(column).clear
                self._notes += [
                    Note("maybe missing value", name, marked_runs(column, [mark]), (mark,)) for mark in marks
                ]
            elif (marked := is_marked(column, self._said.marks[k])).any():
                column[marked] = np.nan
                self.maps[k] = InputMap(k, marks=self._said.marks[k])
                self._notes.append(Note("missing value", name, int(marked.sum()), self._said.marks[k], is_stated=True))
            if self.roles.get(k) == "Logarithmic" and (column <= 0).any():
                raise ValueError(f"{name!r} cannot be Logarithmic, because it is {np.nanmin(column):g} in some run")

    def _code_categories(self) -> None:
        coded = [k for k in self._numbers() if self.roles.get(k) == "Category"]
        self.table = with_coded_categories(self.table, coded)
        for k in coded:
            self.maps[k] = replace(self._map(k), codes=tuple(map(float, self.table.categories[k])))

    def _unwrap_angles(self) -> None:
        for k in self._numbers():
            role = self.roles.get(k)
            column = self.table.values[:, k]
            if role != "Angle" and (role is not None or not angles.is_named_as_angle(self._titles[k])):
                continue
            found = angles.find_unwrapping(self._titles[k], column[:, None])
            # A few levels such as 0 and 360 are all meant as they are written.
            if found is None or found.left > 0.5 or (role is None and len(np.unique(column)) < _FEWEST_RUNS):
                continue
            self.roles[k] = "Angle"
            self.maps[k] = replace(self._map(k), centre=float(found.centre[0]), period=found.period)
            column[:] = angles.unwrapped(column, found.centre, found.period)
            figures = found.period, float(np.nanmin(column)), float(np.nanmax(column))
            self._notes.append(Note("angle", self.table.names[k], values=figures, is_stated=role is not None))

    def _hold_idle(self) -> None:
        """A column that explains nothing is made constant, so that no view can find an effect of it."""
        values = self.table.values
        empty = np.isnan(values).all(axis=0)
        for k in np.flatnonzero(empty & ~empty.all()).tolist():
            if self.roles.get(k) not in IDLE_ROLES:
                self.roles[k] = "Ignore"
                self._notes.append(Note("empty", self.table.names[k]))
        idle = [k for k, role in self.roles.items() if role in IDLE_ROLES]
        for k in idle:
            values[:, k] = next(iter(values[np.isfinite(values[:, k]), k]), 0.0)
            self.maps[k] = InputMap(k, float(values[0, k]), is_held=True)
            if self.table.categories.get(k) == ():
                self.table = replace(self.table, categories={**self.table.categories, k: ("",)})

    def _guess_roles(self, outputs: Array) -> None:
        values = self.table.values
        gave_outputs = finite_rows(outputs)
        if not gave_outputs.all():
            outputs = outputs[:, np.isfinite(outputs).any(axis=0)]
            gave_outputs = finite_rows(outputs)
        for k in range(values.shape[1]):
            if k in self.roles:
                continue
            name = self.table.names[k]
            known = np.isfinite(values[:, k])
            rows = thin(np.flatnonzero(gave_outputs & known), _JUDGED_RUNS)
            if k not in self.table.categories and known.any() and guesses.is_logarithmic(values[known, k]):
                self.roles[k] = "Logarithmic"
                self._notes.append(Note("logarithmic", name))
            if len(rows) < _FEWEST_RUNS or not (guesses.are_whole(values[rows, k]) or guesses.is_named_as_seed(name)):
                continue
            # Blanks count as one more level of the other inputs.
            points = values[rows]
            points[~np.isfinite(points)] = -1e300
            self._guess_from_whole_numbers(k, points, standardised(outputs[rows]))

    def _guess_from_whole_numbers(self, k: int, points: Array, outputs: Array) -> None:
        name = self.table.names[k]
        is_text = k in self.table.categories
        levels = np.unique(points[:, k])
        evidence = guesses.replicate_evidence(name, points, k, outputs)
        if evidence == "clear" and len(self.table.names) > 1:
            self._notes[:] = [note for note in self._notes if note.name != name]
            self.roles[k] = "Replicate"
            self._notes.append(Note("replicate", name, len(levels)))
        elif is_text or k in self.roles:
            return
        elif evidence:
            self._notes.append(Note("maybe replicate", name, len(levels)))
        elif guesses.may_be_codes(name, points[:, k], outputs):
            self._notes.append(Note("maybe category", name, len(levels), (float(levels[0]), float(levels[-1]))))

    def _fill_blanks(self) -> None:
        values = self.table.values
        names = self.table.names
        gapped = np.flatnonzero(np.isnan(values).any(axis=0)).tolist()
        switches = {k: switch for k in gapped if (switch := blanks.find_switch(values, k))}
        if self._said.are_optional:
            for k in gapped:
                columns = switches[k].columns if k in switches else ()
                switches[k] = blanks.Switch(columns, np.isnan(values[:, k]))
        for k, switch in switches.items():
            self.maps[k] = replace(self._map(k), blank=blanks.usual_value(values[:, k]))
            others = tuple(names[j] for j in switch.columns)
            self._notes.append(Note("switched off", names[k], int(switch.off.sum()), others=others))
        if switches:
            self.table = replace(self.table, values=blanks.filled(values, switches))
