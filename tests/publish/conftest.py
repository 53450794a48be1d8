import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from camd.config.camera import CameraSettings
from camd.config.daemon import MqttSettings
from camd.config.settings import Settings
from camd.publish import publisher, reconnecting, tickets
from camd.runtime.store import Store


@pytest.fixture
def publisher_for(tmp_path, monkeypatch):
    monkeypatch.setattr(tickets, "RETRY_SECONDS", 0.2)
    monkeypatch.setattr(reconnecting, "RECONNECT_SECONDS", 0.02)

    @contextmanager
    def make(url, name="porch", source="demo:", folder=None, **mqtt):
        settings = Settings(CameraSettings(name, source), MqttSettings(url, **mqtt))
        folder = folder or Path(tempfile.mkdtemp(dir=tmp_path))
        with Store(folder) as store, publisher.Publisher(settings, store) as made:
            yield made

    return make
