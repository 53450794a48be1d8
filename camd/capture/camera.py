"""A live source that is read in the background, and opened again whenever it fails."""

import importlib
import math
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress
from typing import TYPE_CHECKING

from camd.capture.address import Address, parse_address, with_stored_password
from camd.capture.clock import LiveClock
from camd.capture.flaws import DamageWatch, PaceWatch
from camd.capture.freezing import FreezeWatch
from camd.capture.login import LoginRefusedError
from camd.capture.newest import NewestFrame
from camd.capture.saving_up import LONGEST_WAIT_S, SavedFrames
from camd.capture.sources import SHORTEN_KEYFRAMES, Capture, Connect
from camd.config.camera import CameraSettings
from camd.errors import SettingsError, SourceError
from camd.frame import Frame
from camd.runtime import timed_waits
from camd.runtime.backoff import Backoff
from camd.runtime.worker import Worker

if TYPE_CHECKING:  # Attached cameras need no PyAV to start.
    from av import Packet

_FIRST_RETRY = 0.25
_LONGEST_RETRY = 2.0
_REFUSED_RETRIES = (5.0, 30.0, 300.0, 1800.0)
"""Cameras lock out after about five wrong logins, for up to half an hour. One that is starting may refuse."""
_LOGIN_POLL = 0.5
_STEADY_AFTER = 10.0
_KEYFRAME_GRACE = 1.0
_CLOSE_WAIT = 2.0
_FROZEN = "the picture is frozen"
_REOPEN_FROZEN_AFTER = 60.0
_FLAWS = {
    "damaged": "so much of its video is lost on the way that a fall may be missed; check its Wi-Fi or cable",
    "slow": "it gives fewer than one new picture a second, so no fall is seen; raise its frame rate",
}


