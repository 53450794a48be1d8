"""One board's life under a real systemd, in order. Run by `make test-vm` as root; CI does not collect it."""

import json
import re
import shlex

import pytest

from camd.memory.board import SYSTEM_MIB
from camd.memory.budget import BASE_MIB, DEFAULT_PROCESS_MIB, JIT_MIB, UNSHARED_BASE_MIB, WEB_MIB, room_for
from camd.memory.children import CLASSIFIER_MIB, POSE_PROCESS_MIB, PREVIEW_MIB, SENDER_MIB
from camd.memory.drivers import driver_mib
from deploy.memory_max import HEADROOM_MIB, LARGEST_PICTURE
from tests.deploy.vm.guest import Guest
from tests.deploy.vm.steps import (
    CLAIM,
    CODE_FILE,
    INSTALL,
    PASSWORD,
    VERSION,
    ask_the_page,
    claim,
    code_in,
    flashed_code,
    is_claimed,
    open_incidents,
    receive,
    take_the_card,
    try_the_page,
)

KEPT = "cat /etc/camd/camd.toml /etc/camd/web-password /etc/default/camd /var/lib/camd/marker"
NTFY = "127.0.0.1:2586"
CGROUP = "/sys/fs/cgroup/system.slice/camd.service"
POSE_CHILD = f"cd /proc; sed 's|$|/cmdline|' {CGROUP}/cgroup.procs | xargs grep -ls pose.child | tr -cd 0-9"
MIB = 1024 * 1024
BESIDE_MIB = SENDER_MIB + PREVIEW_MIB + POSE_PROCESS_MIB + CLASSIFIER_MIB + HEADROOM_MIB
SHARED_MIB = int(BASE_MIB - UNSHARED_BASE_MIB + WEB_MIB)


def free_mib(guest):
    return (int(guest.run("awk '/MemTotal/ { print $2 }' /proc/meminfo")) >> 10) - SYSTEM_MIB


@pytest.fixture(scope="module")
def guest():
    with Guest("life") as guest:
        guest.run("cp -R /opt/camd/current/lib/*/site-packages/camd/kernels/prebuilt /srv/kernels")
        yield guest


def test_the_first_boot_ends_ready_and_publishing(guest):
    guest.wait_until("grep 'camd is installed' /boot/firmware/camd-status.txt", 900)
    assert "kernels are up to date" in guest.run("cat /boot/firmware/camd-status.txt")
    assert guest.run("ls /sys/class/net") == "lo"
    assert not re.search("systemd.(run|wants|unit)", guest.run("cat /boot/firmware/cmdline.txt"))
    assert (guest.show("ActiveState"), guest.show("UnitFileState")) == ("active", "enabled")
    assert receive(guest, "vm/alert/trespass")["camera"] == "vm"
    assert "camera online, broker online" in guest.show("StatusText")


def test_the_board_has_nothing_that_only_tools_use(guest):
    packages = guest.run("ls /opt/camd/current/lib/*/site-packages").split()
    assert "numba" in packages and not {"cv2", "scipy"} & set(packages)
    assert "--with-tools" in guest.attempt("camd analyze clip.mp4")[1]


def test_the_page_is_at_the_address_on_the_card_and_shows_no_picture_yet(guest):
    assert "Address: http://porch.local\r\n" in guest.run(f"cat {CODE_FILE}")
    avahi = "org.freedesktop.Avahi / org.freedesktop.Avahi.Server"
    assert '"127.0.0.1"' in guest.run(f"busctl call {avahi} ResolveHostName iisiu -- -1 -1 porch.local 0 0")
    assert "<html" in guest.run("curl -sSf -H 'Host: porch.local' 127.0.0.1", quiet=True)
    for path in ("live", "overview"):
        status, answer = try_the_page(guest, path)
        assert (status, answer["unclaimed"]) == (401, True)


