"""What this machine's memory is enough for."""

import os

SECOND_LOOK_BOARD_MIB = 800
"""A board of 1 GB reports about 900, as its graphics take a share."""
SYSTEM_MIB = 128
"""Chosen: what is left for a system without a desktop, and for a broker."""


def board_mib() -> int:
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") >> 20


def fits_second_look() -> bool:
    return board_mib() >= SECOND_LOOK_BOARD_MIB
