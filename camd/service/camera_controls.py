"""One camera as other threads see it. A call may wait for the frame loop, but never holds it up."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, TypeVar

from camd.config.settings import Settings
from camd.errors import CamdError
from camd.events import Box, Event, Track
from camd.pipeline import Pipeline
from camd.publish.evidence.folder import HELD_BACK
from camd.render.skeleton import Segment, visible_bones
from camd.render.still import Still
from camd.service.camera_loop import CameraLoop
from camd.service.held_back import HeldFall
from camd.service.history import History
from camd.service.offers import Offer
from camd.service.runner import Runner
from camd.service.screen_offers import ScreenOffer

T = TypeVar("T")

RECENT_ROWS = 50


class RecentAlert(NamedTuple):
    event: Event
    snapshot: Path | None
    clip: Path | None
    ending: Event | None
    """What cleared a fall or an inactivity alert."""


class LivePicture(NamedTuple):
    jpeg: bytes
    tracks: list[Track]
    bones: list[Segment]
    """Of the bodies that the second look holds to be lying."""


class CameraControls:
    def __init__(self, runner: Runner, name: str | None = None) -> None:
        """With no name it is the first camera, whatever that comes to be called."""
        self._runner, self._name = runner, name

    @property
    def loop(self) -> CameraLoop:
        for camera in self._runner.daemon.cameras:
            if self._name in (None, camera.name):
                return camera
        raise CamdError("There is no such camera. It may have been removed.")

    @property
    def settings(self) -> Settings:
        """Its own, as if it were the only camera."""
        return self.loop.settings

    @property
    def history(self) -> History:
        return self.loop.outputs.history

    def peek(self, look: Callable[[CameraLoop], T], timeout: float) -> T | None:
        """Runs `look` between two frames. None if the camera has stalled, or is too slow to wait for."""
        loop = self.loop
        with suppress(CamdError):
            if not self._runner.daemon.stalls[loop.name].is_stalled:
                return loop.requests.call(lambda: look(loop), timeout)
        return None

    def recent_alerts(self) -> list[RecentAlert]:
        """Confirmed alerts, newest first, with those of their files that today's privacy settings allow."""
        outputs = self.loop.outputs
        files = outputs.recorder.folder.files(outputs.recorder.privacy)
        return [
            RecentAlert(it, files.get((it.id, "jpg")), files.get((it.id, "mp4")), row.ending)
            for row in reversed(self.history.rows(list(self.history.briefs())[-RECENT_ROWS:]).values())
            if (it := row.event)
        ]

    def held_back_falls(self) -> list[tuple[HeldFall, bool]]:
        """Newest first, each with whether it has a picture that today's privacy settings allow."""
        outputs = self.loop.outputs
        falls = outputs.held_back.newest_first()
        viewable = outputs.recorder.viewable() if falls else set()
        return [(it, (HELD_BACK + it.event.id, "jpg") in viewable) for it in falls]

    def evidence(self, alert_id: str, suffix: str) -> Path | bytes | None:
        """Its file, or the JPEG of one that had to be masked. The id is only looked up, and is no path."""
        recorder = self.loop.outputs.recorder
        files = recorder.folder.files(recorder.privacy)
        for name in (alert_id, HELD_BACK + alert_id):
            if path := files.get((name, suffix)):
                return None if path.is_symlink() else path
            if suffix == "jpg" and (jpeg := recorder.masked_anew(name)):
                return jpeg
        return None

    def live_picture(self, foreground: bool = False, timeout: float = 2.0) -> LivePicture:
        """The next frame, or its foreground, masked and encoded in the caller's thread."""
        pipeline = self.loop.pipeline
        still, tracks, skeletons = self.loop.requests.ask(
            lambda frame: (Still.take(frame, pipeline.mask), pipeline.tracks(), pipeline.skeletons()),
            timeout,
            needs_frame=True,
        )
        privacy = self.loop.outputs.recorder.privacy
        jpeg = still.jpeg(privacy._replace(silhouette=privacy.silhouette or foreground))
        return LivePicture(jpeg, tracks, visible_bones(skeletons, privacy))

    def inspect(self, look: Callable[[Pipeline], T]) -> T:
        """Runs `look` between two frames, so keep it quick."""
        return self._ask(lambda: look(self.loop.pipeline))

    def arm(self, armed: bool) -> None:
        self._ask(lambda: self.loop.arm(armed))

    def acknowledge(self, incident: str | None = None, is_false: bool = False) -> None:
        self._ask(lambda: self.loop.acknowledge(incident, "the page", is_false))

    def confirm_shapes(self) -> None:
        """The owner says that they fit the present view."""
        self._ask(self.loop.shapes.confirm)

    def try_camera_now(self) -> None:
        self._ask(self.loop.source.try_now)

    def offers(self) -> list[Offer]:
        """Places that could be marked as resting places."""
        return self._ask(lambda: self.loop.offers.current(self.loop.settings.zone))

    def look_for_furniture(self, afresh: bool) -> str:
        """Returns `off`, or the progress of a look whose beds and sofas join the offers."""
        loop = self.loop
        if not (search := loop.furniture):
            return "off"
        return loop.requests.ask(
            lambda _: search.follow(loop.pipeline.people.scene.picture, afresh), needs_frame=True
        )

    def screens(self) -> list[ScreenOffer]:
        """Places that could be given an ignore mask."""
        return self._ask(lambda: self.loop.screens.current(self.loop.settings.ignore))

    def screen_boxes(self) -> list[Box]:
        return [it.box for it in self.loop.last_state["screens"]]

    def dismiss_offer(self, offer_id: str) -> bool:
        loop = self.loop
        return self._ask(lambda: loop.offers.dismiss(offer_id) or loop.screens.dismiss(offer_id))

    def send_test_alert(self) -> Event:
        """A fall marked as a test, confirmed and at once cleared, by the path that real ones take."""
        with suppress(CamdError):  # With a frame in hand it gets a snapshot, but it can do without.
            return self.loop.requests.ask(lambda _: self.loop.raise_test_alert(), 1.0, needs_frame=True)
        return self._ask(self.loop.raise_test_alert)

    def _ask(self, job: Callable[[], T]) -> T:
        return self.loop.requests.call(job)
