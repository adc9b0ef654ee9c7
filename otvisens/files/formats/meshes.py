"""Meshes with fields at their points or in their cells, through meshio."""

import contextlib
import io
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from otvisens.data.domain import Domain, point_domain, time_domain
from otvisens.files.formats.polydata import read_polydata
from otvisens.files.source import SourceFile
from otvisens.support.arrays import Array, IntArray
from otvisens.support.warn import counted, listing, warn

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer
    from meshio import Mesh  # type: ignore[import-untyped, unused-ignore]

SUFFIXES = (
    ".vtk",
    ".vtu",
    ".vtp",
    ".msh",
    ".xdmf",
    ".xmf",
    ".med",
    ".e",
    ".exo",
    ".ex2",
    ".h5m",
    ".avs",
    ".ply",
    ".tec",
)
# Each cell is cut into simplices, which use its corners only.
_SIMPLICES = {
    "line": [[0, 1]],
    "triangle": [[0, 1, 2]],
    "quad": [[0, 1, 2], [0, 2, 3]],
    "pixel": [[0, 1, 3], [0, 3, 2]],
    "tetra": [[0, 1, 2, 3]],
    "pyramid": [[0, 1, 2, 4], [0, 2, 3, 4]],
    "wedge": [[0, 1, 2, 3], [1, 2, 3, 4], [2, 3, 4, 5]],
    "hexahedron": [[0, 1, 3, 4], [1, 2, 3, 6], [1, 4, 5, 6], [3, 4, 6, 7], [1, 3, 4, 6]],
}
_OUTLINES = {"triangle": [0, 1, 2, 2], "quad": [0, 1, 2, 3], "pixel": [0, 1, 3, 2]}
# The formats that meshio can read from a stream, and whether it wants that stream as text.
_STREAMED = {".ply": ("ply", False), ".msh": ("ansys", False), ".tec": ("tecplot", True), ".avs": ("avsucd", True)}


class _EndingFile(io.FileIO):
    """A file that raises if it is read again and again at its end, as meshio would for ever if it is cut short."""

    idle_reads = 0

    def readinto(self, buffer: "WriteableBuffer") -> int | None:
        count = super().readinto(buffer)
        self.idle_reads = 0 if count else self.idle_reads + 1
        if self.idle_reads > 100:
            raise EOFError("it is cut short")
        return count


@dataclass(frozen=True)
class MeshFields:
    """Each field by name, with the domain that it is given on. A vector has a field for each component."""

    fields: dict[str, tuple[Array, Domain]]
    # That of the points, and any of the cells.
    domains: list[Domain]


def _sizes(points: Array, simplices: IntArray) -> Array:
    """Return the length, area or volume of each simplex, up to a common factor."""
    edges = points[simplices[..., 1:]] - points[simplices[..., :1]]
    return np.asarray(np.sqrt(np.abs(np.linalg.det(edges @ edges.swapaxes(-1, -2)))))


def _weighted(domain: Domain, weights: Array) -> Domain:
    weights = np.maximum(weights, 1e-16 * weights.max()) if weights.any() else domain.weights
    return replace(domain, weights=weights / weights.sum())


def mesh_domains(
    points: Array, blocks: list[tuple[str, IntArray]], titles: Sequence[str] = ()
) -> tuple[Domain, Domain | None]:
    """Return the domain of the points and that of the cells. A flat mesh loses the axis that it does not use."""
    used = np.flatnonzero(np.ptp(points, axis=0) > 1e-12 * np.ptp(points, axis=0).max())
    if not len(used) or not np.isfinite(points).all():
        raise ValueError("its points are not finite, or are all at one place")
    points = points[:, used]
    names = [(titles or "xyz")[axis] for axis in used.tolist()]
    if len(used) == 1 and not blocks:
        return time_domain(points[:, 0], names[0]), None
    of_points = point_domain(points, names)
    if not blocks:
        return of_points, None
    if any(nodes.min() < 0 for _, nodes in blocks):
        raise ValueError("a cell has a corner that is not one of the points")
    cut = [
        nodes[:, _SIMPLICES.get(kind) or [[0, k, k + 1] for k in range(1, nodes.shape[1] - 1)]]
        for kind, nodes in blocks
    ]
    simplices = np.vstack([block.reshape(-1, block.shape[2]) for block in cut])
    sizes = [_sizes(points, block) for block in cut]
    shares = np.repeat(np.concatenate([block_sizes.ravel() for block_sizes in sizes]), simplices.shape[1])
    of_points = _weighted(of_points, np.bincount(simplices.ravel(), shares, len(points)).astype(float))
    of_cells = point_domain(np.vstack([points[nodes].mean(axis=1) for _, nodes in blocks]), names)
    if simplices.shape[1] == len(used) + 1:
        of_points = replace(of_points, simplices=simplices)
    if simplices.shape[1] == 3 and len(used) == 2 and all(kind in _OUTLINES for kind, _ in blocks):
        corners = [points[nodes[:, _OUTLINES[kind]]] for kind, nodes in blocks]
        of_cells = replace(of_cells, cells=np.vstack(corners))
    return of_points, _weighted(of_cells, np.concatenate([block_sizes.sum(axis=1) for block_sizes in sizes]))


