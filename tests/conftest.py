import signal

import pytest

from tests.support.broker import Broker
from tests.support.commands import Commands

# A shell ignores SIGINT in its background jobs, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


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
