import pytest

from camd.capture.address import parse_address, with_stored_password
from camd.capture.choosing.typed import network_source
from camd.errors import SettingsError


@pytest.mark.parametrize(
    ("typed", "source"),
    [
        ((" RTSP://cam:554/a?b=1 ",), "rtsp://cam:554/a?b=1"),
        (("https://[::1]/a", "a@b", "p/%41:"), "https://a%40b:p%2F%2541%3A@[::1]/a"),
        (("rtsp://old:p@ss@cam/a",), "rtsp://old:p%40ss@cam/a"),
        (("rtsp://old:word@cam/a", "", "new"), "rtsp://old:new@cam/a"),
    ],
)
def test_the_login_joins_the_address(typed, source):
    assert network_source(*typed) == source == parse_address(source).target


@pytest.mark.parametrize(
    "typed",
    [
        *[
            (it,)
            for it in ("", "secret.mp4", "file:///secret", "/dev/video0/../secret", "demo:", "picamera:0")
        ],
        *[(it,) for it in ("concat:http://secret", "crypto+http://secret", "rtsp:secret", "http:///secret")],
        *[(it,) for it in ("rtsp://cam/secret\r\nA: b", "http://cam:99999/secret", "http://[secret]/")],
        ("http://a,secret/",),
        ("rtsp://cam/" + "secret" * 200,),
        ("rtsp://cam/", "", "secret"),
        ("rtsp://cam/", "a", "secret\n"),
    ],
)
def test_anything_else_is_refused_and_not_quoted(typed):
    with pytest.raises(SettingsError) as refusal:
        network_source(*typed)
    assert "secret" not in str(refusal.value)


def test_the_stored_password_is_never_sent_to_a_typed_address(tmp_path, monkeypatch):
    (tmp_path / "camera-password").write_text("secret")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    assert "secret" in with_stored_password(parse_address("rtsp://admin@cam/"), None).target
    assert (
        "secret" not in with_stored_password(parse_address(network_source("rtsp://admin@cam/")), None).target
    )
