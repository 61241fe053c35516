from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import bayes_billfish as bb
from tests import simulate
from tests.support import GROWTH, SEED, assert_recovers, check, exact, lognormal, peer, quiet, stock, table, text

N, F, CATCH = simulate.stock_history(np.random.default_rng(SEED))
NOISE = np.random.default_rng(SEED + 1).lognormal(0, 0.2, N.shape)
YEARS, WEIGHT = np.arange(2000, 2015), np.arange(1.0, 9)


def matrix(name, values):
    return table(name, year=YEARS, **{str(age): column for age, column in enumerate(np.transpose(values), 1)})


def history(catch=CATCH, index=None, **keys):
    schedule = table("s.csv", age=range(1, 9), selectivity=F[-1], weight=WEIGHT, maturity=[0, 0] + [1] * 6)
    data = {"catch_at_age": {"file": matrix("catch.csv", catch), **keys}}
    if index is not None:
        data["indices"] = {"survey": {"file": matrix("index.csv", index[:, :5]), "timing": 0.25}}
    return stock(
        ages__plus_group=False,
        life_history__M=0.2,
        fishery__F=0.45 if index is None else lognormal(0.3, 0.8),
        schedule__file=schedule,
        data=data,
    )


def survey(lately=1.0):
    return 1e-3 * N * np.exp(-0.25 * (F + 0.2)) * NOISE * np.where(YEARS > 2011, lately, 1)[:, None]


def test_the_true_terminal_F_gives_back_the_stock_and_its_accounts():
    found = exact(history())
    assert found["N"].to_numpy() == approx(N) and found["F_at_age"].to_numpy() == approx(F)
    assert found["F_yearly"].to_numpy() == approx(F[:, -1]) and found["F"] == approx(F[-2, -1])
    assert found["SSB"].to_numpy() == approx(N[:, 2:] @ WEIGHT[2:]) and found["SSB_female"][:, 0].to_numpy() == approx(
        N[:, 2:] @ WEIGHT[2:] / 2
    )
    assert found["surplus_production"][:-1].to_numpy() == approx(np.diff(N @ WEIGHT) + CATCH[:-1] @ WEIGHT)
    larger = exact(history().replace({"fishery.F": 0.45 * 1.0001}))
    assert found["terminal_F_sensitivity"].to_numpy() == approx(
        (larger["N_total"] / found["N_total"] - 1).to_numpy() / 1e-4, abs=1e-3
    )


def test_a_noisy_index_recovers_the_stock():
    fit = bb.assess(history(index=survey(), retrospective_years=2))
    # No method can tell q from the mean of an age's noise, so that mean is part of the truth.
    assert_recovers(fit, F_terminal=0.45, index_log_sd=0.2, q=1e-3 * np.exp(np.log(NOISE).mean(axis=0))[:5])
    lower, upper = fit.posterior["N"].quantile([0.001, 0.999], ("chain", "draw")).to_numpy()
    assert np.all((lower < N) & (upper > N)) and check(fit, "retrospective").passed
    assert "Retrospective analysis" in fit.report().read_text("utf-8")


def test_a_late_jump_in_catchability_shows_in_the_retrospective():
    fit = quiet(history(index=survey(3), retrospective_years=4), draws=250)
    assert not check(fit, "retrospective").passed


def test_an_early_jump_in_catchability_which_terminal_F_cannot_absorb_shows_in_the_residuals():
    index = survey() * np.where((YEARS > 2002) & (YEARS < 2008), 3, 1)[:, None]
    fit = quiet(history(index=index, retrospective_years=0), draws=250)
    assert not check(fit, "posterior_predictive:index_survey:correlation_of_neighbouring_residuals").passed


@pytest.mark.slow
def test_catches_in_thousands_give_the_same_F_and_the_same_widths():
    fish, thousands = (
        quiet(history(CATCH / unit, survey(), cv=0.1, retrospective_years=0), draws=1000).posterior
        for unit in (1, 1000)
    )
    for statistic in (np.median, np.std):
        assert statistic(fish["F"].to_numpy()) == approx(
            statistic(thousands["F"].to_numpy()), abs=0.1 * fish["F"].std().item()
        )
    assert fish["N_total"].median() / thousands["N_total"].median() == approx(1000, rel=0.01)


def test_error_in_the_catches_has_its_stated_cv():
    last = bb.assess(history(cv=0.2)).posterior["N"].isel(year=-1) / N[-1]
    assert (last.mean().item(), last.std().item()) == approx((1, 0.2), abs=0.005)


