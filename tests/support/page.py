"""A real daemon with its set-up page on loopback, and a plain client for it."""

import json
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPMessage
from typing import NamedTuple

from camd.tools.sandbox.local_broker import HOST, free_port
from tests.support.broker import PATIENCE, eventually
from tests.support.daemon import SMALL

PASSWORD = "correct horse é"
CODE = "7KQ4-M2XP-9TCD"


class Answer(NamedTuple):
    status: int
    headers: HTTPMessage
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


class Site:
    def __init__(self, commands, broker, folder, text="", settings=None, password=False, code=None):
        self.port = free_port()
        self.url = f"http://{HOST}:{self.port}/"
        self.config = folder / "camd.toml"
        self.config.write_text(text)
        self.headers = {"X-Camd": "test"}
        self._commands = commands
        self._settings = SMALL | {"mqtt.url": broker.url, "web.listen": self.port} | (settings or {})
        self._settings = {key: value for key, value in self._settings.items() if value is not None}
        if password:
            (folder / "password").write_text(f"{PASSWORD}\n", encoding="utf-8")
        if code:
            (folder / "password.claim").write_text(f"{code}\n")
        if password or code:
            self._settings["web.password_file"] = folder / "password"

    def launch(self):
        self.daemon = self._commands.start("run", "--config", self.config, settings=self._settings)
        return self.daemon

    def start(self):
        self.launch().wait_for_output("the set-up page is at")
        eventually(self._is_healthy, explain=lambda: self.daemon.output)
        return self

    def restart(self):
        self.daemon.process.terminate()
        assert self.daemon.exit_status() == 0
        self.start()

    def ask(self, path, body=..., headers=None):
        """A POST if there is a body. A header that is None is left out."""
        sent = {name: value for name, value in (self.headers | (headers or {})).items() if value is not None}
        content = None if body is ... else body if isinstance(body, bytes) else json.dumps(body)
        with closing(HTTPConnection(HOST, self.port, timeout=PATIENCE)) as connection:
            connection.request("GET" if body is ... else "POST", path, content, sent)
            answer = connection.getresponse()
            return Answer(answer.status, answer.headers, answer.read())

    def log_in(self):
        return self._enter("/api/login", PASSWORD)

    def claim(self):
        return self._enter("/api/claim", {"code": CODE, "password": PASSWORD})

    def metric(self, name):
        lines = self.ask("/metrics").body.decode().splitlines()
        return next(float(line.split()[-1]) for line in lines if line.startswith(f"camd_{name} "))

    def _enter(self, path, body):
        cookie = self.ask(path, body).headers["Set-Cookie"]
        self.headers["Cookie"] = cookie.partition(";")[0]
        return cookie

    def _is_healthy(self):
        with suppress(OSError):
            return self.ask("/healthz").status == 200
