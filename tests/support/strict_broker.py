"""A proxy that holds a client to what mosquitto's CONNACK says, and hangs up as stricter brokers do."""

import select
import time

from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties, VariableByteIntegers

from tests.support.relay import Relay

CONNECT, CONNACK, PUBLISH, PUBACK, SUBSCRIBE, SUBACK, PINGREQ = 1, 2, 3, 4, 8, 9, 12
NOT_AUTHORIZED = b"\x87"


def packet(kind, body):
    return bytes([kind << 4]) + VariableByteIntegers.encode(len(body)) + body


def take_packets(buffer):
    """Removes each whole packet from the buffer, and yields it with its body."""
    while any(byte < 128 for byte in buffer[1:5]):
        length, width = VariableByteIntegers.decode(buffer[1:5])
        if len(buffer) < (size := 1 + width + length):
            return
        whole = bytes(buffer[:size])
        del buffer[:size]
        yield whole, whole[1 + width :]


def text_at(body):
    end = 2 + int.from_bytes(body[:2], "big")
    return body[2:end].decode(), body[end:]


class HangUpError(ConnectionError):
    pass


class StrictBroker(Relay):
    """Its attributes may be changed while it runs."""

    def __init__(self, target_port, **claims):
        super().__init__(target_port)
        self.claims = claims
        """CONNACK properties that take the place of mosquitto's."""
        self.denied = {}
        """By topic, how: "hang up", "ignore", "refuse", or "refuse and hang up"."""
        self.speaks_5 = self.acknowledges = True
        self.breaches, self.published, self.wills = [], [], []
        self.pings = self.in_flight = 0
        self.url = f"mqtt://127.0.0.1:{self.port}"

    def _relay(self, near, far):
        self.in_flight = 0
        buffers = {near: bytearray(), far: bytearray()}
        while data := (ready := select.select([near, far], [], [])[0][0]).recv(1 << 20):
            buffers[ready] += data
            for whole, body in take_packets(buffers[ready]):
                if ready is near:
                    far.sendall(self._from_client(whole, body))
                else:
                    near.sendall(self._from_broker(whole, body))
            time.sleep(0.002)  # A burst arrives before its first acknowledgement leaves.

    def _from_broker(self, whole, body):
        if whole[0] >> 4 == CONNACK:
            self._limits = Properties(PacketTypes.CONNACK)
            if self._is_5:
                self._limits.unpack(body[2:])
                for name, value in self.claims.items():
                    setattr(self._limits, name, value)
                return packet(CONNACK, body[:2] + self._limits.pack())
        if whole[0] >> 4 == PUBACK:
            self.in_flight -= self.acknowledges
            return whole * self.acknowledges
        return whole

    def _from_client(self, whole, body):
        kind = whole[0] >> 4
        self.pings += kind == PINGREQ
        if kind == CONNECT:
            self._is_5 = body[6] == 5
            if self._is_5 and not self.speaks_5:
                self._near.sendall(packet(CONNACK, b"\0\1"))
                raise HangUpError
            self.wills.append((body[7] >> 3 & 3, bool(body[7] & 32)))
        elif kind == SUBSCRIBE:
            topic, _ = text_at(body[2 + self._is_5 :])
            self._hold_to("WildcardSubscriptionAvailable", "#" in topic or "+" in topic)
            return self._unless_denied(topic, whole, packet(SUBACK, body[:2] + b"\0" + NOT_AUTHORIZED))
        elif kind == PUBLISH:
            (topic, rest), qos = text_at(body), whole[0] >> 1 & 3
            self.in_flight += qos
            self._hold_to("ReceiveMaximum", self.in_flight)
            self._hold_to("MaximumPacketSize", len(whole))
            self._hold_to("MaximumQoS", qos)
            self._hold_to("RetainAvailable", whole[0] & 1)
            self.published.append((topic, len(whole)))
            return self._unless_denied(topic, whole, packet(PUBACK, rest[:2] + NOT_AUTHORIZED))
        return whole

    def _hold_to(self, limit, used):
        if used > getattr(self._limits, limit, used):
            self.breaches.append(limit)
            raise HangUpError

    def _unless_denied(self, topic, whole, refusal):
        how = self.denied.get(topic, "")
        if "refuse" in how:
            self._near.sendall(refusal)
        if "hang up" in how:
            raise HangUpError
        return b"" if how else whole
