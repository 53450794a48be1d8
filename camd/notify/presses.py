"""Reads presses of messages' buttons, which publish to a second ntfy topic. So no port is opened."""

import logging
import threading
import time
from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import msgspec

from camd.notify.causes import cause_in, is_refusal
from camd.notify.jobs import ReplyTopic
from camd.runtime.backoff import Backoff
from camd.runtime.quiet_log import QuietLog
from camd.runtime.worker import Worker

SILENCE_SECONDS = 75.0  # ntfy says something every 45
FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS = 1.0, 10.0  # ntfy allows a request every 5 s in the long run
REFUSED_SECONDS = 15.0
"""Between refused requests of all topics together, which must neither earn a ban nor starve the messages."""
MAX_LINE_BYTES = 8192


class Press(NamedTuple):
    token: str
    time: int
    """By the server's clock."""
    age_s: int
    """How long before camd began to listen it was made, or 0."""


class _Line(msgspec.Struct):
    event: str = ""
    time: int = 0
    message: str = ""


class Presses:
    """A topic is read only while an answer is awaited. No method waits."""

    def __init__(self) -> None:
        self.errors: dict[ReplyTopic | None, str] = {}
        self._lock = threading.Lock()
        self._topics: frozenset[ReplyTopic] = frozenset()
        self._tokens: Collection[str] = ()
        self._reading: set[ReplyTopic] = set()
        self._heard: dict[str, Press] = {}
        self._log = QuietLog(logging.getLogger(__name__))

    def expect(self, tokens: Collection[str], topics: Iterable[ReplyTopic]) -> None:
        with self._lock:
            self._tokens, self._topics = tokens, frozenset(topics)
            for topic in self._topics - self._reading:
                Worker("presses", partial(self._follow, topic)).start()
                self._reading.add(topic)

    def take(self) -> list[Press]:
        """In the order in which they came, with only the last of each button."""
        with self._lock:
            heard, self._heard = self._heard, {}
        return list(heard.values())

    def _follow(self, topic: ReplyTopic) -> None:
        from camd.notify.fetching import FAILURES  # only now, to save memory

        backoff = Backoff(FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS)
        while self._is_still_wanted(topic):
            started, least_s = time.monotonic(), 0.0
            try:
                self._read(topic)
            except FAILURES as error:
                if (cause := cause_in(str(error))) != self.errors.get(topic):
                    self._log.warning(f"presses of a notification's button cannot be heard: {cause}")
                self.errors[topic] = cause
                least_s = REFUSED_SECONDS * len(self._topics) * is_refusal(cause)
            if time.monotonic() - started > LONGEST_RETRY_SECONDS:
                backoff.reset()
            time.sleep(max(backoff.next(), least_s) if topic in self._topics else 0)

    def _is_still_wanted(self, topic: ReplyTopic) -> bool:
        with self._lock:
            if topic not in self._topics:
                self._reading.remove(topic)
                if not is_refusal(self.errors.get(topic, "")):  # An outage may be over by the next alert.
                    self.errors.pop(topic, None)
            return topic in self._topics

    def _read(self, topic: ReplyTopic) -> None:
        from camd.notify.fetching import fetch

        # From the start of the server's cache, for what was pressed while camd was away.
        url = f"{topic.url}/json?since=all"
        with fetch(url, SILENCE_SECONDS, topic.authorization, topic.verify) as stream:
            self.errors.pop(topic, None)
            opened = 0
            while topic in self._topics and (line := stream.readline(MAX_LINE_BYTES)):
                with suppress(msgspec.DecodeError, UnicodeError, RecursionError), self._lock:
                    heard = msgspec.json.decode(line, type=_Line)
                    if heard.event == "open":
                        opened = heard.time
                    elif (token := heard.message.strip()) in self._tokens:
                        self._heard[token] = Press(token, heard.time, max(opened - heard.time, 0))
