"""Packs the description of a page into one text, which web/src/payload.js unpacks.

Before compression and Base64, it holds the length of a JSON text in four bytes, that text, and the bytes of its arrays.
"""

import hashlib
import json
import math
import zlib
from base64 import b64encode
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from otvisens.support.arrays import Array

VERSION = 1
# Texts, numbers, arrays, records, and lists and mappings of them. A user's text is never a key.
Description: TypeAlias = dict[str, object]

_MISSING = -(2**31)
_TRIAL_BYTES = 1 << 15


def _as_decimals(values: Array) -> tuple[NDArray[np.int32], int] | None:
    """Return integers and a power of ten whose quotients are exactly the values, as is usual for those read as text."""
    finite = values[~np.isnan(values)]
    for scale in (10**digits for digits in range(10)):
        if np.abs(finite).max(initial=0.0) >= (-_MISSING - 1) / scale:
            return None
        if all((np.rint(part * scale) / scale == part).all() for part in (finite[:64], finite)):
            return np.where(np.isnan(values), _MISSING, np.rint(values * scale)).astype("<i4"), scale
    return None


def _packed_size(values: NDArray[np.uint8]) -> int:
    return len(zlib.compress(values.tobytes(), 1))


def _type_code(values: NDArray) -> str:
    """Return the NumPy type in which the values are packed."""
    if values.dtype.kind == "f":
        return f"f{values.itemsize}"
    return "u1" if values.itemsize == 1 else "i4"


class _Packer:
    """Replaces each array by a note of where its bytes are. Equal arrays share them."""

    def __init__(self) -> None:
        self.blob = bytearray()
        self._notes: dict[tuple[str, bytes], Description] = {}

    def _array(self, values: NDArray) -> Description:
        code = _type_code(values)
        flat = np.ascontiguousarray(values, "<" + code).ravel()
        key = code, hashlib.sha256(flat.data).digest()
        if key in self._notes:
            return self._notes[key]
        note: Description = {"$array": code, "start": len(self.blob), "size": len(flat)}
        decimals = _as_decimals(flat) if code == "f8" else None
        if decimals is not None:
            flat, note["scale"] = decimals
            note["$array"] = "i4"
        # Bytes of one rank compress better together, unless whole values repeat.
        table = flat.view(np.uint8).reshape(len(flat), flat.itemsize)
        note["byRank"] = _packed_size(table[:_TRIAL_BYTES].T) < _packed_size(table[:_TRIAL_BYTES])
        self.blob += (table.T if note["byRank"] else table).tobytes()
        self._notes[key] = note
        return note

    def plain(self, item: object) -> object:
        # Most items are texts, such as the colour of each cell, and the tests below are slow.
        if type(item) in (str, int, bool):
            return item
        if isinstance(item, np.ndarray):
            return self._array(item)
        if isinstance(item, np.generic):
            return self.plain(item.item())
        if isinstance(item, float):
            return item if math.isfinite(item) else None
        if is_dataclass(item):
            attributes = {field.name: getattr(item, field.name) for field in fields(item)}
            return self.plain({"kind": type(item).__name__, **attributes})
        if isinstance(item, Mapping):
            return {key: self.plain(value) for key, value in item.items()}
        if isinstance(item, list | tuple):
            return [self.plain(part) for part in item]
        return item


def packed(description: Description) -> str:
    packer = _Packer()
    header = json.dumps(packer.plain({"version": VERSION, **description}), separators=(",", ":")).encode()
    content = len(header).to_bytes(4, "little") + header + packer.blob
    effort = 6 if len(content) < 1 << 23 else 1
    return b64encode(zlib.compress(content, effort)).decode()
