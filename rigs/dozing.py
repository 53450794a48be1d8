"""Frames through a pipeline as a dozing daemon would pass them, with no threads and no clock."""

import math

from camd.service.doze import Doze


def dozed(pipeline, frames):
    """Each event with how many seconds late it came, and the number of frames that were saved up."""
    doze, wanted_from, saved, events, put_off = Doze(pipeline), -math.inf, [], [], 0
    for frame in frames:
        if frame.time < wanted_from:
            saved.append(frame)
            continue
        events += [(it, frame.time - it.stream_time) for it in pipeline.catch_up(saved, frame)]
        put_off, saved, wanted_from = put_off + len(saved), [], doze.next_wanted(frame.time, must_watch=False)
    return events + [(it, 0.0) for frame in saved for it in pipeline.process(frame)], put_off
