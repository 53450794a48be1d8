"""The process in which the daemon runs the model. Its memory is tight, so it imports little.

Its arguments are two descriptors: a socket that carries one pickle a packet, and the shared picture.
It says None when it is ready, an Answer to each question, and why, as text, when it gives up.
"""

from __future__ import annotations

import ctypes
import mmap
import os
import pickle
import signal
import sys
from contextlib import suppress

from camd.errors import CamdError

PACKET_BYTES = 65_536
NICENESS = 10
_PR_SET_PDEATHSIG, _PR_SET_THP_DISABLE = 1, 41


def _give_way_to_parent() -> None:
    # The socket's end would not stop a child that hangs.
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    # A terminal and systemd signal the whole family. Going first would be reported as a fault.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    os.nice(NICENESS)
    with suppress(OSError), open("/proc/self/oom_score_adj", "w") as score:
        score.write("1000")


def _refuse_huge_pages() -> None:
    """Where the kernel hands them out unasked, each of the model's buffers grows by up to 2 MiB."""
    ctypes.CDLL(None).prctl(_PR_SET_THP_DISABLE, *map(ctypes.c_ulong, (1, 0, 0, 0)))


def _serve(channel: int, shared: int) -> None:
    import numpy as np

    from camd.pose.examining import examine
    from camd.pose.network import Network

    network, pixels = Network(), mmap.mmap(shared, 0, prot=mmap.PROT_READ)
    os.write(channel, pickle.dumps(None))
    while packet := os.read(channel, PACKET_BYTES):
        shape, question = pickle.loads(packet)
        os.write(channel, pickle.dumps(examine(network, np.ndarray(shape, np.uint8, pixels), question)))


def main() -> None:
    channel, shared = map(int, sys.argv[1:])
    _give_way_to_parent()
    _refuse_huge_pages()
    try:
        _serve(channel, shared)
    except Exception as error:
        why = str(error) if isinstance(error, CamdError) else f"its process failed with {error!r}"
        os.write(channel, pickle.dumps(why[:500]))


if __name__ == "__main__":
    main()
