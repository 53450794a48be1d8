"""What this machine's memory is enough for."""

import os

SECOND_LOOK_BOARD_MIB = 800
"""A board of 1 GB reports about 900, as its graphics take a share."""


def fits_second_look() -> bool:
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") >= SECOND_LOOK_BOARD_MIB << 20
