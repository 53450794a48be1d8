"""What passes between the daemon and the process that sends, one JSON object to a line."""

from typing import Literal

import msgspec

Urgency = Literal["ring", "high", "normal"]


class Button(msgspec.Struct, frozen=True):
    label: str
    token: str
    """What it sends back."""
    clears: bool = True
    """Whether a press takes the notification off the phone."""


class Message(msgspec.Struct, frozen=True):
    title: str
    body: str
    urgency: Urgency
    buttons: tuple[Button, ...] = ()
    call: str | None = None
    """The resident's number."""
    tag: str | None = None
    """Names an alert that a service should keep ringing for, until a quieter message brings the same tag."""
    without_file: str | None = None
    """The body if its file is missing or refused. With None it is the same, and with "" nothing is sent."""


class Job(msgspec.Struct, frozen=True):
    url: str
    message: Message | None = None
    """With None, the address is only read, and nothing is sent."""
    file: str | None = None
    """The path of a picture or a clip."""
    jpeg: bytes | None = None
    """A picture that is on no disk."""
    typed: bool = False
    """The address came from a form, so it may name nothing on this machine."""
    chat: str | None = None
    """For a Telegram address that names none: the chat that was found before, or "" to look for it."""
    number: int = 0


class ReplyTopic(msgspec.Struct, frozen=True):
    """Where an ntfy button publishes."""

    url: str
    authorization: str | None
    verify: bool


class Server(msgspec.Struct, frozen=True):
    """Contacts for whom this is equal share a quota, and one check that it can be reached."""

    host: str
    port: int
    ntfy_url: str | None = None
    authorization: str | None = None
    verify: bool = True


class Result(msgspec.Struct, frozen=True):
    number: int = 0
    error: str | None = None
    """In camd's own words, since Apprise's quote the address."""
    service: str | None = None
    replies: ReplyTopic | None = None
    server: Server | None = None
    """None if the address does not tell."""
    takes_clips: bool = False
    chat: str | None = None
    messages: int = 0
    """How many the service may have counted."""
    warning: str | None = None
    """Why some of the address's recipients did not get a message that others did."""