class Camera:
    """Gives the newest frame of `settings.source`, with times that only run forwards.

    A camera that is absent is no error: it is `online` once it gives frames. A file that cannot be played
    raises SourceError, on entry or from `next_frame`, because trying again would not mend it.
    """

    def __init__(self, settings: CameraSettings) -> None:
        self._settings = settings
        self._address = _address_in(settings)
        self._connect = connector(self._address)
        self._is_file = self._address.kind == "file"
        self._newest = NewestFrame()
        self._clock = LiveClock()
        self._freezes = None if self._address.kind in ("file", "demo") else FreezeWatch()
        self._damage, self._pace = DamageWatch(), PaceWatch()
        self._saved, self._saving = SavedFrames(self._newest), threading.Lock()
        self._hurry_source: Callable[[Callable[[Capture], None]], None] | None = None
        self._lent_ready = 0.0
        self._refusals, self._refused_until = 0, -math.inf
        self._pictureless_since = math.inf
        self._stop = timed_waits.Event()
        self._worker = Worker("camera", self._run)
        self._last_arrival = -math.inf
        self._failure: str | None = None
        self._frozen_since: float | None = None
        self.label = self._address.label
        """The source's name, with no password in it."""
        self.on_packet: Callable[[Packet | None], None] = lambda _: None
        """Called in the camera's thread with each encoded packet, and with None when a connection ends."""
        self.on_frame: Callable[[Frame], Callable[[], None] | None] = lambda _: None
        """Called there with each frame. What it returns is run once the frame is on its way to analysis."""

    def __enter__(self) -> "Camera":
        if self._is_file:
            with self._connect(self._address.target, self._settings, self._stop) as captures:
                next(captures)
        self._worker.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stop.set()
        self._worker.stop()
        # A read from a silent network cannot be interrupted. The thread then ends at its own time-out.
        self._worker.join(_CLOSE_WAIT)

    def use_login(self, settings: CameraSettings) -> None:
        """Takes settings that differ by their login at most. After a refusal, a new one is tried at once."""
        self._settings = settings

    def try_now(self) -> None:
        """Ends the wait after a refusal, for when the login is known to work."""
        self._refusals = 0

    def next_frame(self, timeout: float | None = None) -> AbstractContextManager[Frame | None]:
        """Lend the newest unseen frame for one `with` block, or None after `timeout` seconds or the end."""
        if self._newest.exhausted and self._is_file and self._failure:
            raise SourceError(self._failure)
        if self._lent_ready:
            self._saved.note_finished(self._lent_ready)
        end = math.inf if timeout is None else time.monotonic() + timeout
        is_hurried = False
        if not self._newest.wait_until(min(due := self._saved.due, end)) and due <= end:
            self._hurry()
            is_hurried = self._newest.frames > 0
            self._newest.wait_until(end)
        loan = self._newest.lend()
        # A frame that has waited for another says nothing of how fast this machine is.
        self._lent_ready = lent.ready if (lent := loan.lent) and not (is_hurried or lent.is_followed) else 0.0
        return loan

    def save_up(self, wanted_from: float, batches: bool) -> None:
        """Frames before that time are lent along with a later one, and with `batches` so are the others.

        Either way, only as far as their memory and their wait allow.
        """
        self._saved.wanted_from, self._saved.batches = wanted_from, batches

    @property
    def online(self) -> bool:
        return time.monotonic() - self._last_arrival < self._settings.timeout

    @property
    def error(self) -> str | None:
        """Why it is not being watched as it should be, with no password in it."""
        if self.awaits_keyframe:
            return f"{self.label}: connected, and waiting for a keyframe. {SHORTEN_KEYFRAMES}"
        return f"{self.label}: {_FLAWS[flaw]}" if (flaw := self.flaw) else self.failure

    @property
    def failure(self) -> str | None:
        """Why the camera was last lost. None while frames arrive."""
        if self._failure is None and math.isfinite(self._last_arrival) and not self.online:
            return f"{self.label}: no picture for {self._settings.timeout:g} s"
        return self._failure

    @property
    def awaits_keyframe(self) -> bool:
        """It has given no picture yet, and a silent connection would have ended by now."""
        waited = time.monotonic() - self._pictureless_since
        return self._address.kind == "network" and waited > self._settings.timeout + _KEYFRAME_GRACE

    @property
    def flaw(self) -> str | None:
        """Why frames that are worth analysing may yet miss a fall: `damaged` or `slow`."""
        if not self.online:
            return None
        return "damaged" if self._damage.is_damaged else "slow" if self._pace.is_slow else None

    @property
    def frozen(self) -> bool:
        """It is not `online`, because it sends one picture over and over."""
        return self._frozen_since is not None

    @property
    def arrival_of_lent(self) -> float:
        """When the frames that are now lent reached this machine, on average, on the monotonic clock."""
        if not (lent := self._newest.lent):
            return time.monotonic()
        return sum([it.arrived for it in lent.earlier], lent.arrived) / (1 + len(lent.earlier))

    @property
    def saved_up(self) -> Sequence[Frame]:
        """The frames that were put off before the one that is now lent."""
        return [it.frame for it in self._newest.lent.earlier] if self._newest.lent else ()

    @property
    def dropped(self) -> int:
        """How many frames were replaced by a newer one before they were taken."""
        return self._newest.dropped

    @property
    def finished(self) -> bool:
        """A file has played to its end, and its last frame has been taken."""
        return self._is_file and self._newest.exhausted and self._failure is None

    def _run(self) -> None:
        backoff = Backoff(_FIRST_RETRY, _LONGEST_RETRY)
        self._wait_out_refusal()  # The worker may be running this again, and must not cut that wait short.
        while not self._stop.is_set():
            started, is_refused = time.monotonic(), False
            try:
                self._read_until_end()
            except Exception as error:  # Whatever a driver throws is the camera's failure, not the worker's.
                is_refused = isinstance(error, LoginRefusedError)
                again = self._note_refusal() if is_refused else ""
                cause = cause_of(error, self._address)
                self._failure = cause if self._is_file else f"{self.label}: {cause}{again}"
            if self._last_arrival - started > _STEADY_AFTER:
                backoff.reset()
            self._last_arrival = -math.inf
            if self._is_file:
                break
            self._wait_out_refusal() if is_refused else self._stop.wait(backoff.next())
            self._read_login()
        self._newest.end()

    def _note_refusal(self) -> str:
        """Returns the words for when the login is next tried."""
        wait = _REFUSED_RETRIES[min(self._refusals, len(_REFUSED_RETRIES) - 1)]
        self._refusals, self._refused_until = self._refusals + 1, time.monotonic() + wait
        return ". Trying again in " + (f"{wait:g} s" if wait < 120 else f"{wait / 60:g} minutes")

    def _wait_out_refusal(self) -> None:
        while self._refusals and (left := self._refused_until - time.monotonic()) > 0:
            if self._stop.wait(min(left, _LOGIN_POLL)):
                return
            self._read_login()

    def _read_login(self) -> None:
        with suppress(SettingsError):  # The password's file may be half written.
            if (address := _address_in(self._settings)) != self._address:
                self._address, self._refusals = address, 0

    def _read_until_end(self) -> None:
        self._clock.reconnected()
        self._frozen_since = None
        with self._connect(self._address.target, self._settings, self._stop) as captures:
            self._pictureless_since = time.monotonic()
            try:
                for capture in captures:
                    self._pictureless_since = math.inf
                    was_idle = not self._newest.frames
                    self._deliver(capture)
                    # Packets can wait in the socket. To decode them now would take a second batch's memory.
                    if was_idle and capture.earlier and capture.hurry and not capture.is_followed:
                        self._newest.await_return(time.monotonic() + LONGEST_WAIT_S)
                    if self._stop.is_set():
                        break
            finally:
                self._pictureless_since, self._hurry_source = math.inf, None
                with self._saving:
                    self._saved.hand_over()
                self._newest.recall_buffers()
                self.on_packet(None)
        if not self._is_file and not self._stop.is_set():
            raise SourceError("the stream ended")

    def _hurry(self) -> None:
        """The frame that would have ended the batch is late, and may never come."""
        if hurry := self._hurry_source:
            hurry(self._deliver)
        with self._saving:
            self._saved.hand_over()

    def _deliver(self, capture: Capture) -> None:
        frame, now = capture.frame, time.monotonic()
        frame.time = self._clock.time_of(frame.time, now)
        capture.ready = capture.ready or now
        capture.arrived = capture.arrived or capture.ready
        frame.wall_time = time.time() - (now - capture.arrived)
        frame.rotation = (frame.rotation + self._settings.rotate) % 360
        frame.pixel_aspect = self._settings.pixel_aspect or frame.pixel_aspect
        capture.can_wait, self._hurry_source, self._refusals = self._saved.can_wait, capture.hurry, 0
        self._damage.note(frame.time, capture.follows_loss, capture.is_keyframe)
        if self._address.kind == "network" and not capture.is_repeat:
            self._pace.note(frame.time)
        packets, capture.packets = capture.packets, ()
        for packet in packets:
            self.on_packet(packet)
        if self._freezes and self._freezes.is_frozen(frame, capture.is_keyframe):
            self._drop_frozen(capture)
            return
        self._last_arrival, self._failure, self._frozen_since = now, None, None
        afterwards = self.on_frame(frame)
        with self._saving:
            self._saved.add(capture)
        if afterwards:
            afterwards()

    def _drop_frozen(self, capture: Capture) -> None:
        """An old picture is no evidence that nobody has moved, or that someone is still down."""
        if capture.release:
            capture.release()
        self._last_arrival, self._failure = -math.inf, f"{self.label}: {_FROZEN}"
        self._frozen_since = self._frozen_since or capture.ready
        # Opening it again may cure it, or only seem to for a moment. So the alert goes first.
        if capture.ready - self._frozen_since > self._settings.offline_alert_s + _REOPEN_FROZEN_AFTER:
            raise SourceError(_FROZEN)


def _address_in(settings: CameraSettings) -> Address:
    return with_stored_password(parse_address(settings.source), settings.password_file)


def connector(address: Address) -> Connect:
    connect: Connect = importlib.import_module(f"camd.capture.sources.{address.kind}").connect
    return connect


def cause_of(error: Exception, address: Address) -> str:
    """With no password in it."""
    # FFmpeg's errors quote the whole address, but their `strerror` does not.
    cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return cause.replace(address.target, address.label) if address.kind == "network" else cause
