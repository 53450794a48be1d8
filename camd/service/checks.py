"""Tries each part of a set-up. A check returns what it found, or raises CamdError with what to mend."""

import secrets
import shutil
import tempfile
import time
from functools import cached_property
from urllib.parse import unquote

import av

from camd.capture.camera import Camera
from camd.capture.choosing.advice import SLOWEST_FPS
from camd.capture.sources import LONGEST_KEYFRAME_WAIT, SHORTEN_KEYFRAMES
from camd.config.settings import Settings
from camd.errors import BudgetError, CamdError, SettingsError
from camd.kernels.loading import import_jit
from camd.memory.board import fits_second_look
from camd.memory.budget import Plan
from camd.notify.jobs import Job
from camd.notify.sender_client import SenderClient
from camd.publish.evidence.encoder import NO_ENCODER, can_encode
from camd.publish.evidence.folder import RESERVE_BYTES
from camd.publish.evidence.recorder import CLIPS_OFF
from camd.publish.evidence.ring import CODECS
from camd.publish.home_link import STATUS
from camd.publish.subscriber import MqttMessage, Subscriber
from camd.publish.topics import HOMES, Topics, topic_level
from camd.service.coverage import share_outside
from camd.service.model_trial import slowness_warning, try_classifier, try_pose
from camd.service.state_folder import state_folder
from camd.stages import daemon_plan, daemon_total, needed_kernels

WATCH_SECONDS = 2.0
ECHO_SECONDS = 5.0
LEAST_WATCHED = 0.15


class Advice(str):
    """A finding that works, but could be better."""


