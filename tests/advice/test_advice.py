import re

import numpy as np
import pytest
from pytest import approx

import bayes_billfish as bb
from bayes_billfish import advice
from bayes_billfish.advice.status import whole_percents
from bayes_billfish.advice.wording import estimate_rows
from tests import simulate
from tests.support import FULLY_SELECTED, GROWTH, ages, exact, lognormal, quiet, stock, table, uniform

pytestmark = pytest.mark.usefixtures("unrendered_figures")

FISH = {**GROWTH, "life_history": {"M": 0.2, "age_at_maturity": 4}, "fishery": {"F": 0.3}}


def test_fishing_at_the_limit_runs_the_chosen_risk():
    source = bb.load_stock("swordfish-eggs").replace({"fishery.F": 0.2})
    limit = advice.risk_limited_F(bb.assess(source), spr_target=0.35, risk=0.2).loc["eggs", "F"]
    spr = bb.assess(source.replace({"fishery.F": limit})).posterior["SPR"].sel(basis="eggs")
    assert (spr < 0.35 - 1e-7).sum() == 800  # of 4,000; the draw that sets the limit is at 0.35 itself
    with pytest.raises(bb.InputError, match="fraction"):
        advice.risk_limited_F(bb.assess(source, draws=10), risk=10)


def replaces_herself(M, alpha, w, multiple, protected_to):
    """Whether a female leaves a daughter if she is caught just after this age. Her eggs are in proportion to age."""
    spawnings = [(k, min(w + 1 - alpha - k, 1) * (alpha + k)) for k in range(int(np.ceil(w + 1 - alpha)))]
    survival = 1 / sum(eggs * np.exp(-multiple * M * k) for k, eggs in spawnings)
    return survival * sum(eggs * np.exp(-M * k) for k, eggs in spawnings if alpha + k <= protected_to) >= 1


def test_protecting_females_as_advised_suffices_as_often_as_is_said():
    life = {"M": uniform(0.15, 0.35), "age_at_maturity": uniform(3, 6), "max_age": uniform(12, 20)}
    fit = bb.assess(stock(GROWTH, life_history=life, fecundity={"of": "age", "slope": 1e6}), draws=500)
    said = re.search(r"Protecting females to age ([\d.]+) .*? 90%.*? about (\d+) cm", fit.report().read_text("utf-8"))
    draws = np.column_stack([np.ravel(fit.posterior[name]) for name in (*life, "msy_mortality_multiple")])

    def share(age):
        return np.mean([replaces_herself(*draw, age) for draw in draws])

    age, between = float(said[1]), float(fit.posterior["protection_age"].quantile(0.9))
    assert share(between) < share(age - 0.11) < 0.9 <= share(age)
    assert float(said[2]) == approx(simulate.length_at(age), abs=2)


@pytest.mark.parametrize(
    ("name", "needed"), [("swordfish-au", 0), ("blue-marlin", 0), ("striped-marlin", 1), ("sailfish", 1)]
)
def test_the_most_valuable_age_needs_protecting_where_Au_says_it_does(name, needed):
    assert advice.protection(bb.assess(bb.load_stock(name).scenario("paper_2M"), draws=10))["p_peak_needed"] == needed


def test_isopleths_are_the_stock_run_at_each_point():
    source = stock(
        FISH, fishery={"selectivity": {"a50": 2, "width": 2}, "age_at_first_capture": 1, "release_mortality": 0.3}
    )
    grid = advice.isopleths(bb.assess(source, draws=10), F=[0.1, 0.4], first_capture=[0, 3.5])
    there = exact(source.replace({"fishery.F": 0.4, "fishery.age_at_first_capture": 3.5}))
    found = [grid["YPR"][1, 1].item(), grid["SPR"][1, 1].item(), grid["F_limit"][1].item()]
    assert found == approx([there["YPR"].item(), there["SPR"].item(), there["F_spr"].sel(spr_target=0.3).item()])


def test_eggs_in_proportion_to_weight_change_nothing_and_steeper_ones_lower_the_limit():
    def ratios(exponent):
        fit = bb.assess(stock(FISH, FULLY_SELECTED, fecundity={"slope": 1e4, "exponent": exponent}), draws=10)
        assert advice.cohort_output(fit)["eggs", "unfished"].sum() == approx(1)
        return advice.eggs_against_biomass(fit)["ratio_median"].to_numpy()

    assert ratios(1) == approx(1) and np.all(ratios(1.5) > 1.05)


