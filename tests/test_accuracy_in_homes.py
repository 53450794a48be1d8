"""The five measures, and the false falls of three days, in real homes. `make eval-days` plays every day."""

import pytest

from camd.cli.main import main
from tests.support.paths import CHECKOUT, HOMES

pytestmark = pytest.mark.skipif(not HOMES.is_dir(), reason="there is no footage at ../shared/homes")


def test_every_floor_holds():
    kinds = ["--only", "rooms", "--only", "days", "--hours", "0.15", "--room", "charades-d"]
    assert main(["eval", "--floors", str(CHECKOUT / "benchmarks/home-floors.toml"), *kinds, str(HOMES)]) == 0
