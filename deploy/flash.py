#!/usr/bin/env python3
"""Prepare a freshly flashed Raspberry Pi OS card, so that the board installs camd and opens its page."""

from __future__ import annotations

import argparse
import json
import re
import subprocess
import sys
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent))  # for when this file is imported, not run

import code_file
import imager
import page_address
from next_steps import next_steps

CHECKOUT = Path(__file__).resolve().parent.parent
HOOK = "/boot/firmware/camd/deploy/hook.sh"
# The boot goes on as usual around the hook, so cloud-init still sets up the user, Wi-Fi and SSH.
HOOK_WORDS = (
    f"systemd.run={HOOK} systemd.run_success_action=none systemd.run_failure_action=none "
    "systemd.wants=kernel-command-line.service systemd.unit=graphical.target"
)


class RefusalError(Exception):
    pass


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("boot", type=Path, nargs="?", help="the card's bootfs (default: the only one found)")
    parser.add_argument("--mqtt", metavar="URL", help="the broker (default: one on the board itself)")
    parser.add_argument(
        "--name", help="the camera's name in alerts, not its address (default: the host name)"
    )
    parser.add_argument("--source", help="the camera (default: the Pi's camera module)")
    parser.add_argument("--config", type=Path, help="a whole settings file, instead of those three")
    profiles = sorted(path.stem for path in (CHECKOUT / "profiles").glob("*.toml"))
    parser.add_argument("--profile", action="append", default=[], choices=profiles, help="repeatable")
    parser.add_argument("--wheel", type=Path, help="default: built from this checkout")
    parser.add_argument("--no-hook", action="store_true", help="for an image that has camd-boot.service")
    code = parser.add_mutually_exclusive_group()
    code.add_argument("--new-code", action="store_true", help="for a forgotten password; settings are kept")
    code.add_argument("--no-code", action="store_true", help="for an image: each board makes its own")
    return parser.parse_args()


def find_partition() -> Path:
    found = imager.boot_partitions()
    if not found:
        raise RefusalError(
            "no Raspberry Pi card was found. Flash one with Raspberry Pi Imager, take it out, put it back "
            "in, and try again. Or name its folder: flash.py FOLDER"
        )
    if len(found) > 1:
        cards = ", ".join(map(str, found))
        raise RefusalError(f"there are several cards: {cards}. Leave only one in, or name it.")
    return found[0]


def check_partition(boot: Path) -> None:
    if not imager.is_boot_partition(boot):
        raise RefusalError(f"{boot} is not a Raspberry Pi boot partition: no cmdline.txt and config.txt.")
    if not (boot / "kernel8.img").exists() or (boot / "kernel7.img").exists():
        raise RefusalError("this card holds a 32-bit system. Flash Raspberry Pi OS (64-bit).")
    if not (boot / "initramfs8").exists():
        raise RefusalError("this system is older than Bookworm. Flash a current Raspberry Pi OS (64-bit).")


def boot_changes(boot: Path, hook: bool) -> dict[str, bytes]:
    """The user's Wi-Fi and SSH settings are in firstrun.sh, which gains a line, or in files left alone."""
    cmdline, changes = " ".join((boot / "cmdline.txt").read_text(encoding="utf-8-sig").splitlines()), {}
    if "cgroup_enable=memory" not in cmdline.split():
        cmdline = f"cgroup_enable=memory {cmdline}"  # in front, as Imager's script cuts the end off
    if hook and re.search(r"systemd\.run=\S*/firstrun\.sh", cmdline):
        shebang, _, rest = (script := (boot / "firstrun.sh").read_bytes()).partition(b"\n")
        if HOOK.encode() not in script:
            changes["firstrun.sh"] = shebang + f"\nsh {HOOK}\n".encode() + rest
    elif hook and HOOK not in cmdline:
        if "systemd.run=" in cmdline:
            raise RefusalError("cmdline.txt runs another first-boot script. Boot the card once, then retry.")
        cmdline = f"{cmdline.rstrip()} {HOOK_WORDS}"
    return changes | {"cmdline.txt": f"{cmdline}\n".encode()}


def settings_changes(arguments: argparse.Namespace) -> dict[str, bytes]:
    given = {"name": arguments.name, "source": arguments.source, "url": arguments.mqtt}
    given = {key: value for key, value in given.items() if value is not None}
    if arguments.config and given:
        raise RefusalError("--config cannot go with --name, --source or --mqtt. Put them in the file.")
    text = (CHECKOUT / "deploy" / "camd.toml").read_text(encoding="utf-8")
    for key, value in given.items():
        example = next(line for line in text.splitlines() if line.startswith(f"# {key} = "))
        text = text.replace(f"\n{example}", f"\n{key} = {json.dumps(value, ensure_ascii=False)}", 1)
    old = arguments.boot / "camd.toml"
    if old.exists() and has_started(arguments.boot):  # An upgrade neither turns the page on nor moves it.
        listen = page_address.listen(code_file.read_text(old))
        text = re.sub(
            "(?m)^listen = .*", lambda line: f'listen = "{listen}"' if listen else f"# {line[0]}", text
        )
    new = arguments.config.read_bytes() if arguments.config else text.encode()
    if not old.exists():
        return {"camd.toml": new}
    if (given or arguments.config) and new != old.read_bytes():
        return {"camd.toml.previous": old.read_bytes(), "camd.toml": new}
    return {}


