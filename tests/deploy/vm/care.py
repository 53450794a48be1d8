"""A board looks after itself, and is replaced by a fresh one from its backup. Run by `make test-vm`."""

import pytest

from tests.deploy.vm.disks import UPDATED
from tests.deploy.vm.guest import Guest
from tests.deploy.vm.steps import (
    CODE_FILE,
    INSTALL,
    STATUS_FILE,
    ask_the_page,
    claim,
    code_in,
    flashed_code,
    receive,
    try_the_page,
)

SERVER = "192.0.2.1"  # in a network namespace of the guest, which has no network card
CARE_FILES = "find /etc/NetworkManager /etc/apt /etc/systemd/system.conf.d /usr/local/lib -name '*camd*'"
ROUTER = "interface=wlan1\nssid=home\nchannel=1\nwpa=2\nwpa_key_mgmt=WPA-PSK\nrsn_pairwise=CCMP\n"
WIFI_STATE = "nmcli -g GENERAL.STATE device show wlan0"
UPDATE = "rm -f /var/lib/apt/periodic/*; systemctl start apt-daily; systemctl start apt-daily-upgrade"


@pytest.fixture(scope="module")
def guest():
    with Guest("care") as guest:
        guest.run("rm /srv/wheels/ai_edge_litert-*")  # which saves each install a minute
        guest.wait_until(f"grep 'camd is installed' {STATUS_FILE}", 900)
        yield guest


@pytest.fixture(scope="module")
def backup(guest):
    assert claim(guest, flashed_code()) == 200
    drawing = ask_the_page(guest, "shapes")
    drawing["zone"] = [{"name": "drawn", "points": [[0, 0.2], [1, 0.2], [1, 1], [0, 1]]}]
    ask_the_page(guest, "shapes", drawing)
    contact = '\n[[notify]]\nname = "Anna"\nurl = "ntfy://127.0.0.1:2586/carer"\nalerts = ["tamper"]'
    guest.run(f"echo '{contact}' >>/etc/camd/camd.toml; systemctl restart camd")
    return ask_the_page(guest, "backup/save", {})


def connect_to_the_internet(guest):
    guest.run(
        "ip netns add internet; ip link add cable type veth peer name far netns internet; "
        f"ip -n internet address add {SERVER}/24 dev far; ip -n internet link set far up; "
        "ip address add 192.0.2.2/24 dev cable; ip link set cable up; "
        "systemd-run --unit internet ip netns exec internet python3 /internet.py; "
        f"echo 'deb [trusted=yes] http://{SERVER}/archive ./' >/etc/apt/sources.list"
    )
    guest.wait_until(f"curl -sSf {SERVER}/archive/Release")


def start_the_router(guest, password):
    guest.run(f"systemctl stop router || true; echo '{ROUTER}wpa_passphrase={password}' >/run/router.conf")
    guest.run("systemd-run --collect --unit router ip netns exec router hostapd /run/router.conf")


def test_a_backup_holds_what_the_owner_set(backup):
    assert "drawn" in backup and "Anna" in backup


def test_wifi_is_rejoined_after_a_failed_handshake_with_power_saving_off(guest):
    guest.run("systemctl is-active camd-wifi.timer; systemctl stop camd-wifi.timer camd")
    guest.run("modprobe mac80211_hwsim radios=2; udevadm settle; ip netns add router")
    guest.run("iw phy phy1 set netns name router; iw dev wlan0 set power_save on")
    start_the_router(guest, "not ready yet")
    guest.run("systemctl start NetworkManager")
    guest.run(
        "nmcli connection add type wifi con-name 'Café: home' ssid home wifi-sec.key-mgmt wpa-psk "
        "wifi-sec.psk 'the password' ipv4.method manual ipv4.addresses 198.51.100.2/24 ipv6.method disabled"
    )
    guest.wait_until("journalctl -u NetworkManager | grep \"reason 'no-secrets'\"")
    start_the_router(guest, "the password")
    assert guest.run(f"sleep 90; {WIFI_STATE}") == "30 (disconnected)"  # Left alone, it has given up.
    guest.run("systemctl start camd-wifi.timer")
    guest.wait_until("journalctl -u camd-wifi | grep 'wlan0 is back on Wi-Fi'")
    assert guest.run(WIFI_STATE) == "100 (connected)"
    assert guest.run("iw dev wlan0 get power_save") == "Power save: off"
    assert guest.attempt("journalctl -u camd-wifi | grep Starting")[0] == 1
    guest.run("systemctl stop NetworkManager router; systemctl start camd")


