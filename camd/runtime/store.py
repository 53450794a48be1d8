"""What must outlive the process. Memory holds the truth, and a thread keeps the disk in step with it."""

from __future__ import annotations

import fcntl
import logging
import os
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import TypeVar

import msgspec

from camd.runtime import timed_waits
from camd.runtime.database import FAILURES, Database, Key, is_damage, set_aside
from camd.runtime.worker import Worker

log = logging.getLogger(__name__)
T = TypeVar("T")

FILE_NAME = "outbox.sqlite3"
RETRY_SECONDS = 5.0
CLOSE_SECONDS = 3.0


class Store:
    """Named JSON records, by kind, in the order they were added. Only entering and leaving ever wait."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        self.error: str | None = None
        """Why records are not reaching the disk."""
        self.failures = 0
        self.revision = 0
        """Counts changes."""
        self.saved_revision = 0
        self.on_settled: Callable[[], None] = lambda: None
        """Called in the store's thread after each attempt to write."""
        self._wanted: dict[Key, bytes] = {}
        self._written: dict[Key, bytes] = {}
        self._database: Database | None = None
        self._changed = timed_waits.Condition()
        self._closing = False
        self._claim: int | None = None
        self._is_unread = self._has_late_records = False
        self._worker = Worker("store", self._run)

    def __enter__(self) -> Store:
        try:
            self._database = Database(self.path)
            for key, value in self._database.read():
                self._wanted[key] = self._written[key] = value
        except FAILURES as error:
            self._fail(error)
            self.revision, self._is_unread = self.revision + 1, True
        self._claim_folder()
        self._worker.start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._worker.join(CLOSE_SECONDS)
        self._worker.stop()
        if self._claim is not None:
            os.close(self._claim)

    def together(self) -> AbstractContextManager[object]:
        """The changes made in this block reach the disk all at once, or not at all."""
        return self._changed

    def put(self, kind: str, name: str, value: object) -> None:
        encoded = msgspec.json.encode(value)
        with self._changed:
            if self._wanted.get((kind, name)) != encoded:
                self._wanted[kind, name] = encoded
                self._note_change()

    def remove(self, kind: str, name: str) -> None:
        with self._changed:
            if self._wanted.pop((kind, name), None) is not None:
                self._note_change()

    def read(self, kind: str, shape: type[T], names: Iterable[str] | None = None) -> dict[str, T]:
        """All of that kind, or only those of `names` that there are."""
        with self._changed:
            keys = self._wanted if names is None else [(kind, name) for name in names]
            found = {key[1]: self._wanted[key] for key in keys if key[0] == kind and key in self._wanted}
        records = {}
        for name, value in found.items():
            try:
                records[name] = msgspec.json.decode(value, type=shape)
            except (msgspec.DecodeError, UnicodeError):
                log.error("%s holds a damaged record, which is dropped: %r", self.path, value[:500])
                self.failures += 1
                self.remove(kind, name)
        return records

    def take_late_records(self) -> bool:
        """True once, when a file that could not be read at the start has been. Read the records again."""
        with self._changed:
            has_late, self._has_late_records = self._has_late_records, False
        return has_late

    def _claim_folder(self) -> None:
        """Another camera of the same name is only logged: to refuse it would leave its room unwatched."""
        with suppress(OSError):
            self._claim = os.open(self.path.parent, os.O_RDONLY)
            try:
                fcntl.flock(self._claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                log.error(
                    "another camera of this name also keeps its alerts in %s. Give each its own camera.name.",
                    self.path.parent,
                )

    def _note_change(self) -> None:
        self.revision += 1
        self._changed.notify()

    def _run(self) -> None:
        closing = False
        while not closing:
            with self._changed:
                self._changed.wait_for(lambda: self._closing or self.revision != self.saved_revision)
                closing, revision, wanted = self._closing, self.revision, dict(self._wanted)
            saved = revision == self.saved_revision or self._save(wanted)
            if saved:
                self.saved_revision = revision
            self.on_settled()
            if not saved:
                with self._changed:
                    self._changed.wait_for(lambda: self._closing, RETRY_SECONDS)
        if self._database:
            self._database.close()

    def _save(self, wanted: dict[Key, bytes]) -> bool:
        try:
            if self._database is None:
                self._database = Database(self.path)
                wanted = self._catch_up(dict(self._database.read()), wanted)
            changed = [(key, value) for key, value in wanted.items() if self._written.get(key) != value]
            self._database.write(changed, self._written.keys() - wanted.keys())
        except FAILURES as error:
            self._fail(error)
            return False
        if self.error:
            log.info("%s can be written again", self.path)
        self._written, self.error = wanted, None
        return True

    def _catch_up(self, on_disk: dict[Key, bytes], wanted: dict[Key, bytes]) -> dict[Key, bytes]:
        """Adds the records that the start could not read. They replace any that were made without them."""
        late = {key: value for key, value in on_disk.items() if self._is_unread and key not in self._written}
        known = self._written.keys() | wanted.keys() | late.keys()
        self._written = {key: value for key, value in on_disk.items() if key in known}
        with self._changed:
            # Records are kept oldest first, so the late ones lead. The second `late` makes their values win.
            self._wanted = late | self._wanted | late
            self._is_unread, self._has_late_records = False, self._has_late_records or bool(late)
        return late | wanted | late

    def _fail(self, error: Exception) -> None:
        self.failures += 1
        if self._database:
            self._database.close()
            self._database = None
        cause = getattr(error, "strerror", None) or str(error)
        if is_damage(error):
            try:
                set_aside(self.path)
                log.error("the outbox %s is corrupt (%s). A new one takes its place.", self.path, cause)
                self.error = f"the outbox was corrupt: {cause}"
                return
            except OSError as second:
                cause = f"it is corrupt, and cannot be replaced: {second.strerror}"
        trouble = f"the outbox cannot be written: {cause}"
        if trouble != self.error:
            log.error("%s (%s). Alerts still go out, but would not survive a restart.", trouble, self.path)
        self.error = trouble
