"""The [[notify]] tables: whom to tell, of what, and how soon."""

from camd.config.section import Seconds, Section
from camd.events import AlertType

MAX_CONTACTS = 16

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
    picture: bool = False

    def __repr__(self) -> str:
        return f"Contact({self.name!r})"
