"""A throwaway authority, and certificates for 127.0.0.1."""

import shutil
import subprocess

from tests.support.broker import require


def make_keys(folder):
    require(shutil.which("openssl"), "openssl")
    for name in ("ca", "broker", "camera", "stranger"):
        command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
        command += f" -subj /CN={name} -keyout {name}.key -out {name}.crt"
        if name not in ("ca", "stranger"):
            command += " -CA ca.crt -CAkey ca.key -addext subjectAltName=IP:127.0.0.1"
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return folder
