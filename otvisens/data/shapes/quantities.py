"""Parts outputs of several kinds into pieces: curves or fields on one mesh each, and one table of all the numbers."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from otvisens.data.categories import table_of_columns
from otvisens.data.convert import Table
from otvisens.data.curves import Curves
from otvisens.data.labelled.arrays import from_xarray, is_xarray, run_dimensions, without_single_levels
from otvisens.data.labelled.runs import OutputArray, default_outputs, other_outputs
from otvisens.support.warn import listing


@dataclass(frozen=True)
class Piece:
    """Some outputs as the user gave them. `name` is their key in a dict, if they had one to themselves."""

    outputs: object
    mesh: object = None
    name: str = ""


def as_outputs(found: OutputArray) -> Table | Curves:
    values = np.ascontiguousarray(found.values, dtype=float)
    return Table(values[:, 0], found.names) if found.domain is None else Curves(values, found.domain, found.names, None)


def _single_column(values: object) -> np.ndarray | None:
    """Return one value for each run, or None if the runs have more."""
    if isinstance(values, ot.ProcessSample | Curves):
        return None
    if isinstance(values, list | tuple) and any(isinstance(item, ot.Field) or np.size(item) != 1 for item in values):
        return None
    if np.shape(cast("ArrayLike", values))[1:] not in ((), (1,)):
        return None
    column = np.ravel(np.asarray(values))
    return None if column.dtype == object and any(np.ndim(item) for item in column) else column


def _pieces_of_dict(outputs: Mapping[object, object], mesh: object) -> list[Piece]:
    named = {str(name): values for name, values in outputs.items()}
    if not named:
        raise ValueError("outputs is an empty dict: give at least one quantity")
    columns = {name: column for name, values in named.items() if (column := _single_column(values)) is not None}
    curves = [name for name in named if name not in columns]
    meshes = {str(name): given for name, given in mesh.items()} if isinstance(mesh, Mapping) else {}
    unknown = [name for name, given in meshes.items() if name not in curves and given is not None]
    if unknown:
        known = listing(map(repr, curves)) or "none"
        raise ValueError(f"mesh names {unknown[0]!r}, which is no curve or field of outputs: those are {known}")
    pieces = []
    for name in curves:
        if isinstance(mesh, Mapping):
            pieces.append(Piece(named[name], meshes.get(name), name))
        elif isinstance(named[name], ot.ProcessSample):
            pieces.append(Piece(named[name], None, name))
        else:
            pieces.append(Piece(named[name], mesh, name))
    if len(set(map(len, columns.values()))) > 1:
        sizes = listing(f"{len(column):,} for {name!r}" for name, column in columns.items())
        raise ValueError(f"each quantity needs one value per run, but outputs has {sizes}")
    return [*pieces, Piece(table_of_columns(columns, "outputs"))] if columns else pieces


def pieces_of(outputs: object, mesh: object, input_names: Collection[str]) -> list[Piece]:
    """Return the pieces, with curves before numbers. Outputs of one kind are one piece."""
    if is_xarray(outputs) and hasattr(outputs, "data_vars"):
        dataset = without_single_levels(from_xarray(outputs))
        if not dataset:
            return [Piece(outputs, mesh)]
        run_dims = run_dimensions(dataset)
        taken = [*input_names, *(array.name for array in default_outputs(dataset, run_dims))]
        others = other_outputs(dataset, [name for name in dataset if name not in taken], run_dims)
        return [Piece(outputs, mesh), *(Piece(as_outputs(found)) for found in others)]
    if isinstance(outputs, Mapping):
        return _pieces_of_dict(outputs, mesh)
    if isinstance(mesh, Mapping):
        raise TypeError("mesh is a dict, so outputs must be a dict too, with the same names")
    return [Piece(outputs, mesh)]
