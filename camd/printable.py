"""Text from outside, made safe for a terminal or a log."""

import json
import re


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
