"""A paho client, set up the same way for publishing and subscribing."""

import socket
import weakref
from typing import TYPE_CHECKING, Any

from paho.mqtt.client import Client, WebsocketConnectionError
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode

from camd.config.credentials import credential_path, read_password
from camd.config.daemon import MqttSettings, broker_address
from camd.errors import SettingsError

if TYPE_CHECKING:
    import ssl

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
        path = self.address.websocket_path
        client = Client(
            CallbackAPIVersion.VERSION2,
            client_id,
            protocol=MQTTProtocolVersion(version),
            transport="websockets" if path else "tcp",
            reconnect_on_failure=False,
        )
        if path:
            is_ipv6 = ":" in self.address.host  # paho leaves out the brackets.
            client.ws_set_options(path, {"Host": str(self.address)} if is_ipv6 else None)
        if self.address.user:
            client.username_pw_set(self.address.user, self._password)
        if self._tls:
            client.tls_set_context(self._tls)
        client.on_socket_open = _prepare_websocket if path else _send_at_once
        return client

    def refusal(self, reason: ReasonCode) -> str:
        is_login = str(reason) in ("Not authorized", "Bad user name or password")
        hint = " The user name or password is wrong or missing." if is_login else ""
        if str(reason) == "Not authorized":
            hint += " Or the broker's access rules deny this user the camera's topics."
        return f"the broker at {self} refused the connection: {reason}.{hint}"

    def unreachable(self, cause: BaseException | None) -> str:
        if self._tls:
            import ssl

            if isinstance(cause, ssl.SSLCertVerificationError):
                return (
                    f"the certificate of {self} is not trusted: {cause.verify_message.rstrip('.')}. "
                    "Check mqtt.ca_file, the host in mqtt.url, and this computer's date."
                )
            if isinstance(cause, ssl.SSLError | ConnectionResetError):
                return self.silence()
        if isinstance(cause, WebsocketConnectionError):
            return (
                f"{self} did not open a WebSocket. Check the port and the path in mqtt.url: "
                "a port with TLS needs wss://, and a plain MQTT port mqtt://."
            )
        return f"cannot reach the broker at {self}: {cause}. Check mqtt.url."

    def silence(self) -> str:
        if self._tls:
            hint = "It may want a client certificate (mqtt.cert_file), or not use TLS on this port."
        else:
            hint = "Check mqtt.url: a port with TLS needs mqtts://, and a WebSocket ws:// or wss://."
        return f"{self} did not answer as an MQTT broker. {hint}"


def _tls_context(settings: MqttSettings) -> "ssl.SSLContext":
    import ssl  # 4 MiB, which a plain broker does without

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
    with socket.socket(fileno=socket.dup(connection.fileno())) as same:  # paho's WebSocket has no options.
        same.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _prepare_websocket(client: Client, data: object, connection: Any) -> None:
    """paho's WebSocket answers 0 when it has written part of a packet, on which paho drops the packet and
    garbles the next. Told that the socket is full, it offers the same packet again, as the WebSocket expects.
    """
    _send_at_once(client, data, connection)
    write, stream = type(connection).send, weakref.proxy(connection)

    def send(packet: bytes) -> int:
        if not (written := write(stream, packet)):
            raise BlockingIOError
        return int(written)

    connection.send = send
