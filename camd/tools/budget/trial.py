"""Measuring the real daemon on a crowd, with a broker and a state folder of its own."""

import json
import statistics
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec
from msgspec.structs import replace

from camd.config.notify import Contact
from camd.config.settings import Settings
from camd.errors import CamdError
from camd.memory.resident import peak_resident_mib, resident_mib
from camd.publish.subscriber import Subscriber
from camd.publish.topics import Topics
from camd.tools.budget import crowd_clip
from camd.tools.budget.page_visitor import visiting
from camd.tools.budget.sender_trial import contact_address
from camd.tools.sandbox.children import child_process
from camd.tools.sandbox.local_broker import HOST, free_port, preferred_broker
from camd.tools.sandbox.private_daemon import (
    START_SECONDS,
    daemon_error,
    private_broker,
    private_daemon_command,
    with_each_camera,
)

PEOPLE = 40
# Past the clip's end: opening it again costs what a camera's reconnection does.
WATCH_SECONDS = 1.5 * crowd_clip.SECONDS


class Measurement(msgspec.Struct, frozen=True):
    peak_mib: float
    steady_mib: float
    """The median over the second half of the run."""
    frames: int
    tracks: int
    """How many tracks the daemon announced."""
    scene: str
    snapshots: int = 0
    clips: int = 0
    live_pictures: int = 0
    """How many the viewers of the set-up page received."""
    frames_by_camera: dict[str, int] = {}


def measure(settings: Settings) -> Measurement:
    """Every camera watches the crowd at once."""
    sizes = {it.camera.name: (it.camera.width, it.camera.height) for it in settings.cameras}
    names = {Topics(settings.mqtt.prefix, name).stats: name for name in sizes}
    with TemporaryDirectory(prefix="camd-budget-") as folder, contact_address() as address:
        log = Path(folder, "log")
        clips_of = {size: Path(folder, "{}x{}.mp4".format(*size)) for size in sizes.values()}
        for size, clip in clips_of.items():
            codec = crowd_clip.write_crowd_clip(clip, size, PEOPLE)
        sources = {name: str(clips_of[size]) for name, size in sizes.items()}
        scene = f"{PEOPLE} people in {' and '.join(it.stem for it in clips_of.values())} {codec}"
        settings = with_each_camera(settings, _always_alerting)
        settings = replace(settings, mqtt=replace(settings.mqtt, stats_interval_s=0.25))
        contacts = (Contact(address, picture=True),) if settings.notify else ()
        with private_broker(preferred_broker(), f"{settings.mqtt.prefix}/#") as (url, subscriber):
            listen = settings.web.listen and f"{HOST}:{free_port()}"
            command = private_daemon_command(settings, sources, url, Path(folder), listen, contacts)
            with (
                log.open("wb") as output,
                child_process(command, stdout=output, stderr=output) as daemon,
                visiting(listen) as pictures,
            ):
                result = _watch(daemon, subscriber, scene, names)
        if result is None:
            said = log.read_text(errors="replace").strip()
            status = daemon.returncode
            raise daemon_error(status, f"the daemon did not get through the crowd (status {status}). {said}")
        snapshots, clips = (len(list(Path(folder, "state").rglob(f"*.{kind}"))) for kind in ("jpg", "mp4"))
    if listen and not any(pictures):
        raise CamdError("the set-up page gave no picture, so it was not measured.")
    return replace(result, snapshots=snapshots, clips=clips, live_pictures=sum(pictures))


def _always_alerting(settings: Settings) -> Settings:
    """The crowd must raise alerts whatever the zones and the hour, so that evidence is measured."""
    alerts = replace(settings.alerts, armed=True, exit_delay_s=0.0, schedule=())
    return replace(settings, alerts=alerts, zone=(), ignore=())


def _watch(
    daemon: subprocess.Popen[bytes], subscriber: Subscriber, scene: str, names: dict[str, str]
) -> Measurement | None:
    """None if the daemon stops, or a camera never analyses a frame. `names` go by the `stats` topic."""
    samples: list[float] = []
    frames, tracks = dict.fromkeys(names.values(), 0), 0
    deadline = time.monotonic() + START_SECONDS
    while daemon.poll() is None and time.monotonic() < deadline:
        message = subscriber.receive(timeout=0.2)
        if message is None or not message.payload.startswith(b"{"):
            continue
        content = json.loads(message.payload)
        tracks += (content.get("type"), content.get("state")) == ("track", "new")
        if message.topic not in names:
            continue
        frames[names[message.topic]] = content["frames"]
        if all(frames.values()):
            if not samples:
                deadline = time.monotonic() + WATCH_SECONDS
            samples.append(resident_mib(daemon.pid))
    if not samples or daemon.poll() is not None:
        return None
    # Linux updates its high-water mark lazily, so a sample can be above it.
    peak = max(peak_resident_mib(daemon.pid), *samples)
    steady = statistics.median(samples[len(samples) // 2 :])
    return Measurement(
        round(peak, 1), round(steady, 1), sum(frames.values()), tracks, scene, frames_by_camera=frames
    )
