"""Logging in, on loopback. The search itself runs only in tests/web/test_camera_step.py's namespace."""

import itertools
import time

import pytest

from camd.capture.choosing import queries
from camd.capture.choosing.onvif.discovery import read_match
from camd.capture.choosing.onvif.media import ask_for_stream
from camd.errors import SourceError
from tests.support.onvif import HOST, LOGIN, PROFILES, STALE_HOST, OnvifCamera, probe_match, soap

STREAMS = {name: f"rtsp://{HOST}:8554/{name}?a=1&b=2" for name in PROFILES}


def stream_address(*arguments):
    return ask_for_stream(*arguments).address


@pytest.mark.parametrize("media2", [False, True])
@pytest.mark.parametrize("scheme", ["token", "MD5", "SHA-256"])
def test_the_sub_stream_is_found_and_a_wrong_password_is_sent_once(scheme, media2, monkeypatch):
    with OnvifCamera(STREAMS, scheme, media2=media2) as camera, OnvifCamera({}) as proxy:
        monkeypatch.setenv("http_proxy", proxy.found.service)
        assert stream_address(camera.found, *LOGIN) == STREAMS["sub&"]
        with pytest.raises(SourceError, match="needs its user name and password"):
            stream_address(camera.found, "", "")
        assert camera.failed_logins == 0
        with pytest.raises(SourceError, match="refused this user name and password"):
            stream_address(camera.found, LOGIN[0], "wrong")
        assert camera.failed_logins == 1
    assert not proxy.heard and b"p@ss" not in b"".join(camera.heard)


@pytest.mark.parametrize(
    ("size", "bounds", "aspect"),
    [
        ((704, 576), (1920, 1080), 1.455),
        ((960, 1080), (1920, 1080), 2),
        ((640, 360), (2688, 1520), None),
        ((480, 640), (2048, 1536), None),
        ((704, 576), (1920, 0), None),
        ((704, 576), (1920, 10), None),
        ((704, 576), ("9" * 400, "1"), None),
    ],
)
def test_a_squeezed_stream_is_given_its_sources_shape(size, bounds, aspect):
    with OnvifCamera(STREAMS, profiles={"main": (*size, "0", bounds)}) as camera:
        assert ask_for_stream(camera.found, *LOGIN).pixel_aspect == aspect


@pytest.mark.parametrize("media2", [False, True])
def test_a_recorder_gives_no_stream_until_a_channel_is_chosen(media2):
    profiles = {
        "tiny": (352, 288, "a"),
        "main": (1920, 1080, "b"),
        "sub&": (704, 576, "b"),
        "mic": (0, 0, ""),
    }
    with OnvifCamera(STREAMS, profiles=profiles, media2=media2) as camera:
        channels = (queries.Channel("a", "tiny"), queries.Channel("b", "main"))
        assert ask_for_stream(camera.found, *LOGIN) == queries.Offer(channels=channels)
        assert ask_for_stream(camera.found, *LOGIN, "b") == queries.Offer(STREAMS["sub&"], 1.455)
        with pytest.raises(SourceError, match="no longer has this channel"):
            ask_for_stream(camera.found, *LOGIN, "c")


def test_of_streams_that_are_all_small_the_largest_is_taken():
    with OnvifCamera(STREAMS, profiles={"tiny": (160, 120), "main": (320, 180), "sub&": ("", "x")}) as camera:
        assert stream_address(camera.found, *LOGIN) == STREAMS["main"]


@pytest.mark.parametrize(
    "address", ["file:///a.mp4", "/dev/video0", "concat:a|b", "rtsp://h:x/", "udp://h:1", ""]
)
def test_a_stream_that_is_not_rtsp_or_http_is_refused(address):
    with OnvifCamera({"sub&": address}) as camera, pytest.raises(SourceError, match="does not understand"):
        stream_address(camera.found, *LOGIN)


def test_odd_answers_are_not_followed_expanded_or_read_for_ever():
    named = b'<!DOCTYPE e [<!ENTITY a "rtsp://h/a">]>' + soap("<t:MediaUri><t:Uri>&a;</t:Uri></t:MediaUri>")
    with OnvifCamera(STREAMS) as other:
        moved = (307, {"Location": other.found.service}, b"")
        for answer in (moved, (200, {}, named), (200, {}, itertools.repeat(b"<a>" * 999))):
            with (
                OnvifCamera(STREAMS, canned={"GetStreamUri": answer}) as camera,
                pytest.raises(SourceError, match="does not understand"),
            ):
                stream_address(camera.found, *LOGIN)
    assert not other.heard


def test_a_camera_that_drips_its_answer_is_given_up(monkeypatch):
    monkeypatch.setattr(queries.AskForStream, "seconds", 1)
    drip = (time.sleep(0.1) or b" " for _ in itertools.count())
    with (
        OnvifCamera(STREAMS, canned={"GetProfiles": (200, {}, drip)}) as camera,
        pytest.raises(SourceError, match="within 1 seconds"),
    ):
        queries.run(queries.AskForStream(camera.found, *LOGIN), queries.Offer)


def test_only_a_cameras_answer_to_this_search_counts():
    def read(*match):
        return read_match(probe_match(*match), HOST, "id")

    scopes = f"onvif://www.onvif.org/name/A%20b%0A onvif://www.onvif.org/hardware/{'x' * 99}"
    found = read("id", f"ftp://{HOST}/ http://u:p@{STALE_HOST}:81/d", scopes)
    assert (found.service, found.name) == (f"http://{HOST}:81/d", "A b " + "x" * 56)
    assert read("other", f"http://{HOST}/d") is None
    assert read("id", "file:///d") is None
    assert read("id", f"http://{HOST}/d", "printer") is None
