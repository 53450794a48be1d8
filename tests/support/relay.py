"""A TCP relay on loopback whose connections a test can cut, as bad Wi-Fi does."""

import select
import socket
import threading
from contextlib import suppress


class Relay:
    """Serves one connection at a time, behind TLS if given a context."""

    def __init__(self, target_port, tls=None):
        self._tls = tls
        self._target = ("127.0.0.1", target_port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.connections = 0
        self._near = None
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._listener.shutdown(socket.SHUT_RDWR)
        self.cut()
        self._thread.join()
        self._listener.close()

    def cut(self):
        with suppress(OSError, AttributeError):
            self._near.shutdown(socket.SHUT_RDWR)

    def _secured(self):
        if self._tls:
            self._near = self._tls.wrap_socket(self._near, server_side=True)
        return self._near

    def _serve(self):
        while True:
            try:
                self._near, _ = self._listener.accept()
            except OSError:
                return
            self.connections += 1
            with suppress(OSError), self._secured() as near, socket.create_connection(self._target) as far:
                for end in (near, far):
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._relay(near, far)

    def _relay(self, near, far):
        while data := (ready := select.select([near, far], [], [])[0][0]).recv(65536):
            (far if ready is near else near).sendall(data)


class Cable(Relay):
    """Serves any number of connections. While it is unplugged nothing passes, and neither end is told."""

    def __init__(self, target_port):
        super().__init__(target_port)
        self._plugged, self._ends = threading.Event(), []
        self.plug_in, self.unplug = self._plugged.set, self._plugged.clear
        self.plug_in()

    def cut(self):
        while self._ends:
            with suppress(OSError):
                self._ends.pop().shutdown(socket.SHUT_RDWR)

    def _serve(self):
        with suppress(OSError):
            while True:
                threading.Thread(target=self._carry, args=self._listener.accept()[:1], daemon=True).start()

    def _carry(self, near):
        self._plugged.wait()
        with suppress(OSError), near, socket.create_connection(self._target) as far:
            self._ends += near, far
            while data := (ready := select.select([near, far], [], [])[0][0]).recv(65536):
                self._plugged.wait()
                (far if ready is near else near).sendall(data)
