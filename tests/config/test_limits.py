import itertools
import math
import random

import pytest
import tomlkit

from camd.cli.main import main
from camd.config.limits import MAX_CORNERS, MAX_ITEMS, MAX_TEXT, header_lines
from camd.config.loading import load_settings
from camd.errors import SettingsError
from deploy.card_settings import settings_after


def outlines(count, corners=3):
    turns = [2 * math.pi * index / corners for index in range(corners)]
    points = [[round(0.5 + 0.4 * math.cos(it), 4), round(0.5 + 0.4 * math.sin(it), 4)] for it in turns]
    return f"[{', '.join([f'{{points = {points}}}'] * count)}]"


LONG = "longer than 200 characters"
PAST = {
    "decimal": ("memory.max_tracks", "9" * 5000, LONG),
    "grouped": ("memory.max_tracks", "9_" * 5000 + "9", LONG),
    "hexadecimal": ("memory.process_mib", "0x" + "f" * 5000, LONG),
    "octal": ("camera.fps", "0o" + "7" * 5000, LONG),
    "binary": ("camera.rotate", "0b" + "1" * 20_000, LONG),
    "fraction": ("camera.fps", "1." + "0" * 5000, LONG),
    "dotted key": ("a." * 30_000 + "a", "1", "200 characters"),
    "spaced key": ("a . " * 20 + "a", "1", "16 dotted parts"),
    "inner key": ("camera", "{" + '"a".' * 10_000 + "a = 1}", "16 dotted parts"),
    "lists": ("zone", "[" * 5000 + "]" * 5000, "16 brackets"),
    "tables": ("zone", "{a=" * 5000 + "1" + "}" * 5000, "16 brackets"),
    "text": ("camera.source", '"' + "x" * (MAX_TEXT + 1) + '"', f"longer than {MAX_TEXT}"),
    "open text": ("camera.place", "'''" + "x\n" * MAX_TEXT, f"longer than {MAX_TEXT}"),
    "masks": ("ignore", outlines(MAX_ITEMS + 1), "Remove 1 of them"),
    "corners": ("privacy", outlines(65, 32), f"may have {MAX_CORNERS}"),
    "exits": ("alerts.inactivity.exits", outlines(MAX_ITEMS + 1), f"may have {MAX_ITEMS}"),
    "hosts": ("web.hosts", str(["a"] * 5000), f"may have {MAX_ITEMS}"),
    "keys": ("camera", "{" + ",".join(f"k{it}=1" for it in range(5000)) + "}", "at least 100 mistakes"),
    "time zone": ("alerts.timezone", '"' + "a/" * 2000 + 'a"', "not a known time zone"),
    "host": ("mqtt.url", '"mqtt://' + "".join(map(chr, range(0x4E00, 0x6D00))) + '"', "expected mqtt://"),
    "path": ("service.state_dir", r'"/tmp/a\u0000"', "NUL"),
}


def refusal(*arguments, **options):
    with pytest.raises(SettingsError) as caught:
        load_settings(*arguments, **options)
    assert len(str(caught.value)) < 4000
    return str(caught.value)


@pytest.mark.parametrize("case", PAST)
def test_what_is_past_a_limit_is_refused_by_name(tmp_path, case):
    key, value, words = PAST[case]
    (path := tmp_path / "camd.toml").write_text(f"{key} = {value}\n")
    assert words in refusal(path) and str(path) in refusal(path)
    assert words in refusal(overrides=[f"{key}={value}"])


def test_the_line_is_named_and_not_quoted(tmp_path):
    (path := tmp_path / "camd.toml").write_text(f"[mqtt]\n\nurl = mqtt://me:hunter2@{'a' * 300}\n")
    assert ": line 3: " in refusal(path) and "hunter2" not in refusal(path)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"ignore = {outlines(5000)}", "100,000 words"),
        ("\r" * (1 << 20), "100,000 words"),
        ("#" * (1 << 20) + "\n", "1 MiB"),
        ("a = b #" + '="' * 500_000, "not valid TOML"),
    ],
    ids=["masks", "returns", "bytes", "hint"],
)
def test_a_huge_file_is_refused(tmp_path, text, words):
    (path := tmp_path / "camd.toml").write_text(text)
    assert words in refusal(path)


def test_endless_options_are_refused(capsys):
    assert "at most 1000" in refusal(profiles=itertools.repeat("outdoor"))
    assert "at most 1000" in refusal(overrides=itertools.repeat("camera.fps=5"))
    assert "65536 characters" in refusal(overrides=["camera.place=" + "x" * 8000] * 9)
    assert "no such profile" in refusal(profiles=["x" * 1_000_000])
    assert "no file can have such a name" in refusal("a\0b")
    assert main(["check", *["--set=camera.fps=5"] * 50_000]) == 2
    assert "more than 1000 options" in capsys.readouterr().err


def test_the_card_is_held_to_the_limits_before_it_is_merged(tmp_path):
    (tmp_path / "card").write_text(f"ignore = {outlines(1000)}")
    (tmp_path / "board").write_text("camera.fps = 5")
    with pytest.raises(SettingsError, match="has 1000 items"):
        settings_after(tmp_path / "card", tmp_path / "taken", tmp_path / "board")


def test_settings_at_the_limits_load(tmp_path):
    source = "rtsp://camera.example/" + "a.[" * MAX_TEXT
    lines = [f"ignore = {outlines(MAX_ITEMS, 8)}", f"privacy = {outlines(64, 32)}"]
    lines += [f"alerts.inactivity.exits = {outlines(MAX_ITEMS, 8)}", f'camera.source = "{source[:MAX_TEXT]}"']
    lines += ["# it's " + "[9." * 100] * 2000
    (path := tmp_path / "camd.toml").write_text("\n".join(lines))
    settings = load_settings(path)
    assert (len(settings.ignore), len(settings.privacy), len(settings.camera.source)) == (256, 64, MAX_TEXT)
    for text in (source[:MAX_TEXT], "9" * 5000):
        assert load_settings(overrides=[f"camera.source={text}"]).camera.source == text


def test_no_text_is_taken_for_structure():
    dice = random.Random(3)
    parts = ['"', "'", '""', "''", "\\", "#", "\n", "\n[x]\n", "[" * 20, "." * 20, "9" * 300, " "]
    for _ in range(500):
        value = "".join(dice.choices(parts, k=dice.randint(0, 6)))
        try:
            written = tomlkit.string(value, literal=dice.random() < 0.5, multiline=dice.random() < 0.5)
        except ValueError:  # A literal string cannot hold everything.
            continue
        top = f"a = [\n[{written.as_string()}], # it's [\n]\n"
        assert header_lines(f"{top}  [[b]]\n") == [len(top)], top
