import json
import logging
import signal
import sys

import pytest

from camd.cli.main import main
from camd.printable import printable_json
from camd.publish.readable import describe_message
from camd.service.journal import PrintableFormatter
from tests.support.capture import write_clip

NASTY = "a\x1b[2J\r\n  forged\x7f\x9b\u202e\u2066\u2028\U000e0001z"
QUOTED = '"' + "".join(f"\\U{ord(letter):08x}" for letter in NASTY) + '"'


def is_safe(text):
    return "\n  forged" not in text and text.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    "words",
    [
        ["check", f"--config={NASTY}"],
        ["check", f"--profile={NASTY}"],
        ["check", f"--set=camera={{{QUOTED} = 1, fps = {QUOTED}}}"],
        ["check", NASTY],
        ["analyze", NASTY],
        [
            "check",
            *(f"--set={key}={QUOTED}" for key in ("camera.name", "camera.source")),
            "--set=mqtt.url=mqtt://127.0.0.1:1",
        ],
    ],
)
def test_no_command_prints_a_control_character(words, capsys):
    with pytest.raises(SystemExit):
        sys.exit(main(words))
    said = "".join(capsys.readouterr())
    assert "forged" in said and is_safe(said)


def test_json_is_safe_to_show_and_reads_back_whole():
    assert json.loads(printable_json(json.dumps(NASTY, ensure_ascii=False))) == NASTY
    assert is_safe(printable_json(json.dumps({NASTY: "Zoë"}, ensure_ascii=False, indent=1)))
    assert printable_json('"Zoë"') == '"Zoë"'


def test_a_log_record_is_one_safe_line_before_its_traceback():
    error = ValueError("\x1b[2J\u202e")
    record = logging.LogRecord("paho", logging.ERROR, "", 0, "from %s", (NASTY,), (ValueError, error, None))
    first, second = PrintableFormatter().format(record).split("\n")
    assert (
        first.startswith("from a\\x1b[2J\\r\\n")
        and is_safe(first)
        and second == "ValueError: \\x1b[2J\\u202e"
    )


def test_the_daemon_logs_no_control_character(commands, broker, tmp_path):
    (config := tmp_path / "camd.toml").touch()
    settings = {
        "camera.source": write_clip(tmp_path / "a.mp4"),
        "camera.loop": "true",
        "mqtt.url": broker.url,
    }
    daemon = commands.start(
        "run", "--verbose", f"--config={config}", settings=settings | {"camera.name": QUOTED}
    )
    daemon.wait_for_output("connected")
    config.write_text(f"{QUOTED} = 1\nx = 1")
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait_for_output("keeping the old settings: 2 mistakes in the settings\\n")
    assert "forged" in daemon.output and is_safe(daemon.output)


@pytest.mark.parametrize("digits", [400, 5000])
def test_a_payload_with_a_huge_number_or_name_is_one_short_line(digits):
    event = '{"type": "fall", "state": "confirmed", "zone": "%s", "stream_time": %s}'
    assert describe_message("a", (event % ("", "9" * digits)).encode()).endswith(" bytes)")
    assert len(describe_message("a", (event % ("x" * 100 * digits, 1)).encode())) == 4000
