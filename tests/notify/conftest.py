from contextlib import contextmanager

import pytest

from tests.support.contacts import write_contacts
from tests.support.daemon import running_daemon


@pytest.fixture
def watching(stopped_broker, tmp_path, monkeypatch):
    monkeypatch.setattr("camd.publish.publisher.FLUSH_SECONDS", 0)  # The broker never comes.

    @contextmanager
    def watching(*contacts, more="", **settings):
        config = write_contacts(tmp_path, *contacts, more=more)
        with running_daemon(stopped_broker, tmp_path, settings, config) as daemon:
            yield daemon

    return watching
