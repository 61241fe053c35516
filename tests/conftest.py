import os

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

import bayes_billfish as bb

matplotlib.use("Agg")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    os.environ["BAYES_BILLFISH_CACHE"] = str(tmp_path_factory.mktemp("cache"))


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
