"""Where a camera keeps its outbox and its evidence."""

import os
from pathlib import Path

from camd.config.settings import Settings
from camd.publish.names import plain_id


def state_folder(settings: Settings) -> Path:
    """Each camera has its own, so that several can share one `state_dir`."""
    shared = (
        settings.service.state_dir
        or os.environ.get("STATE_DIRECTORY", "").split(":")[0]
        or os.path.join(os.environ.get("XDG_STATE_HOME") or "~/.local/state", "camd")
    )
    return Path(os.path.expanduser(shared), plain_id(settings.camera.name))
