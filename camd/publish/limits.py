"""What a broker says that it can take. An MQTT 3.1.1 broker says nothing."""

from typing import NamedTuple

from paho.mqtt.properties import Properties

ROOM_FOR_PICTURES = 128 * 1024


class Limits(NamedTuple):
    """The defaults are those of MQTT 5. paho itself follows the broker's keep-alive."""

    in_flight: int = 65_535
    packet_bytes: int = 268_435_460
    qos: int = 1
    retain: bool = True
    wildcards: bool = True

    @classmethod
    def of(cls, connack: Properties) -> "Limits":
        usual = cls()
        return cls(
            getattr(connack, "ReceiveMaximum", usual.in_flight),
            getattr(connack, "MaximumPacketSize", usual.packet_bytes),
            min(getattr(connack, "MaximumQoS", usual.qos), usual.qos),
            bool(getattr(connack, "RetainAvailable", usual.retain)),
            bool(getattr(connack, "WildcardSubscriptionAvailable", usual.wildcards)),
        )

    def drawbacks(self) -> list[str]:
        """What a user loses by these limits."""
        losses = {
            "It has no QoS 1, so a subscriber that is away misses alerts.": not self.qos,
            "It retains nothing, so a new subscriber waits for the status and state.": not self.retain,
            f"It takes {self.packet_bytes} bytes at most, so a snapshot may not fit.": (
                self.packet_bytes < ROOM_FOR_PICTURES
            ),
        }
        return [loss for loss, applies in losses.items() if applies]


def packet_bytes(topic: str, payload: bytes, qos: int) -> int:
    """Of an MQTT 5 PUBLISH with no properties."""
    body = 2 + len(topic.encode()) + 2 * bool(qos) + 1 + len(payload)
    return 1 + (body.bit_length() + 6) // 7 + body
