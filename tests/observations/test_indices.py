"""Indices: several in a file, each value's own spread, and what of the stock they see."""

import numpy as np
import pytest
from pytest import approx

import bayes_billfish as bb
from bayes_billfish.biology.draws import draw_priors
from bayes_billfish.inference.draw_batches import expectations
from bayes_billfish.inference.inventory import open_doubts
from tests import simulate
from tests.populations.test_vpa import WEIGHT, YEARS, F, N, history
from tests.support import SEED, assert_recovers, lognormal, planned, table, text


def indexed(content, **keys):
    return planned(history(retrospective_years=0).replace({"data.indices.i": {"file": text("i.csv", content), **keys}}))


def expected(plan):
    """For each index, its expected log and its log-sd."""
    return {
        name: [x[0] for x in found]
        for name, found in expectations(plan, draw_priors(plan.stock, plan.parameters, None), 1).items()
    }


SERIES = [
    "year,JPN,USA,JPN_cv,USA_cv\n2001,1,5,0.1,0.3\n2002,2,,0.2,\n2003,,6,,0.4",
    "Yr,JPN,CV,USA,CV\n2001,1,0.1,5,0.3\n2002,2,0.2,NA,NA\n2003,NA,NA,6,0.4",
    "year;cv USA (%);cv JPN (%);JPN;USA\n2001;30;10;1;5\n2002;;20;2;\n2003;40;;;6",
    "fleet,year,cpue,cv\nJPN,2001,1,0.1\nJPN,2002,2,0.2\nUSA,2001,5,0.3\nUSA,2003,6,0.4",
    "year,index,obs,cv,hooks\n2001,JPN,1,10%,9\n2001,USA,5,30%,9\n2002,JPN,2,20%,9\n2003,USA,6,40%,9",
]


@pytest.mark.parametrize("content", SERIES)
def test_several_series_by_column_or_by_row_each_have_their_own_values_cvs_and_q(content):
    plan = indexed(content, log_sd=0.2)
    assert {o.name: (o.x.tolist(), o.observed.tolist()) for o in plan.observations} == {
        "index_i_JPN": ([2001, 2002], [1, 2]),
        "index_i_USA": ([2001, 2003], [5, 6]),
    }
    assert expected(plan)["index_i_USA"][1] == approx(np.sqrt(0.04 + np.log1p(np.array([0.3, 0.4]) ** 2)))
    assert [p.name for p in plan.free] == ["q_i_JPN", "q_i_USA"] and not open_doubts(plan)


@pytest.mark.parametrize("content", SERIES[:3])
def test_one_column_can_be_chosen_and_keeps_its_cv(content):
    for keys in ({"survey": "USA"}, {"columns": {"value": "USA"}}):
        ((_, log_sd),) = expected(indexed(content, log_sd=1e-9, **keys)).values()
        assert np.sqrt(np.expm1(log_sd**2)) == approx([0.3, 0.4])


def test_a_bare_standard_error_waits_for_its_scale():
    content = "year,cpue,se\n2001,2,0.2\n2002,4,0.2"
    assert "se_scale" in open_doubts(indexed(content))[0]
    for scale, wanted in (("log", [0.2, 0.2]), ("natural", np.sqrt(np.log1p([0.01, 0.0025])))):
        plan = indexed(content, se_scale=scale, log_sd=1e-9)
        assert expected(plan)["index_i"][1] == approx(wanted) and not open_doubts(plan)


def test_years_past_the_catches_are_doubted_until_they_are_left_out_by_a_key():
    content = "year,cpue\n2013,2\n2014,4\n2015,9"
    assert "outside the model's years, 2000 to 2014" in open_doubts(indexed(content))[0]
    assert not open_doubts(indexed(content, years=[2000, 2014]))


AT_MID_YEAR = N * np.exp(-(F + 0.2) / 2)
SEEN = [
    ({"fleet": "all"}, AT_MID_YEAR @ F[-1]),
    (
        {"selectivity": {"a50": 4, "width": 2}, "measures": "biomass"},
        AT_MID_YEAR @ (simulate.logistic(np.arange(1, 9), 4, 2) * WEIGHT),
    ),
    ({"ages": [3, 5], "plus_group": True}, AT_MID_YEAR[:, 2:].sum(axis=1)),
    ({"measures": "spawning_biomass"}, N[:, 2:] @ WEIGHT[2:]),
    ({"measures": "spawning_biomass", "timing": 0.5, "ages": [1, 5]}, AT_MID_YEAR[:, 2:5] @ WEIGHT[2:5]),
]


@pytest.mark.parametrize(("keys", "seen"), SEEN)
def test_an_index_follows_a_selectivity_or_the_spawners(keys, seen):
    content = "year,cpue\n" + "".join(f"{year},1\n" for year in YEARS)
    assert np.ptp(expected(indexed(content, **keys))["index_i"][0] - np.log(seen)) < 1e-9


def test_an_index_by_age_with_a_selectivity_has_one_q_and_gives_the_curve_back():
    seen = 1e-3 * AT_MID_YEAR * simulate.logistic(np.arange(1, 9), 3, 2)
    seen *= np.random.default_rng(SEED).lognormal(0, 0.1, seen.shape)
    file = table("i.csv", year=YEARS, **{str(age): x for age, x in enumerate(seen.T, 1)})
    index = {"file": file, "selectivity": {"a50": lognormal(2, 0.5), "width": lognormal(3, 0.5)}}
    fit = bb.assess(history(retrospective_years=0).replace({"data.indices.i": index}))
    assert_recovers(fit, q=1e-3, index_a50=3, index_width=2)
