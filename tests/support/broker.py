"""A real mosquitto on loopback, and its real command-line clients."""

import json
import os
import shutil
import socket
import subprocess
import threading
import time
from contextlib import ExitStack
from typing import NamedTuple

import pytest

from camd.tools.sandbox.children import child_process
from camd.tools.sandbox.local_broker import HOST, find_mosquitto, free_port, local_broker

PATIENCE = 120
"""Seconds that a test waits for something that must happen, generous for a loaded machine."""


def require(present, what):
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{what} is not installed")


def eventually(condition, timeout=PATIENCE, explain=lambda: ""):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting after {timeout} s\n{explain()}"
        time.sleep(0.02)
    return value


class Received(NamedTuple):
    topic: str
    qos: int
    retained: bool
    payload: bytes

    @property
    def json(self):
        return json.loads(self.payload)


class Listener:
    """What one `mosquitto_sub` has received."""

    def __init__(self, output):
        self.messages = []
        # The pipe is closed when the child ends, perhaps before its last lines are read.
        threading.Thread(target=self._read, args=(os.dup(output.fileno()),), daemon=True).start()

    def _read(self, descriptor):
        with open(descriptor, "rb") as output:
            for line in output:
                qos, retained, payload, topic = line.decode().rstrip("\n").split(" ", 3)
                self.messages.append(Received(topic, int(qos), retained == "1", bytes.fromhex(payload)))

    def on(self, topic, **fields):
        """The messages on a topic whose JSON has these fields."""
        on_topic = [message for message in list(self.messages) if message.topic == topic]
        return [message for message in on_topic if all(message.json[k] == v for k, v in fields.items())]

    def wait_for(self, topic, count=1, timeout=PATIENCE, **fields):
        eventually(lambda: len(self.on(topic, **fields)) >= count, timeout, lambda: self.messages[-20:])
        return self.on(topic, **fields)[count - 1]


class Broker:
    """Can be stopped and started again on the same port."""

    def __init__(self):
        require(find_mosquitto() and shutil.which("mosquitto_sub"), "mosquitto or mosquitto-clients")
        self.port = free_port()
        self.url = f"mqtt://{HOST}:{self.port}"
        self._address = ["-h", HOST, "-p", str(self.port)]
        self._running = ExitStack()

    def start(self, **options):
        self.process = self._running.enter_context(local_broker("mosquitto", self.port, **options))

    def start_with_websockets(self, more=""):
        """Returns the port of a second listener, to whose configuration `more` is added."""
        port = free_port()
        listener = f"listener {port} {HOST}\nprotocol websockets\nsocket_domain ipv4"
        self.start(access=f"user root\nallow_anonymous true\n{listener}\n{more}")
        with socket.socket() as probe:  # It opens after the first.
            eventually(lambda: probe.connect_ex((HOST, port)) == 0)
        return port

    def stop(self):
        """Also ends its listeners."""
        self._running.close()

    def publish(self, topic, payload, retain=False):
        command = ["mosquitto_pub", *self._address, "-q", "1", "-t", topic, "-s", *["-r"] * retain]
        subprocess.run(command, input=payload, check=True, timeout=PATIENCE)

    def listen(self, topic="camd/#"):
        """Returns once the subscription is in force, which a retained marker proves."""
        self.publish("test/subscribed", b"yes", retain=True)
        command = ["mosquitto_sub", *self._address, "-q", "1", "-F", "%q %r %x %t"]
        command += ["-t", topic, "-t", "test/subscribed"]
        listener = Listener(
            self._running.enter_context(child_process(command, stdout=subprocess.PIPE)).stdout
        )
        listener.wait_for("test/subscribed")
        return listener
