import pytest

from tests.stream_app.app_under_test import App


@pytest.fixture
def app(broker, tmp_path):
    with App(broker.address, tmp_path) as fresh:
        yield fresh


@pytest.fixture(scope="module")
def running(broker, tmp_path_factory):
    """An app with a worker, shared by a module's tests, which keep to graphs of their own."""
    with App(broker.address, tmp_path_factory.mktemp("running")) as shared:
        shared.start_worker().wait_until_ready()
        yield shared
