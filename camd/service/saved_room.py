"""When the empty room is saved, restored and removed. It is kept under each of its last few lightings."""

import logging
import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from camd.config.settings import Settings
from camd.pipeline import Pipeline, Room
from camd.publish.names import digest
from camd.render.privacy import Privacy, hidden_area
from camd.runtime.worker import Worker
from camd.scene.background.fitting import fit_room
from camd.service.room_file import OTHER_FILE_NAMES, RoomFile

log = logging.getLogger(__name__)

EMPTY_SECONDS = 120.0
SAVE_SECONDS = 3600.0
REMOVE_AGAIN_SECONDS = 60.0
KEEP_OTHER_SECONDS = 7 * 86_400.0  # In an older room, too much has been moved since.
CLOSE_SECONDS = 3.0


class SavedRoom:
    """Its methods belong to the frame loop. After the start, only a thread of its own touches the disk."""

    def __init__(self, folder: Path, pipeline: Pipeline) -> None:
        self._file, self._pipeline = RoomFile(folder), pipeline
        self._others = [RoomFile(folder, name) for name in OTHER_FILE_NAMES]
        self._privacy = Privacy.of(pipeline.settings)
        self._empty_since = math.inf
        self._due = self._remove_due = -math.inf
        self._after_fall = self._removal_failed = False
        self._worker: Worker | None = None
        self._restore()

    def look(self, now: float, watching: bool, fall_open: bool) -> None:
        """Call it about once a second."""
        # Someone whose fall outlived a restart may be part of the background until they move.
        self._after_fall = fall_open or (self._after_fall and not self._pipeline.tracks())
        if self._after_fall or not (watching and self._pipeline.room_is_empty):
            self._empty_since = math.inf
        else:
            self._empty_since = min(self._empty_since, now)
        if self._worker and self._worker.is_alive:
            return
        if self._removal_failed and now >= self._remove_due:
            self._remove_due = now + REMOVE_AGAIN_SECONDS
            self._run_in_order(self._remove)
        elif now >= max(self._due, self._empty_since + EMPTY_SECONDS):
            self._due = now + SAVE_SECONDS
            if not self._privacy.silhouette and (room := self._pipeline.export_room()) is not None:
                self._run_in_order(partial(self._save, room, self._privacy))

    def reconfigure(self, settings: Settings) -> None:
        if (privacy := Privacy.of(settings)) != self._privacy:
            self._privacy, self._due = privacy, -math.inf
            if privacy.hides_anything:
                self._run_in_order(self._remove)

    def close(self) -> None:
        if self._worker:
            self._worker.join(CLOSE_SECONDS)

    def _restore(self) -> None:
        for file in (*self._others, self._file):
            tag = room = None
            try:
                room, tag = file.read()
            except (FileNotFoundError, NotADirectoryError):
                pass
            except (OSError, ValueError) as error:
                log.warning("ignoring the saved empty room %s: %s", file.path, _cause(error))
            if self._privacy.hides_anything and tag != self._tag(self._privacy):
                self._remove([file])
            elif room is not None:
                self._pipeline.restore_room(room)

    def _tag(self, privacy: Privacy) -> str:
        """A mask covers another part of the room once the picture is turned or widened."""
        camera = self._pipeline.settings.camera
        return digest(*privacy, camera.rotate, *(["whole"] if camera.whole_view else []))[:16]

    def _run_in_order(self, job: Callable[[], None]) -> None:
        """After the job before it, so that a removal also takes a room that was being written."""

        def run(before: Worker | None) -> None:
            if before:
                before.join()
            job()

        self._worker = Worker("empty-room", partial(run, self._worker), retry=False)
        self._worker.start()

    def _save(self, room: Room, privacy: Privacy) -> None:
        if privacy.masks:
            # At half size, since a camera's colour is shared by neighbouring pixels.
            height, width = room.shape[1:]
            hidden = hidden_area(privacy.masks, ((height + 1) // 2, (width + 1) // 2))
            np.copyto(room, np.uint8(0), where=hidden.repeat(2, axis=0).repeat(2, axis=1)[:height, :width])
        try:
            self._keep_other_lightings(room, self._tag(privacy))
            self._file.write(room, self._tag(privacy))
            self._removal_failed = False
        except OSError as error:
            log.warning("cannot save the empty room as %s: %s", self._file.path, _cause(error))

    def _keep_other_lightings(self, room: Room, tag: str) -> None:
        """The room that is about to be replaced moves to another file, if its light was different."""
        for file in self._others:
            if _other_lighting(file, room, tag) is None:
                file.remove()
        if (last := _other_lighting(self._file, room, tag)) is not None:
            min(self._others, key=_saved_at).write(last, tag)

    def _remove(self, files: Sequence[RoomFile] = ()) -> None:
        """All of them, unless some are named."""
        had_failed = self._removal_failed
        self._removal_failed &= bool(files)
        for file in files or (self._file, *self._others):
            try:
                file.remove()
            except OSError as error:
                if not (had_failed or self._removal_failed):
                    log.error(
                        "cannot remove %s, which may show what is now hidden: %s", file.path, _cause(error)
                    )
                self._removal_failed = True


def _other_lighting(file: RoomFile, room: Room, tag: str) -> Room | None:
    """The file's room, if it is recent, hides the same parts as `room`, and is in another light."""
    with suppress(OSError, ValueError):
        other, its_tag = file.read()
        is_usable = (other.shape, its_tag) == (room.shape, tag) and time.time() - _saved_at(
            file
        ) < KEEP_OTHER_SECONDS
        return other if is_usable and not fit_room(other.copy(), room) else None
    return None


def _saved_at(file: RoomFile) -> float:
    return file.path.stat().st_mtime if file.path.exists() else -math.inf


def _cause(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)
