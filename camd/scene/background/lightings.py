"""The room under each of its few lightings, so that a change of light makes nobody part of the background.

While the picture is steady, the background is copied to that lighting's room. When the light has changed or
the camera has moved, and all is steady again, the background is made anew from those rooms.

MAX_BYTES allows one room at 640x480, and none from 400,000 pixels. With none, the light is only relearnt, and
a fall in the dark is missed. So is that of someone well under half the picture tall, until the person size is
learnt.
"""

from collections.abc import Sequence

from camd.memory.arena import Arena
from camd.scene.background.carrying import Carrier
from camd.scene.background.empty_room import Room, copy_to, start_from
from camd.scene.background.fitting import best_fit, fit_room
from camd.scene.background.model import Background
from camd.scene.background.shifts import Shifts, shift_room

MAX_LIGHTINGS = 4  # day, lamp, infrared and one more
MAX_BYTES = 3 * 2**19  # for the rooms and the carrier's plane, so a larger analysis size has fewer rooms


class Lightings:
    def __init__(
        self, arena: Arena, picture: Room, background: Background, carrier: Carrier, shifts: Shifts
    ) -> None:
        self.carrier = carrier
        self.has_room, self._recalled = False, 0
        count = min(max(MAX_BYTES - picture[0].nbytes, 0) // picture.nbytes, MAX_LIGHTINGS)
        self._rooms = arena.buffer("lightings", (count, *picture.shape))
        self._picture, self._background, self._shifts = picture, background, shifts
        self._order = list(range(count))
        """The rooms, from the one that was last in use."""
        self._current = 0
        """The room that the background is copied to."""

    def recall(self, rooms: Sequence[Room]) -> None:
        """Takes those of an earlier run, the latest first. One place stays free for a new lighting."""
        self._current = self._recalled = min(len(rooms), max(len(self._rooms) - 1, 0))
        for index in range(self._recalled):
            self._rooms[index] = rooms[index]

    def start_in(self, index: int) -> None:
        """The background has been made from this one of the rooms that `recall` was given."""
        if index < self._recalled:
            self._use(index)

    def _use(self, index: int) -> None:
        self._current, self.has_room = index, True
        self._order.sort(key=lambda it: it != index)

    def remember(self) -> None:
        if not len(self._rooms):
            return
        copy_to(self._rooms[self._current], self._background)
        self._use(self._current)
        self.carrier.forget_people()

    def renew(self, was_dim: bool, has_moved: bool) -> bool:
        """Returns whether someone may have come unseen, and now shows against a remembered room.

        No remembered room fits a new light everywhere. So otherwise it is trusted only where people were.
        """
        last, was_unwatched = self._order[0], was_dim or has_moved
        self._follow_shift(self._rooms[last])
        index, fit = best_fit(self._rooms, self._picture) or (self._order[-1], None)
        if not (fit or has_moved) and was_dim and (fit := fit_room(self._rooms[last], self._picture, True)):
            index = last
        self._current = index
        if fit and was_unwatched:
            start_from(self._rooms[index], fit.tones, self._picture, self._background)
        else:
            if has_moved:
                self.carrier.forget_people()
            self.carrier.carry(self._rooms[index if fit else last])
        self._background.still.fill(0)
        return fit is not None and was_unwatched

    def _follow_shift(self, room: Room) -> None:
        across, down = self._shifts.between(room[0], self._picture[0])
        if not (across or down):
            return
        trial = self._background.means[-1].reshape(room.shape)  # The background is about to be made anew.
        trial[:] = room
        shift_room(trial, across, down)
        if fit_room(trial, self._picture):
            for each in self._rooms:
                shift_room(each, across, down)
