"""The pictures and clips that contacts are sent. All pass through today's privacy settings."""

import logging
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from camd.alerts.policy import POLICIES
from camd.errors import CamdError
from camd.events import Event
from camd.notify.sender_client import FindFile
from camd.render.privacy import Privacy
from camd.render.still import Still
from camd.runtime.quiet_log import QuietLog
from camd.runtime.worker import Worker
from camd.service.camera_loop import CameraLoop

log = QuietLog(logging.getLogger(__name__))

FRAME_SECONDS = 3.0
SILHOUETTE_PIXELS = 320 * 240  # about as fine as the foreground that it shows
MAX_UNDRAWN, MAX_SILHOUETTES = 3, 32


class PhonePictures:
    """A contact's silhouette of an alert is kept in memory alone, as the saved snapshot may show all."""

    def __init__(self, cameras: Sequence[CameraLoop]) -> None:
        self._cameras = {it.name: it for it in cameras}
        self._undrawn: deque[tuple[Still, list[Event]]] = deque(maxlen=MAX_UNDRAWN)
        self._silhouettes: dict[str, tuple[Privacy, bytes]] = {}

    def note(self, camera: CameraLoop, alerts: list[Event]) -> None:
        """In the camera's thread, while it holds the alerts' frame."""
        alerts = [it for it in alerts if it.state == "confirmed" and POLICIES[it.type].has_snapshot]
        is_wanted = alerts and any(it.sees_only_shapes for it in camera.settings.notify)
        if is_wanted and camera.settings.evidence.snapshots and (frame := camera.frame):
            self._undrawn.append((Still.take(frame, camera.pipeline.mask, SILHOUETTE_PIXELS), alerts))

    def draw(self) -> None:
        """In the daemon's thread, so that the frame loop waits for no encoder."""
        while self._undrawn:
            still, alerts = self._undrawn.popleft()
            privacy = _privacy(self._cameras[alerts[0].camera], silhouette=True)
            try:
                jpeg = still.jpeg(privacy, [it.box for it in alerts if it.box])
            except Exception as error:  # The words matter more than the picture.
                log.error("a notification goes without its silhouette", error)
                continue
            newest = [*self._silhouettes.items(), *((it.id, (privacy, jpeg)) for it in alerts)]
            self._silhouettes = dict(newest[-MAX_SILHOUETTES:])

    def snapshot(self, alert: Event, silhouette: bool) -> Path | bytes | None:
        if not (camera := self._cameras.get(alert.camera)):
            return None
        if not silhouette:
            return camera.outputs.snapshot_of(alert.id)
        privacy, jpeg = self._silhouettes.get(alert.id, (None, None))
        return jpeg if privacy == _privacy(camera, silhouette) else None

    def clip(self, alert: Event, silhouette: bool) -> Path | None:
        if not (camera := self._cameras.get(alert.camera)):
            return None
        return camera.outputs.recorder.folder.files(_privacy(camera, silhouette)).get((alert.id, "mp4"))

    def fresh(self, camera: str, silhouette: bool) -> FindFile:
        taken: list[bytes] = []

        def take(loop: CameraLoop) -> None:
            with suppress(CamdError):  # The message then says that there is no picture.
                still = loop.requests.ask(
                    lambda frame: Still.take(frame, loop.pipeline.mask), FRAME_SECONDS, needs_frame=True
                )
                taken.append(still.jpeg(_privacy(loop, silhouette)))

        if loop := self._cameras.get(camera):
            Worker("picture", lambda: take(loop), retry=False).start()
        return lambda: next(iter(taken), None)


def _privacy(camera: CameraLoop, silhouette: bool) -> Privacy:
    privacy = camera.outputs.recorder.privacy
    return privacy._replace(silhouette=privacy.silhouette or silhouette)
