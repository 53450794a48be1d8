import random

import cv2
import numpy as np
import pytest

from camd.capture.sources import jpeg_splitter
from camd.capture.sources.jpeg_splitter import JpegSplitter
from camd.errors import SourceError
from tests.support.http_camera import JPEG


def noisy(seed, *options):
    return cv2.imencode(".jpg", np.random.default_rng(seed).integers(0, 256, (48, 64, 3), np.uint8), options)[
        1
    ].tobytes()


def split(stream, seed=0):
    dice, splitter, found, at = random.Random(seed), JpegSplitter(), [], 0
    while at < len(stream):
        found += splitter.feed(stream[at : (at := at + dice.choice([1, 2, 3, 50, 5000]))])
    return found + splitter.feed(b"")


@pytest.mark.parametrize("seed", range(20))
def test_pictures_come_out_whole_however_the_stream_is_cut_up(seed):
    with_thumbnail = JPEG[:2] + b"\xff\xe1" + (len(JPEG) + 2).to_bytes(2, "big") + JPEG + noisy(seed)[2:]
    options = [(), (cv2.IMWRITE_JPEG_PROGRESSIVE, 1), (cv2.IMWRITE_JPEG_RST_INTERVAL, 1)]
    pictures = [with_thumbnail, *(noisy(seed, *each) for each in options)]
    dice = random.Random(seed)
    assert split(b"".join(dice.randbytes(dice.randrange(99)) + each for each in pictures), seed) == pictures


def test_a_picture_that_is_cut_short_is_dropped_alone():
    assert split(JPEG + noisy(0)[:-500] + b"\r\n--x\r\n" + JPEG + noisy(1)[:-1]) == [JPEG] * 2


def test_a_camera_may_never_end_its_pictures():
    assert split(JPEG[:-2] * 3) == [JPEG[:-2]] * 3


def test_an_endless_picture_is_refused(monkeypatch):
    monkeypatch.setattr(jpeg_splitter, "MAX_BYTES", 1 << 20)
    with pytest.raises(SourceError, match="larger than 1 MiB"):
        split(JPEG[:-2] + bytes(1 << 20))
