"""The process in which the daemon runs the model. Its memory is tight, so it imports little.

Its arguments are two descriptors: a socket that carries one pickle a packet, and the shared picture.
It says None when it is ready, an Answer to each question, and why, as text, when it gives up.
"""

import ctypes
import mmap
import os
import pickle
from contextlib import suppress

from camd.errors import CamdError
from camd.runtime.child import ignore_stop_signals

PACKET_BYTES = 65_536
NICENESS = 10
_PR_SET_THP_DISABLE = 41


def _serve(channel: int, shared: int) -> None:
    import numpy as np

    from camd.pose.examining import examine
    from camd.pose.network import Network

    network, pixels = Network(), mmap.mmap(shared, 0, prot=mmap.PROT_READ)
    os.write(channel, pickle.dumps(None))
    while packet := os.read(channel, PACKET_BYTES):
        shape, question = pickle.loads(packet)
        os.write(channel, pickle.dumps(examine(network, np.ndarray(shape, np.uint8, pixels), question)))


def main(channel: str, shared: str) -> None:
    ignore_stop_signals()  # To end before the daemon would be reported as a fault.
    # When CPU or memory is short, the daemon comes first.
    os.nice(NICENESS)
    with suppress(OSError), open("/proc/self/oom_score_adj", "w") as score:
        score.write("1000")
    # Where the kernel hands out huge pages unasked, each of the model's buffers grows by up to 2 MiB.
    ctypes.CDLL(None).prctl(_PR_SET_THP_DISABLE, *map(ctypes.c_ulong, (1, 0, 0, 0)))
    try:
        _serve(int(channel), int(shared))
    except Exception as error:
        why = str(error) if isinstance(error, CamdError) else f"its process failed with {error!r}"
        os.write(int(channel), pickle.dumps(why[:500]))
