"""The child process that holds Apprise, which would add 45 MiB to the daemon for good.

Each job has a thread, so that a slow service holds up no other. It ends when its input does.
"""

import base64
import io
import json
import logging
import os
import re
import sys
import threading
from functools import partial
from typing import Any, BinaryIO

import apprise
import msgspec

from camd.notify.causes import cause_in
from camd.notify.jobs import Job, Message, ReplyTopic, Result
from camd.runtime.child import ignore_stop_signals, take_stdout
from camd.runtime.worker import Worker

BUTTON = "I'm on it"
UNKNOWN = "Apprise does not understand this address, or lacks a package for its service"
# By service: the name of its setting, and its value at each urgency that is above the usual.
PRIORITIES: dict[str, tuple[str, dict[str, str]]] = {
    "NotifyNtfy": ("priority", {"ring": "max", "high": "high"}),
    "NotifyPushover": ("priority", {"ring": "2", "high": "1"}),
    "NotifyGotify": ("priority", {"ring": "10", "high": "8"}),
    "NotifyProwl": ("priority", {"ring": "2", "high": "1"}),
    "NotifyJoin": ("priority", {"ring": "2", "high": "1"}),
    "NotifyPushSafer": ("priority", {"ring": "2", "high": "1"}),
    "NotifyBark": ("level", {"ring": "critical", "high": "timeSensitive"}),
}
_FILE_OPTION = re.compile(r"template|file$|^pgp")
_LOCAL_SCHEMES = frozenset(
    {"syslog", "dbus", "kde", "qt", "glib", "gio", "gnome", "macosx", "windows", "blink1"}
)
_ASSET = apprise.AppriseAsset(app_id="camd", app_desc="camd", async_mode=False)
_loading, _answering = threading.Lock(), threading.Lock()


def carry_out(job: Job) -> Result:
    with _loading:  # Apprise finds its plugins at the first use.
        options = apprise.plugins.url_to_dict(job.url.strip())
        if options and job.typed and _reaches_this_machine(options):
            return Result(error="an address that names a file or a program here must go in the settings file")
        if not options or (service := _service(options)) is None:
            return Result(error=UNKNOWN)
    found = Result(service=str(service.service_name))
    if type(service).__name__ == "NotifyNtfy":
        if not service.topics:
            return Result(error="the address needs a topic of up to 64 letters, digits, - and _")
        found = Result(service=found.service, replies=_reply_topic(service))
    if job.message is None:
        return found
    options = options | _extras(service, options, job.message, found.replies)
    error = _send(options, job.message, job.picture)
    if error and job.picture:  # A server may refuse attachments, and the words matter more.
        error = _send(options, job.message, None)
    return msgspec.structs.replace(found, error=error)


def _service(options: dict[str, Any]) -> Any:
    return apprise.Apprise.instantiate(dict(options), asset=_ASSET)


def _reaches_this_machine(options: dict[str, Any]) -> bool:
    return options["schema"] in _LOCAL_SCHEMES or any(map(_FILE_OPTION.search, options.get("qsd", ())))


def _ntfy_server(service: Any) -> str:
    if service.mode == "cloud":
        return str(service.cloud_notify_url)
    port = f":{service.port}" if service.port else ""
    return f"{'https' if service.secure else 'http'}://{service.host}{port}"


def _reply_topic(service: Any) -> ReplyTopic:
    authorization = None
    if service.auth == "token":
        authorization = f"Bearer {service.token}"
    elif service.user:
        login = f"{service.user}:{service.password or ''}"
        authorization = f"Basic {base64.b64encode(login.encode()).decode()}"
    url = f"{_ntfy_server(service)}/{service.topics[0][:58]}-reply"
    return ReplyTopic(url, authorization, bool(service.verify_certificate))


def _extras(
    service: Any, options: dict[str, Any], message: Message, replies: ReplyTopic | None
) -> dict[str, Any]:
    extras: dict[str, Any] = {}
    name, values = PRIORITIES.get(type(service).__name__, ("", {}))
    if message.urgency in values and name not in options["qsd"]:
        extras[name] = values[message.urgency]
    if replies:
        extras["include_image"] = "avatar_url" in options  # The phone would fetch Apprise's logo.
        if message.token:
            request = {"method": "POST", "url": replies.url, "body": message.token}
            extras["actions"] = json.dumps([{"action": "http", "label": BUTTON, "clear": True, **request}])
    return extras


def _send(options: dict[str, Any], message: Message, picture: str | None) -> str | None:
    service, said = _service(options), io.StringIO()
    service.logger = logging.Logger("apprise", logging.DEBUG)  # Its own, as other jobs log meanwhile.
    service.logger.addHandler(handler := logging.StreamHandler(said))
    handler.addFilter(
        lambda record: record.levelno > logging.INFO or "exception" in record.getMessage()[:20].lower()
    )
    service.logger.trace = service.logger.deprecate = service.logger.debug  # Apprise's own levels
    sent = apprise.Apprise(service, asset=_ASSET).notify(
        message.body,
        message.title,
        notify_type=apprise.NotifyType.INFO if message.urgency == "normal" else apprise.NotifyType.FAILURE,
        body_format=apprise.NotifyFormat.TEXT,
        attach=picture,
    )
    return None if sent else cause_in(said.getvalue())


def _answer(job: Job, output: BinaryIO) -> None:
    try:
        result = carry_out(job)
    except Exception as error:  # There are over a hundred plugins, and the daemon waits for an answer.
        result = Result(error=f"Apprise failed with {type(error).__name__}")
    with _answering:
        output.write(msgspec.json.encode(msgspec.structs.replace(result, number=job.number)) + b"\n")
        output.flush()


def main() -> None:
    ignore_stop_signals()  # A stopping daemon still has notifications to send.
    output = take_stdout()
    apprise.plugins.url_to_dict("json://localhost")  # Loads the plugins while the first job is awaited.
    for line in sys.stdin.buffer:
        Worker("send", partial(_answer, msgspec.json.decode(line, type=Job), output), retry=False).start()
    os._exit(0)
