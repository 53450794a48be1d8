"""Keeps OpenSSL and an HTTP client, 6 MiB together, out of a daemon until it has a use for them."""

import importlib
import importlib.util
import sys
import urllib
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any


class _NeverRaisedError(Exception):
    pass


class _StandIn(ModuleType):
    """Imports the module of its name when something in that is first wanted."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        # paho names these in the `except` of every read. Until ssl is loaded, nothing can raise them.
        if name.startswith("SSLWant") and self.__name__ not in sys.modules:
            return _NeverRaisedError
        return getattr(importlib.import_module(self.__name__), name)


def import_paho_without_tls() -> None:
    """Call it before threads start."""
    request = _StandIn("urllib.request")
    vars(urllib).setdefault("request", request)  # until the real one takes its place
    with _in_place_of({"ssl": _StandIn("ssl"), "urllib.request": request}):
        importlib.import_module("paho.mqtt.client")


def import_hashes_without_openssl() -> None:
    """Python's own are slower, which a few short texts do not mind, and lack the page's PBKDF2."""
    if importlib.util.find_spec("_md5"):  # Some systems build Python without them.
        with _in_place_of({"_hashlib": None}):
            importlib.import_module("hmac")


@contextmanager
def _in_place_of(modules: dict[str, Any]) -> Iterator[None]:
    absent = {name: module for name, module in modules.items() if name not in sys.modules}
    sys.modules.update(absent)
    try:
        yield
    finally:
        for name in absent:
            del sys.modules[name]
