"""What particular services need beyond Apprise's defaults. Only the process that sends imports it."""

import base64
import json
import re
import sys
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

import requests

from camd.notify.jobs import Message, ReplyTopic, Server

# By service: the name of its setting, and its value at each urgency that is above the usual.
PRIORITIES: dict[str, tuple[str, dict[str, str]]] = {
    "Ntfy": ("priority", {"ring": "max", "high": "high"}),
    "Pushover": ("priority", {"ring": "2", "high": "1"}),
    "Gotify": ("priority", {"ring": "10", "high": "8"}),
    "Prowl": ("priority", {"ring": "2", "high": "1"}),
    "Join": ("priority", {"ring": "2", "high": "1"}),
    "PushSafer": ("priority", {"ring": "2", "high": "1"}),
    "Bark": ("level", {"ring": "critical", "high": "timeSensitive"}),
}
PUSHOVER_REPEAT_S = 30
PUSHOVER_OPEN_S, PUSHOVER_OTHER_S = 1500, 120
"""How long it rings: for an open alert, the 50 repeats that Pushover allows."""


def kind_of(service: Any) -> str:
    return type(service).__name__.removeprefix("Notify")


def takes_clips(service: Any) -> bool:
    """Apprise drops a file that a service does not take, and would send the words alone."""
    types = getattr(service, "attach_supported_mime_type", "")
    return bool(service.attachment_support and re.match(types, "video/mp4"))


def server_of(service: Any) -> Server | None:
    """None where a check might try the wrong place, and so warn for ever."""
    if kind_of(service) == "Email":
        return Server(service.smtp_host, service.port)
    if not (url := _web_address(service)) or not (parts := urlsplit(url)).hostname:
        return None
    port = parts.port or (443 if parts.scheme == "https" else 80)
    if kind_of(service) == "Ntfy":
        return Server(parts.hostname, port, url, _authorization(service), bool(service.verify_certificate))
    is_proxied = requests.utils.select_proxy(url, requests.utils.get_environ_proxies(url))
    return None if is_proxied else Server(parts.hostname, port)


def reply_topic(service: Any) -> ReplyTopic:
    url = f"{_web_address(service)}/{service.topics[0][:58]}-reply"
    return ReplyTopic(url, _authorization(service), bool(service.verify_certificate))


def body_of(service: Any, message: Message) -> str:
    if not message.call:
        return message.body
    if kind_of(service) == "Ntfy" and service.click == _call_link(message.call):
        return f"{message.body} Tap to call the resident."
    return f"{message.body} The resident's number is {message.call}."


def options_for(
    service: Any, options: dict[str, Any], message: Message, replies: ReplyTopic | None
) -> dict[str, Any]:
    """Whatever the address itself sets stays as it is."""
    extras: dict[str, Any] = {}
    name, values = PRIORITIES.get(kind_of(service), ("", {}))
    if message.urgency in values:
        extras[name] = values[message.urgency]
    if kind_of(service) == "Pushover":
        extras["interval" if "interval" in service.template_args else "retry"] = PUSHOVER_REPEAT_S
        extras["expire"] = PUSHOVER_OPEN_S if message.tag else PUSHOVER_OTHER_S
    if replies and message.call:
        extras["click"] = _call_link(message.call)
    extras = {name: value for name, value in extras.items() if name not in options["qsd"]}
    if replies:
        extras["include_image"] = "avatar_url" in options  # The phone would fetch Apprise's logo.
        request = {"action": "http", "method": "POST", "url": replies.url}
        buttons = [{"label": it.label, "body": it.token, "clear": it.clears} for it in message.buttons]
        if buttons:
            extras["actions"] = json.dumps([request | it for it in buttons])
    return options | extras


def start_or_stop_ringing(service: Any, message: Message) -> None:
    """Pushover repeats an emergency until it is cancelled by its tag, of which Apprise knows nothing."""
    if kind_of(service) != "Pushover" or not message.tag:
        return
    if message.urgency == "ring":
        post = service._send
        service._send = lambda payload, *more, **named: post(payload | {"tags": message.tag}, *more, **named)
        return
    url = service.notify_url.replace("messages.json", f"receipts/cancel_by_tag/{message.tag}.json")
    with suppress(requests.RequestException):  # Then the message fails too, and both are tried again.
        requests.post(url, {"token": service.token}, timeout=service.request_timeout)


def lacks_chat(service: Any) -> bool:
    """Telegram tells who wrote to a bot for only a day afterwards, so camd has to remember."""
    return kind_of(service) == "Telegram" and service.detect_owner and not service.targets


def _web_address(service: Any) -> str | None:
    if kind_of(service) == "Ntfy" and service.mode == "cloud":
        return str(service.cloud_notify_url)
    if not hasattr(sys.modules[type(service).__module__], "requests"):
        return None
    names_host = ["{host}" in template for template in service.templates]
    if kind_of(service) == "Ntfy" or all(names_host):
        port = f":{service.port}" if service.port else ""
        return f"{'https' if service.secure else 'http'}://{service.host}{port}"
    fixed = re.match(r"https://[\w.-]+/", str(getattr(service, "notify_url", "")))
    return fixed[0] if fixed and not any(names_host) else None


def _authorization(service: Any) -> str | None:
    if service.auth == "token":
        return f"Bearer {service.token}"
    if not service.user:
        return None
    login = f"{service.user}:{service.password or ''}"
    return f"Basic {base64.b64encode(login.encode()).decode()}"


def _call_link(number: str) -> str:
    """Apprise would turn a + into %2B. It leaves RFC 2047 alone, which ntfy decodes."""
    digits = re.sub(r"\D", "", number.replace("(0)", "") if number.startswith("+") else number)
    return f"=?UTF-8?Q?tel:=2B{digits}?=" if number.startswith("+") else f"tel:{digits}"
