import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.broker import PATIENCE, require

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
DEVICES = {
    "phone": {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True},
    "desktop": {"viewport": {"width": 1280, "height": 860}},
}


@pytest.fixture(scope="module")
def browser():
    require(chromium := shutil.which("chromium"), "chromium")
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=[*QUIET, "--disable-gpu"])


@pytest.fixture
def open_tab(browser):
    """Fails the test if a script throws, or if the page asks any other server for anything."""
    contexts, faults = [], []

    def open_tab(url, device, script=None, **options):
        contexts.append(browser.new_context(**DEVICES[device], **options))
        if script:
            contexts[-1].add_init_script(script)
        tab = contexts[-1].new_page()
        tab.set_default_timeout(1000 * PATIENCE)
        tab.on("pageerror", lambda error: faults.append(error))
        tab.on("request", lambda sent: sent.url.startswith((url, "data:")) or faults.append(sent.url))
        tab.goto(url)
        return tab

    yield open_tab
    for context in contexts:
        context.close()
    assert faults == []
