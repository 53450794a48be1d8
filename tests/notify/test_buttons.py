"""Each button's whole effect: the daemon and a real ntfy server, pressed as the app would."""

import io
import time

import av
import numpy as np
import pytest

from camd.alerts.records import Report
from camd.notify import dispatcher
from tests.support.broker import eventually
from tests.support.contacts import contact, open_falls
from tests.support.ntfy import buttons, press
from tests.support.publishing import fall_in, report_to

LEFT_HALF_MASKED = "[[privacy]]\npoints = [[0, 0], [0.5, 0], [0.5, 1], [0, 1]]\n"


def phones(ntfy, **pictures):
    return [{"url": ntfy.address(name), "name": name.title(), "picture": it} for name, it in pictures.items()]


def frames_in(ntfy, message):
    with av.open(io.BytesIO(ntfy.get(message["attachment"]["url"]))) as file:
        return [it.to_ndarray(format="rgb24").astype(int) for it in file.decode(video=0)]


def what_shows(ntfy, message):
    """Of the empty yard, whose left half is masked."""
    left, right = np.hsplit(frames_in(ntfy, message)[0], 2)
    assert left[:, :-16].max() < 12 and right.mean() > 40
    return "the yard" if np.ptp(right[:, 16:]) > 30 else "no shapes"


def next_second():
    """ntfy stamps presses in whole seconds."""
    time.sleep(1.05 - time.time() % 1)


def state(daemon):
    return daemon.controls.status().state


def test_picture_now_sends_what_each_contact_may_see_and_no_old_press_does(watching, ntfy, monkeypatch):
    monkeypatch.setattr("camd.notify.cases.MAX_PICTURES", 3)
    contacts = phones(ntfy, anna=True, ben="silhouette", carl=False)
    with watching(*contacts, more=LEFT_HALF_MASKED) as daemon:
        fall_in(daemon)
        anna, ben, carl = (ntfy.wait_for(it) for it in ("anna", "ben", "carl"))
        assert buttons(anna) == buttons(ben) == ["I'm on it", "Picture now", "False alarm"]
        assert buttons(carl) == ["I'm on it", "False alarm"] and "attachment" not in carl
        assert (what_shows(ntfy, anna), what_shows(ntfy, ben)) == ("the yard", "no shapes")
        press(anna, "Picture now")
        press(ben, "Picture now")
        assert what_shows(ntfy, ntfy.wait_for("anna", "Picture of the porch")) == "the yard"
        assert what_shows(ntfy, ntfy.wait_for("ben", "Picture of the porch")) == "no shapes"
        next_second()
        press(anna, "Picture now")
        ntfy.wait_for("anna", "Picture of", count=2)
        assert len(open_falls(daemon)) == 1

    press(ben, "Picture now")  # while camd is stopped, and for too long
    next_second()
    monkeypatch.setattr(dispatcher, "OLD_PRESS_SECONDS", 0)
    with watching(*contacts, more=LEFT_HALF_MASKED) as daemon:
        press(ben)  # It is heard after all his earlier presses.
        ntfy.wait_for("ben", "Ben is on it")
    monkeypatch.setattr(dispatcher, "OLD_PRESS_SECONDS", 300)
    with watching(*phones(ntfy, anna=True, ben=False, carl=False)) as daemon:
        press(anna)  # The server has by then replayed both her presses, which are not yet old.
        ntfy.wait_for("anna", "Anna is on it")
        assert len(ntfy.messages("anna", "Picture of")) == 2
        press(anna, "Picture now")
        last = ntfy.wait_for("anna", "the last that this alert allows")
        assert buttons(last) == ["False alarm"]
        next_second()
        press(anna, "Picture now")
        press(ben, "Picture now")  # which the owner has forbidden since
        press(last, "False alarm")
        ntfy.wait_for("ben", "false alarm")
    assert [len(ntfy.messages(it, "Picture of")) for it in ("anna", "ben", "carl")] == [3, 1, 0]


def test_the_clip_follows_only_to_whoever_may_see_the_camera_s_pixels(watching, ntfy):
    clips = {"evidence.clips": "true", "evidence.post_roll_s": 0.5}
    with watching(*phones(ntfy, ben="silhouette", carl=False, anna=True), **clips) as daemon:
        time.sleep(0.5)  # of pictures to put in it
        fall_in(daemon)
        clip = ntfy.wait_for("anna", "Clip from the porch")
    assert clip["attachment"]["type"] == "video/mp4" and len(frames_in(ntfy, clip)) > 3
    assert [len(ntfy.messages(it)) for it in ("anna", "ben", "carl")] == [2, 1, 1]


