"""WS-Discovery: asks the local networks which cameras are there."""

import select
import socket
import struct
import time
import uuid
from contextlib import suppress
from urllib.parse import unquote

from camd.capture.choosing.onvif.messages import at_host, envelope, parse, text
from camd.capture.choosing.queries import Found
from camd.errors import SourceError
from camd.printable import is_one_line

GROUP = ("239.255.255.250", 3702)
PROBES, ROUND_SECONDS = 3, 1.0  # Wi-Fi loses multicast, so ask again.
MAX_CAMERAS = 32
MAX_NAME = 60
_ADDRESSING = 'xmlns:a="http://schemas.xmlsoap.org/ws/2004/08/addressing"'
_DISCOVERY = "http://schemas.xmlsoap.org/ws/2005/04/discovery"


def search() -> list[Found]:
    message_id = uuid.uuid4().urn
    found: dict[str, Found] = {}
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as link:
        link.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 1)
        for _ in range(PROBES):
            _send_on_each_network(link, _probe(message_id))
            deadline = time.monotonic() + ROUND_SECONDS
            while (left := deadline - time.monotonic()) > 0 and select.select([link], [], [], left)[0]:
                data, (host, _) = link.recvfrom(1 << 16)
                if len(found) < MAX_CAMERAS and (camera := read_match(data, host, message_id)):
                    found.setdefault(host, camera)
    return sorted(found.values(), key=lambda camera: socket.inet_aton(camera.host))


def read_match(data: bytes, host: str, message_id: str) -> Found | None:
    answer = parse(data)
    services = filter(None, (at_host(url, host) for url in text(answer, "ProbeMatch/XAddrs").split()))
    # Printers and computers speak WS-Discovery too, and some answer every probe.
    is_camera = "onvif" in text(answer, "Scopes").lower() or "NetworkVideo" in text(answer, "Types")
    if text(answer, "RelatesTo") != message_id or not is_camera or not (service := next(services, None)):
        return None
    scopes = dict(scope.rpartition("/")[::2] for scope in text(answer, "Scopes").split())
    name, model = (unquote(scopes.get(f"onvif://www.onvif.org/{key}", "")) for key in ("name", "hardware"))
    name = "".join(filter(is_one_line, name if model in name else f"{name} {model}"))
    return Found(host, name.strip()[:MAX_NAME] or "Network camera", service)


def _probe(message_id: str) -> bytes:
    return envelope(
        f"<a:MessageID {_ADDRESSING}>{message_id}</a:MessageID>"
        f"<a:To {_ADDRESSING}>urn:schemas-xmlsoap-org:ws:2005:04:discovery</a:To>"
        f"<a:Action {_ADDRESSING}>{_DISCOVERY}/Probe</a:Action>",
        f'<d:Probe xmlns:d="{_DISCOVERY}" xmlns:dn="http://www.onvif.org/ver10/network/wsdl">'
        "<d:Types>dn:NetworkVideoTransmitter</d:Types></d:Probe>",
    )


def _send_on_each_network(link: socket.socket, probe: bytes) -> None:
    """A board may have its cameras on a cable and its default route on Wi-Fi."""
    sent = False
    for index, name in socket.if_nameindex():
        if name != "lo":
            with suppress(OSError):  # It is down.
                link.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, struct.pack("8xi", index))
                link.sendto(probe, GROUP)
                sent = True
    if not sent:
        raise SourceError("camd is on no network that it could search.")
