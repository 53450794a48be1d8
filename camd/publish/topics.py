"""Where each message goes."""

from typing import get_args
from urllib.parse import quote

from camd.events import EventType

HOMES = "camd/homes/board"
"""Where boards hear of each other, whatever their prefix. No camera has a topic whose level is `board`."""


def topic_level(name: str) -> str:
    """A name as exactly one level of a topic. Different names give different levels."""
    return "".join(quote(c, safe="") if c in "/+#%" or not c.isprintable() else c for c in name)


class Topics:
    def __init__(self, prefix: str, camera: str) -> None:
        self.base = f"{prefix}/{topic_level(camera)}"
        self.status = f"{self.base}/status"
        self.state = f"{self.base}/state"
        self.stats = f"{self.base}/stats"
        self.track = f"{self.base}/track"
        self.set_armed = f"{self.base}/armed/set"
        self.acknowledge = f"{self.base}/acknowledge/set"
        self.help, self.ok = f"{self.base}/help/set", f"{self.base}/ok/set"
        self.set_pause, self.set_away = f"{self.base}/pause/set", f"{self.base}/away/set"
        self.test = f"{self.base}/test/set"
        self.snapshot = f"{self.base}/snapshot"

    def alert(self, kind: str) -> str:
        """A notice needs no answer, so it must not reach those who ring at every `alert/#`."""
        return f"{self.base}/notice" if kind == "notice" else f"{self.base}/alert/{kind}"

    def published(self) -> list[str]:
        alerts = [self.alert(kind) for kind in get_args(EventType) if kind != "track"]
        return [self.status, self.state, self.stats, self.track, self.snapshot, *alerts]
