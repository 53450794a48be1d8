"""Makes one message of an outage that several boards would each tell to the same contact.

Each board lists what it has yet to send. The first by name sends for all, and says so once it has arrived.
"""

from collections import deque
from collections.abc import Mapping, Sequence

import msgspec

MAX_WAITING, MAX_SENT = 64, 256
SAME_START_S = 300.0  # chosen: each board knows the start of a power cut to within two minutes


class Errand(msgspec.Struct, frozen=True):
    """One message that waits for one contact. The first three are digests."""

    id: str
    contact: str
    news: str
    place: str
    since: float = 0.0
    """The Unix time at which camd went off, if that is the news."""

    def goes_with(self, other: "Errand") -> bool:
        is_same = (self.contact, self.news) == (other.contact, other.news)
        return is_same and abs(self.since - other.since) < SAME_START_S


class Post(msgspec.Struct, frozen=True, omit_defaults=True):
    waiting: tuple[Errand, ...] = ()
    sent: tuple[str, ...] = ()
    """The ids of other boards' errands that this one has done."""


class Joint:
    def __init__(self, board: str = "", home: str = "", off_since: float | None = None) -> None:
        self.board, self.home, self.off_since = board, home, off_since
        self.waiting: Sequence[Errand] = ()
        self.sent: deque[str] = deque(maxlen=MAX_SENT)
        self.has_others = False
        self._posts: Mapping[str, Post] = {}

    @property
    def post(self) -> Post:
        return Post(tuple(self.waiting[:MAX_WAITING]), tuple(self.sent))

    def hear(self, posts: Mapping[str, Post], has_others: bool) -> None:
        """`posts` are those of the boards in touch, by name. `has_others` if there are any to wait for."""
        self._posts, self.has_others = posts, has_others
        wanted = {it.id for post in posts.values() for it in post.waiting}
        self.sent = deque((it for it in self.sent if it in wanted), MAX_SENT)

    def is_done(self, errand: Errand) -> bool:
        return errand.id in self.sent or any(errand.id in it.sent for it in self._posts.values())

    def is_anothers(self, errand: Errand) -> bool:
        return any(board < self.board for board, _ in self._like(errand))

    def along_with(self, errand: Errand) -> list[Errand]:
        return [it for _, it in self._like(errand)]

    def _like(self, errand: Errand) -> list[tuple[str, Errand]]:
        theirs = ((board, it) for board, post in sorted(self._posts.items()) for it in post.waiting)
        return [(board, it) for board, it in theirs if it.goes_with(errand) and not self.is_done(it)]
