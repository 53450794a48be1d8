"""Tells the contacts that boards are lost, and that they are back.

Boards that are in touch and have the same contacts take turns by name, and none repeats what one has told.
"""

from collections.abc import Sequence

from camd.home.boards import Boards
from camd.home.notices import Notice
from camd.home.reports import BoardReport, Word
from camd.phrases import listed, the

# Chosen.
TURN_S = 10.0  # The first turn comes after this too, so that boards that go together are one notice.
START_S = 120.0  # After a power cut, some boards start later than others.
BACK_S = 120.0  # for how long the others are shown that a return has been told


class Losses:
    def __init__(self, boards: Boards) -> None:
        self._boards = boards
        self._waited_s: dict[Word, float] = {"lost": 0.0, "back": 0.0}
        self._back: dict[str, float] = {}
        """Seconds since each return was told."""

    @property
    def told(self) -> dict[str, Word]:
        told: dict[str, Word] = dict.fromkeys(self._back, "back")
        return told | {name: "lost" for name, it in self._boards.members.items() if it.is_told_lost}

    def turn(self, step: float, contacts: str) -> list[Notice]:
        boards, notices = self._boards, []
        self._back = {name: age + step for name, age in self._back.items() if age < BACK_S}
        peers = {name: it for name, it in boards.in_touch.items() if it.contacts == contacts}
        turn_s = TURN_S * (1 + sum(name < boards.name for name in peers))
        for word in self._waited_s:
            for name in self._untold(word):
                if any(self._has_told(it, name, word) for it in peers.values()):
                    self._note(name, word)
            untold = self._untold(word)
            self._waited_s[word] = self._waited_s[word] + step if untold else 0.0
            if untold and self._waited_s[word] >= turn_s:
                notices.append(self._notice(untold, word))
                self._waited_s[word] = 0.0
                for name in untold:
                    self._note(name, word)
        return notices

    def _untold(self, word: Word) -> list[str]:
        boards = self._boards
        if word == "back":
            return [name for name in boards.in_touch if boards.members[name].is_told_lost]
        members = boards.members.items() if boards.running_s >= START_S else ()
        return [name for name, it in members if it.is_lost and not it.is_told_lost]

    def _has_told(self, peer: BoardReport, name: str, word: Word) -> bool:
        """That this board is back is the same news as that the others are, seen from the other side."""
        return peer.told.get(name) == word or peer.told.get(self._boards.name) == word == "back"

    def _note(self, name: str, word: Word) -> None:
        self._boards.members[name].is_told_lost = word == "lost"
        if word == "back":
            self._back[name] = 0.0
        else:
            self._back.pop(name, None)

    def _notice(self, names: Sequence[str], word: Word) -> Notice:
        boards = self._boards
        lost = [name for name, it in boards.members.items() if it.is_lost]
        if word == "back":
            text = f"camd hears from {self._places(names)} again."
            text += f" It still does not from {self._places(lost)}." * bool(lost)
            return Notice(boards.name, "in-touch", text)
        text = (
            f"camd no longer hears from {self._places(lost)}, so a fall there may go untold. "
            "Check the power and the network. The other rooms are still watched."
        )
        return Notice(boards.name, "out-of-touch", text)

    def _places(self, names: Sequence[str]) -> str:
        rooms = (room for name in sorted(names) for room in self._boards.members[name].report.rooms)
        return listed([the(it.sighting.place) for it in rooms])
