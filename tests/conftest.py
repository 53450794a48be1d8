import signal

import pytest

from tests.support.broker import Broker
from tests.support.commands import Commands
from tests.support.mail import MailServer
from tests.support.ntfy import Ntfy

# A shell ignores SIGINT in its background jobs, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


SLOWEST_FILES = (
    "test_accuracy_in_rooms.py",
    "test_same_events.py",
    "test_accuracy_in_homes.py",
    "test_accuracy_in_conditions.py",
    "test_walkthrough.py",
    "test_accuracy.py",
)


def pytest_collection_modifyitems(items):
    """These go first, or one core would finish them alone while the other idles."""
    items.sort(key=lambda item: item.path.name not in SLOWEST_FILES)


@pytest.fixture
def stopped_broker():
    broker = Broker()
    yield broker
    broker.stop()


@pytest.fixture
def broker(stopped_broker):
    stopped_broker.start()
    return stopped_broker


@pytest.fixture
def commands(tmp_path):
    with Commands(tmp_path) as commands:
        yield commands


@pytest.fixture
def stopped_ntfy(tmp_path):
    ntfy = Ntfy(tmp_path)
    yield ntfy
    ntfy.stop()


@pytest.fixture
def ntfy(stopped_ntfy):
    return stopped_ntfy.start()


@pytest.fixture
def mail():
    server = MailServer().start()
    yield server
    server.stop()