def test_false_alarm_ends_the_fall_for_good_and_tells_the_others(watching, ntfy, mail, caplog):
    caplog.set_level("INFO", "camd")
    number = 'home.phone = "+44 (0)20 7946-0123"\n'
    with watching(*phones(ntfy, anna=False, ben=False), {"url": mail.address}, more=number) as daemon:
        fall = fall_in(daemon)
        anna, ben = ntfy.wait_for("anna"), ntfy.wait_for("ben")
        assert anna["click"] == "tel:+442079460123" and anna["message"].endswith("Tap to call the resident.")
        mail.wait_for("The resident's number is +44 (0)20 7946-0123.")
        press(anna, "False alarm")
        told = ntfy.wait_for("ben", "Anna says that it was a false alarm")
        assert told["title"].startswith("False alarm: Possible fall") and buttons(told) == []
        eventually(lambda: not open_falls(daemon))
        daemon.controls.camera.inspect(lambda it: it.alerts.pass_time(3600, 0, 0))

        newer = fall_in(daemon)
        again = ntfy.wait_for("anna", "on the floor", count=2)
        for message, label in ((anna, "False alarm"), (anna, "I'm on it"), (ben, "False alarm")):
            press(message, label)
        press(again)
        eventually(lambda: [it.incident for it in state(daemon)["still_down"]] == [newer.incident])
    events = [it.event for it in caplog.records if hasattr(it, "event")]
    assert [(it.incident, it.evidence, it.by) for it in events] == [
        (fall.incident, ("lying",), None),
        (fall.incident, ("acknowledged", "false-alarm"), "Anna"),
        (newer.incident, ("lying",), None),
        (newer.incident, ("acknowledged",), "Anna"),
    ]
    assert len(ntfy.messages("ben", "false alarm")) == 1


@pytest.mark.parametrize("has_left", [False, True])
def test_false_alarm_marks_a_trespass_whether_or_not_it_has_ended(watching, ntfy, has_left):
    with watching(*phones(ntfy, anna=False, ben=False)) as daemon:
        history = daemon.controls.camera.history
        report_to(daemon, Report("trespass", 900, "holds", box=(0.1, 0.1, 0.2, 0.4)))
        anna, _ = ntfy.wait_for("anna", "Trespass"), ntfy.wait_for("ben", "Trespass")
        if has_left:
            report_to(daemon, Report("trespass", 900, "ended"))
        press(anna, "False alarm")
        assert buttons(ntfy.wait_for("ben", "Anna says that it was a false alarm")) == []
        eventually(lambda: any(it.is_false for it in history.briefs().values()))
        (row,) = (it for it in history.rows(history.briefs()).values() if it.kind == "trespass")
        assert [(it.by, it.is_false) for it in row.answers] == [("Anna", True)] and not row.is_open
        eventually(lambda: not state(daemon)["open_alerts"])


def test_whoever_is_on_it_is_reminded_and_hears_that_the_person_got_up(watching, ntfy):
    anna, ben = phones(ntfy, anna=False, ben=False)
    with watching(anna, ben | {"after_s": 0.5}) as daemon:
        fall_in(daemon, subject=7)
        press(first := ntfy.wait_for("ben"))
        eventually(lambda: state(daemon)["still_down"])
        ntfy.wait_for("anna", "Ben is on it")
        daemon.controls.camera.inspect(lambda it: it.alerts.pass_time(900, 0, 0))
        reminder = ntfy.wait_for("ben", "Still down in the porch")
        assert reminder["priority"] == 5
        press(first, "False alarm")
        press(reminder)
        ntfy.wait_for("ben", "Ben is on it", count=2)
        assert eventually(lambda: state(daemon)["still_down"])
        report_to(daemon, Report("fall", 7, "ended", ("rose",)))
        ntfy.wait_for("ben", "The person got up")
        ntfy.wait_for("anna", "The person got up")
    assert [it.get("priority") for it in ntfy.messages("anna")] == [5, None, None]


def test_away_ends_an_inactivity_alert_once(watching, ntfy):
    with watching(*phones(ntfy, anna=True, ben=False), **{"alerts.inactivity.still_s": 1}) as daemon:
        anna, ben = ntfy.wait_for("anna", "No movement"), ntfy.wait_for("ben", "No movement")
        assert buttons(anna) == ["I'm on it", "Picture now", "Away"]
        assert buttons(ben) == ["I'm on it", "Away", "False alarm"]
        press(anna, "Away")
        ntfy.wait_for("ben", "Anna switched Away on")
        eventually(lambda: state(daemon)["away"] and not state(daemon)["open_alerts"])
        daemon.controls.set_away(False)
        newer = ntfy.wait_for("anna", "Nobody has been seen", count=2)
        press(anna, "Away")
        press(newer)
        ntfy.wait_for("ben", "Anna is on it")
        assert not state(daemon)["away"] and contact(daemon).has_rung
