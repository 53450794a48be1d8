"""Reads presses of the "I'm on it" button, which publishes to a second ntfy topic. So no port is opened."""

import logging
import threading
import time
from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import partial

import msgspec

from camd.notify.causes import cause_in
from camd.notify.jobs import ReplyTopic
from camd.runtime.backoff import Backoff
from camd.runtime.quiet_log import QuietLog
from camd.runtime.worker import Worker

SILENCE_SECONDS = 75.0  # ntfy says something every 45
FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS = 1.0, 10.0  # ntfy allows a request every 5 s in the long run
MAX_LINE_BYTES = 8192


class _Line(msgspec.Struct):
    message: str = ""


class Presses:
    """A topic is read only while an answer is awaited. No method waits."""

    def __init__(self) -> None:
        self.errors: dict[ReplyTopic | None, str] = {}
        self._lock = threading.Lock()
        self._topics: frozenset[ReplyTopic] = frozenset()
        self._tokens: Collection[str] = ()
        self._reading: set[ReplyTopic] = set()
        self._heard: dict[str, None] = {}
        self._log = QuietLog(logging.getLogger(__name__))

    def expect(self, tokens: Collection[str], topics: Iterable[ReplyTopic]) -> None:
        with self._lock:
            self._tokens, self._topics = tokens, frozenset(topics)
            for topic in self._topics - self._reading:
                Worker("presses", partial(self._follow, topic)).start()
                self._reading.add(topic)

    def take(self) -> list[str]:
        """In the order in which they came."""
        with self._lock:
            heard, self._heard = self._heard, {}
        return list(heard)

    def _follow(self, topic: ReplyTopic) -> None:
        from camd.notify.fetching import FAILURES  # only now, to save memory

        backoff = Backoff(FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS)
        while self._is_still_wanted(topic):
            started = time.monotonic()
            try:
                self._read(topic)
            except FAILURES as error:
                if (cause := cause_in(str(error))) != self.errors.get(topic):
                    self._log.warning(f"presses of a notification's button cannot be heard: {cause}")
                self.errors[topic] = cause
            if time.monotonic() - started > LONGEST_RETRY_SECONDS:
                backoff.reset()
            time.sleep(backoff.next() if topic in self._topics else 0)

    def _is_still_wanted(self, topic: ReplyTopic) -> bool:
        with self._lock:
            if topic not in self._topics:
                self._reading.remove(topic)
            return topic in self._topics

    def _read(self, topic: ReplyTopic) -> None:
        from camd.notify.fetching import fetch

        # From the start of the server's cache, for what was pressed while camd was away.
        url = f"{topic.url}/json?since=all"
        with fetch(url, SILENCE_SECONDS, topic.authorization, topic.verify) as stream:
            self.errors.pop(topic, None)
            while topic in self._topics and (line := stream.readline(MAX_LINE_BYTES)):
                with suppress(msgspec.DecodeError, UnicodeError, RecursionError), self._lock:
                    if (token := msgspec.json.decode(line, type=_Line).message.strip()) in self._tokens:
                        self._heard[token] = None
