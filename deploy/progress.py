"""The page that a board shows until camd's own is there. Anyone may open it, so it shows no log.

Usage: progress.py FILE [PORT]. The installer keeps the name of its step in FILE, and adds any trouble.
"""

from __future__ import annotations

import socketserver
import sys
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path

STEPS = {
    "waiting": "Waiting for the board to finish starting",
    "packages": "Fetching system software",
    "software": "Fetching camd",
    "models": "Fetching what camd needs to recognise people",
    "kernels": "Preparing camd for this board",
    "starting": "Starting camd",
}
ADVICE = {
    "": "Leave the power on. A small board may take an hour. "
    "This page turns into camd's own when it is ready.",
    "retrying": "That step did not finish, perhaps because the internet dropped. The board tries again "
    "each minute by itself. If this lasts, check that the home's internet works.",
    "refused": "The install has stopped. Switch the camera off, put its card in a computer, and read "
    "camd-status.txt, which says what to change.",
}
# A plain refresh would end on the browser's error page in the moment between this server and camd's.
PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>camd is installing</title>
<style>
:root { color-scheme: light dark; font: 1.1rem/1.5 system-ui, sans-serif }
body { max-width: 32rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.5rem } progress { width: 100% }
</style>
<main aria-live="polite">CONTENT</main>
<script>
setInterval(async () => {
  const answer = await fetch("/", { signal: AbortSignal.timeout(4000) }).catch(() => null);
  if (!answer) return;
  if (!answer.headers.has("X-Camd-Installing")) return location.reload();
  const now = new DOMParser().parseFromString(await answer.text(), "text/html").querySelector("main");
  const shown = document.querySelector("main");
  if (shown.innerHTML !== now.innerHTML) shown.innerHTML = now.innerHTML;
}, 5000);
</script></html>"""


def page(words: list[str]) -> str:
    step = next((word for word in words if word in STEPS), "waiting")
    trouble = next((word for word in reversed(words) if word in ADVICE), "")
    number = list(STEPS).index(step) + 1
    return PAGE.replace(
        "CONTENT",
        "<h1>camd is installing, and is not watching yet</h1>"
        f'<progress value="{number - 1}" max="{len(STEPS)}"></progress>'
        f"<p><b>Step {number} of {len(STEPS)}: {STEPS[step]}</b></p><p>{ADVICE[trouble]}</p>",
    )


class Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True


class Handler(BaseHTTPRequestHandler):
    timeout = 10

    def do_GET(self) -> None:
        words = []
        with suppress(OSError):
            words = Path(sys.argv[1]).read_text(errors="replace").split()
        content = page(words).encode()
        self.send_response(HTTPStatus.SERVICE_UNAVAILABLE)  # A monitor must not take this for health.
        self.send_header("Content-Type", "text/html; charset=utf-8")
        self.send_header("Content-Length", str(len(content)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Camd-Installing", "1")
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, format: str, *arguments: object) -> None:
        pass


if __name__ == "__main__":
    try:
        server = Server(("", int(sys.argv[2]) if sys.argv[2:] else 80), Handler)
    except OSError as error:
        sys.exit(f"camd: the install's progress cannot be shown: {error.strerror}.")
    server.serve_forever()
