"""Frames through a pipeline as the daemon would pass them, with no threads and no clock."""

import math

from camd.config.daemon import ServiceSettings
from camd.service.doze import Doze


def dozed(pipeline, frames, batch=1, doze=True):
    """Each event with how many seconds late it came, and the number of frames that were dozed.

    Frames that are all wanted come `batch` at a time.
    """
    dozer, settings = Doze(pipeline), ServiceSettings(doze=doze)
    wanted_from, handed, saved, events = -math.inf, -math.inf, [], []
    for frame in frames:
        if frame.time < wanted_from if wanted_from > handed else len(saved) + 1 < batch:
            saved.append(frame)
            continue
        for _, found in dozer.analyse(saved, frame):
            events += [(it, frame.time - it.stream_time) for it in found]
        handed, saved, (wanted_from, _) = frame.time, [], dozer.plan(frame.time, False, settings)
    return events + [(it, 0.0) for frame in saved for it in pipeline.process(frame)], dozer.dozed