def test_an_empty_catch_is_named_and_a_last_catch_that_is_nearly_zero_fails_a_check():
    catch = CATCH.copy()
    catch[1, 2] = np.nan
    with pytest.raises(bb.InputError, match="catch.csv, line 3: the catch is empty for age 3 in 2001"):
        history(catch)
    catch[1, 2], catch[-1, 4] = 100, 20
    assert not check(bb.assess(history(catch), draws=10), "cohorts_survive").passed
    assert check(bb.assess(history(), draws=10), "cohorts_survive").passed


def test_terminal_Z_goes_with_the_last_years_M():
    M = np.where(YEARS[:, None] == 2014, 0.5, 0.2) * np.ones(8)
    found = exact(
        history().replace({"life_history.M": None, "data.catch_at_age.M": matrix("M.csv", M), "fishery.Z": 0.7})
    )
    assert found["F_at_age"][-1, -1] == approx(0.2) and found["Z_terminal"] == approx(0.7)


def test_catches_from_dressed_weights_are_aged_and_raised_by_stratum():
    kg = 1e-5 * simulate.length_at(np.array([1.4, 2.6, 1.6, 2.4])) ** 3
    sizes = table(
        "sizes.csv",
        year=[2000, 2000, 2001, 2001, 2001],
        stratum=list("NSNNS"),
        dressed_lb=np.append(kg, 200) * 0.75 / 0.45359237,
    )
    tonnes = [kg[0] / 100, kg[1] / 50, kg[2:].sum() / 200, 0.6]
    landings = table("landings.csv", year=[2000, 2000, 2001, 2001], stratum=list("NSNS"), landings_t=tonnes)
    data = {"file": sizes, "from_sizes": True, "dressed_fraction": 0.75, "landings": landings}
    found = stock(GROWTH, ages={"first": 1, "last": 4}, data__catch_at_age=data)._description.catch_at_age
    assert found.numbers == approx(np.array([[10, 20, 0, 0], [5, 5, 0, 3]]))
    calendar = stock(GROWTH, ages={"first": 1, "last": 4}, data__catch_at_age={**data, "birth_year": "calendar"})
    assert calendar._description.catch_at_age.numbers == approx(np.array([[10, 0, 20, 0], [0, 10, 0, 3]]))
    with pytest.raises(bb.InputError, match="outweigh its landings"):
        text(landings, Path(landings).read_text().replace("landings_t", "landings"))
        stock(GROWTH, ages={"first": 1, "last": 4}, data__catch_at_age=data)
    assert "1 sampled fish lie beyond the asymptote" in found.tables[0].notes[-1]


def test_a_stock_held_at_the_reference_sits_on_it_and_its_quadrant_follows_the_terminal_F():
    limit = exact(history())["F_spr"].sel(spr_target=0.3).item()
    rates = limit * F[-1] / 0.45
    steady = np.exp(-np.append(0, np.cumsum(rates + 0.2)[:-1])) * rates / (rates + 0.2) * (1 - np.exp(-rates - 0.2))
    status = bb.advice.kobe(bb.assess(history(np.tile(1000 * steady, (15, 1))).replace({"fishery.F": limit}), draws=10))
    assert np.allclose(status["SSB_ratio"], 1) and np.allclose(status["F_ratio"], 1)
    # A terminal F above the true one makes F too high and the stock too small, so P(red) is the prior's tail.
    uncertain = history(np.tile(1000 * steady, (15, 1))).replace({"fishery.F": lognormal(limit * np.exp(0.05), 0.05)})
    probability = bb.advice.kobe(bb.assess(uncertain, draws=2500))["probability"].to_numpy()
    assert probability == approx([0.1587, 0, 0, 0.8413], abs=0.015)


def test_north_sea_cod_runs_from_its_own_files_tuned_to_its_surveys():
    folder = peer("lowestoft_north_sea_cod").folder
    files = {
        "file": "cn",
        "weight": "sw",
        "catch_weight": "cw",
        "maturity": "mo",
        "M": "nm",
        "spawning_F_fraction": "pf",
        "spawning_M_fraction": "pm",
    }
    catches = {key: str(folder / f"{name}.dat") for key, name in files.items()}
    catches |= {"fish_per_unit": 1000, "terminal_log_sd": 0.7, "oldest_F_ages": 2, "retrospective_years": 0}
    data = {"catch_at_age": catches, "indices": {"IBTS": {"file": str(folder / "survey.dat")}}}
    fit = bb.assess(stock(fishery={"F": lognormal(0.5, 1), "selectivity": {"a50": 1.7, "width": 1.3}}, data=data))
    assert fit.converged and fit.posterior["N"].shape == (4, 1000, 52, 6) and fit.posterior.sizes["index"] == 2
    assert fit.posterior["F_terminal"].std() < fit.tree["prior"]["F_terminal"].std() / 2
