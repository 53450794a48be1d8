"""A paho client, set up the same way for publishing and subscribing."""

from __future__ import annotations

import logging

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from camd.config.daemon import BrokerAddress

KEEPALIVE_SECONDS = 20


def new_client(broker: BrokerAddress, client_id: str) -> Client:
    client = Client(CallbackAPIVersion.VERSION2, client_id=client_id)
    if broker.user:
        client.username_pw_set(broker.user, broker.password)
    client.reconnect_delay_set(min_delay=1, max_delay=2)  # An alert may be waiting.
    client.suppress_exceptions = True  # Otherwise a fault in a callback ends the network thread.
    client.on_log = _log_callback_faults
    return client


def _log_callback_faults(_client: Client, _data: object, _level: int, text: str) -> None:
    """paho's other errors are routine: it logs one at every clean disconnect."""
    if text.startswith("Caught exception"):
        logging.getLogger(__name__).error("%s", text)


def refusal(broker: BrokerAddress, reason: ReasonCode) -> str:
    is_login = str(reason) in ("Not authorized", "Bad user name or password")
    hint = " Check the user and password in mqtt.url." if is_login else ""
    return f"the broker at {broker} refused the connection: {reason}.{hint}"
