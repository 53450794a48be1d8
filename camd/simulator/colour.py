"""Colours for drawing straight into YUV planes."""

from collections.abc import Sequence

import numpy as np

from camd.frame import Plane

Rgb = tuple[int, int, int]


def yuv_palette(colours: Sequence[Rgb]) -> Plane:
    """Rows Y, U and V, with a column for each colour. Avoids a matrix product, which would page BLAS in."""
    red, green, blue = np.array(colours, np.float32).T
    luma = 0.299 * red + 0.587 * green + 0.114 * blue
    return np.array(
        [16.5 + 0.859 * luma, 128.5 + 0.496 * (blue - luma), 128.5 + 0.627 * (red - luma)], np.uint8
    )
