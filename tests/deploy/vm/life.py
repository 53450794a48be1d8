"""One board's life under a real systemd, in order. Run by `make test-vm` as root; CI does not collect it."""

import json
import re
import shlex

import pytest

from tests.deploy.vm import disks
from tests.deploy.vm.guest import Guest

INSTALL = "sh /boot/firmware/camd/deploy/install.sh"
KEPT = "cat /etc/camd/camd.toml /etc/camd/web-password /etc/default/camd /var/lib/camd/marker"
VERSION = "basename /opt/camd/current/lib/*/site-packages/camd-*-info"
MIB = 1024 * 1024


@pytest.fixture(scope="module")
def guest():
    with Guest(disks.build()) as guest:
        # Byte-compiling scipy and numba would take an emulated CPU many minutes at each upgrade.
        guest.run("echo 'compile = false' >>/etc/pip.conf")
        guest.run("cp -R /opt/camd/current/lib/*/site-packages/camd/kernels/prebuilt /srv/kernels")
        yield guest


def receive(guest, topic):
    return json.loads(guest.run(f"mosquitto_sub -C 1 -W 300 -t camd/{topic}"))


def take_the_card(guest):
    """What a boot does with the boot partition. Returns the status file."""
    guest.attempt("systemctl start --wait camd-boot")
    return guest.run("cat /boot/firmware/camd-status.txt")


def ask_the_page(guest, path, body=None):
    data = "" if body is None else f"--json {shlex.quote(json.dumps(body))}"
    cookies = "--cookie /run/cookies --cookie-jar /run/cookies"
    return guest.run(f"curl -sS --fail-with-body {cookies} -H 'X-Camd: 1' {data} 127.0.0.1:8750/api/{path}")


def test_the_first_boot_ends_ready_and_publishing(guest):
    guest.wait_until("grep 'camd is installed' /boot/firmware/camd-status.txt", 900)
    assert "kernels are up to date" in guest.run("cat /boot/firmware/camd-status.txt")
    assert guest.run("ls /sys/class/net") == "lo"
    assert not re.search("systemd.(run|wants|unit)", guest.run("cat /boot/firmware/cmdline.txt"))
    assert (guest.show("ActiveState"), guest.show("UnitFileState")) == ("active", "enabled")
    assert receive(guest, "vm/alert/trespass")["camera"] == "vm"
    assert "camera online, broker online" in guest.show("StatusText")


def test_it_runs_unprivileged_on_the_systems_numpy_within_its_limit(guest):
    pid = guest.show("MainPID")
    assert guest.run(f"stat -c %U /proc/{pid}") == "camd"
    assert "--profile outdoor" in guest.run(f"tr '\\0' ' ' </proc/{pid}/cmdline")
    assert guest.run(f"grep -c /usr/lib/python3/dist-packages/numpy /proc/{pid}/maps") != "0"
    assert guest.attempt(f"grep llvmlite /proc/{pid}/maps")[0] == 1
    assert guest.run("cat /sys/fs/cgroup/system.slice/camd.service/memory.max") == str(176 * MIB)
    assert guest.run("stat -c '%U %a' /etc/camd/web-password") == "camd 400"
    assert guest.run("systemd-analyze verify camd.service camd@a.service camd-boot.service") == ""
    guest.run(f"grep VmHWM /proc/{pid}/status; systemd-analyze security --threshold=30 camd | tail -n 1")


def test_the_service_can_replace_its_settings_and_not_its_code(guest):
    inside = f"nsenter -m -t {guest.show('MainPID')} setpriv --reuid camd --regid camd --clear-groups sh -ec"
    guest.run(f"{inside} 'cd /etc/camd; cp camd.toml new; mv new camd.toml; echo 1 >/var/lib/camd/marker'")
    assert "Read-only" in guest.attempt(f"{inside} 'touch /opt/camd/current/new'")[1]


def test_alerts_have_journal_fields(guest):
    entry = json.loads(guest.run("journalctl -u camd -n 1 -o json CAMD_TYPE=trespass"))
    assert (entry["CAMD_CAMERA"], entry["PRIORITY"]) == ("vm", "6")
    assert entry["CAMD_INCIDENT"]


def test_a_reload_keeps_the_process(guest):
    pid = guest.show("MainPID")
    guest.run("systemctl reload camd")
    receive(guest, "vm/stats")
    assert guest.show("MainPID") == pid


def test_the_watchdog_restarts_a_frozen_daemon(guest):
    assert guest.show("NRestarts") == "0"
    guest.run(f"kill -STOP {guest.show('MainPID')}")
    guest.wait_until("[ $(systemctl show --value -p NRestarts camd) = 1 ]; systemctl is-active camd")
    guest.run("journalctl -u camd | grep 'Watchdog timeout'")
    receive(guest, "vm/track")


def test_a_mistake_in_the_settings_is_not_retried(guest):
    guest.run("echo 'sorce = 1' >>/etc/camd/camd.toml")
    assert guest.attempt("systemctl restart camd")[0] != 0
    guest.run("sleep 10; journalctl -u camd | grep 'Did you mean source'")
    assert [guest.show(name) for name in ("ActiveState", "ExecMainStatus")] == ["failed", "2"]
    guest.run("sed -i /sorce/d /etc/camd/camd.toml; systemctl start camd")


