"""What passes between the daemon and the process that sends, one JSON object to a line."""

from typing import Literal

import msgspec

Urgency = Literal["ring", "high", "normal"]


class Message(msgspec.Struct, frozen=True):
    title: str
    body: str
    urgency: Urgency
    token: str | None = None
    """What its button sends back. With None there is no button."""


class Job(msgspec.Struct, frozen=True):
    url: str
    message: Message | None = None
    """With None, the address is only read, and nothing is sent."""
    picture: str | None = None
    """A JPEG's path."""
    typed: bool = False
    """The address came from a form, so it may name nothing on this machine."""
    number: int = 0


class ReplyTopic(msgspec.Struct, frozen=True):
    """Where an ntfy button publishes."""

    url: str
    authorization: str | None
    verify: bool


class Result(msgspec.Struct, frozen=True):
    number: int = 0
    error: str | None = None
    """In camd's own words, since Apprise's quote the address."""
    service: str | None = None
    replies: ReplyTopic | None = None
