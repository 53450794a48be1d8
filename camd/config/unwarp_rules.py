"""Checks on [unwarp] that its types cannot express."""

from collections.abc import Iterator
from itertools import pairwise

from camd.config.mistakes import Mistake
from camd.config.unwarp import UnwarpSettings

MIN_RING_WIDTH = 0.1  # of the circle's radius


def check_unwarp(unwarp: UnwarpSettings) -> Iterator[Mistake]:
    if unwarp.outer - unwarp.inner < MIN_RING_WIDTH - 1e-9:
        key = "inner" if unwarp.outer == 1 else "outer"
        yield Mistake(("unwarp", key), f"leaves too thin a ring. Keep outer {MIN_RING_WIDTH} above inner.")
    elif unwarp.landmarks and (fault := _landmark_fault(unwarp)):
        yield Mistake(("unwarp", "landmarks"), fault)
    if (unwarp.centre is None) != (unwarp.radius is None):
        given, missing = ("centre", "radius") if unwarp.centre else ("radius", "centre")
        yield Mistake(("unwarp", given), f"needs unwarp.{missing} too. `camd unwarp` prints both.")


def _landmark_fault(unwarp: UnwarpSettings) -> str | None:
    if unwarp.method != "pano-mapping":
        return 'are for one method only. Set unwarp.method to "pano-mapping".'
    assert unwarp.landmarks
    marks, way = sorted(unwarp.landmarks), 1 if unwarp.heads == "outward" else -1
    if not all(low[0] < high[0] and way * (high[1] - low[1]) > 0 for low, high in pairwise(marks)):
        return (
            f"must each be [elevation, radius], with the radius {'growing' if way > 0 else 'shrinking'} "
            f'as the elevation does, since unwarp.heads is "{unwarp.heads}".'
        )
    from camd.config.lens import lens_curve  # it loads numpy

    radii = lens_curve(unwarp)[1]
    if radii[0] > unwarp.inner or radii[-1] < unwarp.outer:
        return (
            f"give a curve that holds only from radius {radii[0]:.2f} to {radii[-1]:.2f}. "
            "Spread them over the ring, or bring unwarp.inner and unwarp.outer within that."
        )
    return None