class Checks:
    """Most are of the first camera alone, so give each of `Settings.cameras` its own."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._picture = (settings.camera.width, settings.camera.height)
        self._codec: str | None = None
        self._saw_picture = False

    def camera(self) -> str:
        camera = Camera(self._settings.camera)
        times: list[float] = []
        camera.on_packet = self._note_codec
        deadline = time.monotonic() + self._settings.camera.timeout + LONGEST_KEYFRAME_WAIT
        had_to_wait = False
        with camera:
            while time.monotonic() < deadline and not camera.finished and not camera.failure:
                had_to_wait |= camera.awaits_keyframe
                with camera.next_frame(0.1) as frame:
                    if frame:
                        deadline = deadline if times else time.monotonic() + WATCH_SECONDS
                        self._picture, self._saw_picture = frame.size, True
                        times.append(frame.time)
            if not times or camera.failure or camera.flaw == "damaged":
                raise CamdError(camera.error or f"{camera.label}: no picture. {SHORTEN_KEYFRAMES}")
        fps = (len(times) + camera.dropped - 1) / max(times[-1] - times[0], 0.01)
        found = f"{camera.label} gives {self._picture[0]}x{self._picture[1]} at {fps:.0f} frames a second"
        if fps < SLOWEST_FPS:
            return Advice(f"{found}. A fall needs about 10 to be seen.")
        return Advice(f"{found}. {SHORTEN_KEYFRAMES}") if had_to_wait else found

    def view(self) -> str:
        settings = self._settings
        masks = [mask.points for mask in settings.ignore]
        beds = [zone.points for zone in settings.zone if zone.resting]
        seen, falls = share_outside(masks, settings), share_outside(masks + beds, settings)
        if seen < LEAST_WATCHED:
            return Advice(
                f"ignore masks leave only {seen:.0%} of the picture watched. "
                "Nothing is seen under them, not even a fall. Shrink or remove them."
            )
        if falls < LEAST_WATCHED:
            cause = "resting places and ignore masks" if masks else "resting places"
            return Advice(
                f"{cause} leave only {falls:.0%} of the picture watched for falls. "
                "Draw a resting place round the bed or sofa alone."
            )
        return f"{seen:.0%} of the picture is watched" + f", and {falls:.0%} for falls" * bool(beds)

    def broker(self) -> str:
        try:
            return self._try_broker()
        except CamdError:
            if self._settings.needs_broker:
                raise
            return Advice("there is none on this machine, and the contacts need none")

    def contacts(self) -> str:
        """Nothing is sent: the page's test alert does that."""
        contacts, sender = self._settings.notify, SenderClient()
        if not contacts:
            return "none, so alerts go only to the broker"
        results = [each.result() for each in [sender.submit(Job(contact.url)) for contact in contacts]]
        sender.close()
        wrong = [f"notify[{number}].url: {it.error}." for number, it in enumerate(results, 1) if it.error]
        if wrong:
            raise SettingsError(" ".join(wrong))
        found = ", ".join(str(result.service) for result in results)
        if not any("fall" in contact.alerts for contact in contacts):
            return Advice(f"{found}. None of them is told of a fall.")
        return found

    def home(self) -> str:
        """For settings that name a home. Boards ignore the topic that it sends on."""
        name = self._settings.home.name
        base, own = f"{HOMES}/{topic_level(name)}", topic_level(self._settings.camera.name)
        with Subscriber(self._settings.mqtt, f"{base}/#", [f"{base}/{own}/check"]) as subscriber:
            if not subscriber.limits.wildcards:
                raise CamdError(f"{subscriber.broker} has no wildcards, so boards cannot find each other.")
            retained = _echo(subscriber, f"{base}/{own}/check", base)
        statuses = {
            unquote(it.topic.split("/")[-2]): it.payload.decode(errors="replace")
            for it in retained
            if it.topic.endswith(f"/{STATUS}") and it.payload and it.topic != f"{base}/{own}/{STATUS}"
        }
        others = ", ".join(f"{board} is {status}" for board, status in sorted(statuses.items()))
        found = f"{subscriber.broker} passes messages under {base}/. Other boards: {others or 'none known'}"
        return found if set(statuses.values()) <= {"online"} else Advice(found)

    def _try_broker(self) -> str:
        base = Topics(self._settings.mqtt.prefix, self._settings.camera.name).base
        with Subscriber(self._settings.mqtt, f"{base}/check") as subscriber:
            _echo(subscriber, f"{base}/check", base)
            found = f"{subscriber.broker} passes messages under {base}/"
            lacks = subscriber.limits.drawbacks()
            return Advice(" ".join([f"{found}.", *lacks])) if lacks else found

    def storage(self) -> str:
        folder = state_folder(self._settings)
        # Nothing is created: a folder made by another user could lock the daemon out.
        try:
            existing = next(path for path in (folder, *folder.parents) if path.exists())
            with tempfile.TemporaryFile(dir=existing, buffering=0) as probe:
                probe.write(bytes(4096))
        except OSError as error:
            raise CamdError(
                f"{folder} cannot be written: {error.strerror}. Mend that, or set service.state_dir."
            ) from None
        free = shutil.disk_usage(existing).free
        if free < RESERVE_BYTES:
            raise CamdError(f"the disk of {folder} is nearly full. Free some space.")
        return f"{folder} can be written, with {free >> 20} MiB free"

    def memory(self) -> str:
        plan = self._plan
        plan.enforce()
        plan = plan.seeing(self._picture)
        found = f"{plan.process_mib:.0f} of {plan.limit_mib} MiB planned"
        if not plan.fits:
            return Advice(f"{found}. {plan.advice_for_stream}")
        return found if plan.prebuilt else Advice(f"{found}. Run `camd compile` to need far less.")

    def kernels(self) -> str:
        """Of all cameras. Nothing is compiled."""
        needed = needed_kernels(self._settings)
        if not (lacking := sum(not it.is_prebuilt for it in needed)):
            return f"all {len(needed)} are prebuilt"
        import_jit()
        return Advice(f"{lacking} of {len(needed)} are not prebuilt, so a start is slow. Run `camd compile`.")

    def total(self) -> str:
        total = daemon_total(self._settings)
        try:
            total.enforce_board()
        except BudgetError as error:
            return Advice(str(error))
        return f"{total.process_mib:.0f} of {total.limit_mib} MiB planned for {len(total.plans)} cameras"

    def evidence(self) -> str:
        evidence = self._settings.evidence
        if evidence.clips and evidence.silhouette:
            return Advice(CLIPS_OFF)
        if evidence.clips and (self._settings.privacy or (self._saw_picture and self._codec not in CODECS)):
            if not can_encode():
                return Advice(f"there will be no clips: {NO_ENCODER}")
            if not self._plan.encodes_clips:
                enough = self._plan.seeing(self._picture).advised_mib
                return Advice(f"there will be no clips: raise memory.process_mib to {enough} to encode them")
        words = {True: "on", False: "off"}
        return f"snapshots {words[evidence.snapshots]}, clips {words[evidence.clips]}"

    def look(self) -> str:
        """For settings that have the second look on."""
        seconds, mib, _ = try_pose(self._settings)
        found = f"the second look takes {1000 * seconds:.0f} ms a look, and {mib:.0f} MiB"
        return found if fits_second_look() else Advice(f"{found}. It is meant for boards with 1 GB or more.")

    def classifier(self) -> str:
        """For settings that have the classifier on."""
        trial = try_classifier(self._settings)
        seconds, mib, start = trial
        found = f"it takes {start:.1f} s to start, {seconds:.1f} s a look, and {mib:.0f} MiB"
        return Advice(f"{found}. {warning}") if (warning := slowness_warning(trial)) else found

    @cached_property
    def _plan(self) -> Plan:
        return daemon_plan(self._settings)

    def _note_codec(self, packet: av.Packet | None) -> None:
        if packet is not None:
            self._codec = packet.stream.codec_context.name


def _echo(subscriber: Subscriber, topic: str, base: str) -> list[MqttMessage]:
    """Sends a word, and waits for it to come back. Returns what came before it."""
    word, heard = secrets.token_hex(8).encode(), list[MqttMessage]()
    subscriber.send(topic, word)
    deadline = time.monotonic() + ECHO_SECONDS
    while time.monotonic() < deadline:
        if message := subscriber.receive(0.1):
            if message.payload == word:
                return heard
            heard.append(message)
        if subscriber.error:
            raise CamdError(subscriber.error)
    raise CamdError(f"{subscriber.broker} let us in, but passed no message. Allow this user {base}/#.")
