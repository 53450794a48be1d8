"""Rooms and exits in a settings file's text, however its tables are spelt."""

from functools import partial

import msgspec
import pytest

from camd.config.loading import load_settings
from camd.config.toml_text import parse_toml
from camd.web.places import camera_name
from camd.web.rewriting import Edit, rewritten, with_value
from camd.web.room_text import with_room, within_camera, without_room
from camd.web.settings_file import SettingsFile
from camd.web.shapes import Drawing, drawing_of
from tests.web.test_rewriting_values import SPELLINGS

TRIANGLE = [[0.1, 0.1], [0.9, 0.1], [0.5, 0.9]]
HOMES = [
    '# Flat\n[[room]]  # Mum\ncamera = {name = "a"}\n\n# The hall\n[[room]]\ncamera.name = "b"\n# End',
    f"""[[room]]
[room.camera]
name = "a"  # Mum
# The broker
[mqtt]
prefix = "home"
  [[ "room" . zone ]]
  name = "rug"
  points = {TRIANGLE}
[[room]]
[room.camera]
name = "b"
[room.alerts.inactivity]
exits = [{{points = {TRIANGLE}}}]
""",
    'room = [\n  {camera = {name = "a"}},\n#\n  {camera = {name = "b"}, scene = {}},\n]\n',
]


@pytest.mark.parametrize("text", HOMES)
@pytest.mark.parametrize("number", [0, 1, 2])
def test_a_cameras_shapes_and_values_reach_no_other(tmp_path, text, number):
    (path := tmp_path / "camd.toml").write_text(text)
    before, file = load_settings(path).cameras, SettingsFile(path, load_settings)
    name = before[number].camera.name
    for minutes in (20, 45):
        sent = msgspec.json.encode(drawing_of(load_settings(path).cameras[number]))
        drawing = msgspec.json.decode(sent, type=Drawing)
        drawing.zone.append({"name": f"bed {minutes}", "points": TRIANGLE, "resting": True, "bed": True})
        door = {"points": TRIANGLE, "kind": "door", "absent_s": 60 * minutes}
        drawing.exit = [door | {"origin": 0}, {"points": TRIANGLE}]
        file.save(drawing, name)
    path.write_text(
        within_camera(path.read_text(), number, partial(with_value, key="camera.rotate", value=90))
    )
    after = load_settings(path).cameras
    changed, _ = after.pop(number), before.pop(number)
    assert after == before and path.read_text().count("#") == text.count("#")
    assert [zone.name for zone in changed.zone if zone.bed] == ["bed 20", "bed 45"]
    assert [(it.kind, it.absent_s) for it in changed.alerts.inactivity.exits] == [
        ("door", 2700),
        (None, None),
    ]
    assert changed.camera.rotate == 90


@pytest.mark.parametrize("text", HOMES)
def test_rooms_come_and_go_and_later_tables_stay_out_of_them(text):
    old, camera = parse_toml(text), {"name": "c", "place": 'Ann\'s "[[room]]"'}
    text = with_value(with_room(text, camera), "alerts.inactivity.still_s", 60)
    text = rewritten(text, {"notify": Edit({}, [{"url": "json://a.test"}])})
    added = {"alerts": {"inactivity": {"still_s": 60}}, "notify": [{"url": "json://a.test"}]}
    assert parse_toml(text) == old | added | {"room": [*old["room"], {"camera": camera}]}
    assert parse_toml(without_room(without_room(text, 3), 1)) == old | added | {"room": old["room"][1:]}


@pytest.mark.parametrize("text", SPELLINGS)
def test_an_exit_can_be_added_however_its_table_is_spelt(text):
    text = rewritten(text, {"alerts.inactivity.exits": Edit({}, [{"points": TRIANGLE, "kind": "door"}])})
    assert parse_toml(text)["alerts"]["inactivity"]["exits"] == [{"points": TRIANGLE, "kind": "door"}]


@pytest.mark.parametrize(
    ("place", "name"),
    [
        ("Anna's room", "annas-room"),
        ("Salle à manger", "salle-a-manger"),
        ("寝室", "room"),
        ("Hall/#+", "hall-3"),
    ],
)
def test_a_place_gives_a_plain_and_unused_name(place, name):
    assert camera_name(place, {"hall", "hall-2"}.__contains__) == name
