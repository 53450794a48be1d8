"""Serves the guest's wheels and packages to it. While /run/drop exists, it resets large downloads."""

import os
import socket
import struct
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

LARGE = 1 << 20


class Handler(SimpleHTTPRequestHandler):
    def copyfile(self, source, output):
        output.write(start := source.read(LARGE))
        if len(start) == LARGE and os.path.exists("/run/drop"):
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            os.close(self.connection.detach())
        else:
            super().copyfile(source, output)


if __name__ == "__main__":
    ThreadingHTTPServer(("", 80), partial(Handler, directory="/srv")).serve_forever()
