import pytest

from camd.config.loading import load_settings
from camd.errors import SettingsError

DAY = "{start = '08:00', end = '20:00'}"


def load(tmp_path, text):
    (tmp_path / "camd.toml").write_text(f"[alerts.inactivity]\n{text}\n")
    return load_settings(tmp_path / "camd.toml").alerts.inactivity


@pytest.mark.parametrize(
    ("text", "key", "fix"),
    [
        ("stil_s = 1", "stil_s", "Did you mean still_s?"),
        ("still_s = '4h'", "still_s", "a number"),
        ("vanished_s = -1", "vanished_s", "from 0 to"),
        ("schedule = [{start = '8am', end = '20:00'}]", "schedule[1].start", "24-hour clock"),
        ("exits = [{points = [[0, 0], [1, 1]]}]", "exits[1].points", "3 or more different points"),
        (f"still_s = 43200\nschedule = [{DAY}]", "still_s", "longest stretch is 43200 seconds"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, key, fix):
    with pytest.raises(SettingsError) as raised:
        load(tmp_path, text)
    assert f"alerts.inactivity.{key}" in str(raised.value) and fix in str(raised.value)


@pytest.mark.parametrize(
    ("hours", "periods"),
    [
        (13, f"{DAY}, {{start = '20:00', end = '23:00'}}"),
        (30, "{start = '00:00', end = '24:00', days = ['sun', 'mon']}"),
        (400, "{start = '06:00', end = '06:00'}"),
    ],
)
def test_periods_that_touch_are_one_stretch(tmp_path, hours, periods):
    assert load(tmp_path, f"still_s = {3600 * hours}\nschedule = [{periods}]").is_on
