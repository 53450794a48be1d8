"""Boards with the real rules and the real home, on a network and clocks that the test commands."""

from functools import cache

import msgspec

from camd import load_settings
from camd.alerts.machine import Alerts
from camd.alerts.records import Alert
from camd.events import EventStamper
from camd.home.boards import Member
from camd.home.home import Home, RoomReport, SavedHome
from camd.home.joint import Joint
from camd.home.membership import Membership
from camd.rules.inactivity.rule import InactivityRule, Memory
from tests.support.board import DOOR, PLACES

START, STILL_S, DOOR_S = 1_800_000_000.0, 240, 120
Disk = tuple[SavedHome, dict[str, Member], dict[str, tuple[Memory, list[Alert]]]]


@cache
def settings_of(room):
    waits = [f"still_s={STILL_S}", f"absent_s={DOOR_S}", f"exits={DOOR}"]
    own = [f"camera.name={room}", "home.name=flat", "alerts.timezone=UTC"]
    return load_settings(overrides=own + [f"alerts.inactivity.{it}" for it in waits])


class Board:
    def __init__(self, network, name, rooms):
        self._network, self.name = network, name
        self.names = [name, *(f"{name}{number}" for number in range(2, rooms + 1))]
        self.clock_error, self.contacts, self._disk, self._runs = 0.0, "", None, 0
        self.is_on = self.is_connected = False
        self.is_cut = False
        self.start()

    @property
    def now(self):
        return self._network.now + self.clock_error

    @property
    def rings(self):
        return self.is_on and any(it.get("inactivity") for it in self.alerts.values())

    def start(self):
        saved, members, rooms = (
            msgspec.json.decode(self._disk, type=Disk) if self._disk else (SavedHome(), {}, {})
        )
        self.is_on, self.started, self._runs = True, self._network.now, self._runs + 1
        run = f"{self.name}run{self._runs}"
        self.home = Home(settings_of(self.name), saved, self.now)
        self.part = Membership(self.home, Joint(self.name), self.names, run)
        self.part.boards.recall(members)
        self.rules = {it: InactivityRule(settings_of(it)) for it in self.names}
        self.alerts = {it: Alerts(settings_of(it).alerts, EventStamper(it, run)) for it in self.names}
        for name, (memory, alerts) in rooms.items():
            self.rules[name].restore(memory, settings_of(name))
            self.alerts[name].restore(alerts)
        self.inbox, self.moving = [], None

    def save(self):
        rooms = {it: (self.rules[it].memory, list(self.alerts[it].all.values())) for it in self.names}
        self._disk = msgspec.json.encode((self.home.saved, self.part.boards.members, rooms))

    def kill(self):
        self.is_on = False

    def move(self, place="floor", room=None):
        self.moving = room or self.name, place

    def acknowledge(self):
        for name, alerts in self.alerts.items():
            for alert in alerts.acknowledge():
                self.rules[name].restart_clocks(alert)

    def turn(self, step):
        """Returns its report, if one is due."""
        events = [event for name in self.names for event in self._judge(name, step)]
        self._network.events += events
        self.moving, self.part.contacts = None, self.contacts
        self.part.boards.pass_time(step, self.is_connected)
        for board, payload, is_retained in self.inbox:
            if payload is None:
                self.part.boards.hear_will(board)
            else:
                self.part.hear(board, payload, is_retained, self.now)
        self.inbox = []
        rooms = [RoomReport(self.rules[it].sighting(bool(self.alerts[it].all))) for it in self.names]
        report = self.part.turn(step, self.now, rooms)
        self._network.notices += self.home.notices
        self.home.notices.clear()
        if events or (self._network.now - self.started) % 20 < step:
            self.save()
        return report

    def _judge(self, name, step):
        rule, alerts = self.rules[name], self.alerts[name]
        rule.hear(self.home.rest_for(name))
        alerts.pass_time(step, 0.0, self.now)
        if is_alive := bool(self.moving and self.moving[0] == name):
            rule.whereabouts.status, rule.whereabouts.place = "in-view", PLACES[self.moving[1]]
        rule.judge(step, is_alive, alerts)
        return alerts.take()


class Network:
    def __init__(self, names="abc", rooms=1, retains=True, step=1.0):
        self.now, self.step, self.events, self.notices = START, step, [], []
        self.retains, self.has_wills, self.retained, self.reports = retains, True, {}, 0
        self.boards = [Board(self, name, rooms) for name in names]
        self.wait(10)

    @property
    def raised(self):
        return [it for it in self.events if it.state == "confirmed"]

    def wait(self, seconds):
        for _ in range(round(seconds / self.step)):
            self.tick()

    def tick(self):
        self.now += self.step
        for board in self.boards:
            was_connected, board.is_connected = board.is_connected, board.is_on and not board.is_cut
            if was_connected and not board.is_connected and self.has_wills:
                self._send(board.name, None)
            elif board.is_connected and not was_connected:
                board.inbox += [(name, payload, True) for name, payload in self.retained.items()]
        reports = [(it, it.turn(self.step)) for it in self.boards if it.is_on]
        for board, report in reports:
            if report and board.is_connected:
                self.reports += 1
                self.retained |= {board.name: report} if self.retains else {}
                self._send(board.name, report)

    def _send(self, name, payload):
        for board in self.boards:
            if board.is_connected and board.name != name:
                board.inbox.append((name, payload, False))
