"""What the owner calls a room, and the name that a new camera gets from it."""

import re
import unicodedata
from collections.abc import Callable
from http import HTTPStatus
from itertools import count

from camd.printable import is_one_line
from camd.web.refusal import Refusal

MAX_PLACE_LENGTH = 60
MAX_NAME_LENGTH = 30


def place_from(typed: str) -> str:
    """Notifications bring their own "the"."""
    place = re.sub(r"(?i)^the ", "", re.sub(r"[ \t\r\n]+", " ", typed.strip()))
    if len(place) > MAX_PLACE_LENGTH:
        message = f"That name is too long. Shorten it to {MAX_PLACE_LENGTH} characters."
    elif not is_one_line(place):
        message = "That name holds a hidden character. Type it again."
    else:
        return place
    raise Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, message)


def camera_name(place: str, is_taken: Callable[[str], bool]) -> str:
    """Plain letters and digits, as it goes into topics and a folder's name."""
    letters = unicodedata.normalize("NFKD", place.replace("'", "")).encode("ascii", "ignore").decode().lower()
    stem = "-".join(re.findall("[a-z0-9]+", letters))[:MAX_NAME_LENGTH].rstrip("-") or "room"
    names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return next(name for name in names if not is_taken(name))
