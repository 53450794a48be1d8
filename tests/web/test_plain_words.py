"""What the page says of a mistake, and the names that it takes."""

import pytest

from camd.capture.choosing.typed import network_source
from camd.config.loading import load_settings
from camd.errors import SettingsError
from camd.web.places import place_from
from camd.web.plain_words import in_plain_words
from camd.web.rewriting import Edit, rewritten, with_value
from tests.support.page import Site

NAMES = ["علی\u200cمحمد", "山田\u3000花子", "Dr.\u00a0Lee", "👩\u200d⚕\ufe0f Ann", "דנה\u200f", "Dr. Lee"]


def load(folder, name):
    shape = {"name": name, "points": [[0, 0], [1, 0], [1, 1]]}
    text = rewritten(
        "", {"notify": Edit({}, [{"name": name, "url": "json://a.test"}]), "zone": Edit({}, [shape])}
    )
    for key in ("camera.name", "camera.place", "home.name"):
        text = with_value(text, key, name)
    (folder / "camd.toml").write_text(text, encoding="utf-8")
    return load_settings(folder / "camd.toml")


@pytest.mark.parametrize("name", NAMES)
def test_an_ordinary_name_is_kept_as_typed(tmp_path, name):
    it = load(tmp_path, name)
    assert {it.notify[0].name, it.zone[0].name, it.camera.place, it.home.name, place_from(f" {name} ")} == {
        name
    }
    assert network_source("rtsp://a.test/", f" {name}\u3000", name) == network_source(
        "rtsp://a.test/", name, name
    )


@pytest.mark.parametrize("name", ["a\nb", "a\x1bb", "a\x85b", "a\u2028b", "a\u202eb"])
def test_a_contacts_name_is_still_one_line(tmp_path, name):
    with pytest.raises(SettingsError, match="one line"):
        load(tmp_path, name)


@pytest.mark.parametrize(
    ("message", "plain"),
    [
        ("notify[2].name: expected one line.", "The contact's name: expected one line."),
        ("notify: expected a list", "The list of contacts: expected a list"),
        ("room[1].alerts.inactivity.still_s: is long", "The setting for still: is long"),
        (
            "no broker at mqtt.local:1883. Check mqtt.url.",
            "no broker at mqtt.local:1883. Check the broker's address.",
        ),
        ('"home.name" is already the name of line[1].', '"home.name" is already the name of another line.'),
        ("No picture from rtsp://camera.name: the line is dead. A zone.", None),
    ],
)
def test_keys_become_words_and_the_rest_stays(message, plain):
    assert in_plain_words(message) == (plain or message)


def test_the_page_shows_no_key_and_no_advice_for_developers(commands, broker, tmp_path):
    site = Site(commands, broker, tmp_path, settings={"camera.source": "picamera:0"})
    site.launch().wait_for_output("the set-up page is at")
    site.daemon.wait_for_output("picamera2 does not load")
    error = site.ask("/api/overview").json["state"]["camera"]["error"]
    assert error == "no Raspberry Pi camera can be used here. Choose another camera"
    assert (
        site.ask("/api/home", {"morning": "noon"})
        .json["error"]
        .startswith('The morning message\'s time: "noon"')
    )
