"""Evaluations kept in an SQLite file, so that a killed run can go on."""

import json
import sqlite3
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from otvisens.data.checks import shown
from otvisens.support.arrays import Array

FORMAT_VERSION = 1
_APPLICATION_ID = 0x4F545653
_LOOKUP_SIZE = 500
_LONGEST_MESSAGE = 1000
# SQLite's own wait for a lock is deaf to Ctrl-C, so it is kept short, and repeated.
_LOCK_SECONDS = 0.2
_PATIENCE_SECONDS = 600.0
_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
    "CREATE TABLE IF NOT EXISTS subjects (kind TEXT PRIMARY KEY, signature TEXT NOT NULL)",
    "CREATE TABLE IF NOT EXISTS results (kind TEXT, point BLOB, value BLOB NOT NULL, PRIMARY KEY (kind, point))",
)
# Releases that do not know this table leave it alone, so it needs no new version.
_FAILURES = (
    "CREATE TABLE IF NOT EXISTS failures (kind TEXT, point BLOB, message TEXT, timeout REAL, PRIMARY KEY (kind, point))"
)

Result = TypeVar("Result")


def _blobs(rows: Array) -> list[bytes]:
    """Return each row as little-endian bytes. Adding 0.0 turns -0.0 into 0.0, so that both find the same result."""
    return [row.tobytes() for row in np.asarray(rows.reshape(len(rows), -1) + 0.0, "<f8")]