def test_security_updates_are_taken_and_camd_moves_to_the_mended_libraries(guest):
    connect_to_the_internet(guest)
    assert "10:00:00" in guest.show("TimersCalendar", "apt-daily-upgrade.timer")
    pid = guest.show("MainPID")
    guest.run(UPDATE)
    assert guest.run(f"dpkg-query -W {' '.join(UPDATED)}").count("+mended1") == len(UPDATED)
    guest.wait_until(f"[ $(systemctl show --value -p MainPID camd) != {pid} ]; systemctl is-active camd")
    receive(guest, "vm/track")
    assert guest.attempt(f"grep 'llvmlite\\|/usr/.*deleted' /proc/{guest.show('MainPID')}/maps")[0] == 1


def test_an_update_that_needs_it_restarts_the_board(guest):
    guest.restarts_itself_after(f"touch /run/reboot-required; {UPDATE}", devices=["i6300esb"], timeout=600)
    guest.wait_until("systemctl is-active camd")
    receive(guest, "vm/track")


def test_the_hardware_watchdog_restarts_a_dead_kernel(guest):
    guest.wait_until("grep -x active /sys/class/watchdog/watchdog0/state")
    assert guest.run("cat /proc/sys/kernel/panic") == "0"  # so that nothing else restarts it
    guest.restarts_itself_after("echo c >/proc/sysrq-trigger", timeout=120)
    guest.wait_until("systemctl is-active camd")
    receive(guest, "vm/track")


def test_self_care_can_be_declined_and_a_card_does_not_bring_it_back(guest):
    assert guest.run(CARE_FILES) and "Self-care: on" in guest.run(f"{INSTALL} --dry-run")
    guest.run(f"{INSTALL} --keep-software --no-self-care")
    assert guest.run(CARE_FILES) == "" and guest.attempt("systemctl is-active camd-wifi.timer")[0] != 0
    assert "Self-care: off" in guest.run(f"{INSTALL} --from-card --dry-run")


def await_progress(guest, *words):
    page = "curl -sS --resolve porch.local:80:127.0.0.1 porch.local >/run/page"
    guest.wait_until("; ".join([page, *(f"grep -q '{it}' /run/page" for it in words)]), 900)


def test_a_first_install_outlasts_a_held_lock_and_a_dropped_network(guest):
    guest.run(f"{INSTALL} --uninstall --purge; dpkg --remove python3-systemd; rm {STATUS_FILE}")
    connect_to_the_internet(guest)
    guest.run(f"sed -i 's|/srv/wheels|http://{SERVER}/wheels/\\ntrusted-host = {SERVER}|' /etc/pip.conf")
    hold = (
        "import fcntl, time; f = open('/var/lib/dpkg/lock-frontend', 'w'); fcntl.lockf(f, 2); time.sleep(9e3)"
    )
    guest.run(f'systemd-run --unit lock python3 -c "{hold}"; touch /run/drop')
    guest.run("cp /srv/camd/camd-92.0-*.whl /boot/firmware/camd/; sh /boot/firmware/camd/deploy/hook.sh")
    guest.run("systemctl start camd-boot")
    await_progress(guest, "Step 2 of 6", "tries again")
    guest.run(f"grep 'lock' {STATUS_FILE}; systemctl is-active camd-wifi.timer")
    avahi = "org.freedesktop.Avahi / org.freedesktop.Avahi.Server"
    guest.run(f"busctl call {avahi} ResolveHostName iisiu -- -1 -1 porch.local 0 0")

    guest.run("ip link set cable down; systemctl stop lock")
    guest.wait_until(f"grep -i 'unreachable\\|fetch' {STATUS_FILE}")
    guest.run("ip link set cable up")
    await_progress(guest, "Step 3 of 6", "tries again")
    guest.run(f"grep -i 'reset' {STATUS_FILE}; rm /run/drop")
    guest.wait_until(f"grep 'camd is installed' {STATUS_FILE}", 1800)
    assert "Address: http://porch.local\r\n" in guest.run(f"cat {CODE_FILE}")
    assert try_the_page(guest, "overview")[1]["unclaimed"]
    assert "Self-care: on" in guest.run(f"{INSTALL} --dry-run")  # A later run by hand keeps it.
    receive(guest, "vm/track")


def test_the_backup_is_restored_on_the_fresh_system(guest, backup):
    assert claim(guest, code_in(guest.run(f"cat {CODE_FILE}"))) == 200
    assert "drawn" not in guest.run("cat /etc/camd/camd.toml")
    ask_the_page(guest, "backup/restore", backup.encode())
    settings = guest.run("cat /etc/camd/camd.toml")
    assert "drawn" in settings and "Anna" in settings
    guest.wait_until("mosquitto_sub -C 1 -W 300 -t camd/vm/alert/trespass | grep drawn")
