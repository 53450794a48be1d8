"""What flash.py says when the card is ready, for someone who has never seen a terminal."""

from __future__ import annotations

from pathlib import Path

import code_file
from page_address import ADDRESS

START = "Eject the card, put it in the camera, and switch the camera on."
FIRST_STEPS = f"""Write these down, or take a photo. They are also in {code_file.NAME} on the card.

1. {START}
2. After a few minutes, open the address on a phone that is on the same Wi-Fi.
3. Wait while it shows the install. That needs the internet, and a small board may take an hour.
4. Enter the code, choose a password, and follow the page.

If the page never opens, put the card back in this computer and read camd-status.txt."""
UPGRADE = f"""{START} It keeps its password.
Forgotten the password? {code_file.NAME} on the card says what to do.
To go back to the version before, put an empty file named camd-rollback.txt on the card."""


def next_steps(boot: Path, page: str, code: str | None, upgrade: bool, name: str | None) -> str:
    paragraphs = [f"The card at {boot} is ready."]
    if upgrade:
        unused = code and f"If you have not chosen a password yet, the code is still {code}."
        paragraphs += [page, UPGRADE, unused]
    elif not code:
        paragraphs += [page]
    else:
        paragraphs += [f"{page}\nCode: {code}", FIRST_STEPS if page.startswith(ADDRESS) else START]
    if name and ".local" in page and f"//{name.lower()}.local" not in page:
        paragraphs.append("--name names the camera in alerts. The address is the host name set in Imager.")
    return "\n\n".join(filter(None, paragraphs))
