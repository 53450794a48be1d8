"""The [[notify]] tables: whom to tell, of what, and how soon."""

from typing import get_args

from camd.config.section import Seconds, Section
from camd.events import AlertType

MAX_CONTACTS = 16

ALERT_TYPES: tuple[AlertType, ...] = get_args(AlertType)


class Contact(Section, frozen=True):
    url: str
    """An Apprise address. It is a secret."""
    name: str = ""
    alerts: tuple[AlertType, ...] = ALERT_TYPES
    after_s: Seconds = 0.0
    picture: bool = False

    def __repr__(self) -> str:
        return f"Contact({self.name!r})"
