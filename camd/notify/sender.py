"""The child process that holds Apprise, which would add 45 MiB to the daemon for good.

Each job has a thread, so that a slow service holds up no other. It ends when its input does.
"""

import io
import logging
import os
import re
import sys
import threading
import time
from functools import partial
from typing import Any, BinaryIO

import apprise
import msgspec
from apprise.attachment.memory import AttachMemory
from apprise.utils.parse import parse_list
from msgspec.structs import replace

from camd.notify import services
from camd.notify.causes import UNEXPLAINED, cause_in, is_lasting, is_throttled
from camd.notify.jobs import Job, Message, Result
from camd.runtime.child import ignore_stop_signals, take_stdout
from camd.runtime.worker import Worker

UNKNOWN = "Apprise does not understand this address, or lacks a package for its service"
NO_CHAT = "the Telegram bot knows no chat yet; write to it once, or add the chat's id to the address"
RECIPIENT_PAUSES_S = (1.0, 2.0)
"""Before trying again those of an address's recipients that failed while others did not."""
_FILE_OPTION = re.compile(r"template|file$|^pgp")
_LOCAL_SCHEMES = frozenset(
    {"syslog", "dbus", "kde", "qt", "glib", "gio", "gnome", "macosx", "windows", "blink1"}
)
_ASSET = apprise.AppriseAsset(app_id="camd", app_desc="camd", async_mode=False)
_loading, _answering = threading.Lock(), threading.Lock()

Options = dict[str, Any]


def carry_out(job: Job) -> Result:
    with _loading:  # Apprise finds its plugins at the first use.
        options = apprise.plugins.url_to_dict(job.url.strip())
        if options and job.typed and _reaches_this_machine(options):
            return Result(error="an address that names a file or a program here must go in the settings file")
        if not options or (service := _service(options)) is None:
            return Result(error=UNKNOWN)
    is_ntfy = services.kind_of(service) == "Ntfy"
    if is_ntfy and not service.topics:
        return Result(error="the address needs a topic of up to 64 letters, digits, - and _")
    found = Result(
        service=str(service.service_name),
        replies=services.reply_topic(service) if is_ntfy else None,
        server=services.server_of(service),
        takes_clips=services.takes_clips(service),
    )
    if job.chat is not None and services.lacks_chat(service):
        said = _listen_to(service)
        if not (chat := job.chat or service.detect_bot_owner()):
            cause = cause_in(said.getvalue())
            return replace(found, error=NO_CHAT if cause == UNEXPLAINED else cause)
        found, options = replace(found, chat=str(chat)), options | {"targets": [str(chat)]}
    if job.message is None:
        return found
    options = services.options_for(service, options, job.message, found.replies)
    return _Delivery(job, job.message).to_all(_one_for_each_recipient(options), found)


class _Delivery:
    def __init__(self, job: Job, message: Message) -> None:
        self._job, self._message, self._count = job, message, 0

    def to_all(self, recipients: list[Options], found: Result) -> Result:
        """It fails only if all do. Otherwise one dead mailbox would send the others mail without end."""
        failed = self._failures(recipients)
        if len(failed) == len(recipients):
            return replace(found, error=failed[0][1], messages=self._count)
        for pause in RECIPIENT_PAUSES_S:
            if failed:
                time.sleep(pause)
                failed = self._failures([options for options, _ in failed])
        warning = f"{len(failed)} of its {len(recipients)} recipients missed the last message"
        return replace(found, messages=self._count, warning=f"{warning}: {failed[0][1]}" if failed else None)

    def _failures(self, recipients: list[Options]) -> list[tuple[Options, str]]:
        return [(options, error) for options in recipients if (error := self._to_one(options))]

    def _to_one(self, options: Options) -> str | None:
        job, message, error = self._job, self._message, None
        if file := AttachMemory(job.jpeg, "picture.jpg", "image/jpeg") if job.jpeg else job.file:
            error = self._try(options, message, file)
            if not error or is_throttled(error):  # A second request would only be refused too.
                return error
        if message.without_file == "":
            return None if not error or is_lasting(error) else error
        # A server may refuse attachments, and the words matter more.
        return self._try(options, replace(message, body=message.without_file or message.body), None)

    def _try(self, options: Options, message: Message, file: object) -> str | None:
        error = _send(options, message, file)
        self._count += not error or (file is not None and is_lasting(error))  # ntfy counts a refused file.
        return error


def _service(options: Options) -> Any:
    return apprise.Apprise.instantiate(dict(options), asset=_ASSET)


def _reaches_this_machine(options: Options) -> bool:
    return options["schema"] in _LOCAL_SCHEMES or any(map(_FILE_OPTION.search, options.get("qsd", ())))


def _one_for_each_recipient(options: Options) -> list[Options]:
    """A service's length is the number of requests that it makes."""
    targets = options.get("targets")
    if not isinstance(targets, list) or len(whole := _service(options) or ()) < 2:
        return [options]
    each = [options | {"targets": [it]} for it in dict.fromkeys(parse_list(targets))]
    is_same = len(each) == len(whole) and all(len(_service(it) or ()) == 1 for it in each)
    return each if is_same else [options]


def _listen_to(service: Any) -> io.StringIO:
    said = io.StringIO()
    service.logger = logging.Logger("apprise", logging.DEBUG)  # Its own, as other jobs log meanwhile.
    service.logger.addHandler(handler := logging.StreamHandler(said))
    handler.addFilter(
        lambda record: record.levelno > logging.INFO or "exception" in record.getMessage()[:20].lower()
    )
    service.logger.trace = service.logger.deprecate = service.logger.debug  # Apprise's own levels
    return said


def _send(options: Options, message: Message, file: Any) -> str | None:
    said = _listen_to(service := _service(options))
    services.start_or_stop_ringing(service, message)
    sent = apprise.Apprise(service, asset=_ASSET).notify(
        services.body_of(service, message),
        message.title,
        notify_type=apprise.NotifyType.INFO if message.urgency == "normal" else apprise.NotifyType.FAILURE,
        body_format=apprise.NotifyFormat.TEXT,
        attach=file,
    )
    return None if sent else cause_in(said.getvalue())


def _answer(job: Job, output: BinaryIO) -> None:
    try:
        # Apprise gives parts of an address as subclasses of str, which msgspec does not take.
        line = msgspec.json.encode(replace(carry_out(job), number=job.number), enc_hook=str)
    except Exception as error:  # There are over a hundred plugins, and the daemon waits for an answer.
        line = msgspec.json.encode(Result(job.number, f"Apprise failed with {type(error).__name__}"))
    with _answering:
        output.write(line + b"\n")
        output.flush()


def main() -> None:
    ignore_stop_signals()  # A stopping daemon still has notifications to send.
    output = take_stdout()
    apprise.plugins.url_to_dict("json://localhost")  # Loads the plugins while the first job is awaited.
    for line in sys.stdin.buffer:
        Worker("send", partial(_answer, msgspec.json.decode(line, type=Job), output), retry=False).start()
    os._exit(0)
