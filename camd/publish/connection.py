"""One connection to a broker, which never exceeds what the broker said that it can take.

paho would resend all that it holds on reconnecting, whatever the limits. So each connection has a client of
its own, and what it leaves unanswered goes back to the sender as lost.
"""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Iterator

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from camd.publish.client import KEEPALIVE_SECONDS
from camd.publish.limits import Limits, packet_bytes
from camd.publish.refusals import ACCESS_RULES, Refusals
from camd.publish.tickets import Access, Ticket

# The most messages that paho may hold, by QoS. Its own queues have no bound.
WINDOW = {0: 256, 1: 16}
OVERDUE_SECONDS = 3.0 * KEEPALIVE_SECONDS
"""By then a dead network has been noticed, so the broker is ignoring the message."""
NO_SUBSCRIBERS = 0x10


class Connection:
    """One thread turns it, and any may send. Its lock is never held while waiting for the network.

    If `wary`, each topic's first message goes only when all before it are answered. A broker that hangs up
    over a topic then leaves no doubt which.
    """

    def __init__(self, client: Client, refusals: Refusals, wary: bool) -> None:
        self.limits = Limits()
        self.greeting: ReasonCode | None = None
        """The broker's answer to CONNECT."""
        self.farewell = ""
        """Why it ended, if that is known."""
        self._client, self._refusals, self._wary = client, refusals, wary
        self._lock = threading.Lock()
        self._ended = False
        self._unanswered: dict[int, Ticket] = {}
        self._unwritten: set[int] = set()
        self._tried: set[Access] = set()
        self._just_refused: Ticket | None = None
        # The callbacks run under paho's locks, so they only queue. They do not refer to self either, so
        # that the client's sockets close with this object and need no garbage collection.
        greetings, farewells = self._greetings, self._farewells = (
            deque[tuple[ReasonCode, Properties]](),
            deque[str](),
        )
        answers, messages = self._answers, self._messages = (
            deque[tuple[int, ReasonCode | None]](),
            deque[MQTTMessage](),
        )
        client.on_connect = lambda _c, _d, _f, reason, properties: greetings.append((reason, properties))
        client.on_disconnect = lambda _c, _d, _f, reason, _p: farewells.append(str(reason))
        client.on_publish = lambda _c, _d, number, reason, _p: answers.append((number, reason))
        client.on_subscribe = lambda _c, _d, number, reasons, _p: answers.append((number, reasons[0]))
        client.on_unsubscribe = lambda _c, _d, number, _r, _p: answers.append((number, None))
        client.on_message = lambda _c, _d, message: messages.append(message)
        client.on_socket_register_write = lambda *_: None  # Otherwise the sender's thread does the writing.
        client.max_inflight_messages_set(0)

    def send(self, topic: str, payload: bytes, *, qos: int, retain: bool = False) -> Ticket | None:
        """None if there is no room. Only a ticket for QoS 1 is sure to get an outcome."""
        ticket, sent_qos = Ticket(Access("publish", topic)), min(qos, self.limits.qos)
        with self._lock:
            if self._refusals.is_paused(ticket.access):
                return self._refusals.refuse(ticket)
            if (size := packet_bytes(topic, payload, sent_qos)) > self.limits.packet_bytes:
                cause = f"it takes {size} bytes. Raise the broker's limit of {self.limits.packet_bytes}."
                return self._refusals.refuse(ticket, cause)
            wants_answer = bool(qos) or self._is_on_trial(ticket)
            if not self._has_room(ticket, wants_answer):
                return None
            sent = self._client.publish(topic, payload, sent_qos, retain and self.limits.retain)
            number: int | None = sent.mid
            if not sent_qos:
                self._unwritten.add(sent.mid)
                # QoS 0 gets no answer. But a broker reads in order, and must answer an UNSUBSCRIBE.
                number = self._client.unsubscribe(f"{topic}/receipt")[1] if wants_answer else None
            elif sent.rc == MQTTErrorCode.MQTT_ERR_QUEUE_SIZE:
                return None
            return self._await(number, ticket) if wants_answer else ticket

    def subscribe(self, topic: str, *, marks_retained: bool = False) -> Ticket | None:
        """With `marks_retained`, MQTT 5 also marks a retained message that is published later."""
        ticket = Ticket(Access("read", topic))
        with self._lock:
            if self._refusals.is_paused(ticket.access):
                return self._refusals.refuse(ticket)
            if not self._has_room(ticket, wants_answer=True):
                return None
            if self._client.protocol == MQTTProtocolVersion.MQTTv5:
                options = SubscribeOptions(qos=self.limits.qos, retainAsPublished=marks_retained)
                return self._await(self._client.subscribe(topic, options=options)[1], ticket)
            return self._await(self._client.subscribe(topic, self.limits.qos)[1], ticket)

    def turn(self) -> bool:
        """Reads and writes, waiting a second at most. Returns whether the connection still stands."""
        keepalive = self._client.keepalive or KEEPALIVE_SECONDS
        stands = self._client.loop(min(keepalive / 4, 1)) == MQTTErrorCode.MQTT_ERR_SUCCESS
        if self._greetings:
            self.greeting, properties = self._greetings.popleft()
            self.limits = Limits.of(properties)
        if self._farewells:
            self.farewell = self._farewells[0]
        with self._lock:
            while self._answers:
                self._settle(*self._answers.popleft())
            return stands and not self._farewells and not self._is_overdue()

    def received(self) -> Iterator[MQTTMessage]:
        while self._messages:
            yield self._messages.popleft()

    def leave(self) -> None:
        """Cleanly, which sends no will."""
        self._client.disconnect()

    def end(self, by_us: bool) -> None:
        with self._lock:
            self._ended = True
            if not by_us and self.farewell != "Keep alive timeout":
                if self._just_refused and self._just_refused.age < 2:
                    self._refusals.blame(self._just_refused, is_certain=True)
                elif oldest := next(iter(self._unanswered.values()), None):
                    self._refusals.blame(oldest, is_certain=self._is_overdue())
            for ticket in self._unanswered.values():
                ticket.outcome = ticket.outcome or "lost"
        if stream := self._client.socket():
            stream.close()

    def _is_on_trial(self, ticket: Ticket) -> bool:
        return self._wary and ticket.access not in self._tried

    def _is_overdue(self) -> bool:
        oldest = next(iter(self._unanswered.values()), None)
        return oldest is not None and oldest.age > OVERDUE_SECONDS

    def _has_room(self, ticket: Ticket, wants_answer: bool) -> bool:
        if self._ended:
            return False
        if not wants_answer:
            return len(self._unwritten) < WINDOW[0]
        window = 1 if self._is_on_trial(ticket) else min(WINDOW[1], self.limits.in_flight)
        return len(self._unanswered) < window

    def _await(self, number: int | None, ticket: Ticket) -> Ticket | None:
        if number is None:  # The socket has just closed.
            return None
        self._tried.add(ticket.access)
        self._unanswered[number] = ticket
        return ticket

    def _settle(self, number: int, reason: ReasonCode | None) -> None:
        self._unwritten.discard(number)
        if not (ticket := self._unanswered.pop(number, None)):
            return
        if reason is not None and reason.is_failure:
            self._just_refused = self._refusals.refuse(ticket, f"{reason}. {ACCESS_RULES}")
        else:
            self._refusals.forgive(ticket.access)
            ticket.outcome = (
                "unheard" if reason is not None and reason.value == NO_SUBSCRIBERS else "accepted"
            )
