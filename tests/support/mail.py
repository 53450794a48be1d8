"""A real SMTP server on loopback."""

import email
import email.policy

from aiosmtpd.controller import Controller

from camd.tools.sandbox.local_broker import HOST, free_port
from tests.support.broker import eventually


class MailServer:
    def __init__(self):
        self.port = free_port()
        self.address = f"mailto://{HOST}:{self.port}?from=camd@home.example&to=ben@home.example"
        self._received = []
        self._controller = None

    def start(self):
        self._controller = Controller(self, HOST, self.port, server_hostname="localhost", ready_timeout=60)
        self._controller.start()
        return self

    def stop(self):
        if self._controller:
            self._controller.stop()
        self._controller = None

    async def handle_RCPT(self, _server, _session, envelope, address, _options):
        if address.startswith("dead@"):
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, _server, _session, envelope):
        self._received.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def mails(self, saying=""):
        return [
            it for it in self._received if saying in f"{it['Subject']} {it.get_body(['plain']).get_content()}"
        ]

    def wait_for(self, saying=""):
        return eventually(lambda: self.mails(saying), explain=lambda: list(map(str, self._received)))[0]
