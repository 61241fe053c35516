"""What becomes of the library's entries under a stock's own keys."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import bayes_billfish as bb
from tests import cohort_stocks, simulate
from tests.support import GROWTH, SEED, as_read, check, cli, exact, lognormal, stock, table

SAILFISH = {"priors": "sailfish-west-pacific"}


def warnings_of(*layers, **changes):
    return " ".join(note for note in stock(*layers, **changes).notes if note.startswith("Warning"))


def test_a_key_for_both_sexes_replaces_each_sexs_and_leaves_its_correlations():
    fit = bb.assess(source := stock(SAILFISH, growth={"Linf": lognormal(245, 0.1), "length_type": "lower_jaw_fork"}))
    assert "sex" not in fit.posterior["Linf"].dims and fit.posterior["K"].sizes["sex"] == 2
    Linf, K, t0 = (np.ravel(fit.posterior[key].isel(sex=1, missing_dims="ignore")) for key in ("Linf", "K", "t0"))
    assert np.corrcoef([np.log(Linf), np.log(K), t0])[1, ::2] == approx([0, 0.7], abs=0.06)
    again = bb.assess(tomllib.loads(source.to_toml()))
    np.testing.assert_array_equal(again.posterior["r"], fit.posterior["r"])


def test_a_stock_can_have_one_sex_and_is_told_whose():
    assert "females stand for all" in warnings_of(SAILFISH, sexes=False)
    assert "sex" not in bb.assess(stock(SAILFISH, GROWTH, sexes=False), draws=10).posterior.dims


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"priors": "sailfish", "growth": {"Linf": 250, "K": 0.14, "t0": -3}}, "exponent of 1.937"),
        (SAILFISH | {"growth": {"Linf": 240}}, 'add growth.length_type = "lower_jaw_fork"'),
        (SAILFISH | {"growth": {"weight_b": 3.3}}, "keeps its growth.weight_a"),
        (SAILFISH | {"growth": {"K": 0.47}}, "keeps its growth.Linf"),
        (
            SAILFISH | {"growth": {"Linf": 400, "K": 0.14, "length_type": "lower_jaw_fork"}},
            "fitted to fish of length 80 to 239",
        ),
        (SAILFISH | {"fecundity": {"fitted_to": [10, 20]}}, "fecundity curve was fitted to fish of weight 10 to 20"),
    ],
)
def test_values_that_do_not_belong_together_are_told(changes, warning):
    assert warning in warnings_of(changes)
    assert not warnings_of({"priors": changes["priors"]}, GROWTH)


def aged(header, lengths, **keys):
    file = table("aged.csv", age=[1, 3, 6], sex=list("FFF"), **{header: lengths})
    return {"data": {"length_at_age": {"file": file, **keys}}}


def test_lengths_from_the_eye_are_converted_where_the_library_can_and_doubted_where_it_cannot():
    eye, swordfish = np.array([80, 130, 170]), {"priors": "swordfish-north-atlantic"}
    for header, keys in {"EFL (cm)": {}, "length": {"length_type": "eye_fork"}}.items():
        assert as_read(stock(swordfish, aged(header, eye, **keys))).observed == approx(10.449 + 1.066 * eye)
    assert as_read(stock(swordfish, aged("LJFL", eye))).observed == approx(eye)
    with pytest.warns(UserWarning, match="eye-fork"):
        assert not check(bb.assess(stock(SAILFISH, aged("EFL", eye)), draws=200), "table:aged.csv").passed
    given = aged("EFL", eye, length_conversion={"intercept": 5, "slope": 1.1})
    assert as_read(stock(SAILFISH, given)).observed == approx(5 + 1.1 * eye)


def test_classes_of_another_length_keep_their_fish_and_move_their_edges():
    file = table("lengths.csv", EFL=range(100, 150, 10), count=[5, 9, 14, 8, 3])
    data = {"length_composition": {"file": file, "classes": "lower"}}
    found = as_read(stock(priors="swordfish-north-atlantic", data=data, growth__length_cv=0.1))
    assert found.observed[:5].tolist() == [5, 9, 14, 8, 3] and found.x[:5] == approx(
        10.449 + 1.066 * np.arange(105, 150, 10)
    )


@pytest.mark.parametrize("model", ["equilibrium", "vpa", "production", "age_structured"])
def test_init_writes_a_stock_that_is_valid_once_its_tables_are_filled(model):
    assert cli("init", "new", "--priors", "white-marlin-atlantic", "--model", model).exit_code == 0
    assert ".csv" in cli("check", "new").output and cli("check", "new").exit_code == 2
    caught, years = simulate.stock_history(np.random.default_rng(SEED))[2].round(), 1990 + np.arange(15)
    for name in ("ages", "catch_at_age"):
        cohort_stocks.long_table(f"{name}.csv", caught // (1 + 99 * (name == "ages")), year=years, age=range(8))
    table("catch.csv", year=years, catch=np.linspace(10, 900, 15)), table("cpue.csv", year=years, cpue=1.0, cv=0.2)
    for file in Path("new").glob("*.csv"):
        pd.read_csv(file.name)[pd.read_csv(file).columns].to_csv(file, index=False)
    assert cli("check", "new").exit_code == 0


@pytest.mark.parametrize("w", [12, 12.25])
def test_w_can_end_the_per_recruit_sums(w):
    fish = GROWTH | {"life_history": {"M": 0.2, "age_at_maturity": 4, "max_age": w}}
    fishery = {"fishery": {"F": 0.2, "selectivity": {"a50": 2, "width": 2}}}
    found = exact(source := stock(fish, fishery, reference_points__end_at_max_age=True))
    by_last_age = [exact(stock(fish, fishery, reference_points__last_age=age)) for age in (12, 13)]
    for name in ("YPR", "SSBPR"):
        assert found[name] == approx(np.interp(w, [12, 13], [x[name] for x in by_last_age]))
    whole = exact(stock(fish, fishery))
    rise = 100 * (found["F_spr"] / whole["F_spr"] - 1).sel(spr_target=0.3).item()
    assert f"Leaving it out raises F30% by {rise:.3g} percent" in bb.assess(source, draws=10).report().read_text(
        "utf-8"
    )


def test_M_by_age_multiplies_the_stocks_own_M_and_gives_way_to_M_by_size():
    life = {"M": 0.2, "age_at_maturity": 2, "M_by_age": {"at": [0, 2], "times": [3, 1]}}
    schedule = table("at_age.csv", age=range(4), M=[0.6, 0.4, 0.2, 0.2])
    fish = GROWTH | {"ages": {"first": 0, "last": 3}, "fishery": {"F": 0.1, "selectivity": {"a50": 1, "width": 2}}}
    found = exact(stock(fish, life_history=life))
    tabled = exact(stock(fish, life_history={"age_at_maturity": 2}, schedule={"file": schedule}))
    for name in ("M", "YPR", "SSBPR", "F01"):
        assert found[name] == approx(tabled[name])
    by_size = stock(priors="blue-marlin-pacific", life_history__M_by_size="lorenzen_2000")
    assert "M_by_age" not in str(by_size.to_dict()) and "M_by_age" in str(stock(priors="blue-marlin-pacific").to_dict())


def test_growth_that_was_written_for_an_entrys_former_curve_is_doubted():
    own = {"priors": "swordfish-north-atlantic", "growth": {"Linf": 250, "K": 0.2, "t0": 2}}
    assert 'up to version 0.3 it was "gompertz"' in warnings_of(own)
    assert "up to version" not in warnings_of(own, growth__curve="gompertz")


def test_a_stock_file_that_names_an_entrys_former_curve_keeps_it():
    source = stock(priors="swordfish-north-atlantic", growth={"curve": "gompertz", "K": 0.25})
    draws = bb.assess(source, draws=250).posterior
    assert draws["Linf"].median(("chain", "draw")).to_numpy() == approx([262.65, 206.96], rel=0.02)
    length = draws["Linf"] * np.exp(-np.exp(-0.25 * (1 - draws["t0"])))
    np.testing.assert_allclose(draws["weight_at_age"].sel(age=1), length**3.2 * draws["weight_a"])
