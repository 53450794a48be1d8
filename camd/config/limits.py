"""How much the settings may hold: far more than real ones do, and little enough to be read at once."""

import re

from camd.errors import SettingsError

MAX_FILE_BYTES = 1 << 20
MAX_TOKENS = 100_000
MAX_DEPTH = 16
MAX_WORD = 200
MAX_TEXT = 8192
MAX_ITEMS = 256
MAX_CORNERS = 2048
"""Of all the outlines in one list."""
MAX_OPTIONS = 1000
MAX_OVERRIDE_TEXT = 64 * 1024
"""Of all the overrides together."""

# Closing quotes are optional and repeats are bounded, so that no text makes this backtrack or hoard memory.
_BOUNDED_REPEAT = f"{{0,{MAX_TEXT + 1}}}"
_TOKEN = re.compile(
    rf'''"""((?:[^"\\]|\\[\s\S]|"(?!"")){_BOUNDED_REPEAT})"{{0,5}}'''
    rf"""|'''((?:[^']|'(?!'')){_BOUNDED_REPEAT})'{{0,5}}"""
    rf"""|"((?:[^"\\\n]|\\.){_BOUNDED_REPEAT})"?"""
    rf"""|'([^'\n]{_BOUNDED_REPEAT})'?"""
    r"""|(?P<word>[^ \t\n\[\]{},="'#]+)|#.*|[^ \t]"""
)


class PastLimit(SettingsError):
    """Its message quotes nothing of the text."""

    def __init__(self, fault: str, line: int) -> None:
        super().__init__(fault)
        self.line = line


def header_lines(text: str) -> list[int]:
    """Where each line that starts a table begins. Raises PastLimit for TOML that is not safe to parse.

    Parsers take quadratic time over a dotted key, recurse into brackets, and raise at a long number.
    """
    headers, line_start, starts_line = [], 0, True
    count = depth = dots = 0
    for match in _TOKEN.finditer(text):
        token, fault = match[0], None
        count += 1
        if match.lastgroup:
            count += token.count(".")
            dots += token.count(".")
            if len(token) > MAX_WORD:
                fault = f"a number, key or unquoted word is longer than {MAX_WORD} characters."
            elif dots >= MAX_DEPTH:
                fault = f"a key or unquoted word has more than {MAX_DEPTH} dotted parts."
        elif match.lastindex:
            if len(match[match.lastindex]) > MAX_TEXT:
                fault = f"a text is longer than {MAX_TEXT} characters, or lacks its closing quotes."
        else:
            if token == "[" and starts_line and not depth:
                headers.append(line_start)
            elif token == "\n":
                line_start = match.end()
            dots, depth = 0, max(depth + (token in "[{") - (token in "]}"), 0)
            if depth > MAX_DEPTH:
                fault = f"more than {MAX_DEPTH} brackets are open at once."
        starts_line = token == "\n"
        if count > MAX_TOKENS:
            fault = f"there are more than {MAX_TOKENS:,} words, signs and lines."
        if fault:
            raise PastLimit(fault, text.count("\n", 0, match.start()) + 1)
    return headers
