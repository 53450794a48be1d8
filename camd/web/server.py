"""The page's socket and threads, which last as long as the process."""

import logging
import socket
import time
from functools import cache

from waitress.server import BaseWSGIServer, create_server

from camd.config.web import ListenAddress, listen_address
from camd.runtime.worker import Worker
from camd.service.controls import Controls
from camd.web.app import Page
from camd.web.exchange import MAX_BODY_BYTES
from camd.web.live import MAX_VIEWERS
from camd.web.ownership import Ownership
from camd.web.settings_file import SettingsFile

log = logging.getLogger(__name__)

MAX_CONNECTIONS = 48
RETRY_SECONDS = 5.0


def start_page(controls: Controls, file: SettingsFile | None) -> None:
    web = controls.settings.web
    address = listen_address(web.listen or "")
    ownership = Ownership(web.password_file)
    ownership.logins.keep_in(lambda: controls.store)
    page = Page(controls, file, ownership, address.port)
    logging.getLogger("waitress").setLevel(logging.ERROR)  # Visitors must not be able to fill the log.
    # Made once, so that after an exception the same server goes on with its port and its visitors.
    server = cache(lambda: _create_server(page, address))
    Worker("web", lambda: server().run()).start()


def _create_server(page: Page, address: ListenAddress) -> BaseWSGIServer:
    # Waitress does all reading and writing in this one thread, so a slow client holds no other thread.
    server = create_server(
        page.app,
        sockets=[_bind_when_free(address)],
        threads=MAX_VIEWERS + 2,
        connection_limit=MAX_CONNECTIONS,
        channel_timeout=15,
        cleanup_interval=5,
        max_request_header_size=16 * 1024,
        max_request_body_size=MAX_BODY_BYTES,
        inbuf_overflow=32 * 1024,
        outbuf_overflow=128 * 1024,
        asyncore_use_poll=True,
        ident="camd",
    )
    log.info("the set-up page is at http://%s/", address)
    return server


def _bind_when_free(address: ListenAddress) -> socket.socket:
    """A taken port, or an address that the network has yet to give, must not stop the watching."""
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    told = False
    while True:
        try:
            return socket.create_server(address, family=family, dualstack_ipv6=address.host == "::")
        except (OSError, ValueError) as error:
            if not told:
                log.error("the set-up page cannot listen on %s, and will keep trying: %s", address, error)
            told = True
            time.sleep(RETRY_SECONDS)
