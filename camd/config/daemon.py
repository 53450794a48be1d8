"""The tables that only the daemon reads."""

from typing import Annotated, NamedTuple
from urllib.parse import unquote, urlsplit

from msgspec import Meta

from camd.config.section import Section


class MqttSettings(Section, frozen=True):
    url: str = "mqtt://localhost:1883"
    prefix: str = "camd"
    stats_interval_s: Annotated[float, Meta(ge=0.1, le=86_400)] = 10.0
    max_queued_alerts: Annotated[int, Meta(ge=1, le=10_000)] = 500


class ServiceSettings(Section, frozen=True):
    state_dir: str | None = None


class BrokerAddress(NamedTuple):
    host: str
    port: int
    user: str | None
    password: str | None

    def __repr__(self) -> str:
        """Leaves the password out, so that an address is safe to log."""
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def broker_address(url: str) -> BrokerAddress:
    """Split `mqtt.url`. The ValueError for a bad one never quotes it, as it may hold a password."""
    try:
        parts = urlsplit(url.strip())
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
    except ValueError:
        parts, host, port = urlsplit(""), "", None
    if parts.scheme == "mqtts":
        raise ValueError("TLS is not supported yet. Use mqtt:// on a network that you trust.")
    has_extras = parts.path.strip("/") or parts.query or parts.fragment
    if parts.scheme != "mqtt" or not host or " " in host or port == 0 or has_extras:
        raise ValueError(
            "expected mqtt://HOST, mqtt://HOST:PORT or mqtt://USER:PASSWORD@HOST:PORT. "
            "In a password, write # as %23, / as %2F and ? as %3F."
        )
    user, password = (text and unquote(text) for text in (parts.username, parts.password))
    return BrokerAddress(host, port or 1883, user, password)
