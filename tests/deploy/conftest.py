import sys
import zipfile

import pytest

from deploy import flash
from tests.deploy.card import write_card


@pytest.fixture
def run_flash(tmp_path, monkeypatch):
    wheel = tmp_path / "camd-1.0-py3-none-any.whl"
    zipfile.ZipFile(wheel, "w").close()

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["flash.py", *map(str, [*words, "--wheel", wheel])])
        return flash.main()

    return run


@pytest.fixture
def card(tmp_path):
    return write_card(tmp_path / "boot fs", "trixie")