class Store:
    """An open store of one `kind` of result, checked against what it was made for. Several processes may share it.

    It keeps SQLite's rollback journal, because a write-ahead log does not work across the machines of a cluster.
    """

    def __init__(self, connection: sqlite3.Connection, path: Path, kind: str, signature: Mapping[str, object]) -> None:
        self._connection = connection
        self.path = path
        self._kind = kind
        wanted = json.loads(json.dumps(signature))
        text = self._transaction(self._stored_signature)
        text = text or self._transaction(partial(self._register, json.dumps(wanted)), writes=True)
        stored = None
        with suppress(ValueError, RecursionError):
            stored = json.loads(text)
        if not isinstance(stored, dict):
            raise self.damage("it does not say what it was made for")
        for key in wanted:
            if key in stored and stored[key] != wanted[key]:
                raise ValueError(
                    f"{path} was made for another {kind}, with {key} {shown(stored[key])} rather than "
                    f"{shown(wanted[key])}: give another path, or delete it"
                )

    def damage(self, cause: str) -> ValueError:
        return ValueError(f"{self.path} is damaged, as {cause}: give another path, or delete it")

    def _transaction(
        self, work: Callable[[], Result], writes: bool = False, patience: float = _PATIENCE_SECONDS
    ) -> Result:
        """Do some work whole or not at all, and unmixed with that of other processes."""
        deadline = time.monotonic() + patience
        while True:
            try:
                try:
                    self._connection.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
                    result = work()
                    self._connection.commit()
                    return result
                finally:
                    self._connection.rollback()
            except sqlite3.Error as error:
                code = getattr(error, "sqlite_errorcode", 0) & 0xFF
                if code in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR):
                    raise ValueError(f"{self.path} cannot be used as a store of evaluations: {error}") from None
                if code != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise OSError(
                        f"cannot {'write to' if writes else 'read'} the store {self.path}: {error}. The results that "
                        "it already holds are kept"
                    ) from None
            time.sleep(0.01)

    def _stored_signature(self) -> str:
        """Check the format, and return the signature of this kind of result, which is empty if there is none yet."""
        application, version, tables = (
            self._connection.execute(query).fetchone()[0]
            for query in ("PRAGMA application_id", "PRAGMA user_version", "SELECT count(*) FROM sqlite_master")
        )
        if application != _APPLICATION_ID and tables:
            raise ValueError(f"{self.path} is a database of something else: give another path")
        if version > FORMAT_VERSION:
            raise ValueError(
                f"{self.path} has format version {version}, newer than this otvisens reads: upgrade otvisens"
            )
        if not tables:
            return ""
        row = self._connection.execute("SELECT signature FROM subjects WHERE kind = ?", (self._kind,)).fetchone()
        return str(row[0]) if row else ""

    def _register(self, signature: str) -> str:
        """Record the signature, unless another process has just recorded its own, and return the one that stands."""
        if stored := self._stored_signature():
            return stored
        for statement in _SCHEMA:
            self._connection.execute(statement)
        self._connection.execute("INSERT INTO subjects VALUES (?, ?)", (self._kind, signature))
        return signature

    def _query(self, query: str, *arguments: object) -> list[tuple[Any, ...]]:
        return self._transaction(lambda: self._connection.execute(query, arguments).fetchall())

    def _look_up(self, query: str, keys: list[bytes]) -> list[tuple[Any, ...]]:
        rows = []
        for start in range(0, len(keys), _LOOKUP_SIZE):
            part = keys[start : start + _LOOKUP_SIZE]
            rows += self._query(f"{query} WHERE kind = ? AND point IN ({','.join('?' * len(part))})", self._kind, *part)
        return rows

    def _check_rows(self, blobs: Collection[object]) -> None:
        for blob in blobs:
            if not isinstance(blob, bytes) or not blob or len(blob) % 8:
                raise self.damage("a result is not a row of numbers")
        if not np.isfinite(np.frombuffer(b"".join(cast("Collection[bytes]", blobs)), "<f8")).all():
            raise self.damage("a result is not finite")

    def read(self, points: Array) -> list[Array | None]:
        """Return the stored values of each point, or None for a point that has none."""
        keys = _blobs(points) if len(points) else []
        found = dict(self._look_up("SELECT point, value FROM results", keys))
        self._check_rows(found.values())
        return [np.frombuffer(found[key], "<f8") if key in found else None for key in keys]

    def first_results(self, count: int) -> tuple[Array, Array]:
        """Return the oldest points, and their values."""
        rows = self._query("SELECT point, value FROM results WHERE kind = ? ORDER BY rowid LIMIT ?", self._kind, count)
        self._check_rows([blob for row in rows for blob in row])
        if len({(len(point), len(value)) for point, value in rows}) > 1:
            raise self.damage("its results do not fit")
        points, values = (np.array([np.frombuffer(row[part], "<f8") for row in rows]) for part in range(2))
        return points, values

    def description(self) -> str:
        rows = self._query("SELECT signature FROM subjects WHERE kind = ?", f"{self._kind} description")
        return str(rows[0][0]) if rows else ""

    def describe(self, text: str) -> None:
        statement = "INSERT OR REPLACE INTO subjects VALUES (?, ?)"
        row = (f"{self._kind} description", text)
        # A store that may only be read still serves.
        with suppress(OSError):
            self._transaction(partial(self._connection.execute, statement, row), writes=True, patience=1.0)

    def read_failures(self, points: Array, timeout: float | None) -> dict[int, str]:
        """Return the rows at which calls have failed, with their messages, unless they now have more time.

        A model that has never worked may have been mended, so its failures are not held against it.
        """
        has_table = self._query("SELECT 1 FROM sqlite_master WHERE name = 'failures'")
        if not (len(points) and has_table and self._query("SELECT 1 FROM results WHERE kind = ? LIMIT 1", self._kind)):
            return {}
        keys = _blobs(points)
        known = {}
        for key, message, earlier in self._look_up("SELECT point, message, timeout FROM failures", keys):
            if timeout is None or not isinstance(earlier, float) or timeout <= earlier:
                known[key] = str(message)
        return {row: known[key] for row, key in enumerate(keys) if key in known}

    def write_failures(self, points: Array, messages: list[str], timeout: float | None) -> None:
        """`messages` are those of the calls that raised, which may be only some of these."""
        texts = messages if len(messages) == len(points) else (messages[:1] or [""]) * len(points)
        safe = [text[:_LONGEST_MESSAGE].encode(errors="replace").decode() for text in texts]
        rows = [(self._kind, key, text, timeout) for key, text in zip(_blobs(points), safe, strict=True)]

        def insert() -> None:
            self._connection.execute(_FAILURES)
            self._connection.executemany("INSERT OR REPLACE INTO failures VALUES (?, ?, ?, ?)", rows)

        self._transaction(insert, writes=True)

    def write(self, points: Array, values: Array) -> None:
        """Store the results, except those of failed runs."""
        finite = np.isfinite(values.reshape(len(values), -1)).all(axis=1)
        if finite.any():
            rows = [(self._kind, *row) for row in zip(_blobs(points[finite]), _blobs(values[finite]), strict=True)]
            insert = partial(self._connection.executemany, "INSERT OR IGNORE INTO results VALUES (?, ?, ?)", rows)
            try:
                self._transaction(insert, writes=True)
            except KeyboardInterrupt:
                # These calls are paid for, so they get one more try, which does not wait for long.
                with suppress(OSError):
                    self._transaction(insert, writes=True, patience=0.0)
                raise


@contextmanager
def open_store(path: Path, kind: str, signature: Mapping[str, object]) -> Iterator[Store]:
    """Open or create a store, and refuse one that was made for another signature."""
    try:
        connection = sqlite3.connect(path, timeout=_LOCK_SECONDS, isolation_level=None)
    except sqlite3.Error as error:
        raise OSError(f"cannot open the store {path}: {error}") from None
    with closing(connection):
        yield Store(connection, path, kind, signature)
