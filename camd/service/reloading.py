"""Which settings a running daemon can take."""

from __future__ import annotations

from msgspec.structs import asdict, replace

from camd.capture.address import is_same_stream
from camd.config.settings import Settings

LIVE_TABLES = ("alerts", "zone", "line", "ignore", "privacy", "notify")


def reloaded(running: Settings, read: Settings) -> tuple[Settings, list[str]]:
    """The settings to run with from now on, and the tables whose changes wait for a restart."""
    camera = replace(running.camera, place=read.camera.place)
    if is_same_stream(camera.source, read.camera.source):
        camera = replace(camera, source=read.camera.source, password_file=read.camera.password_file)
    taken = replace(
        running,
        camera=camera,
        evidence=replace(running.evidence, silhouette=read.evidence.silhouette),
        service=replace(read.service, state_dir=running.service.state_dir),
        **{table: getattr(read, table) for table in LIVE_TABLES},
    )
    return taken, [table for table, value in asdict(read).items() if value != getattr(taken, table)]