def has_started(boot: Path) -> bool:
    return (boot / "camd-status.txt").exists() or code_file.STARTED in code_file.read_text(
        boot / code_file.NAME
    )


def describe_page(arguments: argparse.Namespace, new_settings: bytes | None) -> str:
    boot = arguments.boot
    settings = code_file.decoded(new_settings) if new_settings else code_file.read_text(boot / "camd.toml")
    on_card = code_file.read_text(boot / code_file.NAME)
    if (reported := code_file.page_in(on_card)) and not arguments.config:
        return reported
    # Imager's firstrun.sh deletes itself, and a board can be renamed.
    known = has_started(boot) and re.search(r"http://([a-z0-9_-]+)\.local", on_card)
    host = known[1] if known else imager.host_name(boot)
    if host or not has_started(boot):
        return page_address.describe(settings, host or imager.DEFAULT_HOST_NAME)
    page = page_address.describe(settings, "name")
    return page.replace("name.local", "NAME.local") + "\nNAME is the board's host name." * (
        "name.local" in page
    )


def choose_code(arguments: argparse.Namespace) -> tuple[str | None, bool]:
    """The code, and whether it is made now."""
    if arguments.new_code:
        return code_file.make(), True
    if arguments.no_code:
        return None, False
    try:
        code = code_file.code_in(code_file.read_text(arguments.boot / code_file.NAME))
    except code_file.BadCodeError as error:
        raise RefusalError(f"the code in {code_file.NAME}: {error} Mend it, or delete that file.") from None
    return (code, False) if code or has_started(arguments.boot) else (code_file.make(), True)


def software(wheel: Path | None) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as scratch:
        if wheel is None:
            print("Packing camd. This takes a minute.", flush=True)
            command = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", scratch]
            if subprocess.run([*command, str(CHECKOUT)]).returncode:
                raise RefusalError(
                    "the wheel did not build. It needs the internet, pip and Python 3.10 or later."
                )
            [wheel] = Path(scratch).glob("*.whl")
        if not (wheel.match("camd-*.whl") and zipfile.is_zipfile(wheel)):
            raise RefusalError(f"{wheel} is not a wheel of camd.")
        files = {f"camd/{wheel.name}": wheel.read_bytes()}
    for path in [*CHECKOUT.glob("deploy/*.*"), *CHECKOUT.glob("systemd/*.*")]:
        # Git on Windows may have checked the scripts out with CRLF.
        files[f"camd/{path.parent.name}/{path.name}"] = path.read_bytes().replace(b"\r\n", b"\n")
    return files


def prepare(arguments: argparse.Namespace) -> str:
    """Returns what to tell the user."""
    boot = arguments.boot
    changes = settings_changes(arguments) | boot_changes(boot, hook=not arguments.no_hook)
    page, started = describe_page(arguments, changes.get("camd.toml")), has_started(boot)
    code, is_new = choose_code(arguments)
    files = software(arguments.wheel)
    if is_new and not arguments.new_code:
        files[code_file.FIRST_CODE] = code_file.digest(code).encode()
    if is_new or (code and not started):
        files[code_file.NAME] = code_file.contents(page, code, started)
    if arguments.profile:
        files["camd/profiles.txt"] = "".join(f"{name}\n" for name in arguments.profile).encode()
    for old_wheel in boot.glob("camd/camd-*.whl"):
        old_wheel.unlink()
    # The boot files come last and each file arrives whole, so a full card still boots.
    for name, content in (files | changes).items():
        path, partial = boot / name, boot / "camd.partial"
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(path)
    return next_steps(boot, page, code, upgrade=started and not arguments.new_code, name=arguments.name)


def ask(question: str) -> str:
    with suppress(EOFError):
        return input(question).strip().lower()
    return ""


def flash(arguments: argparse.Namespace, by_hand: bool) -> int:
    try:
        arguments.boot = arguments.boot or find_partition()
        check_partition(arguments.boot)
        if by_hand and has_started(arguments.boot):
            answer = ask("This card has been used. Have you forgotten its password? Type yes or no: ")
            arguments.new_code = answer in ("y", "yes")
        print(prepare(arguments))
        if imager.ignores_customisation(arguments.boot):
            print(
                "\nBut Imager 1 set this card up, and this system may ignore its Wi-Fi and user. "
                "Unless the camera has a network cable, flash it again with Raspberry Pi Imager 2."
            )
    except (RefusalError, OSError, UnicodeError) as error:
        print(f"camd: {error}", file=sys.stderr)
        return 2 if isinstance(error, RefusalError) else 1
    return 0


def main() -> int:
    # A double click gives no options, and its window closes with the program.
    by_hand = len(sys.argv) == 1 and bool(sys.stdin) and sys.stdin.isatty()
    status = flash(parse_arguments(), by_hand)
    if by_hand:
        ask("\nPress Enter to close.")
    return status


if __name__ == "__main__":
    sys.exit(main())
