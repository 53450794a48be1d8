"""Daemons that watch RTSP streams at the same time: camd, and Debian's `motion` as its peer."""

import json
import shutil
import subprocess
import sys
import time
from collections.abc import Collection
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.stream import FPS, SIZE
from camd import CamdError
from camd.config.daemon import MqttSettings
from camd.kernels import aot
from camd.publish.subscriber import MqttMessage, Subscriber
from camd.tools.sandbox.children import child_process
from camd.tools.sandbox.local_broker import HOST, free_port, local_broker
from rigs.processes import cpu_seconds
from rigs.rtsp import RtspServer

# Left alone, mosquitto holds a message back for up to 40 ms when it follows another.
BROKER_SETTINGS = "allow_anonymous true\nset_tcp_nodelay true"
# Detection as Debian configures it, with no recording, web stream or text on the picture.
MOTION_SETTINGS = f"""
daemon off
log_level 6
framerate {FPS}
threshold 1500
despeckle_filter EedDl
text_right ""
picture_output off
movie_output off
webcontrol_port 0
stream_port 0
"""


class Daemons:
    """With a broker and a folder of their own. `running` stops it all."""

    def __init__(self, running: ExitStack) -> None:
        if not all(kernel.is_prebuilt for kernel in aot.all_kernels()):
            raise CamdError("this measure needs prebuilt kernels: run `camd compile`.")
        self._running = running
        self.folder = Path(running.enter_context(TemporaryDirectory()))
        running.enter_context(local_broker("mosquitto", port := free_port(), BROKER_SETTINGS))
        self._broker_url = f"mqtt://{HOST}:{port}"
        self._subscriber = running.enter_context(Subscriber(MqttSettings(self._broker_url), "camd/#"))
        self.processes: dict[str, subprocess.Popen] = {}
        self._heard: list[tuple[float, MqttMessage]] = []

    def serve(self, video: Path) -> str:
        return self._running.enter_context(RtspServer(video)).url

    def camd_arguments(self, name: str, source: object) -> list[str]:
        """`camd run` with default settings, which have snapshots on."""
        settings = {"camera.name": name, "camera.source": source, "mqtt.url": self._broker_url}
        settings["service.state_dir"] = self.folder / name
        return ["run", *(f"--set={key}={value}" for key, value in settings.items())]

    def start_camd(self, name: str, url: str, *options: str) -> None:
        self._start(name, [sys.executable, "-m", "camd", *self.camd_arguments(name, url), *options])

    def start_motion(self, *urls: str, size: tuple[int, int] = SIZE) -> None:
        """One process, with a camera for each stream."""
        if not shutil.which("motion"):
            raise CamdError("the peer is missing: sudo apt install motion")
        settings = f"width {size[0]}\nheight {size[1]}\ntarget_dir {self.folder}\n"
        for number, url in enumerate(urls, 1):
            (camera := self.folder / f"camera{number}.conf").write_text(f"netcam_url {url}\n")
            settings += f"camera {camera}\n"
        (self.folder / "motion.conf").write_text(MOTION_SETTINGS + settings)
        self._start("motion", ["motion", "-n", "-c", str(self.folder / "motion.conf")])

    def _start(self, name: str, command: list[str]) -> None:
        log = self._running.enter_context((self.folder / f"{name}.log").open("wb"))
        self.processes[name] = self._running.enter_context(child_process(command, stdout=log, stderr=log))

    def listen(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            if message := self._subscriber.receive(timeout=left):
                self._heard.append((time.monotonic(), message))
        for name, process in self.processes.items():
            self.require(process.poll() is None, name, "stopped")

    def cpu_shares(self, seconds: float) -> dict[str, float]:
        """Listens for so long. Returns each daemon's share of a core."""
        before = {name: cpu_seconds(it.pid) for name, it in self.processes.items()}
        self.listen(seconds)
        return {name: (cpu_seconds(it.pid) - before[name]) / seconds for name, it in self.processes.items()}

    def heard(self, name: str, topic: str) -> list[tuple[float, bytes]]:
        """When each message came on a camera's topic or below it, and its payload."""
        return [(at, it.payload) for at, it in self._heard if it.topic.startswith(f"camd/{name}/{topic}")]

    def stats(self, name: str) -> dict:
        """The last that came. They are sent every 10 s."""
        heard = self.heard(name, "stats")
        return json.loads(heard[-1][1]) if heard else {"frames": 0, "counters": {}}

    def log(self, name: str) -> str:
        return (self.folder / f"{name}.log").read_text()

    def require(self, holds: object, name: str, otherwise: str) -> None:
        if not holds:
            sys.exit(f"{name} {otherwise}:\n{self.log(name)}")

    def require_all_watched(self, seconds: float, is_busy: bool, rooms: Collection[str] = ()) -> None:
        """A daemon without its stream would look cheap. `rooms` names camd's further cameras."""
        for name in self.processes.keys() - {"motion"}:
            for camera in (name, *rooms):
                self.require(self.stats(camera)["frames"] > 0.8 * FPS * seconds, name, "missed frames")
        said = self.log("motion")
        self.require(
            said.count(" connected") >= 1 + len(rooms) and "signal lost" not in said,
            "motion",
            "lost the stream",
        )
        self.require(not is_busy or "Motion detected" in said, "motion", "saw nobody")
