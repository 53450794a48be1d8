import codecs
import subprocess
import sys
import zipfile

import pytest

from camd.config.layers import profile_paths
from camd.config.loading import load_settings
from camd.config.settings import Settings
from camd.errors import SettingsError
from tests.support.paths import CHECKOUT

TEXT = """# Grand-mère's garden
[camera]
name = "entrée"

[[zone]]
name = "lawn"
points = [[0.1, 0.5], [0.9, 0.5], [0.9, 1], [0.1, 1]]
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "camd.toml"


def test_everything_has_a_default(path):
    path.write_text("")
    assert load_settings() == load_settings(path) == Settings()


def test_a_file_may_name_its_format(path):
    path.write_text(TEXT, encoding="utf-8")
    unmarked = load_settings(path)
    path.write_text("version = 1\n" + TEXT, encoding="utf-8")
    assert load_settings(path) == unmarked


@pytest.mark.parametrize(
    ("version", "advice"),
    [("2", "Upgrade camd"), *((wrong, "Write version = 1") for wrong in ("0", '"1"', "1.0", "true"))],
)
def test_a_format_that_cannot_be_read_is_named_before_its_keys(path, version, advice):
    path.write_text(f"version = {version}\n[future]\nkey = 1\n")
    with pytest.raises(SettingsError, match=advice):
        load_settings(path)


def test_later_layers_win_key_by_key(path):
    path.write_text("[memory]\nmax_tracks = 5\ntrack_bytes = 900\n[alerts]\narmed = true\n")
    settings = load_settings(
        path, ["indoor-care", "merge-split"], ["memory.max_tracks=6", "memory.max_tracks=7"]
    )
    assert settings.tracking.occlusion == "merge-split"
    assert (settings.alerts.armed, settings.memory.track_bytes, settings.memory.max_tracks) == (True, 900, 7)


def test_zones_are_replaced_whole(path):
    path.write_text(TEXT, encoding="utf-8")
    settings = load_settings(path, overrides=['zone=[{name="door", points=[[0,0],[1,0],[1,1]]}]'])
    assert [zone.name for zone in settings.zone] == ["door"]


@pytest.mark.parametrize(
    "name", ["porch", "101", "1.10", "true", "2026-01-01", "a=b", "a # b", "1 # b", "[a]"]
)
def test_an_override_of_text_stays_text(name):
    assert load_settings(overrides=[f"camera.name={name}"]).camera.name == name


def test_an_override_cannot_carry_a_second_setting():
    assert load_settings(overrides=['camera.name="a"\nother=1']).camera.name == '"a"\nother=1'


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(path, mark, encoding, newline):
    path.write_bytes(mark + TEXT.replace("\n", newline).encode(encoding))
    settings = load_settings(path)
    assert settings.camera.name == "entrée"
    assert settings.zone[0].points == ((0.1, 0.5), (0.9, 0.5), (0.9, 1.0), (0.1, 1.0))


def test_a_legacy_code_page_is_not_guessed(path):
    path.write_bytes(TEXT.encode("cp1252"))
    with pytest.raises(SettingsError, match=r"line 1 is not UTF-8 text\. Save the file as UTF-8"):
        load_settings(path)


def test_a_missing_file_is_named(path):
    with pytest.raises(SettingsError, match=r"camd\.toml: cannot be read: No such file"):
        load_settings(path)


@pytest.mark.parametrize("name", profile_paths())
def test_each_profile_loads_and_changes_something(name):
    # A profile that spells out defaults changes something only after another profile.
    others = {
        "straight-through": "merge-split",
        "optimal": "overlap",
        "kmeans": "histogram",
        "pi4": "pi-zero2",
    }
    before = [others[name]] if name in others else []
    assert load_settings(profiles=[*before, name]) != load_settings(profiles=before)


@pytest.mark.parametrize(
    ("name", "words"),
    [("outdor", "Did you mean outdoor?"), ("my.toml", "--config"), ("../pyproject", "no such profile")],
)
def test_an_unknown_profile_is_refused(name, words):
    with pytest.raises(SettingsError) as error:
        load_settings(profiles=[name])
    assert words in str(error.value)


def test_the_wheel_holds_the_profiles_the_units_and_the_schema(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=CHECKOUT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)
    script = "from camd.config.layers import *; print(*profile_paths().values(), sep='\\n')"
    listed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert listed.splitlines() == [f"{tmp_path}/camd/profiles/{name}.toml" for name in profile_paths()]
    shared = {f"systemd/{it.name}": it for it in CHECKOUT.glob("systemd/*")}
    for name, source in (shared | {"event.schema.json": CHECKOUT / "docs/event.schema.json"}).items():
        assert (tmp_path / "camd/share" / name).read_bytes() == source.read_bytes()
