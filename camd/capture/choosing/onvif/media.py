"""Asks a camera for the stream that suits analysis best, and a recorder for its channels."""

from html import escape
from typing import NamedTuple
from xml.etree.ElementTree import Element

from camd.capture.address import NETWORK_SCHEMES
from camd.capture.choosing.onvif.messages import at_host, text
from camd.capture.choosing.onvif.session import DEVICE, NOT_UNDERSTOOD, Session
from camd.capture.choosing.queries import Channel, Found, Offer
from camd.capture.login import LoginRefusedError
from camd.errors import SourceError

ENOUGH_PIXELS = 320 * 240
_SAME_SHAPE = 0.03  # Encoders round a size to whole blocks.
_MOST_SQUEEZE = 2
_SCHEMA = 'xmlns="http://www.onvif.org/ver10/schema"'


class _Service(NamedTuple):
    namespace: str
    with_video: str
    over_rtsp: str
    source_tag: str
    encoder_tag: str


_MEDIA1 = _Service(
    "http://www.onvif.org/ver10/media/wsdl",
    "",
    f"<StreamSetup><Stream {_SCHEMA}>RTP-Unicast</Stream>"
    f"<Transport {_SCHEMA}><Protocol>RTSP</Protocol></Transport></StreamSetup>",
    "VideoSourceConfiguration",
    "VideoEncoderConfiguration",
)
_MEDIA2 = _Service(
    "http://www.onvif.org/ver20/media/wsdl",
    "<Type>VideoSource</Type><Type>VideoEncoder</Type>",
    "<Protocol>RTSP</Protocol>",
    "VideoSource",
    "VideoEncoder",
)


class _Profile(NamedTuple):
    token: str
    name: str
    channel: str
    is_jpeg: bool
    size: tuple[int, int]
    source_size: tuple[int, int]
    """Either size is (0, 0) if it is not given."""


def ask_for_stream(camera: Found, user: str, password: str, channel: str = "") -> Offer:
    """Media2 comes first, as Media1 need not describe an H.265 stream."""
    session = Session(camera.service, user, password)
    try:
        wish = "<IncludeCapability>false</IncludeCapability>"
        for it in session.call(camera.service, DEVICE, "GetServices", wish).iter("Service"):
            if text(it, "Namespace") == _MEDIA2.namespace and (
                url := at_host(text(it, "XAddr"), camera.host)
            ):
                return _offer(session, _MEDIA2, url, camera.host, channel)
    except LoginRefusedError:
        raise
    except SourceError:
        pass  # Older cameras know only Media1.
    abilities = session.call(camera.service, DEVICE, "GetCapabilities", "<Category>Media</Category>")
    url = at_host(text(abilities, "Media/XAddr"), camera.host) or camera.service
    return _offer(session, _MEDIA1, url, camera.host, channel)


def _offer(session: Session, service: _Service, url: str, host: str, channel: str) -> Offer:
    answer = session.call(url, service.namespace, "GetProfiles", service.with_video)
    profiles = [_read(it, service) for it in answer.iter("Profiles")]
    if not profiles:
        raise SourceError(NOT_UNDERSTOOD)
    channels: dict[str, list[_Profile]] = {}
    for profile in [it for it in profiles if it.channel] or profiles:  # One with no source is sound alone.
        channels.setdefault(profile.channel, []).append(profile)
    if not channel and len(channels) > 1:
        return Offer(channels=tuple(Channel(key, its[0].name) for key, its in channels.items()))
    if channel and channel not in channels:
        raise SourceError("The recorder no longer has this channel. Choose it again.")
    best = min(channels[channel or next(iter(channels))], key=_rank)
    wish = f"{service.over_rtsp}<ProfileToken>{escape(best.token)}</ProfileToken>"
    answer = session.call(url, service.namespace, "GetStreamUri", wish)
    if address := at_host(text(answer, "Uri"), host, NETWORK_SCHEMES):
        return Offer(address, _pixel_aspect(best))
    raise SourceError(NOT_UNDERSTOOD)


def _read(profile: Element, service: _Service) -> _Profile:
    source, encoder = service.source_tag, service.encoder_tag
    bounds = next((it.attrib for it in profile.iterfind(f".//{source}/Bounds")), dict[str, str]())
    return _Profile(
        profile.get("token", ""),
        " ".join(text(profile, "Name").split())[:60],
        text(profile, f"{source}/SourceToken"),
        text(profile, f"{encoder}/Encoding") == "JPEG",
        _size(text(profile, f"{encoder}/Resolution/Width"), text(profile, f"{encoder}/Resolution/Height")),
        _size(bounds.get("width", ""), bounds.get("height", "")),
    )


def _size(width: str, height: str) -> tuple[int, int]:
    try:
        size = int(width), int(height)
    except ValueError:
        return 0, 0
    return size if all(0 < side < 1 << 16 for side in size) else (0, 0)


def _rank(profile: _Profile) -> tuple[bool, int, bool]:
    """The smallest that is large enough, or else the largest. Of equals, not Motion JPEG."""
    spare = profile.size[0] * profile.size[1] - ENOUGH_PIXELS
    return spare < 0, abs(spare), profile.is_jpeg


def _pixel_aspect(profile: _Profile) -> float | None:
    """What gives the stream its source's shape. None if it has that already, upright or turned."""
    (width, height), (source_width, source_height) = profile.size, profile.source_size
    if not (width and source_width):
        return None
    shape = source_width / source_height
    aspect, if_turned = shape * height / width, shape * width / height
    if min(abs(aspect - 1), abs(if_turned - 1)) < _SAME_SHAPE:
        return None
    aspect = round(aspect, 3)
    return aspect if 1 / _MOST_SQUEEZE <= aspect <= _MOST_SQUEEZE else None
