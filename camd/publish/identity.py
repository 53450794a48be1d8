"""The name by which the broker knows this daemon."""

import re
import socket
from pathlib import Path

from camd.config.settings import Settings
from camd.publish.names import digest


def client_id(settings: Settings) -> str:
    """The same at every start, so that the broker ends a dead session at once.

    It differs between computers and between sources, so two cameras that were left with one name do not
    push each other off the broker. Every broker must accept 23 letters and digits.
    """
    try:
        machine = Path("/etc/machine-id").read_bytes()
    except OSError:
        machine = b""
    source = re.sub(r"//.*@", "//", settings.camera.source)
    parts = machine, socket.gethostname(), settings.mqtt.prefix, settings.camera.name, source
    return "camd" + digest(*parts)[:19]
