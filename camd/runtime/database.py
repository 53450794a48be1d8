"""The SQLite file behind the store. Every call may wait for the disk, and may fail."""

import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path

FORMAT_VERSION = 1
Key = tuple[str, str]
"""A record's kind, and its name within that kind."""
FAILURES = (sqlite3.Error, OSError)


def is_damage(error: Exception) -> bool:
    """Python gives its bare DatabaseError only to a file that is corrupt, or is no database."""
    return type(error) is sqlite3.DatabaseError


class Database:
    def __init__(self, path: Path) -> None:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._connection = sqlite3.connect(path, timeout=1, check_same_thread=False)
        self._connection.text_factory = lambda text: text.decode(errors="replace")

    def close(self) -> None:
        self._connection.close()

    def read(self) -> Iterator[tuple[Key, bytes]]:
        """Oldest first. A damaged file gives what it can before it raises."""
        run = self._connection.execute
        run("PRAGMA cache_size = -64")
        # The lock is kept, so that a second daemon with the same name cannot take this one's alerts.
        run("PRAGMA locking_mode = EXCLUSIVE")
        run("PRAGMA synchronous = FULL")
        version = run("PRAGMA user_version").fetchone()[0]
        if version > FORMAT_VERSION:
            raise sqlite3.NotSupportedError("it was written by a later version of camd")
        if not version:
            self._connection.executescript(
                "BEGIN; CREATE TABLE IF NOT EXISTS records "
                "(kind TEXT NOT NULL, name TEXT NOT NULL, value BLOB NOT NULL, UNIQUE (kind, name));"
                f"PRAGMA user_version = {FORMAT_VERSION}; COMMIT;"
            )
        columns = [row[1] for row in run("PRAGMA table_info(records)")]
        if columns != ["kind", "name", "value"]:
            raise sqlite3.DatabaseError("its table is missing")
        for kind, name, value in run("SELECT kind, name, CAST(value AS BLOB) FROM records ORDER BY rowid"):
            yield (kind, name), value or b""

    def write(self, changed: Iterable[tuple[Key, bytes]], removed: Iterable[Key]) -> None:
        with self._connection as transaction:
            transaction.executemany("DELETE FROM records WHERE kind = ? AND name = ?", removed)
            transaction.executemany(
                "INSERT INTO records VALUES (?, ?, ?) "
                "ON CONFLICT (kind, name) DO UPDATE SET value = excluded.value",
                ((*key, value) for key, value in changed),
            )


def set_aside(path: Path) -> None:
    """Keeps the last damaged file, for whoever wants to look into it."""
    path.replace(path.with_name(f"{path.name}.damaged"))
    path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
