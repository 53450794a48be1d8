"""The child that `queries.run` starts. It imports only what its one query needs."""

import os
import signal
import sys

import msgspec

from camd.capture.choosing.queries import AskForStream, ListAttached, Outcome, Search, TakePreview
from camd.errors import CamdError
from camd.runtime.child import take_stdout

AnyQuery = ListAttached | Search | AskForStream | TakePreview


def _do(query: AnyQuery) -> object:
    if isinstance(query, ListAttached):
        from camd.capture.choosing.attached import attached_cameras

        return attached_cameras()
    if isinstance(query, Search):
        from camd.capture.choosing.onvif.discovery import search

        return search()
    if isinstance(query, AskForStream):
        from camd.capture.choosing.onvif.media import ask_for_stream

        return ask_for_stream(query.camera, query.user, query.password, query.channel)
    from camd.capture.choosing.preview import take_preview

    return take_preview(query)


def main() -> None:
    query = msgspec.json.decode(sys.stdin.buffer.read(), type=AnyQuery)
    signal.alarm(query.seconds + 1)  # in case the daemon died while this process was starting
    os.nice(5)  # The watching comes first.
    with take_stdout() as answer:
        try:
            outcome = Outcome(_do(query))
        except CamdError as error:
            outcome = Outcome(error=str(error))
        answer.write(msgspec.json.encode(outcome))


if __name__ == "__main__":
    main()
