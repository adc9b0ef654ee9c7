"""Checks the nested elements of a MATLAB 5 to 7 file.

SciPy trusts their types and sizes: a wrong type ends the process, and a wrong size can take all the memory.
"""

import math
import struct
import zlib
from collections.abc import Iterator

from otvisens.files.formats.trees import MOST_DEPTH
from otvisens.files.source import SourceFile, most_bytes

_HEADER_BYTES = 128
# The types of an element.
_MATRIX = 14
_COMPRESSED = 15
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
# The classes of a matrix. Those from 6 to 15 hold numbers.
_CELL = 1
_STRUCTURE = 2
_OBJECT = 3
_TEXT = 4
_SPARSE = 5
_FUNCTION = 16
_OPAQUE = 17
_IS_COMPLEX = 0x800


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    start = 0
    while start + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, start)
        if kind >> 16:
            # Up to four bytes share their element's tag.
            size = kind >> 16
            kind &= 0xFFFF
            first = start + 4
            start += 8
        else:
            first = start + 8
            padding = 0 if kind == _COMPRESSED else -size % 8
            start = first + size + padding
        if first + size > min(start, len(data)):
            raise ValueError("it is cut short, or the size of an element is wrong")
        yield kind, data[first : first + size]


def _expected_parts(flags: int, count: int, parts: list[tuple[int, memoryview]], order: str) -> tuple[int, int]:
    """Return how many plain elements a matrix of `count` items should have, and how many nested matrices."""
    group = flags & 0xFF
    fixed = {_CELL: (3, count), _TEXT: (4, 0), _FUNCTION: (3, 1), _OPAQUE: (4, 1)}
    if group in fixed:
        return fixed[group]
    if group in (_STRUCTURE, _OBJECT):
        plain = 6 if group == _OBJECT else 5
        if len(parts) < plain:
            return plain, 0
        (name_length,) = struct.unpack_from(order + "I", parts[plain - 2][1])
        field_count = len(parts[plain - 1][1]) // max(name_length, 1)
        return plain, count * field_count
    plain = 6 if group == _SPARSE else 4
    if flags & _IS_COMPLEX:
        plain += 1
    return plain, 0


def _declared_bytes(data: memoryview, order: str, depth: int) -> int:
    """Check a matrix, and return about how much memory it will take."""
    if not len(data):
        return 0
    if depth > MOST_DEPTH:
        raise ValueError(f"it is nested over {MOST_DEPTH} levels deep")
    parts = list(_elements(data, order))
    if len(parts) < 3 or len(parts[0][1]) != 8:
        raise ValueError("the header of an array is damaged")
    (flags,) = struct.unpack_from(order + "I", parts[0][1])
    group = flags & 0xFF
    inner = [content for kind, content in parts if kind == _MATRIX]
    count = 1
    if group != _OPAQUE:
        shape_bytes = parts[1][1]
        dimension = min(len(shape_bytes) // 4, 32)
        count = math.prod(struct.unpack_from(f"{order}{dimension}I", shape_bytes))
    plain, nested = _expected_parts(flags, count, parts, order)
    if len(parts) != plain + nested or len(inner) != nested or any(kind not in _PLAIN for kind, _ in parts[:plain]):
        raise ValueError("an array does not have the elements that its header announces")
    size = 0 if group == _SPARSE else 8 * count
    return size + sum(_declared_bytes(matrix, order, depth + 1) for matrix in inner)


def check_elements(source: SourceFile) -> None:
    data = memoryview(source.head(-1))
    size = 0
    order = "<" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    for kind, content in _elements(data[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            content = memoryview(zlib.decompressobj().decompress(content, most_bytes() + 1))
            source.check_size(len(content))
            kind, content = next(_elements(content, order), (0, content))
        if kind != _MATRIX:
            raise ValueError("an element is not an array")
        size += max(len(content), _declared_bytes(content, order, 0))
        source.check_size(size)
