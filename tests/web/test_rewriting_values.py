"""One value changed in a settings file, however its table is spelt."""

import pytest

from camd.config.toml_text import parse_toml
from camd.web.rewriting import with_value

SPELLINGS = [
    "",
    "# Mum's room",
    '[alerts]\n# armed = true\n\n# About the camera\n[camera]\nname = "hall"  # keep\n',
    "[alerts]\narmed = true  # keep\n[alerts.inactivity]\nstill_s = 5\n",
    "alerts.armed = true\n",
    "alerts.inactivity.still_s = 5\n",
    "alerts = {armed = true}\n",
    "alerts = {dwell_s = 1, inactivity = {repeat_s = 9}}\n",
    "[alerts]\ninactivity = {repeat_s = 9}\n",
    "[alerts.inactivity]\nrepeat_s = 9\n",
    "[[alerts.inactivity.exits]]\npoints = [[0, 0], [1, 0], [1, 1]]\n",
]
TEXT = 'a "b" \\ \x7f\n[mqtt]\né'


@pytest.mark.parametrize("text", SPELLINGS)
@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("alerts.armed", False),
        ("alerts.timezone", TEXT),
        ("alerts.inactivity.still_s", 60),
        ("alerts.inactivity.schedule", [{"start": "08:00", "end": "22:00"}]),
    ],
)
def test_only_that_value_changes_and_comments_stay(text, key, value):
    *tables, name = key.split(".")
    table = wanted = parse_toml(text)
    for part in tables:
        table = table.setdefault(part, {})
    table[name] = value
    changed = with_value(text, key, value)
    assert parse_toml(changed) == wanted
    assert changed.count("#") == text.count("#")
    assert f"{name} =" not in with_value(changed, key, None).replace("# armed =", "")


def test_removing_what_is_absent_changes_nothing():
    assert with_value("[camera]\n", "mqtt.url", None) == "[camera]\n"
