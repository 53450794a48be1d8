import errno
import os
import re
from functools import partial

import msgspec
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from camd.config.loading import load_settings
from camd.web.refusal import Refusal
from camd.web.rewriting import with_value
from camd.web.settings_file import SettingsFile
from camd.web.shapes import TABLES, Drawing, checked, drawing_of, revision

TRIANGLE = [[0.1, 0.1], [0.9, 0.1], [0.5, 0.9]]
TABLES_TEXT = '''# The hall
[camera]
name = """
[[zone]]
hall"""   # not a header

# Where the cat sleeps
[[zone]]
name = 'rug'   # by the fire
points = [
  [0, 0],  # top left
  [1, 0],
  [1, 1],
  [0, 1]
]
alerts = ["loitering"]

# The door
[[line]]
name = "door"
points = [[0.5, 0], [0.5, 1]]

  [[ "zone" ]]
  name = "stairs"
  points = [[0, 0], [1, 0], [1, 1]]
# The broker is upstairs
[mqtt]
prefix = "home"
# The end'''
INLINE_TEXT = f"""# Short
zone = [
  {{name = "rug", points = {TRIANGLE}}},
  # and another
  {{name = "stairs", points = {TRIANGLE}}}
]
line = []
camera.name = "hall"
"""


def opened(folder, text, overrides=(), encoding="utf-8"):
    path = folder / "camd.toml"
    path.write_bytes(text.encode(encoding))
    load = partial(load_settings, overrides=overrides)
    as_sent = msgspec.json.decode(msgspec.json.encode(drawing_of(load(path))), type=Drawing)
    return path, SettingsFile(path, load), as_sent


def test_only_what_changed_is_rewritten(tmp_path):
    path, file, drawing = opened(tmp_path, TABLES_TEXT + "\n")
    drawing.zone[0]["name"] = "mat"
    drawing.zone[0]["points"] = [[0.25, 0.5], [1, 0], [1, 1], [0, 1]]
    drawing.zone[1]["resting"] = True
    file.save(drawing)
    expected = TABLES_TEXT.replace("'rug'", '"mat"').replace("[0, 0],  #", "[0.25, 0.5],  #")
    assert re.sub(r" *resting = true\n", "", path.read_text()) == expected + "\n"
    assert "resting = true\n# The broker" in path.read_text()


@settings(max_examples=40, phases=[Phase.generate], derandomize=True, deadline=None, database=None)
@given(st.sampled_from([TABLES_TEXT, INLINE_TEXT, ""]), st.data())
def test_any_drawing_reads_back_and_keeps_the_rest(tmp_path_factory, text, data):
    path, file, drawing = opened(tmp_path_factory.mktemp("file"), text)
    before = load_settings(path)
    for table in TABLES:
        shapes = [shape for shape in getattr(drawing, table) if data.draw(st.booleans())]
        shapes += [{} for _ in range(data.draw(st.integers(0, 2)))]
        for number, shape in enumerate(shapes):
            shape["name"] = f"{number}" + data.draw(st.text("\"'\\#[]=\n\r\x1b\x7f\u2028é😀 ", max_size=8))
            corners = data.draw(st.sampled_from([TRIANGLE, [*TRIANGLE, [0.2, 0.8], [1e-05, 0.5]]]))
            shape["points"] = corners[:2] if table == "line" else corners
        setattr(drawing, table, shapes)
    file.save(drawing)
    after = load_settings(path)
    assert revision(after) == revision(checked(drawing))
    assert (after.camera, after.mqtt) == (before.camera, before.mqtt)
    for comment in re.findall(r"^ *(#.*)", text, re.MULTILINE):
        assert comment in path.read_text(encoding="utf-8")


def test_a_link_a_mode_and_line_endings_are_kept(tmp_path):
    real, _, drawing = opened(tmp_path, "# é\r\n", encoding="utf-16")
    real.chmod(0o640)
    (link := tmp_path / "link.toml").symlink_to(real)
    drawing.privacy.append({"points": TRIANGLE})
    SettingsFile(link, load_settings).save(drawing)
    assert link.is_symlink() and real.stat().st_mode & 0o777 == 0o640
    assert real.read_bytes().decode() == f"# é\r\n\r\n[[privacy]]\r\npoints = {TRIANGLE}\r\n"


@pytest.mark.parametrize(
    ("shapes", "words"),
    [
        ([{"name": "a", "points": TRIANGLE[:2]}], "3 or more"),
        ([{"name": "a", "points": [[640, 0], *TRIANGLE]}], "from 0 to 1"),
        ([{"name": " ", "points": TRIANGLE}], "is empty"),
        ([{"name": "a", "points": TRIANGLE}] * 2, "already the name"),
        ([{"name": str(n), "points": TRIANGLE} for n in range(13)], "12"),
        ([{"name": "a", "points": TRIANGLE, "source": "x"}], "unknown key"),
        ([{"name": None, "points": None, "origin": []}], "expected"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(tmp_path, shapes, words):
    path, file, drawing = opened(tmp_path, TABLES_TEXT)
    drawing.zone = shapes
    with pytest.raises(Refusal, match=words):
        file.save(drawing)
    assert path.read_text() == TABLES_TEXT


def test_shapes_that_an_override_would_undo_are_refused(tmp_path):
    path, file, drawing = opened(tmp_path, "", ["zone=[]"])
    drawing.zone.append({"name": "a", "points": TRIANGLE})
    with pytest.raises(Refusal, match="--set"):
        file.save(drawing)
    assert path.read_text() == "" and list(tmp_path.iterdir()) == [path]


def test_a_broken_file_is_left_alone_and_not_quoted(tmp_path):
    path, file, drawing = opened(tmp_path, "")
    path.write_text('mqtt.max_queued_alerts = "secret"')
    with pytest.raises(Refusal, match="has a mistake") as refusal:
        file.save(drawing)
    assert "secret" not in str(refusal.value) and "secret" in path.read_text()


def test_what_is_past_a_limit_is_refused_as_typed(tmp_path):
    (path := tmp_path / "camd.toml").write_text("# mine\n")
    with pytest.raises(Refusal, match="cannot be saved: a text is longer") as caught:
        SettingsFile(path, load_settings).change(
            lambda text, _: with_value(text, "mqtt.url", "x" * 9000), print
        )
    assert caught.value.status == 422 and path.read_text() == "# mine\n"
    nested = []
    for _ in range(5000):
        nested = [nested]
    with pytest.raises(Refusal, match="expected text, not a list"):
        checked(Drawing("", [], [], [{"name": nested, "points": []}], []))


def test_a_long_file_is_rewritten_without_quadratic_work():
    mask = "{points = [\n" + "[0.5, 0.5],\n" * 32 + "]},\n"
    text = f"ignore = [\n{mask * 64}]\n[camera]\n" + "# a note\n" * 20_000 + "fps = 5\n"
    assert with_value(text, "camera.fps", 9) == text.replace("fps = 5", "fps = 9")


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path, file, drawing = opened(tmp_path, TABLES_TEXT)
    drawing.zone.clear()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(Refusal, match="No space left"):
        file.save(drawing)
    assert path.read_text() == TABLES_TEXT and list(tmp_path.iterdir()) == [path]
