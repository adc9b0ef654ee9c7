"""How the columns of a study were read, with what the user gave where that differs from what is analysed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from otvisens.data.convert import Table
from otvisens.data.curves import Curves
from otvisens.data.meaning.input_maps import InputMap
from otvisens.data.meaning.inputs import InputReader
from otvisens.data.meaning.notes import Note
from otvisens.data.meaning.outputs import read_curves, read_table
from otvisens.data.meaning.statements import ColumnStatements, Statements
from otvisens.data.tiles import Stored
from otvisens.support.arrays import Array
from otvisens.support.state import stored

_JUDGED_OUTPUTS = 12


@stored("reading")
@dataclass(frozen=True)
class Reading:
    """`roles` are those of the inputs that were stated or recognised. `maps` turn the user's points into ours."""

    statements: Statements = field(default_factory=Statements)
    roles: Mapping[int, str] = field(default_factory=dict)
    maps: tuple[InputMap, ...] = ()
    notes: tuple[Note, ...] = ()
    given_inputs: Table | None = None
    given_outputs: Table | Curves | None = None

    def of_inputs(self) -> "Reading":
        """Return the reading of the same inputs, for other outputs."""
        statements = replace(self.statements, outputs=ColumnStatements())
        notes = tuple(note for note in self.notes if note.kind not in ("stops", "maybe stops"))
        return replace(self, statements=statements, notes=notes, given_outputs=None)

    def settled(self, inputs: tuple[str, ...], outputs: tuple[str, ...]) -> Statements:
        """Return the statements with all that was recognised, which a part of the runs may no longer show."""
        said = self.statements
        roles = dict(said.outputs.roles)
        marks = dict(said.outputs.marks)
        for note in self.notes:
            if note.name not in outputs or note.name in inputs:
                continue
            if note.kind == "angle":
                roles[outputs.index(note.name)] = "Angle"
            elif note.kind == "failed value":
                marks[outputs.index(note.name)] = note.values
        may_stop = any(note.kind in ("stops", "maybe stops") for note in self.notes)
        return Statements(replace(said.inputs, roles=self.roles), ColumnStatements(roles, marks, may_stop=may_stop))


def _few_numbers(outputs: Table | Curves) -> Array:
    """Return some outputs of each run, by which the inputs are judged."""
    if isinstance(outputs, Table):
        return outputs.values[:, :_JUDGED_OUTPUTS]
    if isinstance(outputs.values, Stored):
        return np.empty((len(outputs.values), 0))
    width = outputs.values.shape[1]
    return np.asarray(outputs.values[:, [width // 3, 2 * width // 3, width - 1], 0], dtype=float)


def read_columns(
    inputs: Table | None, outputs: Table | Curves, said: Statements, units: Mapping[str, str]
) -> tuple[Table | None, Table | Curves, Reading]:
    """Return the inputs and the outputs to analyse, which are the given objects if nothing had to change."""

    def titles(names: tuple[str, ...]) -> list[str]:
        return [f"{name} ({units[name]})" if name in units else name for name in names]

    notes: list[Note] = []
    read: Table | Curves
    if isinstance(outputs, Table):
        read = read_table(outputs, titles(outputs.names), said.outputs, notes)
    else:
        read = read_curves(outputs, titles(outputs.names), said.outputs, notes)
    reading = Reading(said, given_outputs=None if read is outputs else outputs)
    if inputs is None:
        return None, read, replace(reading, notes=tuple(notes))
    reader = InputReader(inputs, titles(inputs.names), said.inputs, notes)
    reader.read(_few_numbers(read))
    reading = replace(reading, roles=reader.roles, maps=tuple(reader.maps.values()), notes=tuple(notes))
    if not reader.maps:
        return inputs, read, reading
    return reader.table, read, replace(reading, given_inputs=inputs)
