"""The mesh of outputs whose own files have no coordinates."""

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from otvisens.data.domain import Domain, as_domain
from otvisens.data.roles import ID_NAME
from otvisens.files.formats import meshes
from otvisens.files.layouts.one_file import read_sheet
from otvisens.files.layouts.run_outputs import RunOutputs, time_axis
from otvisens.files.options import FormatOptions
from otvisens.files.sheet import Sheet
from otvisens.files.source import SourceFile, open_source
from otvisens.support.arrays import Array, IntArray
from otvisens.support.warn import counted

_MOST_CORNERS = 8
_CELLS = {(2, 1): "line", (2, 2): "line", (2, 3): "line", (4, 3): "tetra", (6, 3): "wedge", (8, 3): "hexahedron"}


def mesh_paths(mesh: object) -> list[str]:
    """Return the files that the mesh option names, if it names any."""
    items = list(mesh) if isinstance(mesh, list | tuple) else [mesh]
    paths = [os.fspath(item) for item in items if isinstance(item, str | os.PathLike)]
    return paths if len(paths) == len(items) else []


def _table(sheet: Sheet) -> tuple[Array, list[str], Array | None]:
    """Return a row for each point or cell, the names of its columns, and any numbers that the rows go by."""
    if sheet.text_columns.keys() - {0}:
        raise sheet.source.error("a mesh must hold only numbers")
    if len(sheet.values) <= _MOST_CORNERS < len(sheet.columns):
        return sheet.values.T, [], None
    is_named = bool(sheet.header) and sheet.header[0].lower().startswith(("node", "point", "cell", "elem"))
    has_ids = len(sheet.columns) > 1 and bool(sheet.header) and bool(ID_NAME.fullmatch(sheet.header[0]))
    has_ids |= (
        len(sheet.columns) > 2 and sheet.counts_rows(0) and (is_named or (np.diff(sheet.values[:, 0]) == 1).all())
    )
    if has_ids:
        return sheet.values[:, 1:], sheet.header[1:], sheet.values[:, 0]
    return sheet.values, list(sheet.header), None


def _corners(source: SourceFile, cells: Array, count: int, numbers: Array | None) -> IntArray:
    """Cells give their corners by the points' own numbers, or else by position from 0 or 1."""
    first = int(cells.min() >= 1 and cells.max() == count)
    numbers = np.arange(first, first + count, dtype=float) if numbers is None else numbers
    order = np.argsort(numbers)
    corners = order[np.minimum(np.searchsorted(numbers[order], cells), count - 1)]
    if (wrong := numbers[corners] != cells).any():
        raise source.error(f"a cell has the corner {cells[wrong][0]:g}, which is none of the {count:,} points")
    return np.asarray(corners)


def _of_tables(sheets: Sequence[Sheet]) -> list[Domain]:
    # The cells are the table of whole numbers.
    points_sheet, *others = sorted(sheets, key=lambda sheet: all(map(sheet.is_whole, sheet.columns)))
    source = points_sheet.source
    if len(points_sheet.columns) == 1 and not others:
        return [time_axis(source, points_sheet.times(0), points_sheet.names([0], "t")[0].replace("t0", "t"))]
    points, names, numbers = _table(points_sheet)
    if points.shape[1] > 3:
        raise source.error(f"a mesh has at most three coordinates, but this table has {points.shape[1]} columns")
    blocks = []
    for sheet in others:
        corners = _corners(sheet.source, _table(sheet)[0], len(points), numbers)
        kind = _CELLS.get((corners.shape[1], int(np.count_nonzero(np.ptp(points, axis=0)))))
        blocks.append((kind or {3: "triangle", 4: "quad"}.get(corners.shape[1], "polygon"), corners))
    with source.blamed():
        return [domain for domain in meshes.mesh_domains(points, blocks, names) if domain]


def read_mesh_option(mesh: object) -> list[Domain]:
    """Return the domain of the points, and that of the cells if there are any."""
    if not (paths := mesh_paths(mesh)):
        return [as_domain(mesh)]
    sources = [open_source(path, FormatOptions()) for path in paths]
    if len(sources) == 1 and sources[0].suffix in meshes.SUFFIXES:
        return meshes.read_mesh(sources[0], needs_fields=False).domains
    return _of_tables([read_sheet(source) for source in sources])


def on_mesh(outputs: RunOutputs, domains: Sequence[Domain]) -> RunOutputs:
    """Give the outputs the first of the domains that has as many places as they have values."""
    if outputs.domain is None and not outputs.categories and len(outputs.names) > 1:
        outputs = replace(outputs, values=outputs.values.swapaxes(1, 2), names=("y",), is_unnamed=True)
    count = outputs.values.shape[1]
    domain = next((candidate for candidate in domains if len(candidate.vertices) == count), None)
    if domain is None:
        nouns = zip(domains, ("point", "cell"), strict=False)
        sizes = " and ".join(counted(len(candidate.vertices), noun) for candidate, noun in nouns)
        raise outputs.source.error(f"each run has {counted(count, 'value')}, but the mesh option gives {sizes}")
    return replace(outputs, domain=domain)
