"""The age-structured model against a simulator that shares no code with it, and against closed forms."""

import numpy as np
import pytest
from scipy import optimize

import bayes_billfish as bb
from tests import cohort_peers as peers
from tests import cohort_stocks as stocks
from tests import simulate
from tests import simulate_cohorts as cohorts
from tests.cohort_stocks import FIRST_YEAR, KNOWN, ONE_FLEET, TWO_SEXES, catch
from tests.support import SEED, assert_recovers, exact, lognormal, median, quiet, stock, table

F = simulate.up_and_down(20, 0.4, 0.2)
SELECTS = {"all": cohorts.rising(3, 2)}


@pytest.mark.parametrize(
    ("truth", "keys"),
    [
        ({}, {}),
        ({"first_age": 3}, {"ages__first": 3}),
        ({"before": 0.15}, {"fishery__initial_F": 0.15}),
        ({"ricker": True, "before": 0.1}, {"recruitment__curve": "ricker", "fishery__initial_F": 0.1}),
    ],
)
def test_from_the_catches_alone_it_follows_the_simulated_stock(truth, keys):
    history = cohorts.follow({"all": F}, SELECTS, **({"first_age": 1} | truth))
    found = exact(stock(KNOWN, ONE_FLEET, catch(catch=history.tonnes["all"]), **({"ages__first": 1} | keys)))
    np.testing.assert_allclose(found["N"], history.N[:, 0], rtol=1e-4)
    np.testing.assert_allclose(found["SSB"], history.SSB, rtol=1e-4)
    np.testing.assert_allclose(found["F_yearly"], F, rtol=1e-4)
    np.testing.assert_allclose(found["landings"], history.tonnes["all"], rtol=1e-5)


def test_recruits_of_age_zero_are_spawned_in_their_own_year():
    history = cohorts.follow({"all": F}, SELECTS)
    found = exact(stock(KNOWN, ONE_FLEET, catch(catch=history.tonnes["all"])))
    np.testing.assert_allclose(found["recruitment"], history.N[:, 0, 0], rtol=1e-4)


def test_fleets_by_weight_and_in_numbers_together():
    selects = {"longline": cohorts.rising(3, 2), "sport": cohorts.dome(2, 1.5)}
    history = cohorts.follow({"longline": F, "sport": np.where(np.arange(20) < 5, 0, 0.1)}, selects)
    curves = {"longline": {"a50": 3, "width": 2}, "sport": {"shape": "normal", "peak": 2, "sd": 1.5}}
    caught = catch(longline=history.tonnes["longline"], sport=history.caught["sport"].sum(axis=(1, 2)))
    fleets = {name: {"selectivity": curve} for name, curve in curves.items()}
    found = exact(stock(KNOWN, caught, fishery__fleets=fleets, data__catch__in_numbers=["sport"]))
    np.testing.assert_allclose(found["F_at_age"], history.Z[:, 0] - 0.2, rtol=1e-4)
    np.testing.assert_allclose(found["landings"], sum(history.tonnes.values()), rtol=1e-4)


def test_a_table_of_selectivity_is_the_same_as_its_curve():
    caught = catch(catch=cohorts.follow({"all": F}, SELECTS).tonnes["all"])
    tabled = {"shape": "table", "at": list(range(16)), "values": SELECTS["all"](np.arange(16)).tolist()}
    ours, theirs = exact(stock(KNOWN, caught, fishery__selectivity=tabled)), exact(stock(KNOWN, caught, ONE_FLEET))
    np.testing.assert_allclose(ours["B_BMSY"], theirs["B_BMSY"], rtol=1e-5)


