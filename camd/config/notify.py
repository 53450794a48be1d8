"""The [[notify]] tables: whom to tell, of what, and how soon."""

import re
from typing import Literal

from camd.config.section import Seconds, Section
from camd.events import AlertType

MAX_CONTACTS = 16
NTFY_ADDRESS = re.compile(
    r"ntfy(?P<secure>s?)://(?P<login>[^/@?]+@)?(?P<host>[^/@?]+)/(?P<topic>[\w-]{1,64})/?"
    r"(?:\?(?!.*mode=cloud)(?P<query>.*))?",
    re.ASCII,
)
"""One topic on a named server, as pairing makes it."""

DEFAULT_ALERTS: tuple[AlertType, ...] = (
    "fall",
    "inactivity",
    "camera",
    "tamper",
    "trespass",
    "loitering",
    "line",
)
"""Calls for help and notices go with falls."""


class Contact(Section, frozen=True):
    url: str
    """An [Apprise](https://github.com/caronc/apprise) address, which is a secret."""
    name: str = ""
    """Says who answered. If empty, `Contact 1` and so on."""
    alerts: tuple[AlertType, ...] = DEFAULT_ALERTS
    """What they are told of. `fall` includes `help` and `notice`."""
    after_s: Seconds = 0.0
    """Tell them only if the alert is still open and unanswered by then. Whoever has the shortest wait is
    told at once."""
    picture: bool | Literal["silhouette"] = False
    """True or `"silhouette"` attaches a snapshot, and lets them ask for another."""

    @property
    def sees_only_shapes(self) -> bool:
        return self.picture == "silhouette"

    def __repr__(self) -> str:
        return f"Contact({self.name!r})"
