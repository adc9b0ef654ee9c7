"""Writing files safely."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from threading import Lock
from typing import BinaryIO
from weakref import WeakSet

_partial_files: set[Path] = set()
_creating = Lock()


class ReadFiles:
    """The files that some runs came from. No export replaces one of them for as long as this object lives."""

    def __init__(self, paths: Iterable[str | os.PathLike[str]] = (), are_archives: bool = False) -> None:
        self.are_archives = are_archives
        self.paths = tuple(os.path.abspath(path) for path in paths)
        if self.paths:
            _read_files.add(self)


_read_files = WeakSet[ReadFiles]()
_is_saving = ContextVar("is saving", default=False)


@contextmanager
def saving_a_study() -> Iterator[None]:
    """Allow a saved study that was reopened to be replaced, as it may be by another saved study alone."""
    token = _is_saving.set(True)
    try:
        yield
    finally:
        _is_saving.reset(token)


def _identity(path: str | os.PathLike[str]) -> tuple[int, int] | None:
    """Return what is the same for all the links to a file, and for all the spellings of its name."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _spelling(path: str | os.PathLike[str]) -> str:
    return os.path.realpath(path).casefold()


def is_same_file(first: str | os.PathLike[str], second: str | os.PathLike[str]) -> bool:
    """Names that differ only in letter case count as one, as they do once the folder is copied to many systems."""
    if _spelling(first) == _spelling(second):
        return True
    identity = _identity(first)
    return identity is not None and identity == _identity(second)


def check_not_read(*paths: str | os.PathLike[str]) -> None:
    """Raise if writing to any of these would replace a file that a study was read from."""
    guarded = [files for files in list(_read_files) if not (files.are_archives and _is_saving.get())]
    read = {source for files in guarded for source in files.paths}
    known: dict[object, str] = {_spelling(source): source for source in read}
    for source in read:
        identity = _identity(source)
        if identity is not None:
            known[identity] = source
    for path in paths:
        replaced = known.get(_identity(path)) or known.get(_spelling(path))
        if replaced:
            raise ValueError(
                f"cannot write {os.fspath(path)}, because {os.path.basename(replaced)} is one of the files that the "
                "study was read from: give another name or folder"
            )


def _is_stream(path: str | os.PathLike[str]) -> bool:
    """Whether the path is a device or a pipe, such as /dev/stdout, which must not be replaced by a file."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


@contextmanager
def _partial_file(path: str | os.PathLike[str]) -> Iterator[tuple[BinaryIO, Path, Path]]:
    """Give an open file beside the target, its path and the target's. Errors name the path that the user gave."""
    check_not_read(path)
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {os.fspath(path)}: the folder {target.parent} does not exist")
    if target.is_dir():
        raise IsADirectoryError(f"cannot write to {os.fspath(path)}, which is a folder: give a file's name")
    partial = target.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        with _creating:
            _partial_files.add(partial)
            stream = open(partial, "xb")  # noqa: SIM115 (closed below, once the lock is free)
        with stream:
            yield stream, partial, target
    except OSError as error:
        kept = "; the earlier file is unchanged" if os.path.exists(target) else ""
        explained = type(error)(f"cannot write {os.fspath(path)}: {error.strerror or error}{kept}")
        explained.errno = error.errno
        raise explained from None
    finally:
        with suppress(OSError):
            partial.unlink()
        _partial_files.discard(partial)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now, before some long work, if its result could not be written there."""
    if not _is_stream(path):
        with _partial_file(path):
            pass


@contextmanager
def write_atomically(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a file that appears whole or not at all. If writing fails, an older file of that name is left as it was."""
    if _is_stream(path):
        with open(path, "wb") as device:
            yield device
        return
    with _partial_file(path) as (stream, partial, target):
        # There may be no older file, and some file systems have no permissions.
        with suppress(OSError):
            shutil.copymode(target, partial)
        yield stream
        stream.flush()
        os.fsync(stream.fileno())
        stream.close()
        os.replace(partial, target)


def abandon_writing() -> None:
    """Remove the unfinished files of all threads, and let no other begin. The process must then end."""
    _creating.acquire(timeout=1)
    for partial in list(_partial_files):
        with suppress(OSError):
            partial.unlink()
