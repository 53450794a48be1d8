"""Where some settings put the page, in words for the user. For flash.py and the board alike."""

from __future__ import annotations

import re

PASSWORD_FILE = "/etc/camd/web-password"
ADDRESS = "Address: "
OFF = f"""These settings leave the page off. To turn it on, put this in camd.toml:
  [web]
  listen = "0.0.0.0:80"
  password_file = "{PASSWORD_FILE}\""""


def listen(settings: str) -> str | None:
    return next(iter(_values(settings, "listen")), None)


def describe(settings: str, host_name: str, ip_address: str | None = None) -> str:
    if not (value := listen(settings)):
        return OFF
    host, _, port = value.strip().rpartition(":")
    port = "" if port == "80" else f":{port}"
    if host in ("", "localhost", "[::1]") or host.startswith("127."):
        return f"These settings keep the page from phones. On the board: http://{host or 'localhost'}{port}"
    if host not in ("0.0.0.0", "[::]"):
        lines = [f"{ADDRESS}http://{host}{port}"]
    else:
        lines = [f"{ADDRESS}http://{host_name.partition('.')[0].lower()}.local{port}"]
        if ip_address:
            lines.append(f"If that does not open: http://{ip_address}{port}")
    if PASSWORD_FILE not in _values(settings, "password_file"):
        lines.append("These settings name a password file of their own. Log in with that, not with a code.")
    return "\n".join(lines)


def _values(settings: str, key: str) -> list[str]:
    """By pattern, as a laptop's Python may have no TOML parser."""
    return re.findall(rf"""(?m)^[^#\n]*?\b{key}["']?\s*=\s*["']([^"'\n]*)""", settings)