def test_fleets_can_share_a_dome_with_a_plateau():
    def flat_topped(age):
        return np.where(age < 3, cohorts.dome(3, 1)(age), np.where(age < 7, 1, cohorts.dome(7, 2)(age)))

    history = cohorts.follow({"all": F}, {"all": flat_topped})
    curve = {"shape": "double_normal", "peak": 3, "sd_left": 1, "sd_right": 2, "plateau": 4}
    fleets, early = {"a": {"same_as": "b"}, "b": {"selectivity": curve}}, np.linspace(0.9, 0.1, 20)
    caught = catch(a=history.tonnes["all"] * early, b=history.tonnes["all"] * (1 - early))
    np.testing.assert_allclose(exact(stock(KNOWN, caught, fishery__fleets=fleets))["SSB"], history.SSB, rtol=1e-4)
    shared = stock(KNOWN, caught, fishery__fleets=fleets, fishery__fleets__b__selectivity__peak=lognormal(3, 0.2))
    found = quiet(shared, draws=20).posterior["selectivity"]
    assert found.sel(age=1).std() > 0 and (found.sel(fleet="a", drop=True) == found.sel(fleet="b", drop=True)).all()


def test_released_fish_die_without_being_landed():
    history = cohorts.follow({"all": F}, {"all": lambda age: np.where(age < 4, 0.25, 1)})
    weight = cohorts.weight(simulate.length_at(np.arange(16) + 0.5))
    landed = (history.caught["all"][:, 0] * weight)[:, 4:].sum(axis=1) / 1000
    rules = {"age_at_first_capture": 4, "release_mortality": 0.25, "selectivity": {"shape": "knife_edge", "a50": 0}}
    np.testing.assert_allclose(exact(stock(KNOWN, catch(catch=landed), fishery=rules))["SSB"], history.SSB, rtol=1e-4)


def test_two_sexes_and_three_fleets_that_select_by_length():
    history, _ = stocks.three_fleets(log_sd=0)
    found = exact(stock(KNOWN, TWO_SEXES, stocks.fleets(), catch(**history.tonnes)))
    np.testing.assert_allclose(found["SSB"], history.SSB, rtol=0.01)  # our lengths are in coarser cells and steps
    np.testing.assert_allclose(found["F_yearly"], (history.Z - [[0.2], [0.3]]).max(axis=(1, 2)), rtol=0.015)


@pytest.mark.parametrize("model", ["age_structured", "equilibrium"])
def test_MSY_counts_both_sexes_at_the_weight_of_the_fish_selected(model):
    curve = {"all": cohorts.rising(170, 20)}

    def settled(rate):
        return cohorts.follow({"all": [rate] * 2}, curve, stocks.SEXES, before=rate)

    peak = optimize.minimize_scalar(lambda rate: -settled(rate).tonnes["all"][0], bounds=(0.05, 1))
    layers = KNOWN, TWO_SEXES, catch(catch=[1.0] * 5), {"fishery": {"selectivity": {"l50": 170, "width": 20}}}
    found = exact(stock(*layers, model=model, fishery__F=0.1))
    assert found["FMSY"] == pytest.approx(peak.x, rel=0.01)
    assert found["MSY_per_R0"] * 1e5 / 1000 == pytest.approx(-peak.fun, rel=0.005)
    if model == "age_structured":
        assert (found["MSY"], found["BMSY"]) == pytest.approx((-peak.fun, settled(peak.x).SSB[0]), rel=0.01)


def test_catching_MSY_at_FMSY_holds_the_stock_at_BMSY_whether_it_spawns_by_weight_or_eggs():
    for keys in ({}, {"fecundity": {"slope": 1e4, "exponent": 1.4, "pivot": 50}, "recruitment__basis": "eggs"}):
        first = exact(stock(KNOWN, ONE_FLEET, catch(catch=[1.0] * 5), **keys))
        caught = catch(catch=[float(first["MSY"])] * 30)
        found = exact(stock(KNOWN, ONE_FLEET, caught, fishery__initial_F=float(first["FMSY"]), **keys))
        np.testing.assert_allclose([found["B_BMSY"], found["F_FMSY"]], 1, rtol=1e-3)


def test_one_posterior_has_the_history_and_the_life_history(swordfish_history):
    wanted = {"SSB", "N", "MSY", "B_BMSY", "r", "reproductive_value", "protection_age", "F01", "F_spr", "steepness"}
    assert wanted <= set(swordfish_history.posterior)
    assert swordfish_history.posterior["year"].to_numpy().tolist() == list(range(1978, 1985))


