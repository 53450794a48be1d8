"""The five measures may not fall below their floors. A file of its own, so that it gets a core of its own."""

import pytest

from camd.cli.main import main
from tests.support.paths import CHECKOUT, FOOTAGE, ROOMS

pytestmark = pytest.mark.skipif(
    not (ROOMS.is_dir() and FOOTAGE.is_dir()), reason="it needs both ../shared/rooms and ../shared/footage"
)


def test_every_floor_holds():
    kinds = ["--only", "rooms", "--only", "everyday", "--real-falls", "indoor-office-two-drops=2"]
    assert main(["eval", "--floors", str(CHECKOUT / "benchmarks/room-floors.toml"), *kinds, str(ROOMS)]) == 0
