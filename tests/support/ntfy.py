"""A real ntfy server on loopback, and what a phone would do with it."""

import json
import shutil
import subprocess
import urllib.request
from contextlib import ExitStack, suppress

from camd.tools.sandbox.children import child_process
from camd.tools.sandbox.local_broker import HOST, free_port
from tests.support.broker import PATIENCE, eventually, require


class Ntfy:
    """Keeps its messages when it is stopped and started again."""

    def __init__(self, folder, attachments=True, port=None):
        require(shutil.which("ntfy"), "ntfy (tests/support/get-ntfy.sh)")
        self.port = port or free_port()
        self.url = f"http://{HOST}:{self.port}"
        self.config = folder / f"ntfy-{self.port}.yml"
        self.options = {
            "listen-http": f"{HOST}:{self.port}",
            "base-url": self.url,
            "cache-file": f"{self.config}.db",
            "visitor-request-limit-exempt-hosts": HOST,
        } | ({"attachment-cache-dir": f"{self.config}.files"} if attachments else {})
        self.headers = {}
        self._running = ExitStack()

    def address(self, topic):
        return f"ntfy://{HOST}:{self.port}/{topic}"

    def start(self):
        self.config.write_text(json.dumps(self.options))
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._running.enter_context(child_process(["ntfy", "serve", "--config", self.config], **quiet))
        eventually(self._answers)
        return self

    def stop(self):
        self._running.close()

    def get(self, url):
        with urllib.request.urlopen(
            urllib.request.Request(url, headers=self.headers), timeout=PATIENCE
        ) as answer:
            return answer.read()

    def messages(self, topic, saying=""):
        found = map(json.loads, self.get(f"{self.url}/{topic}/json?poll=1").splitlines())
        return [it for it in found if saying in f"{it.get('title')} {it['message']}"]

    def wait_for(self, topic, saying="", count=1):
        eventually(lambda: len(self.messages(topic, saying)) >= count, explain=lambda: self.messages(topic))
        return self.messages(topic, saying)[count - 1]

    def _answers(self):
        with suppress(OSError):
            return self.get(f"{self.url}/v1/health")


def buttons(message):
    return [it["label"] for it in message.get("actions", ())]


def press(message, label="I'm on it"):
    """As the app does."""
    [button] = (it for it in message["actions"] if (it["action"], it["label"]) == ("http", label))
    request = urllib.request.Request(button["url"], button["body"].encode(), method=button["method"])
    urllib.request.urlopen(request, timeout=PATIENCE).close()
