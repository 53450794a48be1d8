"""An edit of the card's camd.toml must not cost what was chosen on the page."""

import sys

import pytest

from camd import load_settings
from deploy import card_settings

TEMPLATE = card_settings.TEMPLATE.read_text()
NAMED = TEMPLATE.replace('# name = "porch"', 'name = "hall"')
ANNA, BEN = (f'[[notify]]\nname = "{name}"\nurl = "ntfy://ntfy.example/{name}"\n' for name in ("anna", "ben"))
BED = '[[zone]]\nname = "bed"\npoints = [[0, 0], [1, 0], [1, {}]]\n'
PAGE = NAMED.replace("# source = ", "source = ").replace(':80"', ':8750"') + ANNA + BED.format(1)


@pytest.fixture
def take(tmp_path, monkeypatch):
    """Returns the file that the board would be given, or None if the card's is refused."""

    def take(card, taken=NAMED, board=PAGE):
        files = {tmp_path / "card": card, tmp_path / "taken": taken, tmp_path / "board": board}
        for path, text in files.items():
            if text is not None:
                path.write_bytes(text if isinstance(text, bytes) else text.encode())
        monkeypatch.setattr(sys, "argv", ["card_settings.py", *map(str, files)])
        return tmp_path / "card" if card_settings.main() == 0 else None

    return take


@pytest.mark.parametrize("taken", [NAMED, PAGE, None])
@pytest.mark.parametrize("card", [TEMPLATE, TEMPLATE.replace("\n", "\r\n").encode("utf-16")])
def test_an_unedited_template_changes_nothing(take, card, taken):
    assert take(card, taken).read_text() == PAGE


@pytest.mark.parametrize("taken", [NAMED, None])
def test_an_edit_keeps_the_camera_phones_zones_and_port(take, taken):
    card = NAMED.replace('"hall"', '"Zoë"') + "[memory]\nmax_tracks = 9\n"
    result = take(card, taken)
    settings = load_settings(result)
    assert (settings.camera.name, settings.memory.max_tracks) == ("Zoë", 9)
    assert (settings.camera.source, settings.web.listen) == ("rtsp://camera.local/sub", "0.0.0.0:8750")
    assert [entry.name for entry in (*settings.notify, *settings.zone)] == ["anna", "bed"]
    assert "# camd's settings" in result.read_text()


@pytest.mark.parametrize("board", [NAMED, None, "not = = toml"])
def test_settings_that_hold_nothing_from_the_page_are_replaced_whole(take, board):
    card = '# mine\n[camera]\nname = "porch"\n'
    assert take(card, board=board).read_text() == card


def test_a_deleted_line_goes_unless_the_page_changed_it(take):
    taken = '[camera]\nsource = "demo:"\nfps = 5\n[memory]\nmax_tracks = 9\n'
    result = take("[camera]\nrotate = 90\n", taken, taken.replace("demo:", "/dev/video0"))
    assert load_settings(result) == load_settings(overrides=["camera.source=/dev/video0", "camera.rotate=90"])


@pytest.mark.parametrize(
    ("card", "taken", "board", "names"),
    [
        (BEN, "", ANNA, ["anna", "ben"]),
        ("", BEN, BEN + ANNA, ["anna"]),
        (ANNA, "", ANNA + BEN, ["anna", "ben"]),
        (ANNA + BEN, ANNA, "", ["ben"]),
        ("", BEN, BEN + BED.format(1), []),
    ],
)
def test_phones_are_added_and_removed_one_by_one(take, card, taken, board, names):
    settings = load_settings(take(NAMED + card, NAMED + taken, NAMED + board))
    assert sorted(contact.name for contact in settings.notify) == names


def test_the_cards_zone_replaces_one_of_its_name(take):
    [zone] = load_settings(take(NAMED + BED.format(0.5))).zone
    assert zone.points[2][1] == 0.5


@pytest.mark.parametrize("board", [PAGE, "camera.name = 'hall'\ncamera.fps = 5\n", "camera = {fps = 5}\n"])
def test_any_way_of_writing_a_table_takes_an_edit(take, board):
    card = '[camera]\nname = "hall"\nrotate = 90\n[alerts.inactivity]\nrepeat_s = 600\n' + BEN
    settings = load_settings(take(card, '[camera]\nname = "hall"\n', board))
    assert (settings.camera.rotate, settings.alerts.inactivity.repeat_s) == (90, 600)
    assert settings.notify[-1].name == "ben"


def test_a_card_that_is_not_toml_is_refused(take, capsys):
    assert take("name = hall") is None
    assert "Put text in quotes" in capsys.readouterr().err


ROOM = '[[room]]\ncamera = {{ name = "{}", source = "rtsp://{}.example/sub" }}\n'
DRAWN = ROOM.format("den", "den") + BED.format(1).replace("zone", "room.zone") + ROOM.format("loft", "loft")


@pytest.mark.parametrize(
    ("edited", "rooms"),
    [
        (ROOM.format("den", "new"), {"den": ("new", 1), "loft": ("loft", 0)}),
        (ROOM.format("study", "den"), {"study": ("den", 1), "loft": ("loft", 0)}),
        (ROOM.format("study", "new"), {"study": ("new", 0), "loft": ("loft", 0)}),
        ("", {"loft": ("loft", 0)}),
    ],
)
def test_an_edited_room_keeps_what_was_drawn_and_the_rooms_that_the_page_added(take, edited, rooms):
    settings = load_settings(take(NAMED + edited, NAMED + ROOM.format("den", "den"), PAGE + DRAWN))
    found = {it.camera.name: (it.camera.source[7:].split(".")[0], len(it.zone)) for it in settings.room}
    assert found == rooms and len(settings.zone) == 1
