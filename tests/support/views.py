"""Real footage as small pictures, and a drawn programme for where there is no footage."""

import cv2
import numpy as np
import pytest

from rigs.views import FPS, confirmed, frames_of, held, pictures_of, with_television
from tests.support.paths import FOOTAGE

__all__ = ["FPS", "confirmed", "frames_of", "held", "needs_footage", "pictures_of", "shot", "with_television"]

needs_footage = pytest.mark.skipif(not FOOTAGE.is_dir(), reason="there is no footage at ../shared/footage")


def shot(number, seconds, size):
    """A drawn stand-in for one shot of a programme: a picture of its own, with something moving in it."""
    blocks = np.random.default_rng(number).integers(0, 256, (6, 8, 1), np.uint8).repeat(3, axis=2)
    picture = cv2.resize(blocks, size, interpolation=cv2.INTER_LINEAR)
    return cv2.circle(picture, (int(20 * seconds) % size[0], size[1] // 2), size[1] // 8, (255, 255, 255), -1)
