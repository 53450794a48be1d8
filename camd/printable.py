"""Text from outside, made safe for a terminal or a log."""

import json
import re

# Control characters, line breaks, bidi overrides and halves of a surrogate pair.
_NOT_IN_A_LINE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def is_one_line(text: str) -> bool:
    """For names. `str.isprintable` also refuses the spaces and joiners that many languages and emoji need."""
    return not _NOT_IN_A_LINE.search(text)


def printable(text: str) -> str:
    """Control characters, line breaks and bidi overrides become escapes, such as \\x1b."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def printable_lines(text: str) -> str:
    """For a table or a traceback, whose line breaks are its own."""
    return "\n".join(map(printable, text.split("\n")))


def printable_json(text: str) -> str:
    """JSON that reads back the same. Encoders escape only the first 32 control characters."""
    return re.sub(r"[^\n -~]", lambda it: it[0] if it[0].isprintable() else json.dumps(it[0])[1:-1], text)
