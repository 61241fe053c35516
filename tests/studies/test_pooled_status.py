"""`compare` gives the status of each fit, and of their pool."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import bayes_billfish as bb
from tests.production_stocks import SCHAEFER, YEARS
from tests.support import cli, lognormal, quiet, stock, table


@pytest.fixture
def fits():
    catch = {"file": table("catch.csv", year=YEARS, catch=np.linspace(1000, 12000, YEARS.size))}
    sizes = {"small": 90_000, "large": 200_000}
    return {
        name: quiet(stock(SCHAEFER, data__catch=catch, production__K=lognormal(K, 0.1))) for name, K in sizes.items()
    }


def share_green(fit):
    last = fit.posterior.isel(year=-1)
    return float(((last["B_BMSY"] >= 1) & (last["F_FMSY"] <= 1)).mean())


def test_the_pooled_status_is_the_weighted_mean_of_the_fits_in_any_order(fits):
    small, large = map(share_green, fits.values())
    assert large - small > 0.3
    status = bb.compare(fits, weights=[3, 1]).status.set_index("fit")
    assert status["p_green"].tolist() == approx([small, large, (3 * small + large) / 4], abs=0.02)
    other_way = bb.compare(dict(reversed(fits.items())), weights=[1, 3]).status.set_index("fit")
    pd.testing.assert_series_equal(other_way.loc["pooled"], status.loc["pooled"])


def test_the_command_prints_it_and_writes_it(fits):
    ran = cli("compare", *(fit.save(f"{name}.nc") for name, fit in fits.items()), "--weights", "3,1", "--out", "a.html")
    assert f"pooled, in {YEARS[-1]}" in " ".join(ran.output.split())
    assert pd.read_csv("a-status.csv")["weight"].tolist() == [0.75, 0.25, 1]


def test_fits_that_end_in_different_years_are_not_pooled(fits):
    earlier = quiet(fits["large"].stock.replace({"data.catch.years": [1980, 2010]}), draws=50)
    assert bb.compare({"late": fits["large"], "early": earlier}).status["fit"].tolist() == ["late", "early"]
