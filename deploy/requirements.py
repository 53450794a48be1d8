"""Prints what the daemon needs, for a camd installed with --no-deps. With arguments, those extras."""

import re
import sys
from importlib import metadata

FOR_TOOLS = {"opencv-python-headless", "scipy", "tqdm"}
"""A plain `pip install` brings them, for `camd analyze`, `eval`, `study` and `unwarp`."""


def chosen(requirements: list[str], extras: list[str]) -> list[str]:
    found = []
    for entry in requirements:
        if extra := re.search(r"extra == .([\w-]+)", entry):
            found += [entry.partition(";")[0].strip()] * (extra[1] in extras)
        elif not extras and re.split(r"[^\w-]", entry)[0] not in FOR_TOOLS:
            found.append(entry)
    return found


if __name__ == "__main__":
    print(*chosen(metadata.requires("camd") or [], sys.argv[1:]), sep="\n")
