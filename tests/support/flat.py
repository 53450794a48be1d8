"""A flat of drawn rooms, with real pipelines, the real home and the real messages, on a clock that flies.

A room's frames are drawn and analysed while anyone moves in it, and for a while after. Once nothing changes,
only its clocks run, in long steps.
"""

from datetime import datetime, timezone

import msgspec

from camd import Pipeline
from camd.alerts.records import Report
from camd.config.notify import Contact
from camd.home.home import Home, RoomReport, SavedHome
from camd.notify.open_cases import OpenCases
from camd.notify.wording import message_for
from camd.runtime.store import Store
from camd.simulator.scene import SimulatedScene
from camd.simulator.scripts import Pose

FPS, AWAKE_S, LONG_STEP_S = 8, 7.0, 20.0
OUTSIDE, FLOOR = -0.1, 0.8
"""Every room opens on the next at its left edge."""
SIZE = 1.3  # Indoors, people are nearer than in the yard.
SPEED = 0.2  # of the picture a second
CARER = Contact("json://carer", "Carer")


def moment(day, time):
    hour, minute = map(int, time.split(":"))
    return datetime(2026, 3, day, hour, minute, tzinfo=timezone.utc).timestamp()


class Room:
    def __init__(self, settings, seed):
        self.name, self.pipeline = settings.camera.name, Pipeline(settings, f"run{seed}")
        self.people, self.awake_s, self._index = {}, 2.0, 0
        self._scene = SimulatedScene(
            seed, width=320, height=240, fps=FPS, script=lambda _: self.people.values()
        )

    def tick(self, step, now):
        pipeline, alerts = self.pipeline, self.pipeline.alerts
        if self.awake_s > 0:
            frame, self.awake_s = self._scene.frame(self._index), self.awake_s - step
            frame.wall_time, self._index = now, self._index + 1
            return pipeline.process(frame)
        alerts.pass_time(step, alerts.stream_time, now)
        pipeline.inactivity.judge(step, False, alerts)
        alerts.repeat_due()
        return alerts.take()

    def report(self):
        alerts = self.pipeline.alerts
        sighting = self.pipeline.inactivity.sighting(alerts.get("inactivity") is not None)
        return RoomReport(sighting, None, any(it.state == "confirmed" for it in alerts.unmuted), True)


class Flat:
    def __init__(self, settings, now, folder):
        self.settings, self.now, self.alerts, self.messages = settings, now, [], []
        self.rooms = {it.camera.name: Room(it, seed) for seed, it in enumerate(settings.cameras)}
        self.home = Home(settings, SavedHome(), now)
        self._cases = OpenCases(Store(folder), [CARER], self, now)
        self.wait(3)

    def __contains__(self, incident):
        return any(incident in room.pipeline.alerts for room in self.rooms.values())

    def wait(self, seconds):
        end = self.now + seconds
        while self.now < end:
            is_awake = any(room.awake_s > 0 for room in self.rooms.values())
            self._tick(1 / FPS if is_awake else min(LONG_STEP_S, max(end - self.now, 1 / FPS)))

    def until(self, day, time):
        assert moment(day, time) >= self.now - 60, "the script runs backwards"
        self.wait(moment(day, time) - self.now)

    def walk(self, name, x, who=1, start=OUTSIDE, leave=False):
        """From where they are, or else from `start`. With `leave`, they go out of sight there."""
        room = self.rooms[name]
        at = room.people[who].x if who in room.people else start
        steps = max(round(abs(x - at) / SPEED * FPS), 1)
        for step in range(1, steps + 1):
            self._show(room, Pose(who, at + (x - at) * step / steps, FLOOR, x < at, size=SIZE))
        room.people[who] = room.people[who]._replace(walking=False)
        if leave or x == OUTSIDE:
            del room.people[who]

    def tilt(self, name, to, seconds, who=1):
        room = self.rooms[name]
        pose, steps = room.people[who], round(seconds * FPS)
        for step in range(1, steps + 1):
            self._show(room, pose._replace(tilt=pose.tilt + (to - pose.tilt) * step / steps))

    def acknowledge(self):
        for room in self.rooms.values():
            room.pipeline.acknowledge_now(None)

    def restart_home(self):
        self.home = Home(
            self.settings, msgspec.convert(msgspec.to_builtins(self.home.saved), SavedHome), self.now
        )

    @property
    def rung(self):
        """The first confirmation of each incident."""
        confirmed = [it for it in self.alerts if it.state == "confirmed" and it.type != "notice"]
        return [it for it in confirmed if "repeat" not in it.evidence]

    def _show(self, room, pose):
        room.people[pose.person], room.awake_s = pose, AWAKE_S
        self._tick(1 / FPS)

    def _tick(self, step):
        self.now += step
        for room in self.rooms.values():
            room.pipeline.inactivity.hear(rest := self.home.rest_for(room.name))
            room.pipeline.alerts.is_paused = rest.is_paused
            for alert in (it for it in room.tick(step, self.now) if it.is_alert):
                self.alerts.append(alert)
                self._cases.note(alert, self.now)
        self.home.turn(step, self.now, [room.report() for room in self.rooms.values()])
        while self.home.notices:
            camera, kind, text = self.home.notices.pop(0)
            self.rooms[camera].pipeline.alerts.report(Report("notice", 0, "holds", (kind,), text=text))
        self._cases.review(self.now)
        for key in self._cases.contacts:
            for unsent in (it for it in self._cases.all_unsent(key) if it.due <= self.now):
                self.messages.append(message_for(unsent, [unsent.case.first.camera], timezone.utc, False))
                self._cases.delivered(key, unsent, self.now)
