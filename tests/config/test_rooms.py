"""[[room]] and [home]."""

import pytest

from camd import SettingsError, load_settings
from camd.service.runner import reloaded

SQUARE = "[[0, 0], [1, 0], [1, 1]]"
FLAT = f"""
[camera]
name = "hall"
source = "rtsp://hall.example/sub"
rotate = 90
offline_alert_s = 9
[scene]
max_pixels = 20000
person_height = [[0.5, 0.2], [0.9, 0.5]]
[alerts]
fall_repeat_s = 30
inactivity = {{ still_s = 100, exits = [{{ points = {SQUARE} }}] }}
[[zone]]
name = "mat"
points = {SQUARE}
[[privacy]]
points = {SQUARE}
[[notify]]
url = "json://anna"
[[room]]
camera = {{ name = "bedroom", source = "rtsp://bedroom.example/sub" }}
alerts = {{ collapse_s = 10, inactivity = {{ vanished_s = 50 }} }}
"""


@pytest.fixture
def load(tmp_path):
    def load(text, *overrides):
        (tmp_path / "camd.toml").write_text(text)
        return load_settings(tmp_path / "camd.toml", overrides=overrides)

    return load


def test_a_room_inherits_all_but_the_first_cameras_view(load):
    hall, bedroom = load(FLAT, "alerts.dwell_s=3").cameras
    alerts, inactivity = bedroom.alerts, bedroom.alerts.inactivity
    assert (alerts.fall_repeat_s, alerts.collapse_s, alerts.dwell_s, hall.alerts.collapse_s) == (
        30,
        10,
        3,
        30,
    )
    assert (inactivity.still_s, inactivity.vanished_s, inactivity.exits) == (100, 50, ())
    assert (bedroom.scene.max_pixels, bedroom.scene.person_height) == (20000, None)
    assert (bedroom.camera.rotate, bedroom.camera.offline_alert_s) == (0, 9)
    assert (bedroom.zone, bedroom.privacy, bedroom.notify) == ((), (), hall.notify)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ('[[room]]\ncamera = { name = "hall" }', r'room\[2\].camera.name: "hall" is already the name'),
        ("[[room]]\n", r"room\[2\].camera: is missing"),
        ('[room.mqtt]\nurl = "mqtt://a"', r"room\[1\].mqtt: is shared by all cameras"),
        ('[[room.zone]]\nname = "a"\npoints = [[0, 0]]', r"room\[1\].zone\[1\].points"),
        (f'[[room.zone]]\nname = "a"\nbed = true\npoints = {SQUARE}', "Add resting = true"),
        ('[home]\nmorning = "9 am"', "home.morning: .* is not a time of day"),
        ("".join(f'[[room]]\ncamera.name = "{n}"\n' for n in range(7)), "room: .*at most 7"),
    ],
)
def test_a_mistake_names_its_room(load, more, words):
    with pytest.raises(SettingsError, match=words):
        load(FLAT + more)


def test_a_reload_takes_a_rooms_alerts_and_leaves_a_new_room_for_a_restart(load):
    changed = FLAT.replace("collapse_s = 10", "collapse_s = 20")
    taken, waiting = reloaded(load(FLAT), load(changed))
    assert (taken, waiting) == (load(changed), [])
    assert reloaded(load(FLAT), load(changed + '[[room]]\ncamera.name = "loft"')) == (taken, ["room"])
