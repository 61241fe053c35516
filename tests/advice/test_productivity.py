"""Two accounts of productivity, set side by side."""

import pytest

import bayes_billfish as bb
from tests.production_stocks import YEARS
from tests.support import check, lognormal, quiet, stock, table

pytestmark = pytest.mark.usefixtures("unrendered_figures")


def names(fit):
    return {record.name for record in fit.checks()}


def test_a_steepness_that_differs_from_that_of_r_is_told_with_its_direction():
    def with_steepness(steepness):
        return bb.assess(stock(priors="swordfish", recruitment__steepness=steepness), draws=100)

    high = with_steepness(0.99)
    assert "steepness makes the stock more productive" in check(high, "productivity:steepness").message
    assert "Steepness is 0.99, but Au" in high.report().read_text("utf-8")
    assert "less productive" in check(with_steepness(0.25), "productivity:steepness").message
    assert "productivity:steepness" not in names(with_steepness(float(high.posterior["implied_steepness"].median())))


def test_a_production_r_that_differs_from_the_life_historys_is_told():
    def with_r(r):
        production = {"r": r, "K": lognormal(1e5, 0.1), "BMSY_K": "schaefer"}
        data = {"catch": {"file": table("catch.csv", year=YEARS[:10], catch=100)}}
        settings = {"priors": "white-marlin-atlantic", "model": "production", "biomass_unit": "t"}
        return quiet(stock(settings, production=production, data=data), draws=100)

    assert "finds the stock more productive" in check(with_r(lognormal(1.5, 0.05)), "productivity:production_r").message
    assert "productivity:production_r" not in names(with_r("life_history"))
