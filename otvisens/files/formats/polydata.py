"""VTK's XML files of surfaces and lines, which meshio does not read."""

import base64
import lzma
import math
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

import numpy as np

from otvisens.files.source import SourceFile
from otvisens.support.arrays import IntArray

_UNPACKERS: dict[str, Callable[[], Any]] = {
    "vtkZLibDataCompressor": zlib.decompressobj,
    "vtkLZMADataCompressor": lzma.LZMADecompressor,
}
# The cells of a piece are numbered in this order.
_SECTIONS = ("Verts", "Lines", "Polys", "Strips")


@dataclass(frozen=True)
class PolyData:
    """Each block has a kind of cell, their corners, and which row of the cell data each takes."""

    points: np.ndarray
    blocks: list[tuple[str, IntArray, IntArray]]
    point_data: dict[str, np.ndarray]
    cell_data: dict[str, np.ndarray]


class _Arrays:
    """Decodes the arrays of one file, which are text, base 64, or raw bytes after the XML."""

    def __init__(self, source: SourceFile) -> None:
        text, mark, rest = source.head(-1).partition(b"<AppendedData")
        if b"<!DOCTYPE" in text or b"<!ENTITY" in text:
            raise ValueError("it declares entities")
        if mark:
            text += b"</VTKFile>"
        self.root = ElementTree.fromstring(text)
        tag, _, rest = rest.partition(b">")
        self._source = source
        self._appended = rest.partition(b"_")[2]
        self._is_raw = b"raw" in tag
        self._count = self._type(self.root.get("header_type", "UInt32"))
        self._compressor = self.root.get("compressor")
        if self._compressor and self._compressor not in _UNPACKERS:
            raise source.error(f"its arrays are packed by {self._compressor}: save it with zlib, or unpacked")

    def _type(self, name: str) -> np.dtype:
        return np.dtype(name.lower()).newbyteorder(">" if self.root.get("byte_order") == "BigEndian" else "<")

    def _bytes(self, data: memoryview, is_raw: bool) -> bytes:
        def read(start: int, size: int) -> tuple[bytes, int]:
            """Return some bytes, and where the next ones start."""
            self._source.check_size(size)
            end = start + (size if is_raw else 4 * math.ceil(size / 3))
            return bytes(data[start:end] if is_raw else base64.b64decode(data[start:end]))[:size], end

        step = self._count.itemsize
        first = int(np.frombuffer(read(0, step)[0], self._count)[0])
        if not self._compressor:
            header, end = read(0, step)
            is_apart = is_raw or data[end - 1] == ord("=")
            return read(end, first)[0] if is_apart else read(0, step + first)[0][step:]
        header, end = read(0, step * (3 + first))
        block_size, _, *sizes = np.frombuffer(header, self._count)[1:].tolist()
        self._source.check_size(block_size * first)
        packed = read(end, sum(sizes))[0]
        starts = np.cumsum([0, *sizes]).tolist()
        blocks = (packed[start : start + size] for start, size in zip(starts, sizes, strict=False))
        return b"".join(_UNPACKERS[self._compressor]().decompress(block, max(block_size, 1)) for block in blocks)

    def of(self, node: ElementTree.Element) -> np.ndarray:
        kind = self._type(node.attrib["type"])
        form = node.get("format", "ascii")
        if form == "ascii":
            values = np.array((node.text or "").split(), dtype=float).astype(kind)
        elif form == "appended":
            data = memoryview(self._appended)[int(node.attrib["offset"]) :]
            values = np.frombuffer(self._bytes(data, self._is_raw), kind)
        else:
            values = np.frombuffer(self._bytes(memoryview("".join((node.text or "").split()).encode()), False), kind)
        return values.reshape(-1, int(node.get("NumberOfComponents") or 1))

    def named(self, piece: ElementTree.Element, section: str) -> dict[str, np.ndarray]:
        nodes = piece.findall(f"{section}/DataArray")
        return {node.get("Name", ""): self.of(node) for node in nodes if node.get("type") != "String"}


def _blocks(section: str, nodes: IntArray, ends: IntArray, first: int) -> Iterator[tuple[str, IntArray, IntArray]]:
    """Group cells by their number of corners. Long lines are cut into segments, and strips into triangles."""
    sizes = np.diff(ends, prepend=0)
    for size in np.unique(sizes).tolist():
        cells = np.flatnonzero(sizes == size)
        corners = nodes[ends[cells, None] + np.arange(-min(size, len(nodes)), 0)]
        width = 2 if section == "Lines" else 3
        if section == "Polys" and size > 2:
            yield {3: "triangle", 4: "quad"}.get(size, "polygon"), corners, first + cells
        elif section != "Verts" and size >= width:
            parts = np.lib.stride_tricks.sliding_window_view(corners, width, axis=1)
            owners = np.repeat(first + cells, parts.shape[1])
            yield "line" if width == 2 else "triangle", parts.reshape(-1, width), owners


def read_polydata(source: SourceFile) -> PolyData:
    arrays = _Arrays(source)
    pieces = arrays.root.findall("PolyData/Piece")
    if len(pieces) != 1:
        raise source.error(f"it has {len(pieces)} pieces of PolyData, where one is read: merge them first")
    piece = pieces[0]
    count = 0
    blocks: list[tuple[str, IntArray, IntArray]] = []
    for section in _SECTIONS:
        if not int(piece.get(f"NumberOf{section}") or 0):
            continue
        parts = arrays.named(piece, section)
        nodes, ends = (parts[name].ravel().astype(np.intp) for name in ("connectivity", "offsets"))
        blocks += _blocks(section, nodes, ends, count)
        count += len(ends)
    (points,) = arrays.named(piece, "Points").values()
    return PolyData(points, blocks, arrays.named(piece, "PointData"), arrays.named(piece, "CellData"))
