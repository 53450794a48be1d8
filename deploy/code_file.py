"""The claim code, and the file on the card that holds it. For flash.py and the board alike."""

from __future__ import annotations

import codecs
import hashlib
import re
import secrets
from pathlib import Path

NAME = "camd-code.txt"
FIRST_CODE = "camd/first-code.sha256"
"""Marks a code that nobody asked for, which a camera that is set up already must not take."""
ALPHABET = "23456789ACDEFGHJKMNPQRTVWXY"  # none is mistaken for 0, 1, 2, 5, 8 or V
LENGTH, MAX_LENGTH = 12, 64
STARTED = "The camera rewrites this file each time it starts."
FORGOTTEN = f"""Forgotten the password? Make up a new code of at least {LENGTH} letters and digits.
Type it above, on the line that starts with the word Code, and save this file.
Start the camera with this card, and enter that code on its page. The settings are kept."""


class BadCodeError(Exception):
    """Its words never quote the code."""


def make() -> str:
    return _grouped("".join(secrets.choice(ALPHABET) for _ in range(LENGTH)))


def digest(code: str) -> str:
    return hashlib.sha256(code.replace("-", "").encode()).hexdigest()


def read_text(path: Path) -> str:
    """An absent file is empty."""
    return decoded(path.read_bytes()) if path.is_file() else ""


def decoded(data: bytes) -> str:
    """As any editor may have saved it."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    else:
        encoding = {0: "utf-16-be", 1: "utf-16-le"}.get(data[:2].find(0), "utf-8-sig")
    return "\n".join(data.decode(encoding, errors="replace").splitlines())


def code_in(text: str) -> str | None:
    """From the line "Code: ...", the line under an empty one, or a file of one line."""
    labelled = re.findall(r"(?im)^[^\S\n]*code[^\S\n]*:[^\S\n]*\n?(.*)", text)
    if not labelled and "\n" in text.strip():
        raise BadCodeError('it must be on a line that starts with "Code:".')
    # Editors turn a dash into longer ones.
    codes = {re.sub(r"[\s\u2010-\u2015-]", "", line).upper() for line in labelled or [text]} - {""}
    if not codes:
        return None
    if len(codes) > 1:
        raise BadCodeError("there is more than one.")
    [code] = codes
    if not re.fullmatch("[A-Z0-9]+", code):
        raise BadCodeError("it may hold only the letters A to Z, digits, spaces and dashes.")
    if not LENGTH <= len(code) <= MAX_LENGTH:
        size = "short" if len(code) < LENGTH else "long"
        raise BadCodeError(f"it is too {size}. It needs {LENGTH} to {MAX_LENGTH} letters and digits.")
    return _grouped(code)


def page_in(text: str) -> str | None:
    """The paragraph about the page, if the board itself wrote it."""
    paragraphs = text.split("\n\n")
    return paragraphs[1] if STARTED in text and len(paragraphs) > 2 else None


def contents(page: str, code: str | None, started: bool, note: str = "") -> bytes:
    if code:
        advice = "Open the address on a phone that is on the camera's Wi-Fi, enter the code, and choose\n"
        advice += "a password. The code works once."
    else:
        advice = "This camera has its password already. A code works once, and never again."
    paragraphs = ["Your camd camera", page, f"Code: {code or ''}", note, advice, FORGOTTEN, STARTED * started]
    return ("\n\n".join(filter(None, paragraphs)) + "\n").replace("\n", "\r\n").encode()


def _grouped(code: str) -> str:
    return "-".join(re.findall(".{1,4}", code))
