"""The lines of a text table, parted from its comments, rules and empty lines."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias, overload

import numpy as np

from otvisens import _core
from otvisens.files.source import SMALL_BYTES, SourceFile
from otvisens.files.text.decoding import decoded, encoding_of
from otvisens.support.arrays import Array, IntArray, Mask

_COMMENT = re.compile(r'\s*"?(#(?!\d+"?[,;\t]|N/A|DIV/0|VALUE|NUM|REF|NAME|NULL|#{3,40}[,;\t])|%|!|//|@(?=[\sA-Z]))+')
_RULE = re.compile(r"(?=[-=_+|:\s]*+$).*[-=_]{3}")
_DECLARED = re.compile(r'"?sep=(.)"?\s*\n')
# What the C++ reader tells of a line. One of the unknown kind may be a comment, a rule or a blank.
_DATA, _UNKNOWN, _AWKWARD = range(3)
_BLOCK_BYTES = 2**23
# A quoted cell whose closing quote is misplaced may run over this many lines.
_FEW_QUOTED_LINES = 5
# One that is closed properly may run over this many.
_MOST_QUOTED_LINES = 1000
_CLOSES_CELL = re.compile(r'(?:[^"]|"")*+"\s*([,;\t|]|$)')

# Returns a tool's text as plain rows of cells, or None if it needs no change.
Rewriter: TypeAlias = Callable[[str, SourceFile], str | None]


class Block(NamedTuple):
    """The values of some lines, their spellings, which lines were regular, and the words among the values."""

    values: Array
    spellings: np.ndarray
    is_read: Mask
    words: list[str]


def without_mark(line: str) -> str:
    mark = _COMMENT.match(line)
    return line[mark.end() :] if mark else line


@dataclass(frozen=True)
class TableLines:
    """`numbers` are those of the `lines` in the file, from 1. Those that are `marked` as comments are by number."""

    lines: Sequence[str]
    numbers: IntArray
    marked: dict[int, str]
    declared_separator: str | None = None

    @cached_property
    def comments(self) -> dict[int, str]:
        return {number: without_mark(line) for number, line in self.marked.items()}

    def with_rows(self, rows: Sequence[int]) -> "TableLines":
        """Return the table with some of its marked lines among the rows."""
        numbers = np.union1d(self.numbers, rows)
        marked = dict(self.marked)
        if isinstance(self.lines, _LinesOnDisk):
            for number in rows:
                del marked[number]
            return replace(self, lines=self.lines.at(numbers), numbers=numbers, marked=marked)
        lines = dict(zip(self.numbers.tolist(), self.lines, strict=True)) | {row: marked.pop(row) for row in rows}
        return replace(self, lines=[lines[number] for number in numbers.tolist()], numbers=numbers, marked=marked)


class _LinesOnDisk(Sequence[str]):
    """The lines of a large file, which are read when they are needed so that its text is never all in memory."""

    def __init__(self, source: SourceFile, bounds: IntArray, numbers: IntArray) -> None:
        self._source = source
        self._bounds = bounds
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._numbers)

    @overload
    def __getitem__(self, key: int) -> str: ...

    @overload
    def __getitem__(self, key: slice) -> list[str]: ...

    def __getitem__(self, key: int | slice) -> str | list[str]:
        block, starts, ends = self.block(key)
        lines = [block[start:end].decode().removesuffix("\r") for start, end in zip(starts, ends, strict=True)]
        return lines if isinstance(key, slice) else lines[0]

    def at(self, numbers: IntArray) -> "_LinesOnDisk":
        return _LinesOnDisk(self._source, self._bounds, numbers)

    def block(self, key: int | slice) -> tuple[bytes, IntArray, IntArray]:
        """Return the bytes that hold some lines, and where each starts and ends in them."""
        numbers = np.atleast_1d(self._numbers[key])
        starts = self._bounds[numbers - 1]
        ends = self._bounds[numbers] - 1
        if not len(numbers):
            return b"", starts, ends
        with self._source.open() as stream:
            offset = stream.seek(int(starts[0]))
            return stream.read(int(ends[-1]) - offset), starts - offset, ends - offset


def _holds_data(line: str, number: int, comments: dict[int, str]) -> bool:
    """Return whether a line belongs to the table. If it is a comment, note it."""
    if _COMMENT.match(line):
        comments[number] = line
        return False
    return bool(line.strip(' \t,;|"\xa0')) and not _RULE.match(line)


def read_in_bulk(lines: Sequence[str], rows: slice, separator: str, width: int) -> Block:
    if isinstance(lines, _LinesOnDisk):
        return Block(*_core.read_block(*lines.block(rows), separator, width))
    return Block(*_core.read_lines(tuple(lines[rows]), separator, width))


def _indexed(source: SourceFile, rewrite: Rewriter) -> TableLines | None:
    """Find the lines of a large file block by block, or return None if it is not a simple one."""
    head = source.head(2**16)
    if source.options.encoding or encoding_of(head) not in (None, "utf-8-sig"):
        return None
    text = head.decode("utf-8-sig", "replace")
    if _DECLARED.match(text) or rewrite(text, replace(source, notes=[])) is not None:
        return None
    comments: dict[int, str] = {}
    with source.open() as stream:
        offset = stream.seek(3 if encoding_of(head) else 0)
        count = 0
        bounds = [np.array([offset])]
        flags = []
        while block := stream.read(_BLOCK_BYTES):
            ends, kinds = _core.index_lines(block)
            if len(block) == _BLOCK_BYTES and len(ends) > 1:
                # The last line may go on, so the next block starts with it.
                ends = ends[:-1]
                kinds = kinds[:-1]
            elif len(block) == _BLOCK_BYTES and not block.endswith(b"\n"):
                block += stream.readline()
                ends, kinds = _core.index_lines(block)
            if kinds.max() == _AWKWARD:
                return None
            if not block.isascii() and "\ufffd" in block[: ends[-1]].decode(errors="replace"):
                return None
            is_data = kinds == _DATA
            for k in np.flatnonzero(kinds == _UNKNOWN).tolist():
                line = block[ends[k - 1] + 1 if k else 0 : ends[k]].decode().rstrip("\r")
                is_data[k] = _holds_data(line, count + k + 1, comments)
            bounds.append(offset + ends + 1)
            flags.append(is_data)
            offset = stream.seek(int(bounds[-1][-1]))
            count += len(ends)
    numbers = np.flatnonzero(np.concatenate(flags)) + 1
    return TableLines(_LinesOnDisk(source, np.concatenate(bounds), numbers), numbers, comments)


def _join_quoted(lines: list[str]) -> None:
    """Join the lines that a quoted cell runs over. Those that it takes are left empty, to keep the numbering."""
    for index, line in enumerate(lines):
        if '"' in line and line.count('"') % 2 and re.search(r'(^|[,;\t|])"[^"]*+$', line.replace('""', "")):
            later = range(index + 1, min(index + 1 + _MOST_QUOTED_LINES, len(lines)))
            end = next((k for k in later if lines[k].count('"') % 2), index)
            if end > index + _FEW_QUOTED_LINES and not _CLOSES_CELL.match(lines[end]):
                continue
            lines[index : end + 1] = [" ".join(lines[index : end + 1])] + [""] * (end - index)


def table_lines(source: SourceFile, rewrite: Rewriter) -> TableLines:
    if source.content is None or len(source.content) > SMALL_BYTES:
        indexed = _indexed(source, rewrite)
        if indexed:
            return indexed
    text = decoded(source)
    text = rewrite(text, source) or text
    everything = text.split("\n")
    declared = _DECLARED.match(text)
    if '"' in text:
        _join_quoted(everything)
    if declared:
        everything[0] = ""
    comments: dict[int, str] = {}
    kept = [k for k, line in enumerate(everything) if line[:1].isalnum() or _holds_data(line, k + 1, comments)]
    numbers = np.array(kept, dtype=np.intp) + 1
    return TableLines([everything[k] for k in kept], numbers, comments, declared[1] if declared else None)
