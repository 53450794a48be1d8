"""A daemon that loses other boards within seconds. As a program, it is told on its input what rooms see."""

import sys
import threading
from functools import partial

from camd import load_settings
from camd.alerts.records import Report
from camd.home import boards, losses, reports
from camd.rules.inactivity import rule
from camd.service.daemon import Daemon

QUICK = [
    (reports, "REPEAT_S", 1.0),
    (boards, "SILENCE_S", 4.0),
    (boards, "GRACE_S", 4.0),
    (boards, "LISTEN_S", 3.0),
    (losses, "START_S", 0.0),
    (losses, "TURN_S", 3.0),
    (rule, "STAND_IN_S", 4.0),
]
PLACES = {"floor": (0.6, 0.4, 0.1, 0.3), "door": (0.1, 0.4, 0.1, 0.3)}
DOOR = '[{name="bathroom", kind="door", points=[[0,0.2],[0.3,0.2],[0.3,0.9],[0,0.9]]}]'


def show(camera, what):
    """As the analysis would report it."""
    if what == "fall":
        return camera.raise_alert(Report("fall", 1000, "holds", ("lying",)))
    inactivity = camera.pipeline.inactivity
    inactivity.whereabouts.restore("in-view", PLACES[what], 0.0)
    inactivity.judge(0.0, True, camera.pipeline.alerts)


def main():
    for module, name, value in QUICK:
        setattr(module, name, value)
    daemon = Daemon(load_settings(sys.argv[1]))
    thread = threading.Thread(target=daemon.run, daemon=True)
    thread.start()
    cameras = {it.name: it for it in daemon.cameras}
    for room, what in map(str.split, sys.stdin):
        cameras[room].requests.post(partial(show, cameras[room], what))


if __name__ == "__main__":
    main()