def test_the_code_from_flash_claims_it(guest):
    assert guest.run(f"stat -c '%U %a' {CLAIM}") == "camd 400"
    assert claim(guest, "AAAA-AAAA-AAAA") == 403
    assert claim(guest, flashed_code().lower()) == 200
    assert is_claimed(guest) and ask_the_page(guest, "live")
    for log in ("journalctl --all -o export", "cat /boot/firmware/camd-status.txt /var/lib/camd-boot/log"):
        assert guest.attempt(f"{log} | grep -ai {flashed_code()}")[0] == 1


def test_the_used_code_stays_dead(guest):
    assert code_in(guest.run(f"cat {CODE_FILE}")) == flashed_code()
    guest.run("echo '# edited' >>/boot/firmware/camd.toml; echo edited >/boot/firmware/camd-status.txt")
    assert "camd is installed" in take_the_card(guest)
    assert "has its password already" in guest.run(f"cat {CODE_FILE}")
    assert claim(guest, flashed_code()) == 409
    ask_the_page(guest, "login", PASSWORD)


def test_a_code_typed_into_the_card_is_taken_at_the_next_boot(guest):
    settings = guest.run("cat /etc/camd/camd.toml")
    guest.run(f"printf 'Code: green door 4721\\r\\n' | iconv -t utf-16 >{CODE_FILE}")
    guest.reboot()
    guest.wait_until("systemctl is-active camd")
    assert claim(guest, "Green Door 4721") == 200
    assert guest.run("cat /etc/camd/camd.toml") == settings


def test_the_installer_makes_a_new_code(guest):
    release = guest.run("readlink /opt/camd/current")
    code = code_in(guest.run("/opt/camd/current/deploy/install.sh --new-code"))
    assert code == code_in(guest.run(f"cat {CODE_FILE}"))
    assert claim(guest, code) == 200
    assert guest.run("readlink /opt/camd/current") == release


def test_it_runs_unprivileged_on_the_systems_numpy_within_its_limit(guest):
    pid = guest.show("MainPID")
    assert guest.run(f"stat -c %U /proc/{pid}") == "camd"
    assert "--profile outdoor" in guest.run(f"tr '\\0' ' ' </proc/{pid}/cmdline")
    assert guest.run(f"grep -c /usr/lib/python3/dist-packages/numpy /proc/{pid}/maps") != "0"
    assert guest.attempt(f"grep llvmlite /proc/{pid}/maps")[0] == 1
    camera = DEFAULT_PROCESS_MIB + WEB_MIB + room_for(LARGEST_PICTURE)
    limit = min(camera + 7 * (camera - SHARED_MIB) + BESIDE_MIB, free_mib(guest))  # The page may add seven.
    assert guest.run(f"cat {CGROUP}/memory.max") == str(limit * MIB)
    assert guest.run(f"awk '/CapEff/ {{ print $2 }}' /proc/{pid}/status") == f"{1 << 10:016x}"  # low ports
    assert guest.run("stat -c '%U %a' /etc/camd/web-password") == "camd 400"
    units = "camd.service camd@a.service camd-*.service camd-*.timer"
    assert guest.run(f"cd /etc/systemd/system; systemd-analyze verify {units}") == ""
    guest.run(f"grep VmHWM /proc/{pid}/status; systemd-analyze security --threshold=30 camd | tail -n 1")


def test_watching_over_someone_gets_the_classifier_through_the_hardening(guest):
    assert "classifier is installed, and off" in guest.run("cat /boot/firmware/camd-status.txt")
    limit = guest.show("MemoryMax")
    said = guest.run(f"{INSTALL} --keep-software --profile indoor-care")
    # An emulated CPU on a busy host may not finish a look, which must then be said.
    assert re.search(r"The classifier is on(\.|, but .* did not answer in time)", said)
    state = "mosquitto_sub -C 1 -W 300 -t camd/vm/state"
    guest.wait_until(f"""{state} | grep '"classifier":{{"running":true'""", 600)
    assert guest.show("MemoryMax") == limit  # The page could have turned it on at any time.
    assert "openblas" in guest.run("readlink -f /usr/lib/*/libblas.so.3")


