"""A program that was written against a release keeps working."""

import pytest

import bayes_billfish as bb
from tests import public_surface
from tests.support import FIXTURES


@pytest.fixture
def today(swordfish, swordfish_vpa, caddy, swordfish_production, swordfish_history):
    others = [bb.assess(name, draws=100) for name in public_surface.STOCKS[5:]]
    fits = [swordfish, swordfish_vpa, caddy, swordfish_production, swordfish_history, *others]
    return set(public_surface.surface(fits))


def test_every_name_argument_flag_key_and_variable_is_kept(today):
    for release in ("0.1", "0.3"):
        recorded = (FIXTURES / f"public-{release}.txt").read_text("utf-8").splitlines()
        assert len(recorded) > 1000 and sorted(set(recorded) - today) == [], release
