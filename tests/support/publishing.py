"""Events to publish, and patience with a Publisher."""

import itertools
import time

from camd.events import EventStamper
from tests.support.broker import PATIENCE, eventually

STAMPER = EventStamper("porch", "run")
_FALLS = itertools.count(1000)


def event(kind, state="confirmed", **details):
    return STAMPER.stamp(kind, state, 1.0, 0.0, track=1, **details)


def turn_until(publisher, condition):
    eventually(lambda: publisher.publish(()) or condition())


def fall_in(daemon):
    """Raises a confirmed fall in a running daemon, as its pipeline would."""

    def emit(_frame):
        incident = daemon.pipeline.stamper.incident("fall", next(_FALLS))
        fall = daemon.pipeline.stamper.stamp("fall", "confirmed", 1.0, time.time(), incident=incident)
        daemon._emit([fall])
        return fall

    return daemon.requests.ask(emit, PATIENCE, needs_frame=True)
