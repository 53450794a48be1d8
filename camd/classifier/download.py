"""Downloads a range of a file's bytes, going on from where an earlier try stopped."""

import time
import urllib.request
from collections.abc import Callable, Iterator
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError

from camd.errors import CamdError
from camd.runtime.backoff import Backoff

TIMEOUT_SECONDS = 60.0
FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 1.0, 8.0
MAX_FRUITLESS_TRIES = 5
_BLOCK_BYTES = 1 << 18

Progress = Callable[[int, int], None]
"""Is told the bytes so far, and in all."""


class DownloadError(CamdError):
    """The network or the server failed. The disk's failures are OSErrors."""


class _Interrupted(DownloadError):
    """Another try may succeed."""


def download(url: str, wanted: range, path: Path, progress: Progress) -> None:
    """Adds to `path` what it lacks of those bytes."""
    backoff, tries = Backoff(FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS), 0
    with path.open("ab") as file:
        while file.tell() < len(wanted):
            try:
                for block in _blocks(url, wanted[file.tell() :]):
                    file.write(block)
                    progress(file.tell(), len(wanted))
                    backoff.reset()
                    tries = 0
            except _Interrupted:
                if (tries := tries + 1) >= MAX_FRUITLESS_TRIES:
                    raise
                time.sleep(backoff.next())


def _blocks(url: str, wanted: range) -> Iterator[bytes]:
    span, left = f"{wanted[0]}-{wanted[-1]}", len(wanted)
    try:
        request = urllib.request.Request(url, headers={"Range": f"bytes={span}", "User-Agent": "camd"})
        with urllib.request.urlopen(request, timeout=TIMEOUT_SECONDS) as response:
            if not response.headers.get("Content-Range", "").startswith(f"bytes {span}/"):
                raise DownloadError("the server, or a proxy, does not send parts of a file")
            while left:
                if not (block := response.read(min(left, _BLOCK_BYTES))):
                    raise _Interrupted("the connection was cut")
                left -= len(block)
                yield block
    except HTTPError as error:
        may_pass = error.code >= 500 or error.code == HTTPStatus.TOO_MANY_REQUESTS
        raise (_Interrupted if may_pass else DownloadError)(f"the server answered {error.code}") from None
    except (OSError, HTTPException) as error:
        cause = getattr(error, "reason", error)
        raise _Interrupted(getattr(cause, "strerror", None) or str(cause)) from None
    except ValueError:
        raise DownloadError("that is not a web address") from None
