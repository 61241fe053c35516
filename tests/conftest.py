import contextlib
import gc
import os

import matplotlib
import pytest
from hypothesis import HealthCheck, seed, settings

import bayes_billfish as bb
from bayes_billfish.report import blocks
from tests import cohort_stocks
from tests.support import FIXTURES, SEED, quiet

os.environ.setdefault("PYTENSOR_FLAGS", "cxx=")  # as for a user with no compiler; and PyMC 5 then starts far sooner
gc.set_threshold(100_000, 50)  # as the command line does
matplotlib.use("Agg")
settings.register_profile("seeded", deadline=None, database=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")
for function in (bb.assess, bb.assess_many, bb.calibrate):
    function.__kwdefaults__["seed"] = SEED


def pytest_configure(config):
    """The package goes on after such faults, with a warning. A test must not, unless it expects them."""
    for start in ("The draws are kept", "The fast engine does not"):
        config.addinivalue_line("filterwarnings", f"error:{start}")


def pytest_report_header():
    return f"seed: {SEED} (SEED_SHIFT=N shifts every seed)"


def pytest_collection_modifyitems(items):
    for item in items:
        if getattr(item.function, "is_hypothesis_test", False):
            seed(SEED)(item.function)


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Workers that run the tests side by side share it."""
    folder = tmp_path_factory.getbasetemp()
    os.environ["BAYES_BILLFISH_CACHE"] = str(
        (folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder) / "cache"
    )


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """Each test works in an empty folder, so its tables need only a name."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def swordfish():
    return bb.assess("swordfish")


@pytest.fixture(scope="session")
def swordfish_vpa():
    return bb.assess("swordfish-vpa", draws=500)


@pytest.fixture(scope="session")
def caddy():
    return bb.assess("swordfish-caddy", draws=500)


@pytest.fixture(scope="session")
def swordfish_production():
    return bb.assess("swordfish-production")


@pytest.fixture(scope="session")
def swordfish_history():
    return quiet(bb.load_stock("swordfish-history"), draws=300)


@pytest.fixture(scope="session")
def cohorts_fit(tmp_path_factory):
    """An age-structured model of simulated ages and CPUE, and the history that they came from."""
    with contextlib.chdir(tmp_path_factory.mktemp("cohorts")):
        history, rng = cohort_stocks.one_fleet()
        return bb.assess(cohort_stocks.with_ages_and_index(history, rng), draws=500), history


@pytest.fixture(scope="session")
def spearfish():
    """A new species, with priors on all five quantities, and 400 simulated ages."""
    return bb.assess(FIXTURES / "faults" / "spearfish")


@pytest.fixture
def unrendered_figures(monkeypatch):
    """Each figure of a report is plotted, but not laid out or turned into a picture, which takes most of its time."""
    monkeypatch.setattr(blocks, "_make_room", lambda ax: None)
    monkeypatch.setattr(blocks, "_saved", lambda canvas, kind: b"")
