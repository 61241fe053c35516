import numpy as np
import pandas as pd
import pytest
from pytest import approx

from bayes_billfish import dynamics as d
from tests import simulate
from tests.support import SEED, peer

ESTIMATES = {
    "hoenig_1983": (0.20894, "HoenigOF"),
    "then_2015_age": (0.31504, "HoenigNLS"),
    "then_2015_growth": (0.27825, "PaulyLNoT"),
    "hamel_cope_2022": (0.270, None),
    "pauly_1980": (0.38103, "PaulyL"),
    "jensen_1996": (0.300, "JensenK1"),
}


@pytest.mark.parametrize("method", ESTIMATES)
@pytest.mark.parametrize(("Linf", "unit"), [(100, "cm"), (1000, "mm")])
def test_estimators_of_M_in_any_unit(method, Linf, unit):
    found = d.natural_mortality(method, max_age=20, K=0.2, Linf=Linf, temperature=20, length_unit=unit)
    assert found == approx(ESTIMATES[method][0], abs=5e-6)


def test_estimators_of_M_match_FSA():
    sprat = peer("natural_mortality_sprat")
    p = pd.read_csv(sprat.folder / "parameters.csv").iloc[0]
    theirs = {row["method"]: row["M"] for row in sprat.results["metaM"]["values"]["table"]}
    for method, (_, name) in ESTIMATES.items():
        if name:
            assert d.natural_mortality(method, max_age=p.tmax, K=p.K, Linf=p.Linf, temperature=p.Temp) == approx(
                theirs[name]
            )


@pytest.mark.parametrize(("name", "curve"), [("von_bertalanffy", d.von_bertalanffy), ("gompertz", d.gompertz)])
def test_age_at_length_inverts_growth_and_is_inf_past_Linf(name, curve):
    ages = np.linspace(0, 30, 7)
    assert d.age_at_length(curve(ages, 250, 0.2, -1), 250, 0.2, -1, name) == approx(ages, abs=1e-9)
    assert np.all(np.isinf(d.age_at_length([250, 300], 250, 0.2, -1, name)))


def test_consers_asymptote_is_429_5_lb_dressed():
    pounds = d.dressed_weight(d.weight_at_length(262.46, 2.7108e-6, 3.2994), "lb", 0.75)
    assert pounds == approx(429.5, abs=0.05)
    assert d.length_at_weight(d.round_weight(pounds, "lb", 0.75), 2.7108e-6, 3.2994) == approx(262.46)


def test_selectivity_shapes_pass_through_their_named_points():
    assert d.logistic_selectivity([2, 5], 2, 3) == approx([0.5, 0.95])
    assert d.knife_edge_selectivity([1, 2, 3], 2.25) == approx([0, 0.75, 1])
    assert d.normal_selectivity([3, 5, 7], 5, 2) == approx(np.exp([-0.5, 0, -0.5]))
    assert d.double_normal_selectivity([4, 5, 9], 5, 1, 4) == approx(np.exp([-0.5, 0, -0.5]))


def test_the_exponent_changes_nothing_at_the_pivot():
    assert d.fecundity(100, 2.725e6, 15000, np.array([0.5, 1, 2]), 100) == approx([4.225e6] * 3)


def test_catch_proportions_match_simulated_fish():
    counts = simulate.age_counts(np.random.default_rng(SEED), 200_000, F=0.1)
    expected = 200_000 * d.catch_proportions(0.1, 0.2, d.logistic_selectivity(np.arange(21), 2, 1.5))
    assert np.max(abs(counts - expected) / np.sqrt(expected)) < 4


def test_tags_of_the_worked_example():
    assert 1000 * d.tag_return_probabilities(np.full(3, 0.2773), 0.4159, 0.5) == approx([100, 50, 25], abs=0.02)
