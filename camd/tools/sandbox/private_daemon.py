"""A daemon for the demo and the budget, cut off from the user's camera, broker, contacts and state."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import msgspec
import tomlkit
from msgspec.structs import replace

from camd.config.daemon import MqttSettings, ServiceSettings
from camd.config.home import ROOM_TABLES, Room
from camd.config.notify import Contact
from camd.config.settings import Settings
from camd.config.web import WebSettings
from camd.errors import CamdError, SettingsError
from camd.publish.subscriber import Subscriber
from camd.tools.sandbox.local_broker import HOST, free_port, local_broker

START_SECONDS = 600  # Without prebuilt kernels it compiles them first, which is slow on a small board.


@contextmanager
def private_broker(kind: str, topic: str) -> Iterator[tuple[str, Subscriber]]:
    """Gives its URL, and a subscriber to the topic."""
    port = free_port()
    url = f"mqtt://{HOST}:{port}"
    with local_broker(kind, port), Subscriber(MqttSettings(url), topic) as subscriber:
        yield url, subscriber


def daemon_error(status: int, message: str) -> CamdError:
    """Bad settings keep their exit status."""
    return SettingsError(message) if status == SettingsError.exit_status else CamdError(message)


def with_each_camera(settings: Settings, change: Callable[[Settings], Settings]) -> Settings:
    first, *further = map(change, settings.cameras)
    return replace(
        first, room=tuple(Room(**{key: getattr(it, key) for key in ROOM_TABLES}) for it in further)
    )


def private_daemon_command(
    settings: Settings,
    source: str | Mapping[str, str],
    broker_url: str,
    folder: Path,
    listen: str | None = None,
    contacts: tuple[Contact, ...] = (),
) -> list[str]:
    """`source` is for all cameras, or by name. Settings go in a file, as any user can read a command line."""

    def cut_off(one: Settings) -> Settings:
        played = source if isinstance(source, str) else source[one.camera.name]
        camera = replace(one.camera, source=played, loop=True, password_file=None, ca_file=None)
        return replace(one, camera=camera)

    mqtt = settings.mqtt
    # Whatever reaches outside the process must be turned inwards here.
    private = replace(
        with_each_camera(settings, cut_off),
        mqtt=MqttSettings(broker_url, mqtt.prefix, mqtt.stats_interval_s, mqtt.max_queued_alerts),
        service=ServiceSettings(str(folder / "state")),
        notify=contacts,
        web=WebSettings(listen),
    )
    path = folder / "camd.toml"
    path.touch(mode=0o600)
    path.write_text(tomlkit.dumps(_without_none(msgspec.to_builtins(private))), encoding="utf-8")
    return [sys.executable, "-m", "camd", "run", f"--config={path}"]


def _without_none(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    return [_without_none(item) for item in value] if isinstance(value, list | tuple) else value
