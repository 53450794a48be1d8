import shutil
import subprocess
import sys
from pathlib import Path

from tests.support.broker import require

UNIT = Path(__file__).parents[2] / "systemd" / "camd.service"


def test_systemd_accepts_the_unit(tmp_path):
    require(shutil.which("systemd-analyze"), "systemd")
    copy = tmp_path / UNIT.name
    copy.write_text(UNIT.read_text().replace("/opt/camd/.venv/bin/camd", sys.executable))
    result = subprocess.run(["systemd-analyze", "verify", copy], capture_output=True, text=True)
    assert result.returncode == 0 and UNIT.name not in result.stderr, result.stderr