def test_two_cameras_run_within_the_limit_and_a_removed_one_is_withdrawn(guest):
    limit = guest.show("MemoryMax")
    room = '[[room]]\ncamera = { name = "den", source = "demo:", width = 320, height = 240, fps = 5 }'
    guest.run(f"cp /etc/camd/camd.toml /run/one-camera; echo '{room}' >>/etc/camd/camd.toml")
    guest.run("systemctl restart camd")
    for name in ("vm", "den"):
        assert receive(guest, f"{name}/track")["camera"] == name
    state = "mosquitto_sub -C 1 -W 300 -t camd/den/state"
    guest.wait_until(f"""{state} | grep '"classifier":{{"running":true'""", 600)
    memory = receive(guest, "den/stats")["memory"]
    assert memory["used_mib"] <= memory["allowed_mib"] == 2 * (DEFAULT_PROCESS_MIB + WEB_MIB) - SHARED_MIB
    assert "camera online, broker online" in guest.show("StatusText")
    assert (guest.show("MemoryMax"), guest.show("NRestarts")) == (limit, "0")
    guest.run(f"grep -x 'max 0' {CGROUP}/memory.events; cat {CGROUP}/memory.peak {CGROUP}/memory.max")
    guest.run("cat /run/one-camera >/etc/camd/camd.toml; systemctl restart camd")
    kept = "mosquitto_sub --retained-only -W 20 -F %t -t 'camd/#' -t 'homeassistant/#' >/run/kept || true"
    guest.wait_until(f"{kept}; grep camd/vm/status /run/kept; ! grep den /run/kept")


def test_the_second_look_runs_through_the_hardening(guest):
    assert guest.run(POSE_CHILD) == ""
    limit = guest.show("MemoryMax")
    profiles = "--profile indoor-care --profile second-look"
    assert "The second look is on" in guest.run(f"{INSTALL} --keep-software {profiles}")
    guest.wait_until("""mosquitto_sub -C 1 -W 300 -t camd/vm/stats | grep '"second_looks":[1-9]'""", 600)
    pid = guest.run(POSE_CHILD)
    assert guest.run(f"awk '/^(NoNewPrivs|Seccomp):/ {{ print $2 }}' /proc/{pid}/status") == "1\n2"
    assert guest.run(f"stat -c %U /proc/{pid}") == "camd"
    assert receive(guest, "vm/stats")["counters"]["second_look_failures"] == 0
    assert guest.show("MemoryMax") == limit  # The page could have turned it on at any time.
    assert int(guest.run(f"awk '/^VmHWM:/ {{ print $2 }}' /proc/{pid}/status")) <= POSE_PROCESS_MIB * 1024
    guest.run(f"grep -x 'max 0' {CGROUP}/memory.events")


def test_another_purpose_ends_the_second_look(guest):
    assert "installed, and off" in guest.run(f"{INSTALL} --keep-software --profile outdoor")
    assert guest.run(POSE_CHILD) == ""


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
    further = 120 - SHARED_MIB + driver_mib("picamera:0", (320, 240))
    assert guest.show("MemoryMax") == str(min(120 + 7 * further + BESIDE_MIB, free_mib(guest)) * MIB)
    guest.run("cmp /run/good /etc/camd/camd.toml.previous")


def test_settings_that_fail_only_at_the_start_are_rolled_back(guest):
    kept = guest.run(KEPT)
    guest.run("""printf '[mqtt]\\nurl = "mqtt://a@localhost"\\npassword_file = "/absent"' >/run/bad.toml""")
    status, output = guest.attempt(f"{INSTALL} --keep-software --config /run/bad.toml --profile indoor-care")
    assert status == 3 and "mqtt.password_file" in output, output
    assert (guest.run(KEPT), guest.show("ActiveState")) == (kept, "active")
    assert "camd is installed" in guest.run(f"{INSTALL} --keep-software")


