"""Tells the kind of a file from its first bytes, and hands it to the reader of that kind."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from otvisens.data.labelled.arrays import Dataset
from otvisens.files.cells import as_name
from otvisens.files.formats import archives, documents, meshes, reservoir
from otvisens.files.formats.arrow import read_arrow
from otvisens.files.formats.hdf5 import read_hdf5
from otvisens.files.formats.matlab import read_matlab
from otvisens.files.formats.netcdf import read_netcdf
from otvisens.files.formats.numpy_files import read_npy, read_npz
from otvisens.files.formats.trees import Record, Tree, as_tree
from otvisens.files.formats.workbook import read_workbook
from otvisens.files.sheet import Sheet, sheet_of_array
from otvisens.files.source import SourceFile
from otvisens.files.text.decoding import is_binary
from otvisens.files.text.table import Precedent, read_text_table, sheet_of_rows
from otvisens.files.tools import known
from otvisens.support.warn import counted

_HDF5 = b"\x89HDF\r\n\x1a\n"
_ADVICE = "save it as CSV, Excel (.xlsx), Parquet, NetCDF, HDF5, MATLAB or NumPy"
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old Excel or Office file",
    b"SQLite format": "an SQLite database",
    b"%PDF": "a PDF document",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"GRIB": "a GRIB file",
    **{bytes([0x80, protocol]): "a pickle, which could run code when read" for protocol in range(2, 6)},
}


@dataclass(frozen=True)
class Bundle:
    """The files of an archive, by name."""

    members: dict[str, SourceFile]


@dataclass(frozen=True)
class Labelled:
    dataset: Dataset
    scalars: dict[str, float | str]


Content: TypeAlias = Sheet | Tree | Labelled | meshes.MeshFields | Bundle


def _refusal(source: SourceFile, kind: str, advice: str = _ADVICE) -> ValueError:
    return source.error(f"this is {kind}, and not a text table or another format that is read: {advice}")


def _squeezed(arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Drop the empty arrays, and the dimensions of length 1 of those that are no table."""
    return {
        as_name(name): np.atleast_1d(array.squeeze()) if array.ndim > 2 else array
        for name, array in arrays.items()
        if array.ndim and array.size
    }


def _read_zip(source: SourceFile) -> Content:
    if source.suffix in (".xlsx", ".xlsm"):
        return sheet_of_rows(source, read_workbook(source))
    if source.suffix == ".npz":
        return Tree(Record({}, _squeezed(read_npz(source))), {})
    raise _refusal(source, "a zip archive", f"unpack it, or {_ADVICE}")


def _read_binary(source: SourceFile, head: bytes, may_list_runs: bool) -> Content | None:
    if head.startswith(b"PK\x03\x04") or source.suffix in (".xlsx", ".xlsm", ".npz"):
        return _read_zip(source)
    if head.startswith(b"\x93NUMPY") or source.suffix == ".npy":
        array = read_npy(source)
        array = _squeezed({"y": array}).get("y", array)
        return Tree(Record({}, {"y": array}), {}) if array.ndim > 2 and array.size else sheet_of_array(source, array)
    if head.startswith((b"PAR1\x15", b"ARROW1\0", b"FEA1\0")) or source.suffix in (".parquet", ".feather"):
        return Tree(read_arrow(source, head.startswith(b"PAR1") or source.suffix == ".parquet"), {})
    if head[:4] in (b"CDF\x01", b"CDF\x02", b"CDF\x05"):
        return Labelled(*read_netcdf(source, head[3] < 5))
    # A block of the user's own, such as MATLAB's, may come before the signature.
    if any(head.startswith(_HDF5, offset) for offset in (0, 512, 1024, 2048)):
        if source.suffix in (".nc", ".nc4", ".cdf", ".netcdf") or b"_NCProperties" in head:
            return Labelled(*read_netcdf(source, False))
        content = read_hdf5(source)
        return content if isinstance(content, Sheet) else as_tree(source, content, may_list_runs)
    if head.startswith(b"MATLAB 5.0") or (source.suffix == ".mat" and b"\0" in head):
        content = read_matlab(source)
        return content if isinstance(content, Sheet) else as_tree(source, content, may_list_runs)
    return Bundle(archives.tar_members(source)) if head[257:262] == b"ustar" else None


def _read(source: SourceFile, may_list_runs: bool, precedent: Precedent | None) -> Content:
    head = source.head(4096)
    if inner := archives.unpacked(source, head):
        return _read(inner, may_list_runs, precedent)
    if source.suffix in meshes.SUFFIXES:
        return meshes.read_mesh(source)
    if source.suffix in (".fsmspec", ".funsmry"):
        raise _refusal(source, "a formatted reservoir summary", "save it unformatted and unified, or as CSV")
    if source.suffix in reservoir.SUFFIXES:
        return reservoir.read_summary(source)
    if (content := _read_binary(source, head, may_list_runs)) is not None:
        return content
    if kind := next((kind for mark, kind in _REFUSED.items() if head.startswith(mark)), None):
        raise _refusal(source, kind)
    if is_binary(source, head):
        raise _refusal(source, "a binary file")
    if source.suffix in documents.SUFFIXES:
        return as_tree(source, documents.read_document(source), may_list_runs)
    return read_text_table(source, known.rewritten, precedent)


def read_file(source: SourceFile) -> Content:
    """Read a file that may hold many runs."""
    content = _read(source, True, None)
    if isinstance(content, Sheet):
        source.notes.append(f"{counted(len(content.values), 'row')} by {counted(len(content.columns), 'column')}")
        return known.with_statements(content)
    return content


def read_run_file(source: SourceFile, precedent: Precedent) -> Content:
    """Read one of many files that are alike."""
    content = _read(source, False, precedent)
    return known.with_statements(content) if isinstance(content, Sheet) and content.preamble else content