def test_the_card_s_settings_are_taken_only_when_right(guest):
    pid = guest.show("MainPID")
    guest.run("cp /boot/firmware/camd.toml /run/good; echo 'sorce = 1' >>/boot/firmware/camd.toml")
    assert "camd.toml: camera.sorce" in take_the_card(guest)
    assert guest.show("MainPID") == pid
    guest.run("(cat /run/good; printf '[memory]\\r\\nprocess_mib = 120\\r\\n') >/boot/firmware/camd.toml")
    assert "camd is installed" in take_the_card(guest)
    assert guest.show("MemoryMax") == str((120 + 96) * MIB)
    guest.run("cmp /run/good /etc/camd/camd.toml.previous")


def test_settings_that_fail_only_at_the_start_are_rolled_back(guest):
    kept = guest.run(KEPT)
    guest.run("""printf '[mqtt]\\nurl = "mqtt://a@localhost"\\npassword_file = "/absent"' >/run/bad.toml""")
    status, output = guest.attempt(f"{INSTALL} --keep-software --config /run/bad.toml --profile indoor-care")
    assert status == 3 and "mqtt.password_file" in output, output
    assert (guest.run(KEPT), guest.show("ActiveState")) == (kept, "active")
    assert "camd is installed" in guest.run(f"{INSTALL} --keep-software")


def test_the_page_saves_a_zone_through_the_hardening(guest):
    web = '[web]\nlisten = "127.0.0.1:8750"\npassword_file = "/etc/camd/web-password"'
    guest.run(f"echo '{web}' >>/etc/camd/camd.toml; systemctl restart camd")
    pid = guest.show("MainPID")
    ask_the_page(guest, "login", guest.run("cat /etc/camd/web-password"))
    drawing = json.loads(ask_the_page(guest, "shapes"))
    drawing["zone"] = [{"name": "drawn", "points": [[0, 0.2], [1, 0.2], [1, 1], [0, 1]]}]
    ask_the_page(guest, "shapes", drawing)
    assert 'name = "drawn"' in guest.run("cat /etc/camd/camd.toml")
    assert guest.run("stat -c '%U %a' /etc/camd/camd.toml") == "camd 640"
    guest.wait_until("mosquitto_sub -C 1 -W 300 -t camd/vm/alert/trespass | grep drawn")
    assert guest.show("MainPID") == pid


def test_the_template_reads_a_v4l2_camera_through_the_hardening(guest):
    guest.run("modprobe vivid n_devs=1 node_types=0x1; udevadm settle")  # the kernel's virtual webcam
    settings = '[camera]\nsource = "/dev/video0"\nwidth = 320\nheight = 180\nfps = 2\n'
    guest.run(f"echo '{settings}' >/etc/camd/usb.toml; systemctl enable --now camd@usb")
    guest.wait_until("systemctl show -p StatusText camd@usb | grep 'camera online, broker online'")
    assert receive(guest, "usb/stats")["frames"] > 0
    guest.run("systemctl disable --now camd@usb; test -d /var/lib/camd@usb")


def test_an_upgrade_keeps_settings_and_state(guest):
    kept, pid = guest.run(KEPT), guest.show("MainPID")
    guest.run("systemctl set-property --runtime camd CPUWeight=15")  # pip needs the one emulated CPU more
    guest.run("cp /srv/camd/camd-90.0-*.whl /boot/firmware/camd/")
    assert "camd is installed" in take_the_card(guest)
    assert guest.run(VERSION) == "camd-90.0.dist-info"
    assert guest.show("MainPID") not in (pid, "0")
    assert guest.run(KEPT) == kept
    assert len(guest.run("ls /opt/camd").split()) == 2
    receive(guest, "vm/track")


def test_a_release_that_cannot_start_is_rolled_back(guest):
    status, output = guest.attempt(f"{INSTALL} --from /srv/camd/camd-91.0-*.whl")
    assert status == 3 and "the old one is running again" in output, output
    assert guest.run(VERSION) == "camd-90.0.dist-info"
    receive(guest, "vm/track")


def test_without_its_kernels_the_limit_makes_room_for_the_jit(guest):
    guest.run("systemctl stop camd; sed -i /process_mib/d /etc/camd/camd.toml")
    guest.run("rm -r /opt/camd/current/lib/*/site-packages/camd/kernels/prebuilt")
    guest.run("systemctl start --no-block camd")
    guest.wait_until('journalctl -u camd | grep "using numba\'s JIT"')
    assert int(guest.show("MemoryMax")) > 500 * MIB
    guest.wait_until("find /var/cache/camd -name '*.nbc' | grep .", 900)  # The JIT works in the sandbox.


def test_uninstalling_keeps_settings_until_they_are_purged(guest):
    kept = guest.run(KEPT)
    guest.run("/opt/camd/current/deploy/install.sh --uninstall")
    assert guest.run(KEPT) == kept
    assert guest.show("ActiveState") == "inactive"
    guest.run(f"{INSTALL} --uninstall --purge")
    assert guest.run("find /etc /opt /usr/local /var/lib /var/cache -name 'camd*'") == ""
    assert guest.attempt("id camd")[0] != 0


def test_a_card_with_the_wheel_installs_on_a_system_without_camd(guest):
    guest.run("systemctl set-environment CAMD_KERNEL_DIR=/srv/kernels")  # spares the emulated CPU a build
    guest.run("cp /srv/camd/camd-90.0-*.whl /boot/firmware/camd/; sh /boot/firmware/camd/deploy/hook.sh")
    assert "camd is installed" in take_the_card(guest)
    assert guest.run("find /boot/firmware -name '*.whl'") == ""
    assert "--profile outdoor" in guest.run("cat /etc/default/camd")
    receive(guest, "vm/track")
    pid = guest.show("MainPID")
    take_the_card(guest)
    assert guest.show("MainPID") == pid