def test_the_page_saves_a_zone_through_the_hardening(guest):
    pid = guest.show("MainPID")
    ask_the_page(guest, "login", PASSWORD)
    drawing = ask_the_page(guest, "shapes")
    drawing["zone"] = [{"name": "drawn", "points": [[0, 0.2], [1, 0.2], [1, 1], [0, 1]]}]
    ask_the_page(guest, "shapes", drawing)
    assert 'name = "drawn"' in guest.run("cat /etc/camd/camd.toml")
    assert guest.run("stat -c '%U %a' /etc/camd/camd.toml") == "camd 640"
    guest.wait_until("mosquitto_sub -C 1 -W 300 -t camd/vm/alert/trespass | grep drawn")
    assert guest.show("MainPID") == pid


def test_an_edit_of_the_card_keeps_what_the_page_saved(guest):
    guest.run("sed -i s/=.120/=130/ /boot/firmware/camd.toml")
    assert "The other settings are as they were" in take_the_card(guest)
    settings = guest.run("cat /etc/camd/camd.toml")
    assert 'name = "drawn"' in settings and "process_mib = 130" in settings
    guest.run("cd /boot/firmware; cp camd.toml /run/edited; cp camd/deploy/camd.toml .")
    assert "sets nothing of its own" in take_the_card(guest)
    assert guest.run("cat /etc/camd/camd.toml") == settings
    guest.run("cp /run/edited /boot/firmware/camd.toml")
    assert "camd is installed" in take_the_card(guest)
    assert guest.run("cat /etc/camd/camd.toml") == settings and is_claimed(guest)


def await_notification(guest, saying, topic="carer"):
    """The latest that has a button."""
    script = f"curl -sS '{NTFY}/{topic}/json?poll=1' | grep '{saying}' | grep actions"
    guest.wait_until(script)
    return json.loads(guest.run(script).splitlines()[-1])


def press(guest, message):
    button = message["actions"][0]
    guest.run(shlex.join(["curl", "-sSf", "--data-raw", button["body"], button["url"]]))


def test_a_notification_leaves_the_unit_within_its_limit(guest):
    guest.run(f"systemd-run --unit ntfy ntfy serve --listen-http {NTFY} --base-url http://{NTFY}")
    guest.wait_until(f"curl -sSf {NTFY}/v1/health")
    before = [guest.show(name) for name in ("MainPID", "MemoryMax")]
    guest.run("cp /etc/camd/camd.toml /run/before-contacts")
    contact = f'[[notify]]\nname = "Anna"\nurl = "ntfy://{NTFY}/carer"\nalerts = ["fall"]'
    guest.run(f"echo '{contact}' >>/etc/camd/camd.toml; systemctl reload camd")
    guest.wait_until(f"journalctl _PID={before[0]} | grep 'settings reloaded'")
    ask_the_page(guest, "login", PASSWORD)
    ask_the_page(guest, "test-alert", {})
    press(guest, await_notification(guest, "Test alert"))
    guest.wait_until("journalctl -u camd | grep 'Anna pressed'")
    assert await_notification(guest, "Possible fall")["priority"] == 5
    assert [guest.show(name) for name in ("MainPID", "MemoryMax")] == before
    guest.run(f"grep -x 'oom_kill 0' {CGROUP}/memory.events; cat {CGROUP}/memory.peak {CGROUP}/memory.max")
    assert guest.attempt("journalctl -u camd | grep /carer")[0] == 1


def test_the_button_acknowledges_a_fall(guest):
    for alert in receive(guest, "vm/state")["open_alerts"]:
        if alert["type"] == "fall":  # which a restart left open
            ask_the_page(guest, "acknowledge", alert["incident"])
    # The simulated person gets up sooner than an emulated CPU can answer, so take the camera away first.
    fall = guest.run(
        "mkfifo /run/falls; mosquitto_sub -W 600 -t camd/vm/alert/fall >/run/falls & "
        "grep -m 1 confirmed /run/falls; systemctl stop camd; kill $! || true"
    )
    incident = json.loads(fall.splitlines()[0])["incident"]
    guest.run("sed -i s/carer/other/ /etc/camd/camd.toml; sed -i 's|demo:|/dev/video9|' /etc/camd/camd.toml")
    guest.run("systemctl start camd")
    assert incident in open_incidents(guest)
    press(guest, await_notification(guest, "Possible fall", topic="other"))
    guest.wait_until("journalctl -u camd CAMD_TYPE=fall CAMD_STATE=cleared | tail -n 1 | grep acknowledged")
    assert incident not in open_incidents(guest)
    guest.wait_until(f"curl -sS '{NTFY}/other/json?poll=1' | grep 'Anna is on it'")
    guest.run("cat /run/before-contacts >/etc/camd/camd.toml; systemctl stop ntfy; systemctl restart camd")


