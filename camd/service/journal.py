"""Log records as safe lines, and as journal entries with fields, for `journalctl CAMD_TYPE=fall`."""

import logging
import os
from collections.abc import Callable

from camd.printable import printable, printable_lines

EVENT_FIELDS = ("camera", "type", "state", "incident", "track", "zone")
_PRIORITIES = ((logging.CRITICAL, 2), (logging.ERROR, 3), (logging.WARNING, 4), (logging.INFO, 6))
_DEBUG_PRIORITY = 7


class PrintableFormatter(logging.Formatter):
    """A record is one line, so that no name or payload can forge another. Only a traceback adds more."""

    def formatMessage(self, record: logging.LogRecord) -> str:
        return printable(super().formatMessage(record))

    def format(self, record: logging.LogRecord) -> str:
        return printable_lines(super().format(record))


class JournalHandler(logging.Handler):
    """A record logged with `extra={"event": event}` carries that event's fields."""

    def __init__(self, send: Callable[..., object]) -> None:
        super().__init__()
        self._send = send

    def emit(self, record: logging.LogRecord) -> None:
        event = getattr(record, "event", None)
        values = {name: getattr(event, name, None) for name in EVENT_FIELDS}
        values |= {name: printable(value) for name, value in values.items() if isinstance(value, str)}
        try:
            self._send(
                self.format(record).encode(errors="backslashreplace").decode(),
                PRIORITY=next((p for level, p in _PRIORITIES if record.levelno >= level), _DEBUG_PRIORITY),
                SYSLOG_IDENTIFIER="camd",
                LOGGER=record.name,
                CODE_FILE=record.pathname,
                CODE_LINE=record.lineno,
                CODE_FUNC=record.funcName,
                **{f"CAMD_{name.upper()}": value for name, value in values.items() if value is not None},
            )
        except Exception:  # Logging must never stop the frame loop.
            self.handleError(record)


def log_to_journal() -> None:
    """Where standard error is the journal, replace its handler, keeping the formatter and the filters."""
    try:
        from_systemd, stream = os.environ.get("JOURNAL_STREAM"), os.fstat(2)
        # The variable is inherited by children whose output goes elsewhere.
        if from_systemd != f"{stream.st_dev}:{stream.st_ino}":
            return
        from systemd.journal import send
    except (OSError, ImportError):
        return
    root = logging.getLogger()
    for old in [handler for handler in root.handlers if isinstance(handler, logging.StreamHandler)]:
        new = JournalHandler(send)
        new.formatter, new.filters = old.formatter, old.filters
        root.removeHandler(old)
        root.addHandler(new)
