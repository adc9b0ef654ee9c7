"""HDF5 files, including those of MATLAB 7.3 and of pandas."""

from typing import TYPE_CHECKING

import numpy as np

from otvisens.data.labelled.runs import as_texts
from otvisens.files.formats.matlab import note_objects
from otvisens.files.formats.trees import MOST_DEPTH
from otvisens.files.names import natural_key
from otvisens.files.source import SourceFile
from otvisens.files.tools import dakota

if TYPE_CHECKING:
    import h5py


class _Reader:
    def __init__(self, source: SourceFile) -> None:
        self.source = source
        self.size = 0
        self.h5py = source.library("h5py", "hdf5", "h5py")
        self.seen: set[object] = set()
        self.objects: list[str] = []
        self.skipped: list[str] = []
        self.is_matlab = source.head(6) == b"MATLAB"

    def array(self, dataset: "h5py.Dataset", depth: int) -> object:
        # External and virtual data would come from other files than the one that the user named.
        if dataset.shape is None or dataset.external or dataset.is_virtual:
            return None
        self.size += dataset.nbytes
        self.source.check_size(self.size)
        kind = dataset.attrs.get("MATLAB_class")
        # In place of an empty array, MATLAB stores its shape.
        if dataset.attrs.get("MATLAB_empty"):
            return None
        if self.is_matlab and self.h5py.check_ref_dtype(dataset.dtype):
            return [self.node(dataset.file[reference], depth + 1) for reference in dataset[()].T.flat]
        if dataset.dtype.kind == "O" and not self.h5py.check_string_dtype(dataset.dtype):
            return None
        values = np.asarray(dataset[()])
        if kind is None:
            return values
        # MATLAB stores its arrays column by column, and its texts as numbers.
        if kind == b"char":
            return np.array([row.astype("<u2").tobytes().decode("utf-16-le", "replace").strip() for row in values.T])
        return values.T

    def node(self, node: "h5py.HLObject", depth: int) -> object:
        if depth > MOST_DEPTH:
            raise self.source.error(f"it is nested over {MOST_DEPTH} levels deep")
        # References may lead to one node many times, and each visit takes time.
        self.size += 1000
        self.source.check_size(self.size)
        if "MATLAB_object_decode" in node.attrs or "MATLAB_sparse" in node.attrs:
            self.objects.append(node.name)
            return None
        if isinstance(node, self.h5py.Dataset):
            found = self.array(node, depth)
            return [_single(item) for item in found] if isinstance(found, list) else found
        return self.group(node, depth) if isinstance(node, self.h5py.Group) and node.id not in self.seen else None

    def group(self, group: "h5py.Group", depth: int) -> object:
        self.seen.add(group.id)
        found: dict[str, object] = {
            name: _single(value)
            for name, value in group.attrs.items()
            if not name.startswith(("MATLAB_", "H5PATH")) and np.size(value) == 1
        }
        found = {name: value for name, value in found.items() if isinstance(value, str | bytes | np.number | np.bool_)}
        for name in sorted(group, key=natural_key):
            if name.startswith("#"):
                continue
            is_hard_link = isinstance(group.get(name, getlink=True), self.h5py.HardLink)
            known = len(self.objects)
            if is_hard_link and (child := self.node(group[name], depth + 1)) is not None:
                found[name] = child
            elif len(self.objects) == known:
                self.skipped.append(f"{group.name}/{name}".lstrip("/"))
        # In an array of structures, each field lists a reference per element, and has no class of its own.
        if found and all(isinstance(child, list) and _is_bare(group[name]) for name, child in found.items()):
            return [dict(zip(found, row, strict=True)) for row in zip(*found.values(), strict=True)]
        return _frame(found) if "block0_items" in found else found


def _is_bare(node: "h5py.HLObject") -> bool:
    return hasattr(node, "shape") and "MATLAB_class" not in node.attrs


def _single(value: object) -> object:
    """Return the value in an array of one, as C and Fortran codes write an attribute, and MATLAB any number."""
    if not isinstance(value, np.ndarray):
        return value
    return value.flat[0] if value.size == 1 else value.squeeze()


def _frame(parts: dict[str, object]) -> dict[str, object]:
    """Return the numeric columns of a pandas frame. Its other columns are pickled, and so are left alone."""
    columns: dict[str, object] = {}
    for key, names in parts.items():
        values = parts.get(key.replace("_items", "_values"))
        if key.endswith("_items") and isinstance(names, np.ndarray) and isinstance(values, np.ndarray):
            columns |= dict(zip(as_texts(names), values.T, strict=False))
    return {name: columns[name] for name in as_texts(np.asarray(parts["axis0"])) if name in columns}


def read_hdf5(source: SourceFile) -> object:
    reader = _Reader(source)
    source.notes.append("HDF5")
    with source.open() as stream, source.blamed("HDF5 file"), reader.h5py.File(stream, "r") as file:
        content = dakota.results(source, file) or reader.group(file, 0)
    source.set_aside("links, or arrays that hold no numbers or texts", reader.skipped)
    note_objects(source, reader.objects, bool(content))
    return content
