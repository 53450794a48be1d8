"""The two things that the daemon fetches itself, since they need no Apprise: presses and the heartbeat."""

import ssl
import urllib.request
from functools import lru_cache
from http.client import HTTPException, HTTPResponse

FAILURES = (OSError, HTTPException, ValueError)


def fetch(url: str, timeout: float, authorization: str | None = None, verify: bool = True) -> HTTPResponse:
    request = urllib.request.Request(url, headers={"User-Agent": "camd"})
    if authorization:
        request.add_unredirected_header("Authorization", authorization)
    context = _tls(verify) if url.startswith("https:") else None
    response: HTTPResponse = urllib.request.urlopen(request, timeout=timeout, context=context)
    return response


@lru_cache
def _tls(verify: bool) -> ssl.SSLContext:
    context = ssl.create_default_context()
    if not verify:
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context
