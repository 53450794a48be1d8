"""A daemon for the demo and the budget, cut off from the user's camera, broker, contacts and state."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import msgspec
import tomlkit
from msgspec.structs import replace

from camd.config.daemon import MqttSettings, ServiceSettings
from camd.config.notify import Contact
from camd.config.settings import Settings
from camd.config.web import WebSettings


def private_daemon_command(
    settings: Settings,
    source: str,
    broker_url: str,
    folder: Path,
    listen: str | None = None,
    contacts: tuple[Contact, ...] = (),
) -> list[str]:
    """The settings go in a file in `folder`, because any user can read a command line."""
    mqtt = settings.mqtt
    # Whatever reaches outside the process must be turned inwards here.
    private = replace(
        settings,
        camera=replace(settings.camera, source=source, loop=True, password_file=None, ca_file=None),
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
