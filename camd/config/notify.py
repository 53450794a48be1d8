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
    """An Apprise address. It is a secret."""
    name: str = ""
    alerts: tuple[AlertType, ...] = DEFAULT_ALERTS
    after_s: Seconds = 0.0
    picture: bool | Literal["silhouette"] = False

    @property
    def sees_only_shapes(self) -> bool:
        return self.picture == "silhouette"

    def __repr__(self) -> str:
        return f"Contact({self.name!r})"
