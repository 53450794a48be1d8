"""Asks a camera for the stream that suits analysis best."""

from html import escape
from xml.etree.ElementTree import Element

from camd.capture.address import NETWORK_SCHEMES
from camd.capture.choosing.onvif.messages import at_host, text
from camd.capture.choosing.onvif.session import DEVICE, NOT_UNDERSTOOD, Session
from camd.capture.choosing.queries import Found
from camd.errors import SourceError

ENOUGH_PIXELS = 320 * 240
_MEDIA = "http://www.onvif.org/ver10/media/wsdl"
_SCHEMA = 'xmlns="http://www.onvif.org/ver10/schema"'
_OVER_RTSP = (
    f"<StreamSetup><Stream {_SCHEMA}>RTP-Unicast</Stream>"
    f"<Transport {_SCHEMA}><Protocol>RTSP</Protocol></Transport></StreamSetup>"
)


def stream_address(camera: Found, user: str, password: str) -> str:
    """On the camera's own host, and with no login in it."""
    session = Session(camera.service, user, password)
    abilities = session.call(camera.service, DEVICE, "GetCapabilities", "<Category>Media</Category>")
    media = at_host(text(abilities, "Media/XAddr"), camera.host) or camera.service
    profiles = list(session.call(media, _MEDIA, "GetProfiles").iter("Profiles"))
    if not profiles:
        raise SourceError(NOT_UNDERSTOOD)
    token = escape(min(profiles, key=_rank).get("token", ""))
    answer = session.call(media, _MEDIA, "GetStreamUri", f"{_OVER_RTSP}<ProfileToken>{token}</ProfileToken>")
    if address := at_host(text(answer, "MediaUri/Uri"), camera.host, NETWORK_SCHEMES):
        return address
    raise SourceError(NOT_UNDERSTOOD)


def _rank(profile: Element) -> tuple[bool, int, bool]:
    """The smallest that is large enough, or else the largest. Of equals, not Motion JPEG."""
    video = "VideoEncoderConfiguration"
    try:
        width, height = (int(text(profile, f"{video}/Resolution/{side}")) for side in ("Width", "Height"))
    except ValueError:
        width = height = 0
    spare = width * height - ENOUGH_PIXELS
    return spare < 0, abs(spare), text(profile, f"{video}/Encoding") == "JPEG"
