"""Take a new claim code from the card, or make one, and say there how to reach the page. Run as root."""

from __future__ import annotations

import argparse
import os
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import code_file
import page_address

ROOT = Path(os.environ.get("CAMD_SYSROOT") or "/")
BOOT = ROOT / "boot/firmware"
SETTINGS = ROOT / "etc/camd/camd.toml"
CLAIM = ROOT / "etc/camd/web-password.claim"
SEEN = ROOT / "var/lib/camd-boot/codes"
"""The digest of every code that this board has met. None of them is taken again."""


@contextmanager
def as_the_service() -> Iterator[None]:
    """It owns /etc/camd and could leave links there, so root never follows them."""
    owner, user, group = SETTINGS.parent.stat(), os.geteuid(), os.getegid()
    os.setegid(owner.st_gid)
    os.seteuid(owner.st_uid)
    try:
        yield
    finally:
        os.seteuid(user)
        os.setegid(group)


def write_whole(path: Path, content: bytes, mode: int) -> None:
    draft = path.with_name(f"{path.name}.new")
    draft.unlink(missing_ok=True)
    with open(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
    folder = os.open(path.parent, os.O_RDONLY)
    os.fsync(folder)
    os.close(folder)


def waiting_code() -> str | None:
    with as_the_service(), suppress(code_file.BadCodeError):
        return code_file.code_in(code_file.read_text(CLAIM))
    return None


def take(offered: str | None, fresh: bool, new: bool) -> None:
    seen = code_file.read_text(SEEN).split()
    unwanted = seen if fresh else [*seen, code_file.read_text(BOOT / code_file.FIRST_CODE).strip()]
    if offered and not new and code_file.digest(offered) not in unwanted:
        code = offered
    else:
        code = code_file.make() if new or (fresh and not waiting_code()) else None
    if code:  # First, so that a power cut cannot strike out a code that was never usable.
        with as_the_service():
            write_whole(CLAIM, f"{code}\n".encode(), 0o400)
    if met := {code_file.digest(one) for one in (offered, code) if one} - set(seen):
        SEEN.parent.mkdir(parents=True, exist_ok=True)
        write_whole(SEEN, "".join(f"{line}\n" for line in [*seen, *met]).encode(), 0o600)


def describe_page() -> str:
    addresses = subprocess.run(["hostname", "-I"], capture_output=True, text=True).stdout.split()
    with as_the_service():
        settings = code_file.read_text(SETTINGS)
    return page_address.describe(
        settings, socket.gethostname(), next((a for a in addresses if "." in a), None)
    )


def leave_on_card(content: bytes) -> bool:
    path = BOOT / code_file.NAME
    if not (BOOT / "cmdline.txt").is_file():
        return False
    try:
        if not path.is_file() or path.read_bytes() != content:
            write_whole(path, content, 0o600)
    except OSError as error:
        print(f"camd: {path} cannot be written: {error.strerror}.", file=sys.stderr)
        return False
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fresh", action="store_true", help="a first install, which needs a code")
    parser.add_argument("--new", action="store_true", help="make a code, whatever the card holds")
    parser.add_argument("--show", action="store_true", help="print the code: not for the journal")
    arguments = parser.parse_args()
    if os.geteuid() == 0:
        os.setgroups([])
    offered, note = None, ""
    try:
        offered = code_file.code_in(code_file.read_text(BOOT / code_file.NAME))
    except code_file.BadCodeError as error:
        note = f"The code that was typed into {code_file.NAME} was NOT taken: {error}"
        print(f"camd: {note}", file=sys.stderr)
    take(offered, arguments.fresh, arguments.new)

    page, code = describe_page(), waiting_code()
    on_card = leave_on_card(code_file.contents(page, code, started=True, note=note))
    print(page)
    if code and arguments.show:
        print(f"Code: {code}\nEnter the code on the page, and choose a password. The code works once.")
    if code and on_card:
        print(f"The code is in {code_file.NAME}, on the card.")


if __name__ == "__main__":
    main()
