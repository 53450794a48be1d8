"""Events to publish, and patience with a Publisher."""

import itertools

from camd.alerts.records import Report
from camd.events import EventStamper
from tests.support.broker import PATIENCE, eventually

STAMPER = EventStamper("porch", "run")
_FALLS = itertools.count(1000)


def event(kind, state="confirmed", **details):
    return STAMPER.stamp(kind, state, 1.0, 0.0, track=1, **details)


def turn_until(publisher, condition):
    eventually(lambda: publisher.publish(()) or condition())


def report_to(daemon, report):
    """As a rule would, with a frame in hand. Returns the event that it brings."""

    def tell(_frame):
        alerts = daemon.camera.pipeline.alerts
        alerts.report(report)
        [event] = alerts.take()
        daemon.camera._send([event])
        return event

    return daemon.camera.requests.ask(tell, PATIENCE, needs_frame=True)


def fall_in(daemon, subject=None):
    """Raises a confirmed fall in a running daemon."""
    return report_to(daemon, Report("fall", subject or next(_FALLS), "holds", ("lying",)))
