"""Events to publish, and patience with a Publisher."""

from camd.events import EventStamper
from tests.support.broker import eventually

STAMPER = EventStamper("porch", "run")


def event(kind, state="confirmed", **details):
    return STAMPER.stamp(kind, state, 1.0, 0.0, track=1, **details)


def turn_until(publisher, condition):
    eventually(lambda: publisher.publish(()) or condition())
