"""One connection to a broker, which never exceeds what the broker said that it can take.

paho would resend all that it holds on reconnecting, whatever the limits. So each connection has a client of
its own, and what it leaves unanswered goes back to the sender as lost.
"""

import threading
from collections import deque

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
    """One thread polls it, and any may send. Its lock is never held while waiting for the network.

    With `probe_topics`, each topic's first message goes only when all before it are answered. If the broker
    then hangs up, that topic is the cause.
    """

    def __init__(self, client: Client, refusals: Refusals, probe_topics: bool) -> None:
        self.limits = Limits()
        self.connack: ReasonCode | None = None
        """The broker's answer to CONNECT."""
        self.end_reason = ""
        """Why it ended, if that is known."""
        self._client, self._refusals, self._probe_topics = client, refusals, probe_topics
        self._lock = threading.Lock()
        self._ended = False
        self._unanswered: dict[int, Ticket] = {}
        self._unwritten: set[int] = set()
        self._tried: set[Access] = set()
        self._just_refused: Ticket | None = None
        # The callbacks run under paho's locks, so they only queue. They do not refer to self either, so
        # that the client's sockets close with this object and need no garbage collection.
        connacks = self._connacks = deque[tuple[ReasonCode, Properties]]()
        disconnects = self._disconnects = deque[str]()
        answers = self._answers = deque[tuple[int, ReasonCode | None]]()
        messages = self.messages = deque[MQTTMessage]()
        client.on_connect = lambda _c, _d, _f, reason, properties: connacks.append((reason, properties))
        client.on_disconnect = lambda _c, _d, _f, reason, _p: disconnects.append(str(reason))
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
            wants_answer = bool(qos) or self._is_probe(ticket)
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

    def poll(self) -> bool:
        """Reads and writes, waiting a second at most. Returns whether the connection is still open."""
        keepalive = self._client.keepalive or KEEPALIVE_SECONDS
        try:
            is_open = self._client.loop(min(keepalive / 4, 1)) == MQTTErrorCode.MQTT_ERR_SUCCESS
        except Exception as error:  # paho raises all sorts at a packet that it cannot read.
            self.end_reason = repr(error)
            return False
        if self._connacks:
            self.connack, properties = self._connacks.popleft()
            self.limits = Limits.of(properties)
        if self._disconnects:
            self.end_reason = self._disconnects[0]
        with self._lock:
            while self._answers:
                self._note_answer(*self._answers.popleft())
            return is_open and not self._disconnects and not self._is_overdue()

    def disconnect(self) -> None:
        """A clean disconnect, after which the broker sends no will."""
        self._client.disconnect()

    def end(self, by_us: bool) -> None:
        with self._lock:
            self._ended = True
            if not by_us and self.end_reason != "Keep alive timeout":
                if self._just_refused and self._just_refused.age < 2:
                    self._refusals.note_hang_up(self._just_refused, is_certain=True)
                elif oldest := next(iter(self._unanswered.values()), None):
                    self._refusals.note_hang_up(oldest, is_certain=self._is_overdue())
            for ticket in self._unanswered.values():
                ticket.outcome = ticket.outcome or "lost"
        if stream := self._client.socket():
            stream.close()

    def _is_probe(self, ticket: Ticket) -> bool:
        return self._probe_topics and ticket.access not in self._tried

    def _is_overdue(self) -> bool:
        oldest = next(iter(self._unanswered.values()), None)
        return oldest is not None and oldest.age > OVERDUE_SECONDS

    def _has_room(self, ticket: Ticket, wants_answer: bool) -> bool:
        if self._ended:
            return False
        if not wants_answer:
            return len(self._unwritten) < WINDOW[0]
        window = 1 if self._is_probe(ticket) else min(WINDOW[1], self.limits.in_flight)
        return len(self._unanswered) < window

    def _await(self, number: int | None, ticket: Ticket) -> Ticket | None:
        if number is None:  # The socket has just closed.
            return None
        self._tried.add(ticket.access)
        self._unanswered[number] = ticket
        return ticket

    def _note_answer(self, number: int, reason: ReasonCode | None) -> None:
        self._unwritten.discard(number)
        if not (ticket := self._unanswered.pop(number, None)):
            return
        if reason is not None and reason.is_failure:
            self._just_refused = self._refusals.refuse(ticket, f"{reason}. {ACCESS_RULES}")
        else:
            self._refusals.clear(ticket.access)
            is_unheard = reason is not None and reason.value == NO_SUBSCRIBERS
            ticket.outcome = "unheard" if is_unheard else "accepted"
