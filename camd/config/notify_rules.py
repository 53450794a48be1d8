"""Checks on the addresses that camd sends to. No message quotes one."""

import re
from collections.abc import Iterator, Sequence

from camd.config.mistakes import Mistake
from camd.config.notify import Contact
from camd.printable import is_one_line

MAX_URL_LENGTH = 2000
MAX_CONTACT_NAME = 60


def check_contacts(contacts: Sequence[Contact]) -> Iterator[Mistake]:
    """Only the form. Whether Apprise knows an address is for `camd check`, as it is slow to load."""
    for index, contact in enumerate(contacts):
        url = contact.url.strip()
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9+.-]*://.*", url) or not url.isprintable():
            message = "expected an Apprise address, such as ntfys://HOST/TOPIC."
            yield Mistake(("notify", index, "url"), message)
        elif len(url) > MAX_URL_LENGTH:
            yield Mistake(("notify", index, "url"), f"is longer than {MAX_URL_LENGTH} characters.")
        if len(contact.name) > MAX_CONTACT_NAME or not is_one_line(contact.name):
            message = f"expected one line of at most {MAX_CONTACT_NAME} characters."
            yield Mistake(("notify", index, "name"), message)


def is_phone_number(text: str) -> bool:
    return bool(re.fullmatch(r"\+?[0-9 ()./-]{3,40}", text)) and 3 <= sum(map(str.isdigit, text)) <= 20


def check_phone(number: str | None) -> Iterator[Mistake]:
    if number is not None and not is_phone_number(number):
        yield Mistake(("home", "phone"), 'expected a telephone number, such as "+44 20 7946 0123".')


def check_heartbeat(url: str | None) -> Iterator[Mistake]:
    if url is not None and not re.fullmatch(r"https?://[\w.:\[\]-]+([/?][!-~]*)?", url, re.ASCII):
        yield Mistake(("service", "heartbeat_url"), "expected https://HOST/PATH, with no login or spaces.")