def _mesh(source: SourceFile, meshio: ModuleType) -> "Mesh":
    if source.suffix not in _STREAMED or source.head(100).lstrip().startswith(b"$"):
        return meshio.read(source.path, "gmsh" if source.suffix == ".msh" else None)
    kind, is_text = _STREAMED[source.suffix]
    with io.BufferedReader(_EndingFile(source.path)) as stream:
        return meshio.read(io.TextIOWrapper(stream, "utf-8", "replace") if is_text else stream, kind)


def _fields(
    points: np.ndarray,
    blocks: list[tuple[str, IntArray]],
    at_points: Mapping[str, np.ndarray],
    in_cells: Mapping[str, np.ndarray],
) -> MeshFields:
    of_points, of_cells = mesh_domains(np.asarray(points, dtype=float), blocks)
    given = {name: (values, of_points) for name, values in at_points.items()}
    if of_cells:
        for name, values in in_cells.items():
            given[f"{name} in cells" if name in given else name] = values, of_cells
    fields = {}
    for name, (values, domain) in given.items():
        columns = np.asarray(values, dtype=float).reshape(len(domain.vertices), -1).T
        if name.startswith(("gmsh:", "medit:", "vtk")):
            continue
        for k, column in enumerate(columns):
            component = "xyz"[k] if len(columns) <= 3 else str(k)
            title = name if len(columns) == 1 else f"{name}_{component}"
            fields[title] = (column, domain)
    return MeshFields(fields, [of_points, of_cells] if of_cells else [of_points])


def _read_surface(source: SourceFile) -> MeshFields:
    with source.blamed("VTK PolyData file"):
        data = read_polydata(source)
        kept = [block for block in data.blocks if block[0] != "line"] or data.blocks
        rows = np.concatenate([owners for _, _, owners in kept]) if kept else np.empty(0, dtype=np.intp)
        in_cells = {name: values[rows] for name, values in data.cell_data.items()}
        found = _fields(data.points, [block[:2] for block in kept], data.point_data, in_cells)
    if len(kept) < len(data.blocks):
        source.set_aside("cells of fewer dimensions", ["lines"])
    return found


def _read_by_meshio(source: SourceFile) -> MeshFields:
    meshio = source.library("meshio", "mesh", "meshio h5py")
    if source.is_unpacked:
        raise source.error("a mesh must be unpacked first")
    # meshio prints why it fails, and then exits.
    with (
        source.blamed("mesh"),
        contextlib.redirect_stdout(reason := io.StringIO()),
        contextlib.redirect_stderr(remarks := io.StringIO()),
        warnings.catch_warnings(action="ignore"),
    ):
        try:
            mesh = _mesh(source, meshio)
        except SystemExit:
            raise ValueError(reason.getvalue()) from None
        all_kinds = {k: block.type.rstrip("0123456789") for k, block in enumerate(mesh.cells) if len(block)}
        kinds = {k: kind for k, kind in all_kinds.items() if kind in (*_SIMPLICES, "polygon")}
        highest = max((mesh.cells[k].dim for k in kinds), default=0)
        kept = [k for k in kinds if mesh.cells[k].dim == highest]
        blocks = [(kinds[k], np.asarray(mesh.cells[k].data, dtype=np.intp)) for k in kept]
        in_cells = {name: np.concatenate([parts[k] for k in kept]) for name, parts in mesh.cell_data.items() if kept}
        found = _fields(mesh.points, blocks, mesh.point_data, in_cells)
    if "time data" in remarks.getvalue():
        warn(f"{source.path}: it holds several times, and only the first is read")
    if odd := [k for k in all_kinds if k not in kinds and mesh.cells[k].dim >= max(highest, 1)]:
        count = sum(len(mesh.cells[k]) for k in odd)
        names = listing(dict.fromkeys(all_kinds[k] for k in odd))
        source.notes.append(f"{counted(count, 'cell')} left out for their kind ({names})")
    return found


def read_mesh(source: SourceFile, needs_fields: bool = True) -> MeshFields:
    found = _read_surface(source) if source.suffix == ".vtp" else _read_by_meshio(source)
    if needs_fields and not found.fields:
        raise source.error("the mesh holds no field at its points or in its cells")
    source.notes.append("mesh")
    return found
