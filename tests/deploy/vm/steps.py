"""What an owner does with the guest: its card, its page and its broker."""

import json
import re
import shlex

from tests.deploy.vm import disks

INSTALL = "sh /boot/firmware/camd/deploy/install.sh"
VERSION = "basename /opt/camd/current/lib/*/site-packages/camd-*-info"
CODE_FILE, CLAIM = "/boot/firmware/camd-code.txt", "/etc/camd/web-password.claim"
STATUS_FILE = "/boot/firmware/camd-status.txt"
PASSWORD = "chosen on the phone"


def receive(guest, topic):
    return json.loads(guest.run(f"mosquitto_sub -C 1 -W 300 -t camd/{topic}"))


def take_the_card(guest):
    """What a boot does with the boot partition. Returns the status file."""
    guest.attempt("systemctl start --wait camd-boot")
    return guest.run("cat /boot/firmware/camd-status.txt")


def try_the_page(guest, path, body=None, port=80):
    """Returns the HTTP status and the answer. A body of bytes is sent as it is."""
    text = body.decode() if isinstance(body, bytes) else json.dumps(body)
    data = "" if body is None else f"--json {shlex.quote(text)}"
    options = f"--cookie /run/cookies --cookie-jar /run/cookies --resolve porch.local:{port}:127.0.0.1"
    url = f"http://porch.local:{port}/api/{path}"
    answer = guest.run(f"curl -sS {options} -H 'X-Camd: 1' {data} -w '%{{http_code}}' {url}", quiet=True)
    print(url, answer[-3:], answer[:-3][:500])
    return int(answer[-3:]), json.loads(answer[:-3] or "null")


def ask_the_page(guest, path, body=None):
    status, answer = try_the_page(guest, path, body)
    assert status == 200, answer
    return answer


def claim(guest, code, port=80):
    return try_the_page(guest, "claim", {"code": code, "password": PASSWORD}, port)[0]


def code_in(text):
    return re.search(r"(?m)^Code: ([\w-]+)", text)[1]


def flashed_code():
    return code_in((disks.ROOT / CODE_FILE.lstrip("/")).read_text())


def is_claimed(guest):
    return guest.attempt(f"test -e {CLAIM}")[0] == 1


def open_incidents(guest):
    return [alert["incident"] for alert in receive(guest, "vm/state")["open_alerts"]]
