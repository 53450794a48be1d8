"""Errors as the page shows them. The log keeps the settings' keys and the technical advice."""

import re
from typing import Any

from camd.config.mistakes import is_declared

ADVICE = {
    r"^(picamera|jetson):\d*: ": "",
    r"(?<=from )(picamera|jetson):\d*(?=: )": "the camera module",
    r"picamera2 does not load.*": "no Raspberry Pi camera can be used here. Choose another camera",
    r"; `rpicam-hello.*": "",
    r"this is a USB camera\. .*": "this is a USB camera. Choose it among those that are plugged in",
    r"it does not open: .*": "it does not open. Another program may be using it",
    r"gst-launch-1\.0 .*": "the Jetson camera does not start. Check its cable",
}
NAMES = {
    "camera.name": "the camera's name",
    "camera.place": "the room's name",
    "camera.source": "the camera's address",
    "camera.ca_file": "the camera's certificate file",
    "camera.password_file": "the camera's password file",
    "mqtt.url": "the broker's address",
    "mqtt.ca_file": "the broker's certificate file",
    "notify": "the list of contacts",
    "notify.name": "the contact's name",
    "notify.url": "the contact's address",
    "notify.after_s": "the contact's wait",
    "service.heartbeat_url": "the heartbeat's address",
    "home.name": "the home's name",
    "home.morning": "the morning message's time",
    "home.phone": "the resident's number",
    "evidence.quota_mib": "the space for pictures",
    "web.password_file": "a file for the password",
    "zone": "another zone or resting place",
    "line": "another line",
}
_PART = r"[a-z_]+(?:\[\d+\])?"
# Not within a quoted name, a host name or a path. A bare word is a key only where it starts a message.
_KEY = re.compile(
    rf'"[^"]*"|^\s*notify(?=:)|(?<![\w./@-])(?=[a-z_]+[.\[]\w){_PART}(?:\.{_PART})*(?![\w/-]|\.\w|:\d)', re.M
)


def in_plain_words(message: str) -> str:
    for technical, plain in ADVICE.items():
        message = re.sub(technical, plain, message, flags=re.S)
    return _KEY.sub(_name, message)


def with_plain_errors(value: Any, key: str = "") -> Any:
    """A copy of an answer, with each text that is called an error or a reason in plain words."""
    if isinstance(value, dict):
        return {name: with_plain_errors(it, name) for name, it in value.items()}
    if isinstance(value, list):
        return [with_plain_errors(it) for it in value]
    return in_plain_words(value) if isinstance(value, str) and key.endswith(("error", "reason")) else value


def _name(match: re.Match[str]) -> str:
    key = re.sub(r"\[\d+\]", "", match[0].strip()).removeprefix("room.")
    if not is_declared(tuple(key.split("."))):
        return match[0]
    name = NAMES.get(key) or f"the setting for {re.sub(r'_s$', '', key.rpartition('.')[2]).replace('_', ' ')}"
    return name[0].upper() + name[1:] if match.start() == 0 else name
