"""Which people are real and move, as against figures on a television, pets and curtains."""

import math

from camd.events import Box
from camd.geometry.places import holds, length, middle, share_of_smaller, widened
from camd.people.patches import Patch
from camd.people.person import Person
from camd.people.pets import Pets
from camd.people.restless import Restless

# Chosen. A figure on a screen is small, and cannot leave it.
MIN_REAL_WALK, MIN_REAL_LENGTH = 0.2, 0.33  # shares of the picture
MIN_SHIFT = 0.3  # lengths: beside a pet or a curtain, changing pixels prove nothing and the body must move


def note_who_is_real(people: list[Person], last_place: Box | None, restless: Restless) -> None:
    """A track that starts where someone was last seen is them."""
    for person in people:
        start = middle(person.first_box)
        resumes = last_place is not None and holds(widened(last_place, 0.25), start)
        is_likely = (resumes or length(person.box) > MIN_REAL_LENGTH) and not restless.covers(
            person.first_box
        )
        person.is_real |= is_likely or math.dist(start, middle(person.box)) > MIN_REAL_WALK


def has_moved(person: Person, patches: list[Patch], restless: Restless, pets: Pets) -> bool:
    box = person.box
    if restless.is_at_screen(box) and restless.is_at_screen(person.moved_box):
        return False  # Its figures drag the track about.
    if pets.are_near(box) or restless.covers(box):
        return math.dist(middle(box), middle(person.moved_box)) > MIN_SHIFT * length(box)
    stirring = (patch.box for patch in patches if patch.stirs)
    return any(share_of_smaller(it, box) > 0.5 for it in stirring)
