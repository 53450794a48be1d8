"""Which message goes first, and which stops first when a service's daily quota runs low."""

from enum import IntEnum


class Rank(IntEnum):
    NEW = 0
    """An open fall, call for help or inactivity alert that this contact has not heard of."""
    REPEAT = 1
    PICTURE = 2
    ENDED = 3
    """As NEW, but answered or over before the contact could be told."""
    UPDATE = 4
    TEST = 5
    CLIP = 6
    CAMERA = 7
    LESSER = 8

    @property
    def is_open(self) -> bool:
        return self <= Rank.REPEAT

    @property
    def reserve(self) -> float:
        """The share of the quota that it leaves to the ranks before it. Chosen: 20, 60 and 100 of 250."""
        return {Rank.CLIP: 0.24, Rank.CAMERA: 0.24, Rank.LESSER: 0.4}.get(self, 0.08 if self else 0.0)
