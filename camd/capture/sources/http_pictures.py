"""Motion JPEG, and snapshot addresses. FFmpeg is too strict for the first, and cannot repeat the second."""

import math
import re
import ssl
import time
from binascii import crc32
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.client import HTTPException, HTTPResponse
from threading import Event
from urllib.parse import urlsplit

import av

from camd.capture.decoding import decode, jpeg_decoder
from camd.capture.login import LoginRefusedError
from camd.capture.planes import FrameWrapper
from camd.capture.sources import Capture
from camd.capture.sources.causes import CLOSED, NETWORK_CAUSES, NOT_VIDEO, NOT_VOUCHED
from camd.capture.sources.http_client import HttpClient
from camd.capture.sources.jpeg_splitter import START, JpegSplitter
from camd.capture.sources.live_input import UNDECODABLE
from camd.config.camera import CameraSettings
from camd.errors import SourceError

_HEAD_BYTES, _CHUNK_BYTES = 512, 1 << 16
_PADDING = bytes(64)  # FFmpeg's decoders read past the end.
_REPEAT_SECONDS = 0.3
"""An unchanged snapshot is passed on this seldom: the camera stays online, and is seen to be slow."""
_TEXT_THEN_JPEG = re.compile(rb"[\t\r\n -~]*" + START)
_OTHER_PART = re.compile(rb"(?i)content-type: *(video/|image/(?!p?jp))")
_PAGE = re.compile(rb"\s*(<|\[?\s*\{)")
_PASSWORD_IN_QUERY = re.compile(r"(?i)(pass\w*|pwd)=")
_Jpegs = Iterator[tuple[bytes, bool]]
"""Each with whether it is a repeat."""


@contextmanager
def connect(url: str, settings: CameraSettings, stop: Event) -> Iterator[Iterator[Capture] | None]:
    """Gives None if the address holds something other than JPEG."""
    with _in_words(settings.timeout), closing(HttpClient(url, settings)) as client:
        response = client.get()
        is_multipart = response.headers.get_content_maintype() == "multipart"
        if is_multipart:
            response.length = None  # An endless stream has none, whatever it says.
        head = _head_of(response)
        if _TEXT_THEN_JPEG.match(head) or (is_multipart and not _OTHER_PART.search(head)):
            yield _decoded(_pictures(client, response, head, settings, stop), settings.timeout)
        elif _PAGE.match(head) and _PASSWORD_IN_QUERY.search(urlsplit(url).query):
            raise LoginRefusedError(f"{NOT_VIDEO}; the password in the address may be wrong")
        else:
            client.close()  # Small cameras serve one viewer at a time.
            yield None


@contextmanager
def _in_words(timeout: float) -> Iterator[None]:
    """The errors themselves may quote the address, or what the camera sent."""
    try:
        yield
    except TimeoutError:
        raise SourceError(f"no answer for {timeout:g} s") from None
    except ssl.SSLCertVerificationError:
        raise SourceError(NOT_VOUCHED) from None
    except ssl.SSLError:
        raise SourceError("no encrypted connection could be made; check the port, or try http://") from None
    except OSError as error:
        raise SourceError(NETWORK_CAUSES.get(error.errno) or error.strerror or CLOSED) from None
    except (HTTPException, ValueError):
        raise SourceError("the answer is broken off, or is not HTTP") from None


def _head_of(response: HTTPResponse) -> bytes:
    head = b""
    while len(head) < _HEAD_BYTES and START not in head and (more := response.read1(_HEAD_BYTES)):
        head += more
    return head


def _pictures(
    client: HttpClient, response: HTTPResponse, head: bytes, settings: CameraSettings, stop: Event
) -> _Jpegs:
    count = 0
    for jpeg in _split(response, head, settings.timeout):
        count += 1
        yield jpeg, False
    if count == 1:
        yield from _snapshots(client, settings, stop)


def _split(response: HTTPResponse, head: bytes, timeout: float) -> Iterator[bytes]:
    splitter, data, last = JpegSplitter(), head or response.read1(_CHUNK_BYTES), time.monotonic()
    while data:
        for jpeg in splitter.feed(data):
            yield jpeg
            last = time.monotonic()
        if time.monotonic() - last > timeout:
            raise SourceError(f"no whole picture for {timeout:g} s")
        data = response.read1(_CHUNK_BYTES)
    if response.length:
        raise SourceError(CLOSED)
    yield from splitter.feed(b"")


def _snapshots(client: HttpClient, settings: CameraSettings, stop: Event) -> _Jpegs:
    asked = answered = time.monotonic()
    checksum, passed = None, -math.inf
    while not stop.wait(asked + 1 / settings.fps - time.monotonic()):
        asked = time.monotonic()
        try:
            for jpeg in _split(client.get(), b"", settings.timeout):
                answered, before, checksum = time.monotonic(), checksum, crc32(jpeg)
                if checksum != before or answered - passed >= _REPEAT_SECONDS:
                    passed = answered
                    yield jpeg, checksum == before
            if answered < asked:
                raise SourceError(NOT_VIDEO)
        except (OSError, HTTPException, SourceError) as error:
            # A busy camera turns some requests away, and any may close an idle connection.
            if isinstance(error, LoginRefusedError) or time.monotonic() - answered >= settings.timeout:
                raise
            client.close()


def _decoded(jpegs: _Jpegs, timeout: float) -> Iterator[Capture]:
    decoder, wrapper, last = jpeg_decoder(), FrameWrapper(), time.monotonic()
    for jpeg, is_repeat in jpegs:
        now = time.monotonic()
        for picture in decode(av.Packet(jpeg + _PADDING), decoder):
            last = now
            yield Capture(wrapper.wrap(picture, now, decoder.sample_aspect_ratio), is_repeat=is_repeat)
        if now - last > timeout:
            raise SourceError(UNDECODABLE)
