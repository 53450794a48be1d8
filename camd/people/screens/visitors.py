"""The real people at a screen. Its figures never cross its edge, so whoever comes from outside is real."""

from collections.abc import Callable

from camd.geometry.boxes import Rect, area, grown, overlap, union
from camd.people.person import Person

# Chosen.
MIN_OUTSIDE_SHARE = 0.5  # of a figure's box
SCREEN_REACH = 0.15  # of a person's height: they may be over the screen by the next look
RIM = 0.1  # of the screen's height: its learnt edge may fall this far short
MIN_PIXELS = 0.01  # of the screen's
MAX_CUT_SHARE = 0.85  # of someone's box can change in a cut while they are in front of it


def note_who_is_off_screen(everyone: list[Person], screens: list[Rect]) -> None:
    """An unconfirmed track counts too, as a screen's mask may leave too little of someone to confirm."""
    for person in everyone:
        if person.slot >= 0 and person.shown:
            shown, pixels = person.shown, person.pixels
            person.is_off_screen |= all(
                pixels > MIN_PIXELS * area(it) and _is_outside(shown, it) for it in screens
            )


def visitors_at(screen: Rect, everyone: list[Person]) -> dict[Person, Rect]:
    """Someone whose track was lost over the screen may still be there."""
    visitors = {}
    for person in everyone:
        if person.is_off_screen:
            (left, top, right, bottom), box = person.edges, union(person.edges, person.shown or person.edges)
            reach = SCREEN_REACH * max(right - left, bottom - top) if person.slot >= 0 else 0.0
            if overlap(grown(box, reach, reach), screen):
                visitors[person] = box
    return visitors


def doubt_visitors(screen: Rect, visitors: dict[Person, Rect], share_cut: Callable[[Rect], float]) -> None:
    """Whoever hid none of a cut is not in front of the screen: they have gone, or their track stuck to it."""
    for person, box in visitors.items():
        over = max(box[0], screen[0]), max(box[1], screen[1]), min(box[2], screen[2]), min(box[3], screen[3])
        if area(over) and share_cut(over) >= MAX_CUT_SHARE:
            person.is_off_screen = False


def _is_outside(box: Rect, screen: Rect) -> bool:
    rim = RIM * (screen[3] - screen[1])
    near = grown(screen, rim, rim)
    return overlap(box, screen) < (1 - MIN_OUTSIDE_SHARE) * area(box) and union(box, near) != near
