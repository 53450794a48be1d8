import math
import random

import msgspec
import pytest

from camd.config.alerts import MAX_ZONES
from camd.config.loading import load_settings
from camd.config.mistakes import find_mistakes
from camd.config.polygon import polygon_fault
from camd.config.settings import Settings
from camd.errors import SettingsError

TRIANGLE = "[[0, 0], [1, 0], [1, 1]]"


def zone(points, name="lawn"):
    return f'[[zone]]\nname = "{name}"\npoints = {points}\n'


@pytest.mark.parametrize(
    ("text", "key", "fix"),
    [
        ("[camra]", "camra", "Did you mean camera?"),
        ("[camera]\nsorce = 'x'", "camera.sorce", "Did you mean source?"),
        ("```toml\n[camera]\n```", "line 1", "Remove this line"),
        ("[camera]\nmax_tracks = 3", "camera.max_tracks", "Did you mean memory.max_tracks?"),
        ("[mqtt]\nzzz = 1", "mqtt.zzz", "Known keys here: url, prefix"),
        ("camera = 'x'", "camera", "Its keys are name, source"),
        ("[camera]\nname = 5", "camera.name", "Put it in quotes"),
        ("[camera]\nname = ' '", "camera.name", "Give it a name"),
        ("[memory]\nmax_tracks = '8'", "memory.max_tracks", "no quotes"),
        ("[memory]\nmax_tracks = 8.0", "memory.max_tracks", "Write 8."),
        ("[camera]\nwidth = 641", "camera.width", "a multiple of 8"),
        ("[scene]\nperson_height = [[0.5, 0.2], [0.5, 0.3]]", "scene.person_height", "one near and one far"),
        ("[memory]\nmax_tracks = true", "memory.max_tracks", "a whole number"),
        ("[memory]\nmax_tracks = 0", "memory.max_tracks", "from 1 to"),
        ("[memory]\nprocess_mib = -1", "memory.process_mib", "a whole number"),
        ("[mqtt]\nstats_interval_s = nan", "mqtt.stats_interval_s", "not NaN"),
        ("[mqtt]\nstats_interval_s = '0,5'", "mqtt.stats_interval_s", "with a point"),
        ("[mqtt]\nstats_interval_s = 0,5", "stats_interval_s", "with a point"),
        ("[mqtt]\nurl = 'localhost:1883'", "mqtt.url", "mqtt://HOST:PORT"),
        ("[mqtt]\nurl = 'mqtt://localhost:99999'", "mqtt.url", "mqtt://HOST:PORT"),
        ("[mqtt]\nprefix = 'home/#'", "mqtt.prefix", "no +, #"),
        ("[mqtt]\nprefix = ''", "mqtt.prefix", "home/camd"),
        ("[alerts]\narmed = 'yes'", "alerts.armed", "true or false"),
        ("[alerts]\narmed = True", "armed", "lower case"),
        ("[camera]\nname = porch", "name", "Put text in quotes"),
        ("[camera]\nname = \u201cporch\u201d\n", "name", "curly quotes"),
        ("[tracking]\nocclusion = 'merge_split'", "tracking.occlusion", "Did you mean merge-split?"),
        ("[zone]\nname = 'a'", "zone", "[[zone]]"),
        ("[[zone]]\nname = 'a'", "zone[1].points", "is missing"),
        (zone(TRIANGLE) + "alerts = 'trespass'", "zone[1].alerts", "square brackets"),
        (zone(TRIANGLE) + zone(TRIANGLE), "zone[2].name", "Rename"),
        (zone("[[0, 0], [1, 1], [0, 0]]"), "zone[1].points", "3 or more different points"),
        pytest.param(zone(TRIANGLE) * (MAX_ZONES + 2), "zone", "Remove 2 of them", id="too many zones"),
        (zone("[]"), "zone[1].points", "3 or more different points"),
        (zone("[[0.1, 0.1], [0.2, 0.2], [0.7, 0.7]]"), "zone[1].points", "no area"),
        (zone("[[0, 0], [1, 1], [1, 0], [0, 1]]"), "zone[1].points", "in order around the outline"),
        (zone("[[0, 0], [640, 0], [640, 480]]"), "zone[1].points[2]", "fractions, not pixels"),
        (zone("[[0,1, 0,5], [1, 0], [1, 1]]"), "zone[1].points[1]", "not commas"),
        (zone("[[nan, 0], [1, 0], [1, 1]]"), "zone[1].points[1]", "from 0 to 1"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_fix(tmp_path, text, key, fix):
    path = tmp_path / "home.toml"
    path.write_text(text, encoding="utf-8")
    with pytest.raises(SettingsError) as error:
        load_settings(path)
    message = str(error.value)
    assert message.startswith(f"{path}: ")
    assert key in message and fix in message


def test_each_mistake_is_blamed_on_its_own_layer(tmp_path):
    path = tmp_path / "home.toml"
    path.write_text("[mqtt]\nprefix = '#'\nurl = 'mqtt://localhost'")
    with pytest.raises(SettingsError) as error:
        load_settings(path, overrides=["mqtt.url=localhost"])
    assert f"{path}: mqtt.prefix" in str(error.value) and "--set: mqtt.url" in str(error.value)


@pytest.mark.parametrize(
    "override",
    [
        "mqtt.url=mqtt://me:hunter2#x",
        "mqtt=mqtt://me:hunter2@localhost",
        "rtsp://me:hunter2@cam/?a=1",
    ],
)
def test_messages_hold_no_password(override):
    with pytest.raises(SettingsError) as error:
        load_settings(overrides=[override])
    assert "hunter2" not in str(error.value)


def test_whatever_msgspec_would_refuse_is_explained():
    odd = [-1, 0, 1, 10**30, 0.5, 1e30, math.nan, math.inf, True, "", "x", [], [1], [[1]], {}, {"x": 1}]
    for table, keys in msgspec.to_builtins(Settings()).items():
        for values in ({table: {key: value}} for key in keys for value in odd):
            if not find_mistakes(values):
                try:
                    msgspec.convert(values, Settings)
                except msgspec.ValidationError as error:
                    assert error.__cause__ is not None, values  # Only a table's own check may be left.


def test_random_simple_polygons_pass_and_swapped_corners_fail():
    rng = random.Random(1)
    for _ in range(200):
        count = rng.randint(4, 12)
        angles = [2 * math.pi * (index + rng.uniform(0, 0.8)) / count for index in range(count)]
        ring = [(0.5 + 0.4 * math.cos(angle), 0.5 + 0.4 * math.sin(angle)) for angle in angles]
        star = [(0.5 + (x - 0.5) * r, 0.5 + (y - 0.5) * r) for x, y in ring for r in [rng.uniform(0.2, 1)]]
        for points in (ring, star, star[::-1], [*star, star[0]]):
            assert polygon_fault(points) is None
        assert "crosses" in polygon_fault([ring[1], ring[0], *ring[2:]])
