"""Uploads, kept in SQLite as their original bytes."""

import hashlib
import secrets
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from losstrace.errors import LosstraceError
from losstrace.readers.limits import MB
from losstrace.server.faults import log

Files = Sequence[tuple[str, bytes]]

FILE_NAME = "uploads.sqlite"
BUSY_SECONDS = 60
VERSION = 1
SCHEMA = (
    """CREATE TABLE uploads (
    id TEXT PRIMARY KEY,
    owner TEXT NOT NULL,    -- SHA-256 of the browser's cookie; empty if named on the command line
    digest TEXT NOT NULL,   -- of the files' names and contents
    name TEXT NOT NULL,     -- the network's; after a line break, what its readings are
    size INTEGER NOT NULL,  -- bytes
    date TEXT NOT NULL,     -- ISO 8601, UTC
    UNIQUE (owner, digest)
)""",
    """CREATE TABLE files (
    upload TEXT NOT NULL,
    position INTEGER NOT NULL,
    name TEXT NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (upload, position)
)""",
    # Unlike a foreign key, a trigger also works for someone who deletes a row in the sqlite3 shell.
    "CREATE TRIGGER delete_files AFTER DELETE ON uploads BEGIN DELETE FROM files WHERE upload = old.id; END",
    f"PRAGMA user_version = {VERSION}",
)
NO_ROOM = "The server's disk is full, so nothing was changed. Earlier uploads are safe. Tell whoever runs it."


class StorageError(LosstraceError):
    """The store cannot do what was asked. What it held is unchanged."""


class Store:
    """Safe between threads and processes. The folder and the file are made by the first upload.

    The journal is SQLite's default. Unlike a write-ahead log, it can be read on a full or read-only disk.
    """

    def __init__(self, folder: Path, quota_mb: float) -> None:
        self._path, self._quota_mb = folder / FILE_NAME, quota_mb
        self._thread = threading.local()

    def check(self) -> None:
        """Refuse a file that is damaged or from a newer release, so that a server does not start on it."""
        try:
            self.has("")
        except StorageError as error:
            raise StorageError(f"{self._path}: {error}") from error

    def has(self, upload: str) -> bool:
        return bool(self._select("SELECT 1 FROM uploads WHERE id = ?", upload))

    def digest(self, upload: str) -> str | None:
        """The hash of an upload's files, which is the same whoever uploaded them."""
        found = self._select("SELECT digest FROM uploads WHERE id = ?", upload)
        return str(found[0][0]) if found else None

    def has_digest(self, digest: str) -> bool:
        return bool(self._select("SELECT 1 FROM uploads WHERE digest = ?", digest))

    def files(self, upload: str) -> Files:
        return self._select("SELECT name, content FROM files WHERE upload = ? ORDER BY position", upload)

    def file(self, upload: str, name: str) -> bytes | None:
        found = self._select("SELECT content FROM files WHERE upload = ? AND name = ?", upload, name)
        return found[0][0] if found else None

    def owned_by(self, owner: str) -> list[dict[str, Any]]:
        """The owner's uploads, the newest first."""
        rows = self._select("SELECT id, name, size, date FROM uploads WHERE owner = ? ORDER BY rowid DESC", owner)
        return [
            {"id": upload, "name": name, "readings": readings, "size": size, "date": date}
            for upload, label, size, date in rows
            for name, _, readings in [label.partition("\n")]
        ]

    def add(self, owner: str, name: str, files: Files, readings: str = "") -> str:
        """The upload's id, once it is safely on disk. The same owner's same files keep the id that they have."""
        digest, size = _digest(files), sum(len(content) for _, content in files)
        name = f"{name}\n{readings}" if readings else name
        same = "SELECT id FROM uploads WHERE owner = ? AND digest = ?"
        if found := self._select(same, owner, digest):  # needs no room and no right to write
            return str(found[0][0])
        with self._transaction() as database:
            if found := database.execute(same, (owner, digest)).fetchall():
                return str(found[0][0])
            self._check_quota(database, size)
            upload, date = secrets.token_hex(16), datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
            database.execute("INSERT INTO uploads VALUES (?, ?, ?, ?, ?, ?)", (upload, owner, digest, name, size, date))
            rows = ((upload, position, *file) for position, file in enumerate(files))
            database.executemany("INSERT INTO files VALUES (?, ?, ?, ?)", rows)
        return upload

    def delete(self, upload: str, owner: str) -> bool:
        """Delete the owner's upload; False if there is none."""
        if not self._select("SELECT 1 FROM uploads WHERE id = ? AND owner = ?", upload, owner):
            return False
        try:
            self._delete(upload, overwrite="ON")
        except StorageError:
            self._delete(upload, overwrite="FAST")  # overwriting it all takes a journal as large as the upload
        return True

    def _delete(self, upload: str, overwrite: str) -> None:
        with self._transaction() as database:
            database.execute(f"PRAGMA secure_delete = {overwrite}")
            database.execute("DELETE FROM uploads WHERE id = ?", (upload,))

    def _check_quota(self, database: sqlite3.Connection, size: int) -> None:
        [(used,)] = database.execute("SELECT total(size) FROM uploads").fetchall()
        if used + size > self._quota_mb * MB:
            raise StorageError(
                f"This upload does not fit in what is left of the server's quota of {self._quota_mb:,g} MB, so it was "
                "not stored. Delete uploads that you no longer need, or ask whoever runs the server to raise "
                "LOSSTRACE_QUOTA_MB."
            )

    def _select(self, query: str, *values: str) -> list[Any]:
        with self._refusing_clearly():
            if not getattr(self._thread, "has_tables", False):
                self._thread.has_tables = self._path.exists() and _version(self._connection()) > 0
            return self._connection().execute(query, values).fetchall() if self._thread.has_tables else []

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._refusing_clearly():
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with self._connection() as database:
                database.execute("BEGIN IMMEDIATE")
                if _version(database) == 0:
                    for statement in SCHEMA:
                        database.execute(statement)
                yield database

    def _connection(self) -> sqlite3.Connection:
        if not hasattr(self._thread, "database"):
            database = sqlite3.connect(self._path, timeout=BUSY_SECONDS, isolation_level=None)
            database.execute("PRAGMA synchronous = EXTRA")
            database.execute("PRAGMA fullfsync = ON")  # on macOS, a plain fsync leaves the data in the drive's cache
            database.execute("PRAGMA cache_spill = OFF")  # readers then wait for the commit alone
            self._thread.database = database
        return self._thread.database

    @contextmanager
    def _refusing_clearly(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            log.error("Cannot use %s: %s", self._path, error)
            if getattr(error, "sqlite_errorname", "") in ("SQLITE_FULL", "SQLITE_IOERR_WRITE"):
                raise StorageError(NO_ROOM) from error
            cause = error.strerror if isinstance(error, OSError) else error  # without the server's paths
            raise StorageError(
                f"The server cannot use its data folder ({cause}). Whoever runs it should check LOSSTRACE_DATA."
            ) from error


def _version(database: sqlite3.Connection) -> int:
    [(version,)] = database.execute("PRAGMA user_version").fetchall()
    if version > VERSION:
        raise StorageError(
            f"The server's uploads were stored by a newer losstrace (format {version}; this one knows {VERSION}). "
            "Whoever runs it should upgrade losstrace, or name another folder in LOSSTRACE_DATA."
        )
    return int(version)


def _digest(files: Files) -> str:
    digest = hashlib.sha256()
    for name, content in sorted(files):
        digest.update(hashlib.sha256(name.encode()).digest() + hashlib.sha256(content).digest())
    return digest.hexdigest()
