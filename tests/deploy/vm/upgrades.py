"""Boards that run a released camd, with alerts waiting, are upgraded and go back. Run by `make test-vm`."""

import json

import pytest

from tests.deploy.vm.disks import RELEASES
from tests.deploy.vm.guest import Guest
from tests.deploy.vm.steps import INSTALL, STATUS_FILE, VERSION, open_incidents, take_the_card, try_the_page

OLD, NEW = "camd-0.1.0.dist-info", "camd-92.0.dist-info"
KEPT = "cat /etc/camd/camd.toml /etc/camd/web-password /etc/default/camd"
READ_OUTBOX = """python3 -c "
import sqlite3
for [value] in sqlite3.connect('/var/lib/camd/vm/outbox.sqlite3').execute(
    'SELECT value FROM records WHERE kind = ? ORDER BY rowid', ['outbox']): print(value.decode())"
"""
OWN_CPU = """/opt/camd/current/bin/python -c "
import json
from camd.kernels import built
path = built.folders()[0] / built.MANIFEST
path.write_text(json.dumps(json.loads(path.read_text()) | {'environment': built.environment()}))"
"""


@pytest.fixture(scope="module")
def guest():
    with Guest("upgrades", with_hook=False) as guest:
        guest.run("rm /srv/wheels/ai_edge_litert-*")  # which saves each upgrade a minute
        yield guest


class Board:
    """One on that release, whose broker is down and whose camera went while someone lay on the floor."""

    def __init__(self, guest, commit):
        self._guest = guest
        guest.run(f"{INSTALL} --uninstall --purge; mv /srv/{commit}/opt /opt/camd")
        guest.run("systemctl disable --now mosquitto; cd /boot/firmware; rm -f camd-status.txt camd/*.whl")
        if commit == RELEASES[0]:
            guest.run(OWN_CPU)
        options = "--keep-software --config /boot/firmware/camd.toml --profile outdoor"
        if commit == RELEASES[0]:  # Its unit may not use port 80.
            guest.run("sed s/:80/:8750/ /boot/firmware/camd.toml >/run/old.toml")
            options = options.replace("/boot/firmware/camd.toml", "/run/old.toml")
        guest.run(f"sh /srv/{commit}/deploy/install.sh {options}")
        # What its boot service would have noted.
        guest.run(
            "mkdir -p /var/lib/camd-boot; sha256sum /boot/firmware/camd.toml >/var/lib/camd-boot/camd.toml"
        )
        guest.run(
            "rm -f /run/falls; mkfifo /run/falls; journalctl -fn0 -o cat CAMD_TYPE=fall CAMD_STATE=confirmed "
            ">/run/falls & timeout 600 head -n 1 /run/falls; systemctl stop camd; kill $! || true"
        )
        self.waiting = list(map(json.loads, guest.run(READ_OUTBOX, quiet=True).splitlines()))
        self.fall = [it for it in self.waiting if it["type"] == "fall"][-1]
        assert self.fall["state"] == "confirmed" and len(self.waiting) > 2
        guest.run("sed -i 's|demo:|/dev/video9|' /etc/camd/camd.toml; systemctl start camd")
        self.kept = guest.run(KEPT)

    def assert_nothing_was_lost(self):
        guest = self._guest
        assert guest.run(KEPT) == self.kept
        guest.run("systemctl stop camd; systemctl start mosquitto")
        listen = "mosquitto_sub -c -i carer -q 1 -t 'camd/vm/alert/#'"
        guest.run(f"{listen} -E; systemctl start camd")
        guest.wait_until("systemctl show -p StatusText camd | grep 'broker online'")
        heard = list(
            map(json.loads, guest.run(f"{listen} -W 20 2>/dev/null || true", quiet=True).splitlines())
        )
        assert [it["id"] for it in heard[: len(self.waiting)]] == [it["id"] for it in self.waiting]
        assert self.fall["incident"] in open_incidents(guest)


@pytest.fixture(scope="module")
def first(guest):
    return Board(guest, RELEASES[0])


@pytest.fixture(scope="module")
def second(guest):
    return Board(guest, RELEASES[1])


def put_on_the_card(guest, version):
    """As flash.py and the next boot would."""
    guest.run(
        f"cp /srv/camd/camd-{version}-*.whl /boot/firmware/camd/; sh /boot/firmware/camd/deploy/hook.sh"
    )


def test_an_upgrade_that_dies_after_its_start_goes_back_by_itself(guest, first):
    put_on_the_card(guest, "93.0")
    status = take_the_card(guest)
    assert "camd.service: it stopped" in status and "the old one is running again: camd 0.1.0" in status
    assert (guest.run(VERSION), guest.show("ActiveState")) == (OLD, "active")
    assert guest.run("find /boot/firmware -name '*.whl'") == ""  # The next boot does not try it again.


def test_the_first_release_is_upgraded_with_its_fall_still_open(guest, first):
    put_on_the_card(guest, "92.0")
    assert "camd is installed: camd 92.0" in take_the_card(guest)
    assert guest.run(KEPT) == first.kept
    assert try_the_page(guest, "login", guest.run("cat /etc/camd/web-password"), port=8750)[0] == 200
    page = try_the_page(guest, "overview", port=8750)[1]
    assert first.fall["incident"] in [it["incident"] for it in page["state"]["open_alerts"]]


def test_a_file_on_the_card_goes_back_with_the_settings_that_the_old_release_takes(guest, first):
    guest.run("""printf '\\n[home]\\nmorning = "08:00"\\n' >>/etc/camd/camd.toml""")
    guest.run("touch /boot/firmware/camd-rollback.txt.txt")
    status = take_the_card(guest)
    assert "camd is installed: camd 0.1.0" in status and "does not take today's settings" in status
    guest.run("grep morning /etc/camd/camd.toml.previous; ! ls /boot/firmware/camd-rollback*")
    first.assert_nothing_was_lost()
    status, said = guest.attempt(f"{INSTALL} --rollback")
    assert status == 2 and "no earlier release" in said


def test_a_power_cut_during_the_trial_goes_back_at_the_next_boot(guest, second):
    guest.run("sh /boot/firmware/camd/deploy/hook.sh")
    guest.run(f"systemd-run --unit upgrade {INSTALL} --from /srv/camd/camd-92.0-*.whl")
    guest.wait_until("journalctl -u upgrade | grep 'stays healthy'", 1500)
    guest.wait_until("systemctl is-active camd")
    assert guest.run(VERSION) == NEW
    guest.cut_the_power()
    guest.wait_until("journalctl -b -u camd-rollback | grep 'the old one is running again'", 600)
    assert (guest.run(VERSION), guest.show("ActiveState")) == (OLD, "active")
    guest.wait_until("! systemctl is-active camd-rollback camd-boot | grep '^activ'", 600)


def test_the_second_release_is_upgraded_and_sends_all_that_waited(guest, second):
    put_on_the_card(guest, "92.0")
    take_the_card(guest)
    guest.run(f"grep 'camd is installed: camd 92.0' {STATUS_FILE}")
    second.assert_nothing_was_lost()


def test_rollback_on_request_keeps_the_open_fall_and_an_edit(guest, second):
    guest.run("echo '# edited since' >>/etc/camd/camd.toml")
    assert "camd is installed: camd 0.1.0" in guest.run("/opt/camd/current/deploy/install.sh --rollback")
    guest.run("grep 'edited since' /etc/camd/camd.toml")
    assert guest.run(VERSION) == OLD and second.fall["incident"] in open_incidents(guest)
    assert len(guest.run("ls -d /opt/camd/release-*").split()) == 1
