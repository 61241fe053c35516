"""The three-age stocks A and B, through the ordinary path."""

import numpy as np
import pytest
from pytest import approx

import bayes_billfish as bb
from tests.support import FULLY_SELECTED, GROWTH, exact, stock, table, text, uniform

HEADER = "age,weight,selectivity,maturity\n"
A, B = HEADER + "1,1,1,1\n2,1,1,1\n3,1,1,1\n", HEADER + "1,1,1,0\n2,3,1,1\n3,5,1,1\n"


def three_ages(content, **changes):
    return stock({"life_history": {"M": 0.2}, "schedule": {"file": text("schedule.csv", content)}}, **changes)


def main_values(source):
    found = exact(source)
    return [found["F01"], found["Fmax"], found["F_spr"].sel(spr_target=0.4).item(), found["SSBPR_unfished"]]


@pytest.mark.parametrize("content", [A, A + ",,,\n", A.replace(",1,1\n", ",0.1,1\n")])
def test_stock_A(content):
    assert main_values(three_ages(content)) == approx([0.432456, np.inf, 0.403623, 5.516656], abs=5e-7)
    assert any("scaled" in note for note in three_ages(content).notes) == ("0.1" in content)


def test_stock_B_and_A_without_its_plus_group():
    assert main_values(three_ages(B)) == approx([0.220964, 0.393474, 0.215793, 20.945816], abs=5e-7)
    assert main_values(three_ages(A, ages__plus_group=False))[3] == approx(2.489051, abs=5e-7)


def test_a_target_that_cannot_be_reached_has_no_root():
    late = three_ages(HEADER + "1,1,0,1\n2,1,0,1\n3,1,1,1\n", fishery__F=50)
    assert exact(late)["SPR"].item() == approx(0.451188, abs=5e-7) and main_values(late)[2] == np.inf


def test_an_age_with_no_values_is_named():
    with pytest.raises(bb.InputError, match="schedule.csv, line 5: age 4 has no values"):
        three_ages(A + "4,,,\n")
    with pytest.raises(bb.InputError, match="Did you mean selectivity"):
        three_ages(A.replace("selectivity", "selectivty"))


def test_no_fishing_gives_no_yield_and_no_NaN():
    found = exact(three_ages(A, fishery__F=0))
    assert (found["YPR"], found["SPR"].item()) == (0, 1) and not any(x.isnull().any() for x in found.data_vars.values())


def test_catch_weight_changes_yield_alone():
    found = exact(three_ages(A.replace("\n", ",2\n").replace("maturity,2", "maturity,catch_weight"), fishery__F=0.2))
    assert [found["YPR"], found["SSBPR"]] == approx([1, 3.033245], abs=5e-7)


def test_steepness():
    found = exact(three_ages(B, recruitment__steepness=0.7))
    wanted = {"FMSY": 0.220407, "MSY_per_R0": 1.357983, "SSBMSY_SSB0": 0.321371, "Fcrash": 0.782265}
    assert {name: found[name].item() for name in wanted} == approx(wanted, abs=5e-7)
    found = exact(three_ages(B, recruitment__steepness=1))
    assert (
        found["FMSY"].item() == approx(found["Fmax"].item(), abs=1e-8)
        and np.isinf(found["Fcrash"])
        and np.isinf(found["r_max"])
    )


@pytest.mark.parametrize("last", [3, 30])
def test_r_max_with_no_last_age(last):
    constant = {
        "life_history": {"M": 0.2, "age_at_maturity": 3},
        "fecundity": {"of": "age", "intercept": 5, "slope": 0},
    }
    assert exact(stock(constant, ages__last=last, recruitment__steepness=0.7))["r_max"] == approx(0.429124, abs=5e-7)


def test_tabled_M_is_made_uncertain_by_a_multiplier_and_never_silently_overrides():
    tabled = {"schedule": {"file": table("M.csv", age=[0, 1, 2], M=[0.9, 0.5, 0.2])}}
    M = bb.assess(stock(tabled, life_history__M_multiplier=uniform(1, 2))).posterior["M"]
    assert [M.min(), M.max()] == approx([0.2, 0.4], abs=0.001)
    with pytest.raises(bb.InputError, match="M is given twice"):
        stock(tabled, life_history__M=0.3)


@pytest.mark.parametrize(("rule", "power"), [("lorenzen_2000", -1), ("lorenzen_1996", -0.288 * 3)])
def test_lorenzens_M_falls_with_size_and_meets_M_at_maturity(rule, power):
    life = {"M": 0.2, "age_at_maturity": 5, "M_by_size": rule}
    found = exact(stock(GROWTH, FULLY_SELECTED, life_history=life, ages__plus_group=False))
    length = 250 * (1 - np.exp(-0.2 * (np.arange(31) + np.array([[1], [1.5]]))))
    alive = np.exp(-np.append(0, np.cumsum(0.2 * (length[1] / length[1, 5]) ** power)[:-1]))
    assert found["SSBPR_unfished"] == approx(np.sum((alive * 1e-5 * length[0] ** 3)[5:]))
