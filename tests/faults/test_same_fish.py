"""Two stock files that describe the same fish give the same answer.

Each case draws a stock and its data at random, describes it twice, and compares all results and the likelihood.
"""

import numpy as np
import pytest
from pytest import approx

import bayes_billfish as bb
from bayes_billfish.biology.draws import draw_priors
from bayes_billfish.inference.draw_batches import expectations
from bayes_billfish.stock.file.settings import merge
from tests import simulate
from tests.support import SEED, exact, lognormal, planned, stock, table

AGES = np.arange(1, 16)
RESULTS = ("F", "Z", "F01", "Fmax", "F_spr", "SPR", "YPR", "r", "protection_age", "FMSY", "N", "SSB")
CASES = pytest.mark.parametrize(("case", "is_vpa"), [(case, case % 3 == 2) for case in range(12)])


def selectivity(rng, by_length):
    middle, spread = rng.uniform(110, 150) if by_length else rng.uniform(2, 4), rng.uniform(25, 40) if by_length else 2
    if rng.random() < 0.5:
        return {"l50" if by_length else "a50": middle, "width": spread}
    of = "length" if by_length else "age"
    return {"shape": "double_normal", "of": of, "peak": 1.3 * middle, "sd_left": spread, "sd_right": 4 * spread}


def data(rng, is_vpa, cm):
    """Tables of every kind that F, M or Z bears on. `cm` is a centimetre in the stock's unit."""
    years = np.arange(2000, 2006)
    found = {
        "total_mortality": {"file": table("z.csv", year=[2001, 2004], Z=rng.uniform(0.4, 0.6, 2), se=0.05)},
        "tag_returns": {
            "file": table("t.csv", release=[2002], released=400, year_1=50, year_2=30),
            "reporting_rate": 0.7,
        },
    }
    if is_vpa:
        catch = rng.lognormal(np.log(1e4) - 0.4 * AGES, 0.2, (years.size, AGES.size))
        index = {"file": table("i.csv", year=years, cpue=rng.lognormal(0, 0.2, 6)), "log_sd": 0.2}
        return found | {
            "catch_at_age": {
                "file": table("c.csv", year=years, **dict(zip(map(str, AGES), catch.T, strict=True))),
                "retrospective_years": 0,
            },
            "indices": {
                "fleet": {**index, "fleet": "all", "measures": "biomass"},
                "eggs": {**index, "measures": "spawning_biomass"},
            },
        }
    lengths = table("l.csv", length=np.arange(80, 240, 20) * cm, count=rng.integers(5, 60, 8))
    return found | {
        "age_composition": {"file": table("a.csv", age=AGES, count=rng.integers(1, 60, AGES.size)), "theta": 2},
        "length_composition": {"file": lengths, "theta": 2, "classes": "lower"},
    }


def described(case, is_vpa, by_length=None, cm=1):
    rng = np.random.default_rng([SEED, case])
    gear = selectivity(rng, rng.random() < 0.5 if by_length is None else by_length and rng.random() < 2)
    gear |= {
        key: x * cm
        for key, x in gear.items()
        if not isinstance(x, str) and ("l50" in gear or gear.get("of") == "length")
    }
    life = {"M": rng.uniform(0.15, 0.25), "M_by_size": "lorenzen_2000", "M_reference_age": 6, "max_age": 14}
    life |= {"age_at_maturity": rng.uniform(3, 6)} | ({"maturity_slope": 1.5} if rng.random() < 0.5 else {})
    return {
        "ages": {"first": 1, "last": 15},
        "growth": {"Linf": 250 * cm, "K": 0.2, "t0": -1, "length_cv": 0.1, "weight_a": 1e-5 / cm**3, "weight_b": 3},
        "life_history": life,
        "fecundity": {"slope": 1e4, "exponent": 1.2},
        "demography": {"msy_mortality_multiple": 2.5},
        "recruitment": {"steepness": 0.8},
        "fishery": {rng.choice(["F", "Z"]).item(): rng.uniform(0.45, 0.6), "selectivity": gear},
        "data": data(rng, is_vpa, cm),
    }


