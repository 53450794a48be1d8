"""Users' names, made safe for paths and ids."""

import hashlib
import re
import unicodedata


def plain_id(name: str) -> str:
    """A short name for a folder or an entity, of a-z, 0-9, - and _. Different names give different ids."""
    if re.fullmatch(r"[a-z0-9][a-z0-9-]{0,39}", name):
        return name
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return f"{'-'.join(re.findall('[a-z0-9]+', letters))[:30]}_{digest(name)[:10]}"


def digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()
