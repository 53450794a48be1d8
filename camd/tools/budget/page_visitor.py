"""Uses the set-up page as hard as it allows, while `camd budget` measures the daemon."""

import json
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from http.client import HTTPConnection, HTTPException
from typing import Any

from camd.config.web import listen_address
from camd.runtime.worker import Worker

VIEWERS = 4
_LINE = {"name": "camd budget", "points": [[0.5, 0], [0.5, 1]]}


@contextmanager
def visiting(listen: str | None) -> Iterator[list[int]]:
    """Gives the number of pictures that each viewer has had so far."""
    pictures, stop = [0] * (VIEWERS if listen else 0), threading.Event()

    def visit(viewer: int) -> None:
        while not stop.wait(0.1):
            # The daemon may not be up yet.
            with suppress(OSError, HTTPException), closing(HTTPConnection(*address, timeout=5)) as page:
                _ask(page, viewer, "live?foreground" if viewer % 2 else "live")
                pictures[viewer] += 1
                if pictures[viewer] % 8 == 1:
                    _ask(page, viewer, "overview")
                if viewer == 0 and pictures[viewer] == 3:
                    _ask(page, viewer, "shapes", _ask(page, viewer, "shapes") | {"line": [_LINE]})

    for viewer in range(len(pictures)):
        address = listen_address(listen or "")
        Worker("viewer", partial(visit, viewer), retry=False).start()
    try:
        yield pictures
    finally:
        stop.set()


def _ask(page: HTTPConnection, viewer: int, path: str, body: object = None) -> Any:
    method, content = ("POST", json.dumps(body)) if body else ("GET", None)
    page.request(method, f"/api/{path}", content, {"X-Camd": str(viewer)})
    answer = page.getresponse()
    if answer.status != 200:
        raise HTTPException(answer.reason)
    return json.load(answer)
