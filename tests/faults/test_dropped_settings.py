"""A setting that is accepted is used, and a year is counted only if it tells something."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import bayes_billfish as bb
from tests.support import FIXTURES, SEED, check, cli, exact, fault, median, quiet, table, text

FAULTS = FIXTURES / "faults"


def test_setting_one_argument_of_a_prior_to_its_own_value_leaves_both_sexes_alone():
    path = FAULTS / "set_argument_two_sexes" / "stock.toml"
    for out, changes in (("plain", ()), ("set", ("--set", "growth.Linf.log_sd=0.11"))):
        assert cli("run", path, "--out", out, "--no-report", "--draws", 50, *changes).exit_code == 0
    plain, changed = bb.load_fit("plain").posterior, bb.load_fit("set").posterior
    assert changed.equals(plain) and plain["Linf"].sel(sex="male").median() < 0.8 * plain["Linf"][..., 0].median()


def test_naming_the_files_own_first_year_keeps_its_interim_catch():
    quiet(fault("first_year_drops_interim_catch/stock"), draws=100, chains=2).save("fit.nc")
    cli("project", "fit.nc", "--out", "plain")
    cli("project", "fit.nc", "--out", "named", "--first-year", 2023)
    pd.testing.assert_frame_equal(pd.read_csv("named/kobe_matrix.csv"), pd.read_csv("plain/kobe_matrix.csv"))
    landed = bb.project(bb.load_fit("fit.nc"), first_year=2023)["landings"].median(("chain", "draw"))
    assert landed.isel(option=0, year=[0, 1]).to_numpy() == approx([1500, 1400])


def test_the_males_own_initial_F_thins_the_males():
    fished, unfished = (exact(fault(f"male_initial_F/{name}"))["N"].isel(year=0) for name in ("stock", "twin"))
    selected = 1 / (1 + np.exp(-np.log(19) * (np.arange(10) - 2) / 1.5))
    left = (fished / unfished).sel(age=10)
    assert float(left.sel(sex="male") / left.sel(sex="female")) == approx(np.exp(-0.3 * selected.sum()), rel=1e-6)


def test_a_block_that_begins_in_a_closure_counts_as_it_would_with_one_kg_caught():
    closed, one_kg = (float(exact(fault(f"block_begins_during_closure/{name}"))["FMSY"]) for name in ("stock", "twin"))
    assert closed == approx(one_kg, rel=1e-6) and closed == approx(1.00, abs=0.005)


def test_years_with_no_data_do_not_dilute_the_fitted_autocorrelation():
    long, short = (quiet(fault(f"fitted_autocorrelation_diluted/{name}"), draws=250) for name in ("stock", "twin"))
    for fit in (long, short):
        found = check(fit, "recruitment_deviation:autocorrelation")
        assert not found.passed and float(re.search(r"of (\S+) \(p", found.message)[1]) == approx(0.74, abs=0.05)
    catches = [bb.highest_catch(fit, seed=SEED) for fit in (long, short)]
    assert catches[0] == approx(catches[1], rel=0.15) and max(catches) < 1200


def test_peels_that_would_remove_nothing_are_said_to_test_nothing():
    fit = quiet(fault("peels_that_remove_nothing/stock"), draws=100, chains=2)
    assert not check(fit, "peels").passed and "nothing was tested" in check(fit, "peels").message
    assert not any("rho" in record.name or "retrospective" in record.name for record in fit.checks())


@pytest.mark.parametrize("keys", [["growth.Linf", "growth.K"], ["growth.K", "growth.Linf"]])
@pytest.mark.parametrize("correlation", [-0.85, -0.99])
def test_a_bound_on_one_correlated_prior_cuts_the_joint_prior(keys, correlation):
    matrix = [[1, correlation], [correlation, 1]]
    found = quiet(fault("bounded_correlated_prior/stock", correlations__growth={"keys": keys, "matrix": matrix}))
    z = np.random.default_rng(SEED).multivariate_normal([0, 0], matrix, 200_000)
    Linf, K = np.median([250, 0.14] * np.exp([0.05, 0.15] * z[z[:, 1] > 0]), axis=0)
    assert (median(found, "Linf"), median(found, "K")) == (approx(Linf, rel=0.004), approx(K, rel=0.01))
    assert found.posterior["K"].min() >= 0.14


def test_a_bounded_correlated_prior_converges_with_data_that_say_little_of_it():
    data = {"file": str(Path(table("z.csv", Z=[0.6, 0.5], se=0.1)).resolve())}
    F = {"dist": "lognormal", "median": 0.3, "log_sd": 0.5}
    fit = quiet(fault("bounded_correlated_prior/stock", fishery__F=F, data__total_mortality=data))
    assert fit.converged and fit.posterior["K"].min() >= 0.14
    assert (median(fit, "Linf"), median(fit, "K")) == (approx(242, abs=1.5), approx(0.155, abs=0.002))


def test_a_length_at_maturity_in_metres_is_refused_and_in_cm_it_runs():
    with pytest.raises(bb.InputError, match=r"length_at_maturity gives an age.* Check that it is in cm"):
        bb.assess(fault("maturity_before_birth/stock"))
    fit = quiet(fault("maturity_before_birth/stock", life_history__length_at_maturity=160), draws=50)
    assert 2 < median(fit, "age_at_maturity") < 7


def test_replace_reads_a_file_again_when_it_names_it():
    ages, source = np.arange(3, 15), {"life_history": {"M": 0.3}, "fishery": {"selectivity": {"a50": 2, "width": 1}}}
    stock = bb.load_stock(source)
    for Z in (0.4, 0.8):
        file = table("sample.csv", age=ages, count=np.round(500 * np.exp(-Z * (ages - 3))))
        stock = stock.replace({"data.age_composition": {"file": file, "fit_ages": [3, 14]}})
        assert median(quiet(stock, draws=300), "Z") == approx(Z, abs=0.05)


def test_a_warning_reaches_every_way_of_running():
    source = fault("batch_drops_warnings/stock", scenarios__low_F={"fishery": {"F": 0.1}})
    path = text("stock.toml", source.to_toml())
    with pytest.warns(UserWarning) as caught:
        bb.assess(path, draws=50)
    words = " ".join(str(caught[0].message).split()[:12])
    assert "spawning" in str(caught[0].message)
    with pytest.warns(UserWarning, match=re.escape(words)):
        assert words in bb.assess_many(path, draws=50)["warnings"][0]
    for command in (["run", "--no-report"], ["scenarios", "--no-report"], ["batch"]):
        assert words in " ".join(cli(*command, path, "--out", command[0], "--draws", 50).output.split()), command
