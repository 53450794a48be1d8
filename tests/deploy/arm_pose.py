"""The real model on aarch64 against x86-64. Run by arm.sh; CI does not collect it."""

import json
import platform

import numpy as np
import pytest

from camd.pose.examining import examine
from camd.pose.network import Network
from camd.pose.questions import Answer
from tests.deploy.arm_host import on_the_host
from tests.support.pose import fallen_picture


def answers():
    """About someone on the floor, in colour and in a dim grey. Decoding H.264 is exact on any machine."""
    picture, question = fallen_picture()
    dim = np.stack([picture[0] // 2, *np.full_like(picture[1:], 128)])
    network = Network()
    return platform.machine(), [examine(network, it, question) for it in (picture, dim)]


def test_the_skeleton_is_that_of_x86_64():
    machine, ours = answers()
    host, theirs = on_the_host("tests.deploy.arm_pose")
    assert (machine, host) == ("aarch64", "x86_64")
    for here, there in zip(ours, map(Answer._make, theirs), strict=True):
        gap = np.hypot(*np.subtract(here.skeleton, there.skeleton).T).max()
        print(f"joints within {gap:.4f} px, presence {here.presence:.4f} against {there.presence:.4f}")
        assert gap < 0.5 and here.looks == there.looks and there.presence > 0
        for name in ("presence", "promise", "disagreement", "fill"):
            assert getattr(here, name) == pytest.approx(getattr(there, name), rel=0.02, abs=0.002)


if __name__ == "__main__":
    print(json.dumps(answers()))
