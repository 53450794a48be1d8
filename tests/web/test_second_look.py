"""The second look on the page."""

import signal

import pytest
from playwright.sync_api import expect

from camd.memory import board
from camd.pose.questions import BONES
from camd.render.privacy import Privacy
from camd.render.skeleton import visible_bones
from camd.web import purpose
from tests.support.broker import eventually
from tests.support.page import Site
from tests.support.pose import fallen_video, needs_model

ON = {"second_look.enabled": "true"}
EVERYWHERE = "[[privacy]]\npoints = [[0, 0], [1, 0], [1, 1], [0, 1]]"


def test_a_fallen_body_is_drawn_unless_it_is_masked(commands, broker, tmp_path, open_tab):
    needs_model()
    site = Site(commands, broker, tmp_path, settings=ON | {"camera.source": fallen_video(tmp_path)}).start()
    tab = open_tab(site.url, "desktop")
    expect(tab.locator(".bone")).to_have_count(len(BONES))
    expect(tab.locator("#health")).to_contain_text("Second lookOn")
    tab.screenshot(path="/tmp/look-shot.png")
    site.config.write_text(EVERYWHERE)
    site.daemon.process.send_signal(signal.SIGHUP)
    expect(tab.locator(".bone")).to_have_count(0)
    site.config.write_text("")
    site.daemon.process.send_signal(signal.SIGHUP)
    eventually(lambda: site.ask("/api/live").json["bones"])


def test_a_bone_that_only_crosses_a_mask_is_left_out():
    joints = [(0.1, 0.1 + number / 20) for number in range(13)]
    joints[5] = (1.0, 0.35)
    sliver = ((0.5, 0.0), (0.501, 0.0), (0.5, 1.0))
    shown = visible_bones([joints], Privacy((sliver,)))
    assert set(visible_bones([joints], Privacy())) - set(shown) == {(joints[3], joints[5])}


def test_the_health_says_why_it_does_not_work(commands, broker, tmp_path, open_tab, monkeypatch):
    monkeypatch.setenv("CAMD_MODEL_DIR", str(tmp_path))
    tab = open_tab(Site(commands, broker, tmp_path, settings=ON).start().url, "desktop")
    expect(tab.locator("#health")).to_contain_text("Second lookNot working")
    expect(tab.locator("#troubles")).to_contain_text("its model is missing")


@pytest.mark.parametrize(("mib", "offered"), [(430, False), (870, True)])
def test_the_guide_offers_it_from_1_gb(monkeypatch, mib, offered):
    needs_model()
    monkeypatch.setattr(board.os, "sysconf", {"SC_PHYS_PAGES": 256 * mib, "SC_PAGE_SIZE": 4096}.get)
    assert purpose.can_look() is offered
