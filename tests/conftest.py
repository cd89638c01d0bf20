"""Real brokers for the tests that need one."""

import os
import signal
from contextlib import contextmanager

import pytest
from hypothesis import HealthCheck, settings

from stream_app.kafka.local_broker import LocalBroker, free_port, missing_tools
from tests.cluster import Cluster

settings.register_profile(
    "repeatable", deadline=None, derandomize=True, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")

# A shell starts background jobs with Ctrl-C ignored, which the commands under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)

QUICK_HOUSEKEEPING = {"log.cleaner.backoff.ms": 200}


def pytest_addoption(parser):
    parser.addoption("--kills", type=int, default=4, help="how often the crash test kills a worker")
    parser.addoption("--replicated", action="store_true", help="run on clusters of three brokers")


def pytest_collection_modifyitems(items):
    for item in items:
        if "needs_java" in item.fixturenames:
            item.add_marker(pytest.mark.kafka)


@pytest.fixture(scope="session")
def needs_java():
    if missing := missing_tools():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"Kafka needs {' and '.join(missing)}")


@pytest.fixture(scope="session")
def start_broker(needs_java, tmp_path_factory, pytestconfig):
    @contextmanager
    def start(port=None, settings=None, format_options=()):
        settings = QUICK_HOUSEKEEPING | (settings or {})
        folder, port = tmp_path_factory.mktemp("kafka"), port or free_port()
        if pytestconfig.getoption("--replicated"):
            broker = Cluster(folder, port, settings)
        else:
            broker = LocalBroker(folder, port, settings, format_options)
        try:
            broker.start()
            yield broker
        finally:
            broker.kill()

    return start


@pytest.fixture(scope="session")
def broker(start_broker):
    """Shared between tests, each of which has an app of its own."""
    with start_broker() as running:
        yield running