def test_arochas_ratio_by_a_plain_loop():
    """F10% by biomass is 1.618 times that by eggs, under the stand-ins that give his SPRs as recomputed."""
    from scipy.optimize import brentq

    age = np.arange(1, 21)
    selected = np.array([0.168, 0.349, 0.572, 0.719, 0.865] + [1] * 15)

    def spawned(F, output):
        Z = 0.2 + F * selected
        return np.sum(np.exp(Z - np.cumsum(Z)) * (1 - np.exp(-Z)) / Z * output / (1 + np.exp(-1.236 * (age - 5.03))))

    outputs = np.exp(-3.2994 * 1.236 * np.exp(-0.2236 * (age + 0.5))), 1846990 + 77.407 * age**4.637
    assert [spawned(0.3, x) / spawned(0, x) for x in outputs] == approx([0.1797, 0.0884], abs=5e-5)
    biomass, eggs = (brentq(lambda F, x=x: spawned(F, x) / spawned(0, x) - 0.1, 0, 2) for x in outputs)
    assert biomass / eggs == approx(1.618, abs=5e-4)


def closing(spawning, **keys):
    closure = {
        "file": table("season.csv", month=range(1, 13), effort=1, spawning=spawning),
        "months": [1, 2, 3],
        **keys,
    }
    return advice.seasonal_closure(bb.assess(stock(FISH, FULLY_SELECTED, advice__closure=closure), draws=10))


def test_a_closure_with_even_effort_and_spawning_is_the_ordinary_analysis_until_months_close():
    found, even = closing(1), exact(stock(FISH, FULLY_SELECTED, reference_points__spawning="mean_abundance"))
    assert found.loc["as now", "SPR_biomass_median"] == approx(even["SPR"].item())
    less = exact(stock(FISH, FULLY_SELECTED, reference_points__spawning="mean_abundance", fishery__F=0.225))
    assert found.loc["effort removed", "SPR_biomass_median"] == approx(less["SPR"].item(), rel=0.04)
    assert found.loc["effort removed", "yield_change_median"] == approx(
        (less["YPR"] / even["YPR"]).item() - 1, abs=0.04
    )


def test_moving_effort_off_gathered_spawners_helps_less_than_removing_it():
    found = closing([1, 1, 1, 0.5] + [0] * 8, spawner_catchability=3)
    assert found["effort_on_spawners"].to_numpy() == approx([3.5 / 12, 0.5 / 9, 0.5 / 9])
    assert (
        0
        < found.loc["effort moved", "SPR_biomass_change_median"]
        < found.loc["effort removed", "SPR_biomass_change_median"]
    )


def test_each_gear_alone_is_the_one_fleet_stock():
    shapes = {"spear": {"shape": "knife_edge", "a50": 5}, "net": {"a50": 2, "width": 1}}
    fit = bb.assess(
        stock(FISH, fishery__fleets={name: {"share": 0.5, "selectivity": s} for name, s in shapes.items()}), draws=10
    )
    alone = [exact(stock(FISH, fishery__selectivity=shape))["F01"].item() for shape in shapes.values()]
    assert advice.gear_comparison(fit).loc["F01", ["first", "second"]].tolist() == approx(alone)
    mixed = advice.gear_mix(fit).query("quantity == 'F01'")["median"].to_numpy()
    assert mixed[[-1, 0, 5]] == approx([*alone, fit.posterior["F01"][0, 0].item()])


def test_caddys_stock_bears_more_harpooning_than_longlining(caddy):
    assert caddy.converged and advice.gear_comparison(caddy, "harpoon", "longline").loc["Fmax", "p_more"] > 0.95


def test_r_max_as_a_lognormal_prior():
    fit = bb.assess(stock(FISH, recruitment__steepness=uniform(0.6, 0.8)))
    prior, r = advice.production_prior(fit), fit.posterior["r_max"]
    assert (prior["median"], prior["cv"]) == approx((r.median().item(), (r.std() / r.mean()).item()), rel=0.03)


def test_missing_inputs_are_named():
    with pytest.raises(bb.InputError, match=r"no protection_age. Add life_history.max_age and \[fecundity\]"):
        advice.protection(bb.assess(stock(FISH), draws=10))


def test_percentages_sum_to_100():
    assert whole_percents(np.array([0.335, 0.335, 0.326, 0.004])).tolist() == [34, 33, 33, 0]


def test_an_estimate_names_its_fleet_where_only_some_fleets_have_it():
    dome = {"share": 0.5, "selectivity": {"shape": "normal", "peak": 2, "sd": 1}}
    rising = {"share": 0.5, "selectivity": {"a50": lognormal(3, 1), "width": 2}}
    caught = ages([2, 9, 40, 110, 150, 120, 90, 60, 40, 25], fleet="longline", likelihood="multinomial")
    fishery = {"F": 0.4, "fleets": {"gillnet": dome, "longline": rising}}
    fit = quiet(stock(caught, life_history__M=0.2, ages__last=15, fishery=fishery), draws=200)
    assert [row[0] for row in estimate_rows(fit)[1]] == ["Age at 50% selection (longline), years"]
