import gc
import os
import subprocess
import sys
from pathlib import Path

import pytest
from generate import problem_text
from hypothesis import HealthCheck, settings

from tests.running import DOMAINS, ENGINES, ROOT, examples

os.environ["BDDPLAN_STRICT"] = "1"
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=examples(),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=ENGINES, scope="session")
def engine(request):
    return request.param


@pytest.fixture
def competitions():
    """A folder that holds `aips98/` and `ipc/`."""
    folder = os.environ.get("BDDPLAN_COMPETITIONS")
    if not folder:
        pytest.skip("BDDPLAN_COMPETITIONS is not set")
    return Path(folder)


@pytest.fixture
def generated(tmp_path):
    """Makes a problem of some size, and gives the paths of the domain and the problem."""

    def make(domain, size):
        problem = tmp_path / f"{domain}-{size}.pddl"
        problem.write_text(problem_text(domain, size))
        return DOMAINS / domain / "domain.pddl", problem

    return make


def pytest_sessionstart(session):
    """Stale kernels are rebuilt once, before the tests are shared among processes."""
    if hasattr(session.config, "workerinput"):
        return
    if subprocess.call([sys.executable, "-m", "bddplan.native.build"], cwd=ROOT):
        pytest.exit("the kernels cannot be built; the reason is above", returncode=1)


def pytest_collection_finish():
    """The searches collect garbage often, and need not look at every library each time."""
    gc.collect()
    gc.freeze()


def pytest_sessionfinish():
    """dd complains if BDDs are still referenced when Python shuts its manager down."""
    gc.collect()
