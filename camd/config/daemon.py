"""The tables that only the daemon reads."""

import re
from typing import Annotated, NamedTuple
from urllib.parse import quote, unquote, urlsplit

from msgspec import Meta

from camd.config.section import Section

_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
_MAX_HOST_LENGTH = 254


class MqttSettings(Section, frozen=True):
    url: str = "mqtt://localhost:1883"
    """The broker. Also `mqtts://` (port 8883), `ws://` (80) or `wss://` (443), with an optional
    `USER:PASSWORD@`. A WebSocket's path defaults to `/mqtt`, and may have a query."""
    prefix: str = "camd"
    """Starts each camera's topics. It may have several levels."""
    stats_interval_s: Annotated[float, Meta(ge=0.1, le=86_400)] = 10.0
    """Time between `stats` messages."""
    max_queued_alerts: Annotated[int, Meta(ge=1, le=10_000)] = 500
    """Alerts kept while the broker is away."""
    password_file: str | None = None
    """Holds the broker's [password](#passwords)."""
    ca_file: str | None = None
    """The authority that signed the broker's certificate. If unset, the system's."""
    cert_file: str | None = None
    """A client certificate, in PEM."""
    key_file: str | None = None
    """Its key, with no passphrase."""

    @property
    def is_named(self) -> bool:
        return self.url != MqttSettings().url


class HomeAssistantSettings(Section, frozen=True):
    discovery: bool = True
    """Announce each camera to Home Assistant. False also removes announced ones."""
    prefix: str = "homeassistant"
    """Home Assistant's discovery prefix."""


class EvidenceSettings(Section, frozen=True):
    snapshots: bool = True
    """Take a JPEG of each confirmed alert."""
    silhouette: bool = False
    """Show only the shapes of what moves, and make no clips."""
    clips: bool = False
    """Save an MP4 of each confirmed alert, except repeats."""
    pre_roll_s: Annotated[float, Meta(ge=0, le=120)] = 8.0
    """Video before the alert, extended back to a keyframe."""
    post_roll_s: Annotated[float, Meta(ge=0, le=120)] = 4.0
    """Video after the alert."""
    ring_mib: Annotated[float, Meta(ge=0.1, le=256)] = 1.0
    """Memory for the pre-roll. One MiB holds 8 s at 1 Mbit/s."""
    quota_mib: Annotated[float, Meta(ge=0, le=1_000_000)] = 200.0
    """Disk for snapshots and clips. With 0, snapshots are only published."""


class ServiceSettings(Section, frozen=True):
    state_dir: str | None = None
    """Holds each camera's folder. If unset, `$STATE_DIRECTORY`, `$XDG_STATE_HOME/camd` or
    `~/.local/state/camd`."""
    doze: bool = True
    """Look at fewer frames while nothing moves."""
    batch: bool = True
    """Analyse a few frames at a time, which saves CPU but delays alerts by up to 0.3 s."""
    heartbeat_url: str | None = None
    """A secret address, fetched so that an outside service can notice a dead board."""
    heartbeat_s: Annotated[float, Meta(ge=1, le=86_400)] = 60.0
    """Time between those fetches."""


class BrokerAddress(NamedTuple):
    host: str
    port: int
    user: str | None
    password: str | None
    tls: bool = False
    websocket_path: str | None = None
    """With any query, which may hold a token."""

    def __repr__(self) -> str:
        """Leaves the password and the path out, so that an address is safe to log."""
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def broker_address(url: str) -> BrokerAddress:
    """Split `mqtt.url`. The ValueError for a bad one never quotes it, as it may hold a password."""
    scheme, _, rest = url.strip().partition("://")
    # People paste passwords as they are, and only the last @ can end one.
    login, _, location = rest.rpartition("@")
    try:
        parts = urlsplit(f"//{location}")
        host, port = parts.hostname or "", parts.port
        host[:_MAX_HOST_LENGTH].encode("idna")  # which takes quadratic time
        rest.encode()
    except ValueError:
        parts, host, port = urlsplit(""), "", None
    scheme = scheme.lower()
    host = host if len(host) <= _MAX_HOST_LENGTH else ""
    is_websocket = scheme in ("ws", "wss")
    has_extras = parts.fragment or (not is_websocket and (parts.path.strip("/") or parts.query))
    if scheme not in _PORTS or not re.fullmatch(r"\S+", host) or port == 0 or has_extras:
        raise ValueError(
            "expected mqtt://HOST, mqtt://HOST:PORT or mqtt://USER:PASSWORD@HOST:PORT, or mqtts:// for TLS. "
            "A WebSocket is ws://HOST:PORT/PATH, or wss:// for TLS."
        )
    user, colon, password = login.partition(":")
    path = (parts.path or "/mqtt") + f"?{parts.query}" * bool(parts.query)
    return BrokerAddress(
        host,
        port or _PORTS[scheme],
        unquote(user) or None,
        unquote(password) if colon else None,
        scheme in ("mqtts", "wss"),
        quote(path, safe="/?%:@!$&'()*+,;=") if is_websocket else None,
    )
