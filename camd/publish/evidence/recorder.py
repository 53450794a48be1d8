"""Makes and saves evidence in a thread of its own, so that the frame loop only copies a picture."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Container, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import av

from camd.alerts.policy import POLICIES
from camd.config.settings import Settings
from camd.events import Event
from camd.frame import Frame
from camd.publish.evidence.encoder import ClipEncoder
from camd.publish.evidence.folder import HELD_BACK, EvidenceFolder
from camd.publish.evidence.going_down import GoingDown
from camd.publish.evidence.labels import with_event_id
from camd.publish.evidence.mp4 import write_mp4
from camd.publish.evidence.ring import PacketRing
from camd.render.privacy import Privacy
from camd.render.still import Still
from camd.runtime import timed_waits
from camd.runtime.quiet_log import QuietLog
from camd.runtime.worker import Worker

log = logging.getLogger(__name__)

WAITING_STILLS = 3
ALERTS_PER_STILL = 64
CLOSE_SECONDS = 3.0
CLIPS_OFF = "clips are off: they cannot be made as silhouettes"
_POLL_SECONDS = 0.2
_MASKING = threading.Lock()  # A page asks for many at once, and memory is planned for one.


class Recorder:
    def __init__(
        self,
        settings: Settings,
        folder: Path,
        send_snapshot: Callable[[bytes], None],
        urgent: Callable[[], Container[str]] = tuple,
    ) -> None:
        self.folder = EvidenceFolder(folder, settings.evidence.quota_mib, urgent)
        self.error: str | None = None
        self._settings = settings.evidence
        self._send_snapshot = send_snapshot
        self._log = QuietLog(log)
        self._waiting: deque[tuple[Still, list[Event]]] = deque()
        self._changed = timed_waits.Condition()
        self._closing = False
        self._worker = Worker("evidence", self._run)
        self._missed = {"snapshots_missed": 0, "clips_missed": 0}
        self._ring: PacketRing | None = None
        self._encoder: ClipEncoder | None = None
        self.going_down: GoingDown | None = None
        """Tell it who is down. None while there are no clips."""
        self.set_privacy(Privacy.of(settings))

    def __enter__(self) -> "Recorder":
        self._worker.start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._worker.join(CLOSE_SECONDS)
        self._worker.stop()

    def set_privacy(self, privacy: Privacy) -> None:
        with self._changed:
            self.privacy = privacy
            wanted = self._settings.clips
            self._missed["clips_missed"] += bool(self._ring and self._ring.is_recording)
            self._ring = PacketRing(self._settings, privacy) if wanted and not privacy.silhouette else None
            self.going_down = GoingDown(self._ring) if self._ring else None
            self._encoder = ClipEncoder(self._settings, self._ring) if self._ring else None
        if wanted and not self._ring:
            log.warning(CLIPS_OFF)

    def add_packet(self, packet: av.Packet | None) -> None:
        """Takes each of the camera's packets, and None when a connection ends."""
        if ring := self._ring:
            ring.disconnected() if packet is None else ring.add(packet)
        if packet is None and (encoder := self._encoder):
            encoder.disconnected()

    def add_frame(self, frame: Frame) -> Callable[[], None] | None:
        """Takes each frame after its packets, in the camera's thread. Returns any work that is left to do."""
        return encoder.take(frame) if (encoder := self._encoder) else None

    def record(self, events: Sequence[Event], take_still: Callable[[], Still] | None) -> None:
        """`take_still` is None when there is no picture."""
        alerts = [
            event for event in events if event.state == "confirmed" and POLICIES[event.type].has_snapshot
        ]
        if not alerts:
            return
        with self._changed:
            for alert in alerts:
                if self._ring and self.going_down and "repeat" not in alert.evidence:
                    is_held = alert.type == "fall" and self.going_down.take(alert.box)
                    self._missed["clips_missed"] += not self._ring.record(alert.id, is_held)
            if self._settings.snapshots:
                self._queue(alerts, take_still)
            self._changed.notify()

    def record_held_back(self, falls: list[Event], take_still: Callable[[], Still] | None) -> None:
        """Each gets a picture that is saved but not sent, and no clip."""
        if falls and self._settings.snapshots and self._settings.quota_mib:
            with self._changed:
                self._queue(falls, take_still)
                self._changed.notify()

    def send_again(self, alerts: Sequence[Event]) -> None:
        """The saved snapshots of alerts that the last run could not deliver. This reads the disk."""
        files = self.folder.files(self.privacy) if alerts and self._settings.snapshots else {}
        for path in filter(None, (files.get((alert.id, "jpg")) for alert in alerts)):
            with suppress(OSError):
                self._send_snapshot(path.read_bytes())

    def viewable(self) -> set[tuple[str, str]]:
        """The alert ids and suffixes of what may be shown, as it is or through `masked_anew`."""
        privacy = self.privacy
        earlier = () if privacy.silhouette else self.folder.withheld(privacy)
        return {*self.folder.files(privacy), *(key for key in earlier if key[1] == "jpg")}

    def masked_anew(self, name: str) -> bytes | None:
        """Reads a snapshot from before today's masks, and applies them. Its file stays whole."""
        privacy = self.privacy
        path = None if privacy.silhouette else self.folder.withheld(privacy).get((name, "jpg"))
        if path and not path.is_symlink():
            with _MASKING, suppress(OSError, ValueError, av.FFmpegError):
                jpeg = Still.of_snapshot(path.read_bytes()).jpeg(privacy)
                return with_event_id(jpeg, name.removeprefix(HELD_BACK))
        return None

    def counters(self) -> dict[str, int]:
        return dict(self._missed)

    def _queue(self, alerts: list[Event], take_still: Callable[[], Still] | None) -> None:
        if take_still and len(self._waiting) < WAITING_STILLS:
            self._waiting.append((take_still(), alerts))
        elif take_still and len(self._waiting[-1][1]) < ALERTS_PER_STILL:
            self._waiting[-1][1].extend(alerts)  # A picture from a moment earlier is better than none.
        else:
            self._missed["snapshots_missed"] += len(alerts)

    def _run(self) -> None:
        while self._save_next():
            pass

    def _save_next(self) -> bool:
        """Waits for something to save. Returns False once the recorder is closed and all is saved."""
        with self._changed:
            if not (self._waiting or self._closing):
                self._changed.wait(_POLL_SECONDS if self._ring and self._ring.is_recording else None)
            still, alerts = self._waiting.popleft() if self._waiting else (None, [])
            last = self._closing and not self._waiting
        if still:
            for alert in alerts:
                self._attempt("snapshots_missed", partial(self._snapshot, still, alert))
        while (ring := self._ring) and (clip := ring.take_clip(unfinished=last)):
            save = partial(self.folder.save, clip.alerts, "mp4", ring.privacy, clip.cost + 4096)
            self._attempt("clips_missed", partial(save, partial(write_mp4, clip)))
        return not last

    def _snapshot(self, still: Still, alert: Event) -> bool:
        privacy = None
        while privacy != self.privacy:  # A mask may be drawn while the picture is being encoded.
            privacy = self.privacy
            jpeg = with_event_id(still.jpeg(privacy, [alert.box] if alert.box else []), alert.id)
        if is_confirmed := alert.state == "confirmed":
            self._send_snapshot(jpeg)
        name = alert.id if is_confirmed else HELD_BACK + alert.id
        saved = self.folder.save([name], "jpg", privacy, len(jpeg), lambda path: path.write_bytes(jpeg))
        return saved or not self._settings.quota_mib

    def _attempt(self, counter: str, job: Callable[[], bool]) -> None:
        try:
            cause = None if job() else "it is larger than evidence.quota_mib"
        except Exception as error:  # Whatever the disk or FFmpeg throws costs only this one file.
            cause = getattr(error, "strerror", None) or repr(error)
        trouble = cause and f"evidence cannot be saved: {cause}"
        if trouble:
            self._missed[counter] += 1
            if trouble != self.error:
                self._log.warning(f"{trouble} ({self.folder.path})")
        self.error = trouble
