"""A file to read, with its options and notes of what was understood of it."""

import importlib
import io
import os
import re
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from types import ModuleType
from typing import BinaryIO

from otvisens.data import checks
from otvisens.files.options import FormatOptions
from otvisens.support.defaults import default

# A file up to this size is read in one piece.
SMALL_BYTES = 2**22
_MOST_LISTED = 100
_MOST_ALIKE = 12
_opened: ContextVar[list[Path]] = ContextVar("opened")


class FileError(ValueError):
    """A fault of a file, whose message already names it."""


@dataclass
class SourceFile:
    """Each step of the reading adds to `notes`, which make up the summary that the user sees.

    `content` holds the bytes of a file that is small, or was unpacked.
    """

    path: Path
    options: FormatOptions
    notes: list[str] = field(default_factory=list)
    content: bytes | None = None
    is_unpacked: bool = False

    @property
    def suffix(self) -> str:
        """The extension in lower case, without that of any compression."""
        name = self.path.stem if self.is_unpacked else self.path.name
        return os.path.splitext(name)[1].lower()

    def open(self) -> BinaryIO:
        return self.path.open("rb") if self.content is None else io.BytesIO(self.content)

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def error(self, cause: str, line: int | None = None) -> FileError:
        """Return an error that names the file, and the line if one is given."""
        place = "" if line is None else f", line {line}"
        return FileError(f"{self.path}{place}: {cause}")

    def check_size(self, size: int) -> None:
        if size > most_bytes():
            raise self.error(
                f"it holds {size / 1e6:,.0f} MB, over the limit of {most_bytes() // 10**6:,} MB: raise "
                "ImportSample-MaximumMegabytes in the ResourceMap, or pass a memory-mapped array"
            )

    def library(self, module: str, extra: str, packages: str) -> ModuleType:
        """Import a library that only some formats need, or say how to install it."""
        try:
            return importlib.import_module(module)
        except ImportError as error:
            raise ImportError(
                f"{self.path}: reading it needs the {extra} extra of otvisens: pip install {packages}"
            ) from error

    @contextmanager
    def blamed(self, kind: str = "") -> Iterator[None]:
        """Name the file in an error. With a `kind` of file, whatever a library raises means that it is damaged."""
        try:
            yield
        except (FileError, ImportError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            if not kind and not isinstance(error, ValueError):
                raise
            cause = " ".join(str(error).split())[:300] if isinstance(error, Exception) else ""
            raise self.error(f"this is not a valid {kind}: {cause or 'it is damaged'}" if kind else cause) from None

    def set_aside(self, reason: str, names: Iterable[object]) -> None:
        """List what the file holds and the study does not use. Nothing may be left out in any other way."""
        listed = []
        for _, group in groupby(dict.fromkeys(map(str, names)), key=lambda name: re.sub(r"\d+", "0", name)):
            alike = list(group)
            is_series = len(alike) > _MOST_ALIKE and not alike[0].startswith("line")
            listed += [f"{alike[0]} to {alike[-1]} ({len(alike):,})"] if is_series else alike
        if listed:
            text = ", ".join(listed[:_MOST_LISTED])
            if len(listed) > _MOST_LISTED:
                text += f" and {len(listed) - _MOST_LISTED:,} more, up to {listed[-1]}"
            self.notes.append(f"set aside as {reason}: {text}")

    def set_aside_unnamed(self, names: Iterable[object]) -> None:
        self.set_aside("not named by the outputs option", names)

    def set_aside_lines(self, reason: str, numbers: Iterable[int]) -> None:
        stretches: list[list[int]] = []
        for number in numbers:
            if stretches and stretches[-1][1] == number - 1:
                stretches[-1][1] = number
            else:
                stretches.append([number, number])
        self.set_aside(reason, (f"line {low}" if low == high else f"lines {low} to {high}" for low, high in stretches))

    def summary(self) -> str:
        return f"{self.path.name or self.path}: {'; '.join(dict.fromkeys(self.notes))}"


def most_bytes() -> int:
    return int(default("ImportSample-MaximumMegabytes")) * 10**6


@contextmanager
def noting_opened_files() -> Iterator[list[Path]]:
    """Give a list that gets the path of each file that is opened, also of those that the user did not name."""
    opened: list[Path] = []
    token = _opened.set(opened)
    try:
        yield opened
    finally:
        _opened.reset(token)
        _opened.get([]).extend(opened)


def open_source(path: object, options: FormatOptions) -> SourceFile:
    """Check that the user's `path` is a file of a reasonable size."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"a path must be a text or a Path, got {checks.shown(path)}")
    source = SourceFile((path if isinstance(path, Path) else Path(path)).expanduser(), options)
    try:
        status = source.path.stat()
    except (FileNotFoundError, NotADirectoryError):
        raise FileNotFoundError(f"{source.path}: there is no such file") from None
    if not stat.S_ISREG(status.st_mode):
        raise source.error("this is not a file")
    source.check_size(status.st_size)
    _opened.get([]).append(source.path)
    if status.st_size <= SMALL_BYTES:
        source.content = source.path.read_bytes()
    return source
