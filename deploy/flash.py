#!/usr/bin/env python3
"""Prepare a freshly flashed Raspberry Pi OS card, so that the board installs camd and starts publishing."""

from __future__ import annotations

import argparse
import json
import re
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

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
    parser.add_argument("boot", type=Path, help="the card's mounted boot partition, called bootfs")
    parser.add_argument("--mqtt", metavar="URL", help="the broker (default: one on the board itself)")
    parser.add_argument("--name", help="the camera's name (default: the board's host name)")
    parser.add_argument("--source", help="the camera (default: the Pi's camera module)")
    parser.add_argument("--config", type=Path, help="a whole settings file, instead of those three")
    profiles = sorted(path.stem for path in (CHECKOUT / "profiles").glob("*.toml"))
    parser.add_argument("--profile", action="append", default=[], choices=profiles, help="repeatable")
    parser.add_argument("--wheel", type=Path, help="default: built from this checkout")
    parser.add_argument("--no-hook", action="store_true", help="for an image that has camd-boot.service")
    return parser.parse_args()


def check_partition(boot: Path) -> None:
    if not ((boot / "cmdline.txt").is_file() and (boot / "config.txt").is_file()):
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
    new = arguments.config.read_bytes() if arguments.config else text.encode()
    old = arguments.boot / "camd.toml"
    if not old.exists():
        return {"camd.toml": new}
    if (given or arguments.config) and new != old.read_bytes():
        return {"camd.toml.previous": old.read_bytes(), "camd.toml": new}
    return {}


def software(wheel: Path | None) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as scratch:
        if wheel is None:
            command = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", scratch]
            if subprocess.run([*command, str(CHECKOUT)]).returncode:
                raise RefusalError("the wheel did not build. It needs pip and Python 3.10 or later.")
            [wheel] = Path(scratch).glob("*.whl")
        if not (wheel.match("camd-*.whl") and zipfile.is_zipfile(wheel)):
            raise RefusalError(f"{wheel} is not a wheel of camd.")
        files = {f"camd/{wheel.name}": wheel.read_bytes()}
    for path in [*CHECKOUT.glob("deploy/*.*"), *CHECKOUT.glob("systemd/*.*")]:
        # Git on Windows may have checked the scripts out with CRLF.
        files[f"camd/{path.parent.name}/{path.name}"] = path.read_bytes().replace(b"\r\n", b"\n")
    return files


def prepare(arguments: argparse.Namespace) -> None:
    boot = arguments.boot
    check_partition(boot)
    changes = settings_changes(arguments) | boot_changes(boot, hook=not arguments.no_hook)
    files = software(arguments.wheel)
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


def main() -> int:
    arguments = parse_arguments()
    try:
        prepare(arguments)
    except (RefusalError, OSError, UnicodeError) as error:
        print(f"camd: {error}", file=sys.stderr)
        return 2 if isinstance(error, RefusalError) else 1
    print(f"Ready. Edit {arguments.boot / 'camd.toml'} if you wish, eject the card, and boot the board.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
