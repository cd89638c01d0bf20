"""Every cost and next hop equals the routers' own. Only `make test-routers` runs this file."""

import os
import random

import pytest

from tests.routers.comparison import differences
from tests.routers.convergence import converge
from tests.routers.failures import FAILURES
from tests.routers.lab import Lab
from tests.routers.recording import record
from tests.routers.topology import random_topology

SEEDS = [int(seed) for seed in os.environ.get("SEEDS", "1 2 19").split()]


@pytest.fixture(scope="module")
def lab(seed):
    with Lab(random_topology(seed)) as started:
        yield started


@pytest.mark.parametrize("failure", FAILURES)
@pytest.mark.parametrize("seed", SEEDS, scope="module")
def test_costs_and_next_hops(lab, seed, failure, tmp_path):
    lab.repair()
    converge(lab)
    what = failure(lab, random.Random(f"{seed} {failure.__name__}"))
    converge(lab)
    record(lab, tmp_path, what)
    found = list(differences(tmp_path))
    assert not found, "\n".join([f"{what}; the dumps are in {tmp_path}", *found])
