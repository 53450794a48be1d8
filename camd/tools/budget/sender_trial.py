"""Measuring the process that sends notifications, against a server on loopback that takes anything."""

from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from tempfile import NamedTemporaryFile

import msgspec

from camd.errors import CamdError
from camd.memory.resident import peak_resident_mib
from camd.notify.jobs import Button, Job, Message, Result
from camd.notify.sender_client import start_sender
from camd.runtime.worker import Worker
from camd.tools.sandbox.local_broker import HOST

CONTACTS = 4
PICTURE_BYTES = 100_000


class _Sink(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.send_response_only(200)
        self.end_headers()

    do_GET = do_POST


@contextmanager
def contact_address() -> Iterator[str]:
    with ThreadingHTTPServer((HOST, 0), _Sink) as server:
        Worker("contact", server.serve_forever).start()
        try:
            yield f"ntfy://{HOST}:{server.server_port}/budget"
        finally:
            server.shutdown()


def sender_peak_mib() -> float:
    """While it sends a picture to several contacts at once."""
    with contact_address() as url, NamedTemporaryFile(suffix=".jpg") as picture, start_sender() as sender:
        assert sender.stdin and sender.stdout
        picture.write(bytes(PICTURE_BYTES))
        picture.flush()
        job = Job(url, Message("camd budget", "A trial.", "ring", (Button("Trial", "token"),)), picture.name)
        sender.stdin.write((msgspec.json.encode(job) + b"\n") * CONTACTS)
        for _ in range(CONTACTS):
            line = sender.stdout.readline()
            if error := msgspec.json.decode(line, type=Result).error if line else "it stopped":
                raise CamdError(f"the process that sends notifications was not measured: {error}.")
        return round(peak_resident_mib(sender.pid), 1)
