"""A prior on depletion in a chosen year, and a CV for each year's catch."""

import numpy as np
from pytest import approx
from scipy import stats

from tests.production_stocks import SCHAEFER, YEARS, simulated
from tests.support import lognormal, quiet, stock, table


def log_depletion(fit, group):
    return np.log(fit.tree[group]["depletion"].sel(year=2000).to_numpy().ravel())


def test_a_prior_on_a_years_depletion_is_as_weighting_the_draws_by_it():
    plain = quiet(source := simulated()[0])
    spread = log_depletion(plain, "posterior").std()
    centre = log_depletion(plain, "posterior").mean() - spread
    told = quiet(source.replace({"production.depletion_in.2000": lognormal(np.exp(centre), spread)}))
    for group in ("posterior", "prior"):
        before = log_depletion(plain, group)
        weighted = np.average(before, weights=stats.norm.pdf(before, centre, spread))
        assert log_depletion(told, group).mean() == approx(weighted, abs=0.25 * spread)
        assert weighted != approx(before.mean(), abs=0.3 * spread)


def test_each_years_catch_has_the_error_of_its_own_cv():
    cv = np.where(YEARS < 1995, 0.4, 0.05)
    catch = {"file": table("catch.csv", year=YEARS, catch=np.full(YEARS.size, 100), CV=cv), "cv": "CV"}
    landings = quiet(stock(SCHAEFER, data__catch=catch)).posterior["landings"]
    assert np.log(landings).std(("chain", "draw")).to_numpy() == approx(np.sqrt(np.log(1 + cv**2)), rel=0.08)
    assert float(landings.median()) == approx(100, rel=0.02)
