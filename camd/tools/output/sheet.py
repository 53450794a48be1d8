"""A picture sheet of a sequence's worst frames."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from camd import Frame
from camd.tools.output.drawing import AMBER, BLUE, GREEN, RED, draw_box, draw_label
from camd.tools.output.pictures import Image, save_image, to_bgr

_COLUMNS, _TILES, _TILE_WIDTH = 3, 9, 560
_STRETCH_SECONDS = 2.0  # one frame from each stretch, or a single bad moment would fill the sheet


class _Tile(NamedTuple):
    errors: int
    image: Image


class Sheet:
    def __init__(self) -> None:
        self._tiles: dict[int, _Tile] = {}

    def offer(self, number: int, time: float, errors: int, draw: Callable[[], Image]) -> None:
        """Keep this frame if it is among the worst so far. `draw` is called at once or never."""
        stretch = int(time / _STRETCH_SECONDS)
        rival = stretch
        if stretch not in self._tiles and len(self._tiles) == _TILES:
            rival = min(self._tiles, key=lambda key: self._tiles[key].errors)
        if rival in self._tiles and self._tiles[rival].errors >= errors:
            return
        self._tiles.pop(rival, None)
        image = draw()
        # Tiles take the shape of the first, should the video change size.
        height, width = next((tile.image for tile in self._tiles.values()), image).shape[:2]
        size = _TILE_WIDTH, max(1, round(height * _TILE_WIDTH / width))
        image = np.asarray(cv2.resize(image, size, interpolation=cv2.INTER_AREA), np.uint8)
        draw_label(image, f"frame {number}: {errors} wrong", 0, 0)
        self._tiles[stretch] = _Tile(errors, image)

    def save(self, path: Path) -> None:
        """Write the tiles, worst first."""
        images = [tile.image for tile in sorted(self._tiles.values(), key=lambda tile: -tile.errors)]
        if images:
            images += [np.zeros_like(images[0])] * (-len(images) % _COLUMNS)
            rows = [np.hstack(images[start : start + _COLUMNS]) for start in range(0, len(images), _COLUMNS)]
            save_image(path, np.vstack(rows))


def draw_boxes_against_truth(frame: Frame, truth: NDArray[np.float64], result: NDArray[np.float64]) -> Image:
    """The truth's rows in green and camd's in amber."""
    image = to_bgr(frame)
    for row in truth.tolist():
        draw_box(image, row[2:], GREEN)
    for row in result.tolist():
        draw_box(image, row[2:], AMBER, f"{row[1]:.0f}")
    return image


def draw_mask_errors(frame: Frame, false: NDArray[np.bool_], missed: NDArray[np.bool_]) -> Image:
    """False foreground in red and missed foreground in blue."""
    image = to_bgr(frame)
    for pixels, colour in (false, RED), (missed, BLUE):
        image[pixels] = image[pixels] * 0.3 + np.array(colour) * 0.7
    return image
