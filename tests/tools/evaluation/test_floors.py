import pytest

from camd.errors import SettingsError
from camd.tools.evaluation.floors import read_floors, store_scores
from camd.tools.evaluation.report import Results
from camd.tools.evaluation.tracking import TrackingScore

REPORT = Results(tracking={"yard": TrackingScore(60.0, 70.0, 50.0, 40.0, 5, 1, 1, 1, 0)})


def floors(tmp_path, text):
    (tmp_path / "floors.toml").write_text(text)
    return read_floors(tmp_path / "floors.toml")


@pytest.mark.parametrize(
    ("line", "breach"),
    [
        ("yard.mota = 60", None),
        ("yard.mota = 60.1", "tracking.yard.mota is 60, below its floor of 60.1"),
        ("yard.switches = 5", None),
        ("yard.switches = 4", "tracking.yard.switches is 5, above its limit of 4"),
        ("hall.mota = 0", "tracking.hall.mota has a floor but was not scored"),
        ("yard.mota = 61\n[margin]\nmota = 1", None),
        ("yard.mota = 61.5\n[margin]\nmota = 1", "tracking.yard.mota is 60, below its floor of 60.5"),
        ("yard.switches = 3\n[margin]\nswitches = 2", None),
        ("yard.switches = 3\n[margin]\nswitches = 1", "tracking.yard.switches is 5, above its limit of 4"),
    ],
)
def test_breaches(tmp_path, line, breach):
    assert [floor.breach(REPORT) for floor in floors(tmp_path, f"[tracking]\n{line}")] == [breach]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no floor"),
        ("[[", "write tables like"),
        ("mota = 3", "write tables like"),
        ("tracks.yard.mota = 3", "unknown table"),
        ("tracking.yard.MOTA = 3", "use one of mota"),
        ("tracking.yard.mota = nan", "finite"),
        ("tracking.yard.mota = 3\nmargin = 1", "write tables like"),
        ("tracking.yard.mota = 3\nmargin.mota = -1", "margin.mota must be 0 or more"),
        ("tracking.yard.mota = 3\nmargin.mota = inf", "margin.mota must be 0 or more"),
        ("tracking.yard.mota = 3\nmargin.MOTA = 1", "a measure in this file"),
    ],
)
def test_mistakes(tmp_path, text, message):
    with pytest.raises(SettingsError, match=message):
        floors(tmp_path, text)


@pytest.mark.parametrize(
    "layout",
    [
        "[tracking.yard]\nmota = {} # why\nswitches = {}\n",
        "# why\n[tracking]\nyard = {{ mota = {}, switches = {} }}\n",
        "tracking.yard.mota = {}\nmargin.mota = 1\ntracking.yard.switches = {}\n",
    ],
)
def test_storing_changes_only_the_scores_and_they_then_hold(tmp_path, layout):
    report = Results(tracking={"yard": TrackingScore(200 / 3, 70.0, 50.0, 40.0, 5, 1, 1, 1, 0)})
    path = tmp_path / "floors.toml"
    path.write_text(layout.format(99, 0))
    store_scores(path, report)
    assert path.read_text() == layout.format(66.66, 5)
    assert not any(floor.breach(report) for floor in read_floors(path))
