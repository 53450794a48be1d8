import random
import signal
import socket

import pytest

from camd.config.daemon import broker_address
from camd.config.loading import load_settings
from camd.errors import CamdError
from camd.service.checks import Checks
from camd.tools.sandbox.local_broker import HOST
from tests.support.keys import make_keys
from tests.support.publishing import event, turn_until


def check(url, *more):
    return Checks(load_settings(overrides=[f"mqtt.url={url}", *more])).broker()


@pytest.mark.parametrize(
    ("url", "parts"),
    [
        ("ws://hub", (80, False, "/mqtt")),
        ("WSS://me:a/b@hub/", (443, True, "/")),
        ("wss://hub:8084/a b/é%2F?token=SECRET", (8084, True, "/a%20b/%C3%A9%2F?token=SECRET")),
    ],
)
def test_an_address_gives_its_port_and_path_and_shows_no_token(url, parts):
    address = broker_address(url)
    assert (address.port, address.tls, address.websocket_path) == parts and str(address) == f"hub:{parts[0]}"


def test_a_picture_that_fills_the_socket_arrives_whole_and_so_does_the_next_alert(
    stopped_broker, publisher_for
):
    port, picture = stopped_broker.start_with_websockets(), random.Random(0).randbytes(400_000)
    heard = stopped_broker.listen()
    with publisher_for(f"ws://{HOST}:{port}/mqtt") as publisher:
        turn_until(publisher, lambda: publisher.online)
        stream = publisher._link.connection._client.socket()
        stream._socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 32_768)
        stopped_broker.process.send_signal(signal.SIGSTOP)
        try:
            publisher.send_snapshot(picture)
            turn_until(publisher, lambda: 0 < len(stream._sendbuffer) < len(picture))
            publisher.publish([event("fall")])
        finally:
            stopped_broker.process.send_signal(signal.SIGCONT)
        turn_until(publisher, lambda: heard.on("camd/porch/alert/fall"))
        assert heard.wait_for("camd/porch/snapshot").payload == picture and publisher._link.connections == 1


def test_check_goes_through_tls_and_names_a_wrong_scheme(stopped_broker, tmp_path):
    keys = make_keys(tmp_path)
    port = stopped_broker.start_with_websockets(f"certfile {keys}/broker.crt\nkeyfile {keys}/broker.key")
    assert "passes messages" in check(f"wss://{HOST}:{port}/mqtt", f"mqtt.ca_file={keys}/ca.crt")
    for url, words in [
        (f"wss://{HOST}:{port}", "is not trusted"),
        (f"ws://{HOST}:{port}/?token=SECRET", "needs wss://"),
        (f"ws://{HOST}:{stopped_broker.port}", "a plain MQTT port mqtt://"),
    ]:
        with pytest.raises(CamdError, match=words) as caught:
            check(url)
        assert "SECRET" not in str(caught.value)