def test_the_template_reads_a_v4l2_camera_through_the_hardening(guest):
    guest.run("modprobe vivid n_devs=1 node_types=0x1; udevadm settle")  # the kernel's virtual webcam
    settings = '[camera]\nsource = "/dev/video0"\nwidth = 320\nheight = 180\nfps = 2\n'
    guest.run(f"echo '{settings}' >/etc/camd/usb.toml; systemctl enable --now camd@usb")
    guest.wait_until("systemctl show -p StatusText camd@usb | grep 'camera online, broker online'")
    assert receive(guest, "usb/stats")["frames"] > 0
    guest.run("systemctl disable --now camd@usb; test -d /var/lib/camd@usb")


def test_a_v4l2_camera_is_closed_without_touching_freed_memory(guest):
    camera = {"source": "/dev/video0", "width": 320, "height": 240}  # It has no such mode, so it is reopened.
    query = json.dumps({"type": "TakePreview", "camera": camera, "masks": [], "silhouette": False})
    child = "MALLOC_PERTURB_=165 /opt/camd/current/bin/python -m camd.capture.choosing"
    assert json.loads(guest.run(f"echo '{query}' | {child}", quiet=True))["result"]["size"] == [320, 180]


def test_a_camera_is_chosen_on_the_page_with_systemd_content(guest):
    before = [guest.show(name) for name in ("MainPID", "NRestarts")]
    guest.run("cp /etc/camd/camd.toml /run/simulated")
    ask_the_page(guest, "login", PASSWORD)
    [camera] = ask_the_page(guest, "camera/attached")
    preview = ask_the_page(guest, "camera/preview", {"attached": camera["id"]})
    assert preview["size"] == [320, 180]  # the driver's nearest mode to the 320x240 that was asked for
    ask_the_page(guest, "camera", {"preview": preview["id"], "rotate": 0})
    guest.wait_until(f"ls -l /proc/{before[0]}/fd | grep /dev/video0")
    guest.run("sleep 35")  # past the watchdog's patience
    assert [guest.show(name) for name in ("MainPID", "NRestarts")] == before
    assert guest.show("SubState") == "running" and "camera online" in guest.show("StatusText")
    assert ask_the_page(guest, "camera")["name"] == "USB camera"
    guest.run(f"grep -x 'oom_kill 0' {CGROUP}/memory.events; cat {CGROUP}/memory.peak")
    guest.run("cat /run/simulated >/etc/camd/camd.toml; systemctl restart camd")


def test_an_upgrade_keeps_settings_and_state(guest):
    kept, pid = guest.run(KEPT), guest.show("MainPID")
    guest.run("systemctl set-property --runtime camd CPUWeight=15")  # pip needs the one emulated CPU more
    guest.run("cp /srv/camd/camd-90.0-*.whl /boot/firmware/camd/")
    status = take_the_card(guest)
    assert "camd is installed" in status and "classifier is installed, and off" in status
    assert guest.run(VERSION) == "camd-90.0.dist-info"
    assert guest.show("MainPID") not in (pid, "0")
    assert guest.run(KEPT) == kept and is_claimed(guest)
    assert len(guest.run("ls /opt/camd").split()) == 5  # two releases, a link to each, and the models
    receive(guest, "vm/track")


