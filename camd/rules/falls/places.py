"""The places where someone is down. A place outlives a lost track, a helper's visit and the dark."""

from typing import Annotated

import numpy as np

from camd.geometry.boxes import Rect, area, bounds, contains, grown, overlap, pixels, set_bounds
from camd.geometry.fields import box_fields
from camd.kernels import Array, Row, routine
from camd.kernels.lanes import wide
from camd.kernels.types import Bytes2
from camd.people.bodies.down import UPRIGHT_ODDS
from camd.people.bodies.motion import is_at_rest
from camd.people.bodies.table import Bodies, is_moving, is_seen

FALL_PLACE = np.dtype(
    [
        ("subject", "i8"),  # its number in reports, or 0 in a row that is not in use
        ("track", "i8"),
        ("body", "i8"),
        *box_fields(),
        *((name, "f4") for name in ("crown", "area", "stature", "person")),
        ("stayed_s", "f4"),  # for how long nobody has got up from it
        ("risen_s", "f4"),  # for how long the person who lay there has stood
        ("doubted_s", "f4"),  # for how long nothing there has looked down
        ("empty_s", "f4"),  # for how long it has had no foreground
        ("since_upright_s", "f4"),  # since anyone stood at it
        ("joined_s", "f4"),  # since someone walked up to it and was not seen to walk on, or 0
        ("evidence", "i4"),
        ("lying", "?"),  # a body is down there, in view and at rest
        ("dark", "?"),  # no body shows, and there is too little light for one to
        ("visited", "?"),  # someone else has come near, so whoever gets up may be them
        ("hidden", "?"),  # the person may be part of the background, so a lack of foreground proves nothing
        ("certain", "?"),  # they have stayed down for long enough
        ("answered", "?"),  # its alert is acknowledged
        ("quiet", "?"),  # it has no alert, as the classifier sees that it is no fall
    ],
    align=True,
)
FallPlaces = Annotated[np.ndarray, Array(FALL_PLACE)]

# Chosen. Lengths are in statures.
MIN_SAME_PLACE = 0.3  # of the smaller box, for a body to be at a place
PLACE_REACH = 0.3
MIN_RISEN_HEIGHT, MIN_RISEN_LIFT = 0.7, 0.3
MIN_RISEN_NARROWNESS = 1.35  # height over width: a helper over a body makes one blob, which is wider
MIN_WALKER_HEIGHT = 0.6
MAX_EMPTY_SHARE = 0.25  # of the body's pixels
MIN_LUMA = 32


def edges_of(place: np.void) -> Rect:
    return float(place["left"]), float(place["top"]), float(place["right"]), float(place["bottom"])


@routine
def is_at(body: Row, place: Row) -> bool:
    smaller = min(area(bounds(place)), area(bounds(body)))
    return body.serial == place.body or overlap(bounds(body), bounds(place)) > MIN_SAME_PLACE * smaller


@routine
def free_row(places: FallPlaces) -> int:
    """A cleared row, or -1. A quiet place gives way. So does an answered fall with nobody in sight."""
    best = -1
    for row in range(len(places)):
        if places[row].subject == 0:
            best = row
            break
        if places[row].quiet or (places[row].answered and places[row].doubted_s > 0):
            best = row
    if best >= 0:
        places[best : best + 1].view(np.uint8)[:] = 0
    return best


@routine
def move_to(place: Row, body: Row) -> None:
    set_bounds(place, bounds(body))
    place.body, place.area, place.crown = body.serial, body.area, max(place.crown, body.crown)


@routine
def follow_place(place: Row, bodies: Bodies, mask: Bytes2, luma: Bytes2, relit: bool, step: float) -> None:
    place.since_upright_s += step
    risen = down = place.lying = False
    for body in bodies:
        if body.serial == 0 or body.unseen > 0 or overlap(bounds(body), _surroundings(place)) == 0:
            continue
        # Someone who was part of the background first shows where they lay.
        own = body.serial == place.body or (
            place.hidden and contains(bounds(place), body.born_x, body.born_y)
        )
        if body.covered:
            down |= body.serial == place.body
        elif body.odds > 0 and is_at(body, place):
            down, place.lying = True, place.lying or is_at_rest(body)
            if body.area > 0.5 * place.area:
                move_to(place, body)
                place.hidden = False
        elif _is_up(body, place):
            place.since_upright_s = 0
            place.visited |= not own and is_moving(body)
            risen |= own
    is_empty = place.dark = False
    if not down:
        is_empty, place.dark = _read_pixels(place, mask, luma)
        place.hidden |= relit or place.dark  # The background is learnt anew, and they may be in it.
    place.stayed_s = place.stayed_s + step if down or place.since_upright_s > 0 else 0
    place.doubted_s = 0 if down else place.doubted_s + step
    place.risen_s = place.risen_s + step if risen and not (down or place.visited) else 0
    place.empty_s = place.empty_s + step if is_empty and not place.hidden else 0


@routine
def time_helper(place: Row, bodies: Bodies, step: float) -> None:
    """A helper who falls against the person makes one body with them. They only fail to walk away."""
    near = far = False
    for body in bodies:
        is_tall = body.bottom - body.top > MIN_WALKER_HEIGHT * place.stature
        if is_seen(body) and body.odds == UPRIGHT_ODDS and is_moving(body) and is_tall:
            is_near = overlap(bounds(body), _surroundings(place)) > 0
            near, far = near or is_near, far or not is_near
    if far or not place.answered:
        place.joined_s = 0
    elif near:
        place.joined_s = step
    elif place.joined_s > 0:
        place.joined_s += step


@routine
def _surroundings(place: Row) -> Rect:
    return grown(bounds(place), PLACE_REACH * place.stature, PLACE_REACH * place.stature)


@routine
def _is_up(body: Row, place: Row) -> bool:
    height, width = body.bottom - body.top, body.right - body.left
    lifted = place.crown - body.crown > MIN_RISEN_LIFT * place.stature or height > 2 * width
    narrow = height > (MIN_RISEN_NARROWNESS if place.certain else 1.0) * width
    return height > MIN_RISEN_HEIGHT * place.stature and narrow and lifted


@routine
def _read_pixels(place: Row, mask: Bytes2, luma: Bytes2) -> tuple[bool, bool]:
    """Whether the place has next to no foreground, and whether it is dark."""
    left, top, right, bottom = pixels(bounds(place), mask.shape)
    filled = light = 0
    for y in range(top, bottom):
        for x in range(left, right):
            filled, light = filled + (mask[y, x] != 0), light + wide(luma[y, x])
    return filled < MAX_EMPTY_SHARE * place.area, light < MIN_LUMA * (right - left) * (bottom - top)
