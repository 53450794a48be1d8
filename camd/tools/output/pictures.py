"""Frames, masks and boxes at the source's size."""

from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from camd.events import Box
from camd.frame import Frame, Plane
from camd.render.privacy import Privacy, hidden_area
from camd.tools.output.paths import save_file

Image = NDArray[np.uint8]
"""Height, width and 3 channels in OpenCV's order."""

# Rows give B, G and R from Y, U, V and 1: BT.601 in video range.
_YUV_TO_BGR = np.array([[1.164, 2.017, 0, -276.8], [1.164, -0.392, -0.813, 135.6], [1.164, 0, 1.596, -222.9]])


def to_bgr(frame: Frame) -> Image:
    """A new, upright colour image."""
    luma = frame.y[:, : frame.width]
    if frame.u is None or frame.v is None:
        image = cv2.cvtColor(luma, cv2.COLOR_GRAY2BGR)
    else:
        chroma = [
            cv2.resize(plane[:, : frame.chroma_width], luma.shape[::-1]) for plane in (frame.u, frame.v)
        ]
        image = cv2.transform(cv2.merge([luma, *chroma]), _YUV_TO_BGR)
    return np.ascontiguousarray(np.rot90(image, -frame.rotation // 90), np.uint8)


def to_private_bgr(frame: Frame, privacy: Privacy, foreground: Plane) -> Image:
    """Like `to_bgr`, less what the privacy settings hide."""
    image = np.dstack([scale_mask(foreground, frame.size)] * 3) if privacy.silhouette else to_bgr(frame)
    if privacy.masks:
        image[hidden_area(privacy.masks, image.shape[:2])] = 0
    return image


def scale_mask(mask: Plane, size: tuple[int, int]) -> Plane:
    """Scale a 0/255 mask to a width and height, with smooth edges rather than blocks."""
    scaled = cv2.resize(mask, size, interpolation=cv2.INTER_LINEAR)
    return np.asarray(cv2.threshold(scaled, 127, 255, cv2.THRESH_BINARY)[1], np.uint8)


def to_pixels(box: Box, size: tuple[int, int]) -> Box:
    width, height = size
    return box[0] * width, box[1] * height, box[2] * width, box[3] * height


def save_image(path: Path, image: NDArray[np.uint8]) -> None:
    save_file(path, cv2.imencode(path.suffix, image)[1].tobytes())  # cv2.imwrite would not say why it failed
