"""The process in which the daemon runs a model. Its memory is tight, so it imports little.

It gets two descriptors: a socket that carries one pickle a packet, and a file in memory with the picture.
It says None when it is ready, an answer to each question, and why, as text, when it gives up.
"""

import ctypes
import math
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from camd.errors import CamdError
from camd.runtime.child import ignore_stop_signals

PACKET_BYTES = 65_536
_PR_SET_THP_DISABLE = 41

Look = Callable[[Any, Any], object]
"""From a picture and a question to an answer."""


def serve(load: Callable[[], Look], niceness: int, channel: int, shared: int) -> None:
    """`load` imports the model, so that whatever goes wrong with it is reported."""
    ignore_stop_signals()  # To end before the daemon would be reported as a fault.
    # When CPU or memory is short, the daemon comes first.
    os.nice(niceness)
    with suppress(OSError), open("/proc/self/oom_score_adj", "w") as score:
        score.write("1000")
    # Where the kernel hands out huge pages unasked, each of the model's buffers grows by up to 2 MiB.
    ctypes.CDLL(None).prctl(_PR_SET_THP_DISABLE, *map(ctypes.c_ulong, (1, 0, 0, 0)))
    try:
        _answer_questions(load(), channel, shared)
    except Exception as error:
        why = str(error) if isinstance(error, CamdError) else f"its process failed with {error!r}"
        os.write(channel, pickle.dumps(why[:500]))


def _answer_questions(look: Look, channel: int, shared: int) -> None:
    import numpy as np

    os.write(channel, pickle.dumps(None))
    while packet := os.read(channel, PACKET_BYTES):
        shape, question = pickle.loads(packet)
        picture = np.frombuffer(os.pread(shared, math.prod(shape), 0), np.uint8).reshape(shape)
        os.write(channel, pickle.dumps(look(picture, question)))
