"""The lens that [unwarp] describes: at which radius each elevation shows."""

import math

import numpy as np

from camd.config.unwarp import Landmark, UnwarpSettings

_CURVE_SAMPLES = 2048


def lens_curve(unwarp: UnwarpSettings) -> tuple[np.ndarray, np.ndarray]:
    """Elevations and rising radii on the quartic through the landmarks, as far as it keeps its direction."""
    elevations = np.linspace(-89.5, 89.5, _CURVE_SAMPLES)
    if unwarp.landmarks is None:  # the usual fisheye: 180 degrees across, at even steps
        return elevations, 1 + elevations / 90
    if unwarp.heads == "inward":
        elevations = elevations[::-1]
    radii = _interpolate(unwarp.landmarks, elevations)
    middle = np.abs(elevations - sorted(unwarp.landmarks)[2][0]).argmin()
    turns = np.flatnonzero(np.diff(radii) <= 0)
    first = max(turns[turns < middle], default=-1) + 1
    last = min(turns[turns >= middle], default=len(radii))
    return elevations[first : last + 1], radii[first : last + 1]


def _interpolate(landmarks: tuple[Landmark, ...], elevations: np.ndarray) -> np.ndarray:
    """Lagrange's form, as a least-squares solver would page in more memory than the panorama takes."""
    radii = np.zeros_like(elevations)
    for at, radius in landmarks:
        factors = ((elevations - other) / (at - other) for other, _ in landmarks if other != at)
        radii += radius * math.prod(factors)
    return radii
