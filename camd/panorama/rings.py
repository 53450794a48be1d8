"""The three unwarping methods. Each is a table of the radius that every row of the panorama shows.

Unlike in their publication, each sample averages its whole patch, and elevations have Mercator's spacing.
"""

import math

import numpy as np

from camd.config.lens import lens_curve
from camd.config.unwarp import UnwarpSettings
from camd.scene.scaling import MIN_SIDE

_WIDTH_MULTIPLE = 64  # the seam moves in 32 steps, each a whole number of colour samples
_PROFILE_SAMPLES = 512


def panorama_size(unwarp: UnwarpSettings, max_pixels: int) -> tuple[int, int]:
    height_per_width = _profile(unwarp)[0][-1] / math.tau
    width = max(int(math.sqrt(max_pixels / height_per_width) / _WIDTH_MULTIPLE + 0.25), 2) * _WIDTH_MULTIPLE
    width = min(width, max_pixels // MIN_SIDE // _WIDTH_MULTIPLE * _WIDTH_MULTIPLE)
    return width, min(max(round(width * height_per_width), MIN_SIDE), max_pixels // width)


def row_radii(unwarp: UnwarpSettings, rows: int) -> np.ndarray:
    """The radius at the `rows + 1` edges of the rows, from the top, as shares of the circle's."""
    heights, radii = _profile(unwarp)
    edges = np.interp(np.linspace(0, heights[-1], rows + 1), heights, radii)
    return edges[::-1] if unwarp.heads == "outward" else edges


def _profile(unwarp: UnwarpSettings) -> tuple[np.ndarray, np.ndarray]:
    """Heights up the panorama, in radians of its width, and the rising radii that they show."""
    radii = np.linspace(unwarp.inner, unwarp.outer, _PROFILE_SAMPLES)
    if unwarp.method == "log-polar":
        heights = np.log(radii)
    elif unwarp.method == "discrete":  # every ring is stretched to the length of the middle one
        heights = radii / radii.mean()
    else:  # Mercator's spacing of elevations keeps a person's proportions at any distance
        elevations, shown_at = lens_curve(unwarp)
        heights = np.arctanh(np.sin(np.radians(np.interp(radii, shown_at, elevations))))
    return np.abs(heights - heights[0]), radii
