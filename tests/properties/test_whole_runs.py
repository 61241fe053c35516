"""Whatever `check` calls valid, `run` finishes and saves; and the order of the data changes no posterior."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w

import bayes_billfish as bb
from bayes_billfish.inference.problem import problem_of
from tests.properties.random_stocks import CASES, YEARS, Dice, cohort_stock, equilibrium_stock
from tests.properties.test_settings import in_reverse
from tests.support import cli, lognormal, planned, stock, table, text


def indices(dice):
    """Two, of which one begins late, so that a peel can leave it empty."""
    found = {}
    for name, years in (("early", YEARS), ("late", YEARS[-dice.pick("late years", 2, 5) :])):
        values = np.exp(dice.rng.normal(-0.02 * (years - YEARS[0]), 0.1))
        found[name] = {"file": table(f"{name}.csv", year=years, cpue=values), "measures": "biomass"}
    return found


def with_ages(case):
    ages = np.arange(1, 13)
    counts = Dice(case).rng.poisson(300 * np.exp(-0.4 * ages) * np.minimum(ages / 4, 1))
    sample = {"file": table("ages.csv", age=ages, count=counts), "fit_ages": [5, 12]}
    return stock(equilibrium_stock(case), fishery__F=lognormal(0.2, 0.5), data__age_composition=sample)


def cohorts(case):
    dice = Dice(case)
    data = {"indices": indices(dice), "catch": {"retrospective_years": dice.pick("peels", 0, 2)}}
    return stock(cohort_stock(case), {"data": data}, recruitment__R0=lognormal(1e6, 0.5))


def production(case):
    dice, settings = Dice(case), cohort_stock(case)
    yearly = pd.read_csv("catch.csv").groupby("year").sum().drop(columns="season", errors="ignore")
    yearly.to_csv("catch.csv")
    data = {"indices": indices(dice), "catch": {"file": "catch.csv", "retrospective_years": dice.pick("peels", 2, 0)}}
    curve = {"BMSY_K": dice.pick("curve", "schaefer", "fox")}
    curve |= dice.pick("depletion", {}, {"depletion_in": {"2011": lognormal(0.6, 0.3)}})
    return stock(model="production", biomass_unit=settings["biomass_unit"], data=data, production=curve)


def random_stock(case):
    return Dice(case).pick("model", with_ages, cohorts, production)(case)


@pytest.mark.parametrize("case", CASES[: max(3, len(CASES) // 2)])
def test_what_check_calls_valid_is_run_and_saved(case):
    assert cli("check", text("stock.toml", random_stock(case).to_toml())).exit_code == 0
    ran = cli("run", "stock.toml", "--out", "out", "--draws", 20, "--chains", 2)
    assert ran.exit_code in (0, 3), ran.output  # so few draws need not converge
    assert "finished" not in {record.name for record in bb.load_fit("out").checks()}
    assert Path("out/summary.csv").exists() and Path("out/report.html").exists()


@pytest.mark.parametrize("case", CASES)
def test_the_order_of_indices_fleets_and_keys_changes_no_posterior(case):
    original = random_stock(case)
    reordered = bb.load_stock(text("stock.toml", tomli_w.dumps(in_reverse(original.to_dict()))))
    problem, other = (problem_of(planned(source)) for source in (original, reordered))
    points = {variable.name: problem.prior_draws[variable.name] for variable in problem.variables}
    densities = problem.log_density(points)
    assert np.ptp(densities) > 0 and other.log_density(points) == pytest.approx(densities, rel=1e-9)