def test_it_recovers_a_stock_from_ages_and_an_index(cohorts_fit):
    fit, history = cohorts_fit
    assert_recovers(fit, R0=1e5, a50=3, width=2)
    assert median(fit, "SSB") == pytest.approx(history.SSB, rel=0.3)
    assert np.corrcoef(np.log(median(fit, "recruitment")), np.log(history.N[:, 0, 0]))[0, 1] > 0.8


def test_numbers_at_age_have_diagnostics_when_they_are_asked_for(cohorts_fit):
    whole, asked = cohorts_fit[0].summary(), cohorts_fit[0].summary(["N"])
    assert whole.loc[asked.index, "r_hat"].isna().all() and asked["r_hat"].notna().all()
    assert whole.loc[["R0", "SSB[2000]"], "r_hat"].notna().all()
    np.testing.assert_allclose(whole.loc[asked.index, ["median", "mean", "sd"]], asked[["median", "mean", "sd"]])


def test_with_only_catch_and_an_index_it_is_a_production_model():
    history, rng = stocks.one_fleet(deviations=np.zeros(20))
    cpue = stocks.index(history.SSB * rng.lognormal(0, 0.1, 20), measures="spawning_biomass")
    source = stock(KNOWN, ONE_FLEET, catch(catch=history.tonnes["all"]), cpue, recruitment__R0=lognormal(2e5, 1))
    assert_recovers(bb.assess(source, draws=400), R0=1e5)


@pytest.mark.parametrize("kind", ["total_mortality", "tag_returns", "age_length_key"])
def test_each_kind_of_data_tells_the_size_of_the_stock(kind):
    history, rng = stocks.one_fleet(deviations=np.zeros(20))
    year, keys = FIRST_YEAR + 13, {}
    if kind == "total_mortality":
        file = table("z.csv", year=[year], Z=[0.2 + F[13] + rng.normal(0, 0.03)], se=[0.03])
    elif kind == "tag_returns":
        returns = simulate.tag_returns(rng, 2000, 1, 0.2, F[13], 0.5, 1e-9, 0)
        file = table("tags.csv", release_year=[year], released=[2000], recapture_year=[year], count=returns)
        keys = {"reporting_rate": 0.5}
    else:
        caught = history.caught["all"][13, 0]
        age = rng.choice(16, 1500, p=caught / caught.sum())
        length = np.rint(simulate.length_at(age + 0.5) * rng.normal(1, 0.08, age.size))
        file, keys = table("key.csv", year=year, length=length, age=age), {"class_width": 10}
    data = {"data": {kind: {"file": file, **keys}}, "growth": {"length_cv": 0.08}}
    source = stock(KNOWN, ONE_FLEET, catch(catch=history.tonnes["all"]), data, recruitment__R0=lognormal(2e5, 1))
    assert_recovers(bb.assess(source, draws=400), R0=1e5)


def test_each_year_can_have_its_own_sample_size():
    history, rng = stocks.one_fleet(years=4)
    counts = cohorts.sampled(rng, history.caught["all"][:, 0], 5000)
    sizes = np.repeat([50, 100, 150, 200], 16)
    rows = {"year": np.repeat(stocks.years_of(counts), 16), "age": np.tile(range(16), 4), "count": counts.ravel()}
    data = {"data": {"age_composition": {"file": table("ages.csv", **rows, sample_size=sizes)}}}
    fit = quiet(stock(KNOWN, ONE_FLEET, catch(catch=history.tonnes["all"]), data), draws=20, chains=1)
    observed = fit.tree["observed_data"]["age_composition"].to_numpy().reshape(4, 16)
    np.testing.assert_allclose(observed, counts * sizes.reshape(4, 16) / 5000)


@pytest.mark.parametrize("replicate", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2))])
def test_NOAA_replicates_are_estimated_as_stock_synthesis_does(replicate):
    answers = peers.noaa_answers()
    chosen = answers["replicate"].unique()[(SEED + replicate) % 100]
    fit, theirs = quiet(peers.noaa(chosen), draws=300, chains=2), answers.query(f"replicate == {chosen}")
    for their_name, name in peers.NOAA_NAMES.items():
        unit = 1000 if name == "recruitment" else 1
        assert np.median(abs(median(fit, name) / unit / theirs[f"SS_{their_name}"] - 1)) < 0.02, name
