"""Passes one RTSP connection on, and notes when each picture's last packet reached the client's socket."""

import select
import socket
import struct
import threading
import time
from contextlib import suppress
from urllib.parse import urlsplit

from camd.tools.sandbox.local_broker import HOST

_RTP_HEADER_END = 16
"""Over TCP each packet follows `$`, its channel and its length."""
_LAST_OF_PICTURE = 0x80


class Relay:
    def __init__(self, url: str) -> None:
        self.arrivals: list[float] = []
        """One for each picture, on the monotonic clock."""
        self._server = urlsplit(url)
        self._listener = socket.create_server((HOST, 0))
        self.url = f"rtsp://{HOST}:{self._listener.getsockname()[1]}{self._server.path}"
        self._unread = b""
        threading.Thread(target=self._run, daemon=True).start()

    def _run(self) -> None:
        with (
            self._listener,
            self._listener.accept()[0] as client,
            socket.create_connection((HOST, self._server.port)) as server,
            suppress(ConnectionError),
        ):
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := (sender := select.select([server, client], [], [])[0][0]).recv(1 << 20):
                now = time.monotonic()
                (client if sender is server else server).sendall(data)
                if sender is server:
                    self._note(data, now)

    def _note(self, data: bytes, now: float) -> None:
        unread = self._unread + data
        while (start := unread.find(b"$")) >= 0 and len(unread) >= start + _RTP_HEADER_END:
            channel, length, flags = struct.unpack_from(">xBHxB", unread, start)
            if len(unread) < start + 4 + length:
                break
            if channel == 0 and flags & _LAST_OF_PICTURE:
                self.arrivals.append(now)
            unread = unread[start + 4 + length :]
        self._unread = unread