def test_a_release_that_cannot_start_is_rolled_back(guest):
    guest.run("mv /srv/wheels/ai_edge_litert-* /srv")  # which must not stop it getting as far as the start
    status, output = guest.attempt(f"{INSTALL} --from /srv/camd/camd-91.0-*.whl")
    guest.run("mv /srv/ai_edge_litert-* /srv/wheels")
    assert status == 3 and "the old one is running again" in output, output
    assert "LiteRT did not install" in output
    assert guest.run(VERSION) == "camd-90.0.dist-info"
    assert len(guest.run("ls /opt/camd").split()) == 5  # --rollback still has the release before.
    receive(guest, "vm/track")


def test_the_service_builds_a_kernel_that_new_settings_need_through_the_hardening(guest):
    guest.run("systemctl stop camd; cp /etc/camd/camd.toml /run/before-overlap")
    guest.run("rm /opt/camd/current/lib/*/site-packages/camd/kernels/prebuilt/objects/link_by_overlap*")
    relink = "aot.build([], aot.writable_folder(), targets.PORTABLE['x86_64'])"
    guest.run(f'/opt/camd/current/bin/python -c "from camd.kernels import aot, targets; {relink}"')
    guest.run("""printf '\\n[tracking]\\nassociation = "overlap"\\n' >>/etc/camd/camd.toml""")
    guest.run("systemctl start --no-block camd")
    guest.wait_until("systemctl is-active camd", 1800)
    guest.run(f"journalctl -u camd | grep 'building 1 kernels'; grep -x 'oom_kill 0' {CGROUP}/memory.events")
    assert guest.attempt(f"grep llvmlite /proc/{guest.show('MainPID')}/maps")[0] == 1
    guest.run("cat /run/before-overlap >/etc/camd/camd.toml; rm -r /var/cache/camd/camd/kernels")


def test_without_its_kernels_the_limit_makes_room_for_the_jit(guest):
    guest.run("systemctl stop camd; sed -i /process_mib/d /etc/camd/camd.toml")
    guest.run("rm -r /opt/camd/current/lib/*/site-packages/camd/kernels/prebuilt")
    guest.run("systemctl start --no-block camd")
    guest.wait_until('journalctl -u camd | grep "using numba\'s JIT"')
    assert int(guest.show("MemoryMax")) > (JIT_MIB + BESIDE_MIB) * MIB
    guest.wait_until("find /var/cache/camd -name '*.nbc' | grep .", 900)  # The JIT works in the sandbox.


def test_uninstalling_keeps_settings_until_they_are_purged(guest):
    kept = guest.run(KEPT)
    guest.run("/opt/camd/current/deploy/install.sh --uninstall")
    assert guest.run(KEPT) == kept
    assert guest.show("ActiveState") == "inactive"
    guest.run(f"{INSTALL} --uninstall --purge")
    assert guest.run("find /etc /opt /usr/local /var/lib /var/cache -name 'camd*'") == ""
    assert guest.attempt("id camd")[0] != 0 and guest.attempt(f"test -e {CODE_FILE}")[0] == 1


def test_a_card_with_the_wheel_installs_on_a_system_without_camd(guest):
    guest.run("systemd-run --unit other-page ntfy serve --listen-http 127.0.0.1:80")
    guest.run("systemctl set-environment CAMD_KERNEL_DIR=/srv/kernels")  # spares the emulated CPU a build
    guest.run("cp /srv/camd/camd-90.0-*.whl /boot/firmware/camd/; sh /boot/firmware/camd/deploy/hook.sh")
    status = take_the_card(guest)
    assert "camd is installed" in status and "Another program has port 80" in status
    assert "There is no classifier, as its model is missing" in status
    on_card = guest.run(f"cat {CODE_FILE}")
    assert "Address: http://porch.local:8750" in on_card and code_in(on_card) not in status
    assert claim(guest, code_in(on_card), port=8750) == 200
    assert guest.run("find /boot/firmware -name '*.whl'") == ""
    assert "--profile outdoor" in guest.run("cat /etc/default/camd")
    receive(guest, "vm/track")
    pid = guest.show("MainPID")
    take_the_card(guest)
    assert guest.show("MainPID") == pid
