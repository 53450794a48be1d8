"""`camd demo`: the real daemon on the simulated camera, seen through a real broker."""

import argparse
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

from msgspec.structs import replace

from camd.cli.watch import event_state, is_routine, print_message
from camd.config.alerts import Zone
from camd.config.settings import Settings
from camd.errors import CamdError, SettingsError
from camd.printable import printable
from camd.publish.subscriber import MqttMessage, Subscriber
from camd.simulator.scene import DEMO_ZONE_POINTS
from camd.tools.sandbox.children import child_process
from camd.tools.sandbox.local_broker import BROKERS, HOST, free_port, preferred_broker
from camd.tools.sandbox.private_daemon import (
    START_SECONDS,
    daemon_error,
    private_broker,
    private_daemon_command,
)

EXPECTED_ALERTS = ("trespass", "fall")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--broker", choices=BROKERS, help="default: mosquitto if installed, otherwise amqtt")
    add("--timeout", type=float, default=60, metavar="SECONDS", help="time to wait for alerts (default: 60)")
    add("--keep-running", action="store_true", help="go on until Ctrl-C, to try the set-up page")


def run(arguments: argparse.Namespace, settings: Settings) -> int:
    if not arguments.timeout > 0:
        raise SettingsError(f"--timeout: expected seconds above 0, not {arguments.timeout:g}.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Unwinds, which stops the children.
    broker, topic = arguments.broker or preferred_broker(), f"{settings.mqtt.prefix}/#"
    with (
        private_broker(broker, topic) as (url, subscriber),
        TemporaryFile() as log,
        TemporaryDirectory(prefix="camd-demo-") as folder,
    ):
        listen = f"{HOST}:{free_port()}"
        print(f"Started {broker} at {url}. On a simulated camera, people cross, trespass and fall.")
        print(f"The set-up page is at http://{listen}/")
        if not arguments.keep_running:
            print("To keep it open after the fall: make demo KEEP=1, or camd demo --keep-running")
        print(f"This is what a subscriber to {topic} receives:\n", flush=True)
        with child_process(_daemon_command(settings, url, Path(folder), listen), stderr=log) as daemon:
            if arguments.keep_running:
                _show_until_stopped(subscriber, daemon)
                missing = []
            else:
                missing = _show_until_alerts(subscriber, daemon, arguments.timeout)
        while message := subscriber.receive(timeout=0.3):
            _show(message)
        log.seek(0)
        daemon_log = log.read().decode(errors="replace")
    if missing or daemon.returncode:
        print(daemon_log, end="", file=sys.stderr)
    if daemon.returncode:
        raise daemon_error(daemon.returncode, f"the daemon stopped with status {daemon.returncode}.")
    if missing:
        raise CamdError(f"no {' or '.join(missing)} alert arrived.")
    outcome = "" if arguments.keep_running else "A trespass and a fall both arrived. "
    print(f"\n{outcome}For your own camera: camd run --set camera.source=rtsp://...")
    return 0


def _daemon_command(settings: Settings, url: str, folder: Path, listen: str) -> list[str]:
    zones = settings.zone or (Zone("lawn", tuple(DEMO_ZONE_POINTS)),)
    settings = replace(settings, camera=replace(settings.camera, name="demo"), zone=zones, room=())
    return private_daemon_command(settings, "demo:", url, folder, listen)


def _show_until_stopped(subscriber: Subscriber, daemon: subprocess.Popen[bytes]) -> None:
    with suppress(KeyboardInterrupt):
        while daemon.poll() is None:
            if message := subscriber.receive(timeout=0.2):
                _show(message)


def _show_until_alerts(subscriber: Subscriber, daemon: subprocess.Popen[bytes], timeout: float) -> list[str]:
    """Returns the alerts that did not arrive."""
    missing = list(EXPECTED_ALERTS)
    started = False
    deadline = time.monotonic() + START_SECONDS
    while missing and daemon.poll() is None and time.monotonic() < deadline:
        message = subscriber.receive(timeout=0.2)
        if message is None:
            continue
        if not started:
            started, deadline = True, time.monotonic() + timeout
        _show(message)
        if event_state(message) == "confirmed":
            missing = [kind for kind in missing if not message.topic.endswith(f"/alert/{kind}")]
    return missing


def _show(message: MqttMessage) -> None:
    if message.topic.endswith("/stats") or not is_routine(message):
        print_message(message)
    if event_state(message) == "confirmed":
        print(f"          {printable(message.payload.decode(errors='replace'))}", flush=True)
