"""The page that a board shows while it installs, and its handing over to camd's own."""

import re
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress

from playwright.sync_api import expect

from camd.tools.sandbox.local_broker import HOST, free_port
from deploy.progress import STEPS
from tests.support.broker import eventually
from tests.support.paths import CHECKOUT


@contextmanager
def serving(port, *arguments):
    def answers():
        with suppress(OSError), socket.create_connection((HOST, port)):
            return True

    with subprocess.Popen([sys.executable, "-I", *map(str, arguments)]) as server:
        try:
            eventually(answers)
            yield
        finally:
            server.terminate()


def test_an_open_page_follows_the_install_and_turns_into_the_next_page(open_tab, tmp_path):
    port, noted = free_port(), tmp_path / "progress.txt"
    with serving(port, CHECKOUT / "deploy/progress.py", noted, port):
        tab = open_tab(f"http://{HOST}:{port}", "phone")
        expect(tab.locator("main")).to_contain_text("Step 1 of 6")
        assert tab.request.get(f"{tab.url}healthz").status == 503
        noted.write_text("software\n<b>rtsp://anna:secret@camera</b>\nretrying\n")
        expect(tab.locator("main")).to_contain_text(re.compile("Step 3 of 6: Fetching camd.*tries again"))
        assert "secret" not in tab.content()
        assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
    with tab.expect_event("requestfailed"):  # Nothing has the port for a moment.
        (tmp_path / "index.html").write_text("<main>The next page</main>")
    with serving(port, "-m", "http.server", "--bind", HOST, "--directory", tmp_path, port):
        expect(tab.locator("main")).to_have_text("The next page")


def test_the_page_knows_each_step_of_the_installer_in_order():
    named = re.findall(r"(?m)^ *step (\w+)$", (CHECKOUT / "deploy/install.sh").read_text())
    assert ["waiting", *named] == list(STEPS)
