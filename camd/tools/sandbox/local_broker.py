"""A throwaway broker on loopback, in a process of its own."""

import importlib.util
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from camd.errors import CamdError
from camd.tools.sandbox.children import child_process

HOST = "127.0.0.1"
START_SECONDS = 60
BROKERS = ("mosquitto", "amqtt")


def find_mosquitto() -> str | None:
    # Debian puts it in sbin, which is not on an ordinary user's PATH.
    return shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin:/usr/local/sbin")


def preferred_broker() -> str:
    return "mosquitto" if find_mosquitto() else "amqtt"


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


@contextmanager
def local_broker(
    kind: str, port: int, access: str = "allow_anonymous true"
) -> Iterator[subprocess.Popen[bytes]]:
    """Listening once entered. `access` is the part of mosquitto's configuration that says who may connect."""
    with tempfile.TemporaryDirectory(prefix="camd-broker-") as folder:
        output = Path(folder, "output")
        command = _mosquitto(Path(folder), port, access) if kind == "mosquitto" else _amqtt(port)
        with output.open("wb") as file, child_process(command, stdout=file, stderr=file) as process:
            if not _comes_up(process, port):
                raise CamdError(f"{kind} did not start: {output.read_text(errors='replace').strip()}")
            yield process


def _mosquitto(folder: Path, port: int, access: str) -> list[str]:
    program = find_mosquitto()
    if program is None:
        raise CamdError("mosquitto is not installed. Install it: sudo apt install mosquitto")
    configuration = folder / "mosquitto.conf"
    configuration.write_text(f"listener {port} {HOST}\n{access}\n")
    return [program, "-c", str(configuration)]


def _amqtt(port: int) -> list[str]:
    if importlib.util.find_spec("amqtt") is None:
        raise CamdError("the demo needs a broker: sudo apt install mosquitto, or pip install amqtt")
    return [sys.executable, "-m", "camd.tools.sandbox.amqtt_broker", f"{HOST}:{port}"]


def _comes_up(process: subprocess.Popen[bytes], port: int) -> bool:
    deadline = time.monotonic() + START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex((HOST, port)) == 0:
                return True
        time.sleep(0.02)
    return False
