"""`make test-vm` checks the fields in a real journal."""

import logging
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from camd.service.journal import JournalHandler

SHOW_HANDLER = """
import logging
from camd.service.journal import log_to_journal
logging.basicConfig(format="mine %(message)s")
log_to_journal()
print(*[f"{type(handler).__name__} {handler.formatter._fmt}" for handler in logging.root.handlers])
"""


def test_an_alert_carries_its_fields_and_a_line_break_in_one_is_escaped():
    sent, log = [], logging.Logger("camd.test")
    log.addHandler(JournalHandler(lambda message, **fields: sent.append((message, fields))))
    event = SimpleNamespace(camera="porch\nPRIORITY=0", type="fall", state="confirmed", track=0, zone=None)
    log.warning("%s", "fell \udcff", extra={"event": event})
    [(message, fields)] = sent
    assert (message, fields["PRIORITY"]) == ("fell \\udcff", 4)
    assert {name: value for name, value in fields.items() if name.startswith("CAMD_")} == {
        "CAMD_CAMERA": "porch\\nPRIORITY=0",
        "CAMD_TYPE": "fall",
        "CAMD_STATE": "confirmed",
        "CAMD_TRACK": 0,
    }


@pytest.mark.parametrize(("offset", "handler"), [(0, "JournalHandler"), (1, "StreamHandler")])
def test_the_journal_is_used_only_when_it_is_standard_error(tmp_path, offset, handler):
    pytest.importorskip("systemd.journal")
    with (tmp_path / "stream").open("w") as stream:
        facts = os.fstat(stream.fileno())
        environment = os.environ | {"JOURNAL_STREAM": f"{facts.st_dev}:{facts.st_ino + offset}"}
        said = subprocess.check_output([sys.executable, "-c", SHOW_HANDLER], stderr=stream, env=environment)
    assert said.decode() == f"{handler} mine %(message)s\n"
