"""A paho client, set up the same way for publishing and subscribing."""

from __future__ import annotations

import logging
import socket
import ssl
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode

from camd.config.credentials import credential_path, read_password
from camd.config.daemon import MqttSettings, broker_address
from camd.errors import SettingsError

KEEPALIVE_SECONDS = 20


class Broker:
    """How to reach the broker, and how to word a failure. Raises SettingsError for an unusable secret."""

    def __init__(self, settings: MqttSettings) -> None:
        self.address = address = broker_address(settings.url)
        self._password = address.password
        if address.user and (settings.password_file or address.password is None):
            self._password = read_password("mqtt", settings.password_file)
        self._tls = _tls_context(settings) if address.tls else None

    def __str__(self) -> str:
        return str(self.address)

    def new_client(self, client_id: str, version: int = 4) -> Client:
        """`version` is the protocol's own number: 4 for MQTT 3.1.1, or 5."""
        client = Client(CallbackAPIVersion.VERSION2, client_id, protocol=MQTTProtocolVersion(version))
        if self.address.user:
            client.username_pw_set(self.address.user, self._password)
        if self._tls:
            client.tls_set_context(self._tls)
        client.reconnect_delay_set(min_delay=1, max_delay=2)  # An alert may be waiting.
        client.suppress_exceptions = True  # Otherwise a fault in a callback ends the network thread.
        client.on_log = _log_callback_faults
        client.on_socket_open = _send_at_once
        return client

    def refusal(self, reason: ReasonCode) -> str:
        is_login = str(reason) in ("Not authorized", "Bad user name or password")
        hint = " The user name or password is wrong or missing." if is_login else ""
        return f"the broker at {self} refused the connection: {reason}.{hint}"

    def unreachable(self, cause: BaseException | None) -> str:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return (
                f"the certificate of {self} is not trusted: {cause.verify_message.rstrip('.')}. "
                "Check mqtt.ca_file, the host in mqtt.url, and this computer's date."
            )
        if self._tls and isinstance(cause, ssl.SSLError | ConnectionResetError):
            return self.silence()
        return f"cannot reach the broker at {self}: {cause}. Check mqtt.url."

    def silence(self) -> str:
        if self._tls:
            hint = "It may want a client certificate (mqtt.cert_file), or not use TLS on this port."
        else:
            hint = "Check mqtt.url: a port with TLS needs mqtts://."
        return f"{self} did not answer as an MQTT broker. {hint}"


def _tls_context(settings: MqttSettings) -> ssl.SSLContext:
    ca, cert, key = (
        str(credential_path(name)) if name else None
        for name in (settings.ca_file, settings.cert_file, settings.key_file)
    )
    blamed = "mqtt.ca_file"
    try:
        context = ssl.create_default_context(cafile=ca)
        # Python 3.13 alone sets this, and it refuses most home-made authorities over a missing extension.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        blamed = "mqtt.cert_file or mqtt.key_file"
        if cert:
            context.load_cert_chain(cert, key, password="")  # Left out, OpenSSL would ask at the terminal.
    except ssl.SSLError:
        raise SettingsError(
            f"{blamed}: expected a certificate in PEM format, and any key to match it and have no passphrase."
        ) from None
    except OSError as error:
        raise SettingsError(f"{blamed}: cannot be read: {error.strerror}.") from None
    return context


def _send_at_once(_client: Client, _data: object, connection: Any) -> None:
    """Otherwise an alert that follows a track event waits for TCP's delayed acknowledgement."""
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _log_callback_faults(_client: Client, _data: object, _level: int, text: str) -> None:
    """paho's other errors are routine: it logs one at every clean disconnect."""
    if text.startswith("Caught exception"):
        logging.getLogger(__name__).error("%s", text)
