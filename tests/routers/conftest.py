import pytest

from tests.routers.convergence import converge
from tests.routers.europe import EUROPE
from tests.routers.lab import Lab
from tests.routers.router import check_machine
from tests.stream_app.conftest import app, depth  # noqa: F401


@pytest.fixture(scope="session", autouse=True)
def _machine():
    """Whoever runs these asked for real routers, so nothing is skipped."""
    try:
        check_machine()
    except SystemExit as lack:
        pytest.exit(str(lack), returncode=1)


@pytest.fixture(scope="session")
def _europe():
    with Lab(EUROPE) as lab:
        yield lab


@pytest.fixture
def europe(_europe):
    """The tutorial's lab, whole again and converged."""
    _europe.repair()
    converge(_europe)
    return _europe
