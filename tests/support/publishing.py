"""Events to publish, and patience with a Publisher."""

import itertools
import time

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


def send_fall(daemon, incident, state, *evidence, box=(0.25, 0.5, 0.5, 0.25)):
    """An event that no open alert stands behind, sent with a frame in hand."""
    fall = STAMPER.stamp("fall", state, 1.0, time.time(), incident=incident, box=box, evidence=evidence)
    daemon.camera.requests.ask(lambda _: daemon.camera._send([fall]), PATIENCE, needs_frame=True)
    return fall


def fall_in(daemon, subject=None):
    """Raises a confirmed fall in a running daemon."""
    return report_to(daemon, Report("fall", subject or next(_FALLS), "holds", ("lying",)))