def answers(settings):
    """Every result, and what is expected of each datum: both for fixed values, with q at its prior's median."""
    plan = planned(source := stock(settings))
    values = draw_priors(plan.stock, plan.parameters, None)
    found = {name: expected[0][0] for name, expected in expectations(plan, values, 1).items()}
    found = {name: x - x.mean() if name.startswith("index") else x for name, x in found.items()}
    results = exact(source.replace({"data.indices": None}) if "indices" in settings["data"] else source)
    return found | {
        name: results[name].isel(sex=0, missing_dims="ignore").to_numpy() for name in RESULTS if name in results
    }


def assert_same(first, second, but=(), rel=1e-7):
    assert set(first) == set(second) and {"r", "F01", "tag_returns", "total_mortality"} <= set(first)
    for name in set(first) - set(but):
        assert second[name] == approx(first[name], rel=rel, abs=rel / 100), name


@CASES
def test_splitting_a_fleet_in_two(case, is_vpa):
    one = described(case, is_vpa)
    fleets = {
        name: {"share": share, "selectivity": one["fishery"]["selectivity"]} for name, share in (("a", 0.3), ("b", 0.7))
    }
    assert_same(answers(one), answers(merge(one, {"fishery": {"fleets": fleets}})))


@CASES
def test_moving_the_reference_age_of_M(case, is_vpa):
    one, age = described(case, is_vpa), 1 + case
    M = one["life_history"]["M"] * simulate.length_at(6.5) / simulate.length_at(age + 0.5)
    assert_same(answers(one), answers(merge(one, {"life_history": {"M": M, "M_reference_age": age}})))


@CASES
def test_writing_curves_as_a_table(case, is_vpa):
    one = described(case, is_vpa, by_length=False)
    life, gear = one["life_history"], one["fishery"]["selectivity"]
    if "peak" in gear:  # a table is scaled to 1, so the curve must reach that at a whole age
        gear["peak"] = round(gear["peak"])
    weight = {shift: 1e-5 * simulate.length_at(AGES + shift) ** 3 for shift in (0, 0.5)}
    alpha = life["age_at_maturity"]
    columns = {
        "weight": weight[0],
        "catch_weight": weight[0.5],
        "fecundity": 1e4 * weight[0] ** 1.2,
        "maturity": 1 / (1 + np.exp(-1.5 * (AGES - alpha)))
        if "maturity_slope" in life
        else np.clip(AGES + 1 - alpha, 0, 1),
        "M": life["M"] * simulate.length_at(6.5) / simulate.length_at(AGES + 0.5),
        "selectivity": np.exp(-0.5 * ((AGES - gear["peak"]) / np.where(gear["peak"] > AGES, 2, 8)) ** 2)
        if "peak" in gear
        else simulate.logistic(AGES, gear["a50"], 2),
    }
    tabled = one | {"life_history": {"max_age": 14}, "schedule": {"file": table("s.csv", age=AGES, **columns)}}
    assert_same(answers(one), answers(merge(tabled, {"fecundity": None, "fishery": {"selectivity": None}})), rel=1e-5)


@CASES
def test_changing_the_unit_of_length(case, is_vpa):
    first = answers(described(case, is_vpa))
    in_mm = merge(described(case, is_vpa, cm=10), {"growth": {"length_unit": "mm"}})
    assert_same(first, answers(in_mm), rel=1e-6)


@pytest.mark.parametrize("case", range(8))
def test_giving_identical_sexes(case):
    one = described(case, is_vpa=False)
    alike = {"growth": {"Linf": 250}, "life_history": {"M": one["life_history"]["M"]}}
    assert_same(answers(one), answers(one | {"sexes": {"female": alike, "male": alike}}))


def test_identical_sexes_share_one_draw_of_a_prior_on_Z():
    one = stock(life_history__M=lognormal(0.25, 0.4), fishery__Z=lognormal(0.45, 0.1))
    F = bb.assess(one.replace({"sexes.male": {}})).posterior["F"]
    assert np.array_equal(F.sel(sex="male"), F.sel(sex="female")) and np.array_equal(
        F[..., 0], bb.assess(one).posterior["F"]
    )


@pytest.mark.parametrize(("header", "factor"), [("weight_g", 1e3), ("weight (lb)", 1 / 0.45359237), ("weight_t", 1e-3)])
def test_changing_the_unit_of_a_tables_weights(header, factor):
    def weighed(name, scale):
        file = table("s.csv", age=AGES, **{name: scale * 1e-5 * simulate.length_at(AGES) ** 3})
        return answers(merge(described(2, is_vpa=True), {"schedule": {"file": file}}))

    assert_same(weighed("weight", 1), weighed(header, factor))
