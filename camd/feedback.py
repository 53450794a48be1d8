"""The one table that flows backwards: what the people and rules stages tell the earlier ones.

They alone write it. There is a row for each track slot, and after those one for each fall and two for each
body, which need no track and use only the hold. A newborn track's row is not its own until they have run.
"""

from typing import Annotated

import numpy as np

from camd.geometry.fields import box_fields
from camd.kernels import Array
from camd.memory.arena import Arena

MAX_FALLS, MAX_BODIES = 8, 16
PERSON = 0.5  # the confidence from which a track counts as a person

# How firmly pixels are kept from being learnt as background.
FREE = 0
PASSING = 1  # something is travelling here: it is no noise, but is absorbed if it stays
HELD = 2  # a person: never absorbed, unless it proves to be a ghost
LOCKED = 3  # someone who is down: never absorbed

UNLOOKED, SEEN_PERSON, NO_PERSON = range(3)  # what the second look made of a track

FEEDBACK = np.dtype(
    [
        ("person", "f4"),  # confidence from 0 to 1
        *box_fields("i2"),  # the pixels to hold
        ("hold", "u1"),
        ("looked", "u1"),
        ("down", "?"),  # it lies on the floor: confirm it at once, and give it no standing person's box
        ("fallen", "?"),  # it lies under an open fall: never lose it
        ("alerting", "?"),  # a zone alert is open on it: never evict it
    ]
)
Feedback = Annotated[np.ndarray, Array(FEEDBACK)]


def new_feedback(arena: Arena) -> np.ndarray:
    return arena.track_table("feedback", FEEDBACK, extra_rows=MAX_FALLS + 2 * MAX_BODIES)
