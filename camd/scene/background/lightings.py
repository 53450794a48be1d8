"""The room under each of its few lightings, so that a change of light makes nobody part of the background.

While the picture is steady, the background is copied to that lighting's room. When the light has changed or
the camera has moved, and all is steady again, the background is made anew from those rooms.
"""

from collections.abc import Sequence

import numpy as np

from camd.memory.arena import Arena
from camd.scene.background.carrying import Carrier
from camd.scene.background.empty_room import Room, start_from
from camd.scene.background.fitting import UNKNOWN_LUMA, best_fit, fit_room
from camd.scene.background.model import Background
from camd.scene.background.shifts import Shifts, shift_room

MAX_LIGHTINGS = 4  # day, lamp, infrared and one more


class Lightings:
    def __init__(
        self, arena: Arena, picture: Room, background: Background, carrier: Carrier, shifts: Shifts
    ) -> None:
        self.carrier = carrier
        self.has_room = False
        self._rooms = arena.buffer("lightings", (MAX_LIGHTINGS, *picture.shape))
        self._picture, self._background, self._shifts = picture, background, shifts
        self._order = list(range(MAX_LIGHTINGS))
        """The rooms, from the one that was last in use."""
        self._current = 0
        """The room that the background is copied to."""

    def recall(self, rooms: Sequence[Room]) -> np.ndarray:
        """Takes those of an earlier run, the latest first, and returns its copies."""
        self._current = count = min(len(rooms), MAX_LIGHTINGS - 1)
        for index in range(count):
            self._rooms[index] = rooms[index]
        return self._rooms[:count]

    def use(self, index: int) -> None:
        """This room is the one that the background now shows."""
        self._current, self.has_room = index, True
        self._order.sort(key=lambda it: it != index)

    def remember(self) -> None:
        room = self._rooms[self._current]
        room[:] = self._background.means[0].reshape(room.shape)
        np.maximum(room[0], UNKNOWN_LUMA + 1, out=room[0])
        self.use(self._current)
        self.carrier.forget_people()

    def renew(self, was_dim: bool, has_moved: bool) -> bool:
        """Returns whether someone may have come unseen, and now shows against a remembered room.

        An older room lacks what has been put down since. So otherwise it is trusted only where people were.
        """
        last, was_unwatched = self._order[0], was_dim or has_moved
        self._follow_shift(self._rooms[last])
        index, fit = best_fit(self._rooms, self._picture) or (self._order[-1], None)
        self._current = index
        if fit and (index == last or was_unwatched):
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
