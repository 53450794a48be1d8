"""Rating boxes against K-means palettes, for the occlusion methods that search."""

import numpy as np

from camd.kernels import kernel
from camd.tracking.appearance.palette import MAX_COLOUR_DISTANCE, Palettes, nearest_distance
from camd.tracking.appearance.patches import COLUMNS, INSIDE, ROWS, Patches, Probes, Rater
from camd.tracking.state.context import Context


class PaletteRater(Rater):
    def __init__(self, context: Context, palettes: np.ndarray) -> None:
        super().__init__(context)
        self._palettes = palettes

    def _rate(self, probes: np.ndarray, patches: np.ndarray) -> None:
        _rate_by_palette(self._palettes, probes, patches)


@kernel
def _rate_by_palette(palettes: Palettes, probes: Probes, patches: Patches) -> None:
    for index in range(len(probes)):
        palette, total, count = palettes[probes[index].slot], 0.0, 0
        for row in range(ROWS):
            for column in range(row % 2, COLUMNS, 2):
                pixel = patches[index, row, column]
                if pixel[INSIDE]:
                    total += nearest_distance(palette, pixel[0], pixel[1], pixel[2], (row + 0.5) / ROWS - 0.5)
                    count += 1
        probes[index].unlikeness = total / (count * MAX_COLOUR_DISTANCE) if count else 1.0
