"""A state in one file: a zip archive of JSON and NumPy arrays. Opening it runs no code."""

import hashlib
import json
import os
import warnings
import zipfile
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

from otvisens.support.writing import write_atomically

_HEADER = "header.json"
_STATE = "state.json"
# Smaller arrays are written in the JSON, since each member of the archive takes time to open.
_MOST_INLINE = 32
_KINDS = "fiub"


def read_array(archive: zipfile.ZipFile, member: zipfile.ZipInfo, kinds: str = _KINDS) -> np.ndarray:
    """Return an array that is made from the bytes that are there, whatever size it declares."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{member.filename!r} is not compressed as NumPy does it")
    with archive.open(member) as content, warnings.catch_warnings(action="ignore"):
        is_old = npy.read_magic(content) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0
        shape, by_columns, dtype = read_header(content)
        if dtype.kind not in kinds:
            raise ValueError(f"{member.filename!r} holds no real numbers")
        return np.frombuffer(bytearray(content.read()), dtype).reshape(shape, order="F" if by_columns else "C")


def _digest(array: np.ndarray) -> str:
    digest = hashlib.sha256(f"{array.dtype.str} {array.shape}".encode())
    digest.update(np.ascontiguousarray(array).ravel().view(np.uint8).data)
    return digest.hexdigest()[:24]


def _as_json(state: object, arrays: dict[str, np.ndarray]) -> bytes:
    """Return the JSON of a packed state, and put its large arrays in `arrays`. Equal arrays are kept once."""

    def describe(item: object) -> object:
        if not isinstance(item, np.ndarray) or item.dtype.kind not in _KINDS:
            raise TypeError(f"an archive cannot hold a {type(item).__name__}, only arrays and @stored records")
        if item.size <= _MOST_INLINE and np.isfinite(item).all():
            return {"is": "array", "type": item.dtype.str, "shape": item.shape, "values": item.ravel().tolist()}
        name = f"arrays/{_digest(item)}.npy"
        arrays[name] = item
        return {"is": "array", "file": name}

    return json.dumps(state, default=describe, allow_nan=False, separators=(",", ":")).encode()


def write_archive(path: str | os.PathLike[str], header: Mapping[str, object], state: object) -> None:
    """Write a packed state. The `header` gives the "format" and its "version"."""
    arrays: dict[str, np.ndarray] = {}
    content = _as_json(state, arrays)
    with (
        write_atomically(path) as stream,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr(_HEADER, json.dumps({**header, "sha256": hashlib.sha256(content).hexdigest()}))
        archive.writestr(_STATE, content)
        for name, array in arrays.items():
            with archive.open(name, "w", force_zip64=array.nbytes > 2**30) as member:
                npy.write_array(member, np.ascontiguousarray(array), allow_pickle=False)


def _read_state(archive: zipfile.ZipFile, header: Mapping[str, object]) -> object:
    content = archive.read(_STATE)
    if hashlib.sha256(content).hexdigest() != header["sha256"]:
        raise ValueError(f"{_STATE} is not as it was written")
    arrays: dict[str, np.ndarray] = {}

    def with_arrays(item: dict[str, Any]) -> object:
        if item["is"] != "array":
            return item
        if "file" not in item:
            if np.dtype(item["type"]).kind not in _KINDS:
                raise ValueError("an array holds no real numbers")
            return np.array(item["values"], item["type"]).reshape(item["shape"])
        name = item["file"]
        if name in arrays:
            return arrays[name].copy()
        arrays[name] = read_array(archive, archive.getinfo(name))
        if name != f"arrays/{_digest(arrays[name])}.npy":
            raise ValueError(f"{name} is not as it was written")
        return arrays[name]

    return json.loads(content, object_hook=with_arrays)


class NewerArchive(Exception):
    """The archive is sound as far as can be told, but its `version` is later than any that this code reads."""

    def __init__(self, version: int) -> None:
        self.version = version


def read_archive(stream: BinaryIO, wanted_format: str, latest_version: int) -> object:
    """Return the packed state. Damage makes zipfile, zlib, JSON and NumPy raise errors of many kinds."""
    with zipfile.ZipFile(stream) as archive:
        if _HEADER not in archive.namelist():
            raise ValueError(f"it has no {_HEADER}")
        header = json.loads(archive.read(_HEADER))
        if header["format"] != wanted_format:
            raise ValueError(f"its format is {header['format']!r}")
        if type(header["version"]) is not int or header["version"] < 1:
            raise ValueError(f"its version is {header['version']!r}")
        if header["version"] > latest_version:
            raise NewerArchive(header["version"])
        return _read_state(archive, header)
