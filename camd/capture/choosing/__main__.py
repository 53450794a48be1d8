"""The child that `errands.run` starts. It imports only what its one errand needs."""

from __future__ import annotations

import os
import signal
import sys

import msgspec

from camd.capture.choosing.errands import AskForStream, ListAttached, Outcome, Search, TakePreview
from camd.errors import CamdError

AnyErrand = ListAttached | Search | AskForStream | TakePreview


def _do(errand: AnyErrand) -> object:
    if isinstance(errand, ListAttached):
        from camd.capture.choosing.attached import attached_cameras

        return attached_cameras()
    if isinstance(errand, Search):
        from camd.capture.choosing.onvif.discovery import search

        return search()
    if isinstance(errand, AskForStream):
        from camd.capture.choosing.onvif.media import stream_address

        return stream_address(errand.camera, errand.user, errand.password)
    from camd.capture.choosing.preview import take_preview

    return take_preview(errand)


def main() -> None:
    errand = msgspec.json.decode(sys.stdin.buffer.read(), type=AnyErrand)
    signal.alarm(errand.seconds + 1)  # in case the daemon is no longer there to end it
    os.nice(5)  # The watching comes first.
    with open(os.dup(1), "wb") as answer:
        os.dup2(2, 1)  # Camera libraries print.
        try:
            outcome = Outcome(_do(errand))
        except CamdError as error:
            outcome = Outcome(error=str(error))
        answer.write(msgspec.json.encode(outcome))


if __name__ == "__main__":
    main()
