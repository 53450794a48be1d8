"""When the empty room is saved, restored and removed."""

import logging
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from camd.config.settings import Settings
from camd.pipeline import Pipeline, Room
from camd.publish.names import digest
from camd.render.privacy import Privacy, hidden_area
from camd.runtime.worker import Worker
from camd.service.room_file import RoomFile

log = logging.getLogger(__name__)

EMPTY_SECONDS = 120.0
SAVE_SECONDS = 3600.0
REMOVE_AGAIN_SECONDS = 60.0
CLOSE_SECONDS = 3.0


class SavedRoom:
    """Its methods belong to the frame loop. After the start, only a thread of its own touches the disk."""

    def __init__(self, folder: Path, pipeline: Pipeline) -> None:
        self._file, self._pipeline = RoomFile(folder), pipeline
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
        tag = room = None
        try:
            room, tag = self._file.read()
        except (FileNotFoundError, NotADirectoryError):
            pass
        except (OSError, ValueError) as error:
            log.warning("ignoring the saved empty room %s: %s", self._file.path, _cause(error))
        if self._privacy.hides_anything and tag != self._tag(self._privacy):
            self._remove()
        elif room is not None:
            self._pipeline.restore_room(room)

    def _tag(self, privacy: Privacy) -> str:
        """A mask covers another part of the room once the picture is turned."""
        return digest(*privacy, self._pipeline.settings.camera.rotate)[:16]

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
            self._file.write(room, self._tag(privacy))
            self._removal_failed = False
        except OSError as error:
            log.warning("cannot save the empty room as %s: %s", self._file.path, _cause(error))

    def _remove(self) -> None:
        try:
            self._file.remove()
            self._removal_failed = False
        except OSError as error:
            if not self._removal_failed:
                path = self._file.path
                log.error("cannot remove %s, which may show what is now hidden: %s", path, _cause(error))
            self._removal_failed = True


def _cause(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)
