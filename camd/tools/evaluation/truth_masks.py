"""Reads mask truth, a lossless video or a folder of images, with its grey levels untouched."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import av
import cv2
import numpy as np

from camd import SettingsError
from camd.frame import Frame, Plane

_IMAGE_SUFFIXES = (".png", ".bmp", ".pgm", ".tif", ".tiff")


def with_truth(frames: Iterable[Frame], path: Path) -> Iterator[tuple[Frame, tuple[int, Plane]]]:
    """Pair each frame with its number and its truth. The two must agree in length and size."""
    truths = _images(path) if path.is_dir() else _video(path)
    number = 0
    for number, frame in enumerate(frames, 1):
        truth = next(truths, None)
        if truth is None:
            raise SettingsError(f"{path} ends after {number - 1} frames, but the video goes on")
        if truth.shape[::-1] != frame.size:
            sizes = "{}x{}, but the video is {}x{}".format(*truth.shape[::-1], *frame.size)
            raise SettingsError(f"{path}: frame {number} is {sizes}")
        yield frame, (number, truth)
    if next(truths, None) is not None:
        raise SettingsError(f"{path} goes on after the video's {number} frames")


def _video(path: Path) -> Iterator[Plane]:
    try:
        with av.open(str(path.absolute())) as container:
            if not container.streams.video:
                raise SettingsError(f"{path} holds no video")
            for picture in container.decode(video=0):
                yield np.asarray(picture.to_ndarray(format="gray"), np.uint8)
    except av.FFmpegError as error:
        raise SettingsError(f"cannot read {path}: {error.strerror}") from error


def _images(folder: Path) -> Iterator[Plane]:
    paths = [path for path in folder.glob("[!.]*") if path.suffix.lower() in _IMAGE_SUFFIXES]
    for path in sorted(paths, key=lambda path: ([int(n) for n in re.findall(r"\d+", path.stem)], path)):
        image = cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)
        if image is None:
            raise SettingsError(f"cannot read {path} as an image")
        yield np.asarray(image, np.uint8)
