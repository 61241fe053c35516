"""Projections against closed forms, a simulator that shares no code with them, and JABBA."""

import numpy as np
import pytest

import bayes_billfish as bb
from tests import cohort_stocks as stocks
from tests import production_peers as peers
from tests import simulate
from tests import simulate_cohorts as cohorts
from tests.cohort_stocks import KNOWN, ONE_FLEET, TWO_SEXES, catch
from tests.support import GROWTH, SEED, quiet, stock, table

F = simulate.up_and_down(20, 0.4, 0.2)
SELECTS = {"all": cohorts.rising(3, 2)}
MODELS = ["swordfish_production", "swordfish_history", "swordfish_vpa"]


def few(fit, draws=25):
    tree = fit.tree.copy()
    tree["posterior"] = fit.posterior.isel(draw=slice(draws))
    found = bb.Fit(tree, fit.stock)
    del tree["sample_stats"]
    return found


def known(tonnes, *layers, **changes):
    return quiet(stock(KNOWN, *(layers or [ONE_FLEET]), catch(catch=tonnes), **changes), draws=10, chains=1)


def path(future, name):
    return future[name].to_numpy()[0, 0, 0]


@pytest.mark.study
def test_south_atlantic_swordfish_gives_the_tables_of_JABBA_and_of_its_cross_check():
    theirs = peers.expected("south_atlantic_swordfish")["projection"]
    fit = bb.assess(peers.as_the_peer_has_it("south_atlantic_swordfish"), draws=3000)
    future = bb.project(
        fit, catches=range(10_000, 19_000, 1000), years=7, first_year=2019, interim_catch=10056, seed=SEED
    )
    ours = bb.advice.kobe_matrix(future)
    assert ours.columns.tolist() == theirs["years"] and future["option"][0] == "10,000 t"
    for goal, name in {"green": "green", "B": "B_above_BMSY", "F": "F_below_FMSY"}.items():
        np.testing.assert_allclose(ours.loc[goal], list(theirs[f"jabba_p_{name}"].values()), atol=0.05)
    np.testing.assert_allclose(ours.loc["green"], list(theirs["nuts_p_green"].values()), atol=0.02)


@pytest.mark.parametrize("model", MODELS[:2])
def test_at_FMSY_with_no_noise_it_settles_at_MSY(request, model):
    fit = few(request.getfixturevalue(model))
    last = bb.project(fit, F=["FMSY"], years=400, noise=False).isel(option=0, year=-1)
    np.testing.assert_allclose(last["landings"], fit.posterior["MSY"], rtol=1e-4)
    np.testing.assert_allclose([last["B_BMSY"], last["F_FMSY"]], 1, rtol=1e-4)


@pytest.mark.parametrize("model", MODELS[1:])
def test_at_F_spr_it_settles_on_that_SPR(request, model):
    fit = request.getfixturevalue(model)
    if model == "swordfish_vpa":  # the bundled stock has the paper's conventions, with steps within the year
        fit = quiet(fit.stock.replace({"reference_points": None, "data.catch_at_age.cv": 0}), draws=25)
    fit = few(fit)
    last = bb.project(fit, F=["F40%"], years=300, noise=False).isel(option=0, year=-1)
    kg = 1000 if last["SSB"].units == "t" else 1
    np.testing.assert_allclose(kg * last["SSB"] / last["recruitment"] / fit.posterior["SSBPR_unfished"], 0.4, rtol=1e-4)


@pytest.mark.parametrize("first_age", [0, 1, 3])
def test_it_carries_on_the_simulated_stock_by_catch_and_by_F(first_age):
    truth = cohorts.follow({"all": np.append(F, [0.25, 0.1, *[0.3] * 6])}, SELECTS, first_age=first_age)
    fit = known(truth.tonnes["all"][:20], ages__first=first_age)
    future = bb.project(fit, F=[0.3], first_year=2012, years=6, interim_catch=truth.tonnes["all"][20:22])
    assert future["year"].to_numpy().tolist() == list(range(2010, 2018))
    np.testing.assert_allclose(path(future, "SSB"), truth.SSB[20:], rtol=1e-4)
    np.testing.assert_allclose(path(future, "landings"), truth.tonnes["all"][20:], rtol=1e-4)


@pytest.mark.parametrize("last_age", [None, 5])
def test_a_VPA_carries_on_its_survivors_and_keeps_the_scale_of_its_reported_landings(last_age):
    N, rates, caught = simulate.stock_history(np.random.default_rng(SEED))
    years, ages, shape = 1990 + np.arange(15), np.arange(8), rates[-1] / 0.45
    start, middle = (cohorts.weight(simulate.length_at(ages + t)) for t in (0, 0.5))
    catches = {
        "file": stocks.long_table("caught.csv", caught, year=years, age=ages),
        "landings": table("landings.csv", year=years, landings=0.8 * caught @ middle),
    }
    source = {
        "ages": {"plus_group": False},
        "life_history": KNOWN["life_history"],
        "fishery": {"F": 0.45, "selectivity": {"shape": "table", "at": ages.tolist(), "values": shape.tolist()}},
        "data": {"catch_at_age": catches},
    }
    future = bb.project(
        quiet(stock(GROWTH, source, reference_points__last_age=last_age), draws=10, chains=1),
        F=[0.3],
        years=1,
        noise=False,
    )
    alive, Z = np.append(N[:, 0].mean(), (N[-1] * np.exp(-rates[-1] - 0.2))[:-1]), 0.2 + 0.3 * shape
    assert (
        path(future, "SSB") == pytest.approx((alive * start)[4 : 1 + (last_age or 7)].sum(), rel=1e-6)
        and future.reference == "F30%"
    )
    assert path(future, "landings") == pytest.approx(
        0.8 * (alive * (Z - 0.2) / Z * (1 - np.exp(-Z))) @ middle, rel=1e-6
    )


def test_a_minimum_age_spares_the_young_but_for_those_that_die_on_release():
    young = np.arange(16) < 5
    selects = SELECTS | {"limited": lambda age: SELECTS["all"](age) * np.where(young, 0.3, 1)}
    truth = cohorts.follow({"all": np.append(F, [0] * 5), "limited": [0] * 20 + [0.3] * 5}, selects)
    option = {"F": 0.3, "minimum_age": 5, "release_mortality": 0.3}
    future = bb.project(known(truth.tonnes["all"][:20]), options=[option], years=5)
    weight = cohorts.weight(simulate.length_at(np.arange(16) + 0.5)) * ~young / 1000
    np.testing.assert_allclose(path(future, "SSB"), truth.SSB[20:], rtol=1e-4)
    np.testing.assert_allclose(path(future, "landings"), truth.caught["limited"][20:, 0] @ weight, rtol=1e-4)


def test_a_minimum_length_sorts_the_fish_of_each_age_and_sex():
    gear = cohorts.rising(140, 40)
    selects = {"all": gear, "limited": lambda length: gear(length) * (length > 160)}
    truth = cohorts.follow({"all": np.append(F, [0] * 8), "limited": [0] * 20 + [0.3] * 8}, selects, stocks.SEXES)
    fit = known(truth.tonnes["all"][:20], TWO_SEXES, {"fishery": {"selectivity": {"l50": 140, "width": 40}}})
    future = bb.project(fit, options=[{"F": 0.3, "minimum_length": 160}], years=8)
    np.testing.assert_allclose(path(future, "SSB"), truth.SSB[20:], rtol=0.01)
    np.testing.assert_allclose(path(future, "landings"), truth.tonnes["limited"][20:], rtol=0.015)


def test_a_minimum_size_takes_the_place_of_the_stocks_own():
    limited, free = known([1, 5, 9.0], fishery__age_at_first_capture=2.5), known([1e-9, 1e-8, 1e-7])
    options = [{"F": 0.3}, {"F": 0.3, "minimum_age": 2.5}, {"F": 0.3, "minimum_age": 2.5, "release_mortality": 1}]
    same, again, all_die = bb.project(limited, options=options, years=60)["SSB"].to_numpy()[0, 0]
    np.testing.assert_allclose(again, same)
    assert all_die[-1] == pytest.approx(path(bb.project(free, F=[0.3], years=60), "SSB")[-1], rel=1e-3)


def test_the_protection_age_keeps_the_stock_from_any_F(swordfish_history):
    options = [{"F": 3}, {"F": 3, "minimum_age": "protection_age"}]
    future = bb.project(few(swordfish_history), options=options, years=40).isel(year=-1)
    assert future["collapsed"].mean(("chain", "draw")).to_numpy().tolist() == [1, 0]
    assert f"minimum age {bb.advice.protection(few(swordfish_history))['age']:.3g}" in future["option"][1].item()


@pytest.mark.parametrize("model", MODELS)
def test_a_control_rule_cuts_F_between_its_threshold_and_its_limit(request, model):
    rule = {"F": 0.2, "threshold": 1.2, "limit": 0.4}
    future = bb.project(few(request.getfixturevalue(model)), options=[rule], years=6)
    wanted = 0.2 * np.interp(future["B_BMSY"], [0.4, 1.2], [0, 1])
    np.testing.assert_allclose(future["F_yearly"], wanted, atol=0.03 if model == "swordfish_vpa" else 1e-9)
    assert np.mean(wanted < 0.2) > 0


@pytest.mark.parametrize("model", MODELS)
def test_a_catch_that_is_too_large_falls_short_and_is_never_green(request, model):
    fit = few(request.getfixturevalue(model))
    huge = 30 * fit.posterior["landings"].max().item()
    future = bb.project(fit, catches=[huge, 0], years=30)
    np.testing.assert_allclose((future["landings"] + future["shortfall"]).isel(option=0, year=-1), huge)
    assert future["collapsed"].isel(option=0, year=-1).all() and not future["collapsed"].isel(option=1).any()
    assert future.sizes["draw"] == 25 and all(np.isfinite(x).all() for x in future.values())
    assert (bb.advice.kobe_matrix(future).iloc[::2, -1] == 0).all()


@pytest.mark.parametrize("model", MODELS)
def test_options_share_their_noise_and_a_saved_fit_gives_the_same(request, model):
    fit = request.getfixturevalue(model)
    alone = bb.project(fit, F=[0.1], years=3, seed=SEED)
    among = bb.project(bb.load_fit(fit.save("fit.nc")), F=[0.3, 0.1], years=5, seed=SEED)
    np.testing.assert_array_equal(among["biomass"].sel(option="F = 0.1")[..., :3], alone["biomass"][:, :, 0])
    assert not np.allclose(bb.project(fit, F=[0.1], years=3, seed=SEED + 1)["biomass"], alone["biomass"])


@pytest.mark.parametrize("rho", [0, 0.7])
def test_recruitment_has_the_spread_the_mean_and_the_autocorrelation_asked_for(rho):
    fit = quiet(stock(KNOWN, ONE_FLEET, catch(catch=[1, 5, 9.0]), recruitment={"log_sd": 0.5, "steepness": 1}))
    recruits = bb.project(fit, catches=[0], years=20, autocorrelation=rho, seed=SEED)["recruitment"].to_numpy()
    logs = np.log(recruits).reshape(-1, 20)
    assert (recruits.mean() / 1e5, logs.std()) == pytest.approx((1, 0.5), rel=0.02)
    assert np.corrcoef(logs[:, 1:].ravel(), logs[:, :-1].ravel())[0, 1] == pytest.approx(rho, abs=0.02)


def test_the_autocorrelation_of_the_fit_is_that_of_its_own_recruits(swordfish_vpa):
    future = bb.project(few(swordfish_vpa, 5), catches=[0], years=500, autocorrelation="fit", seed=SEED)

    def correlation(recruits):
        x = np.log(recruits.to_numpy().reshape(20, -1))
        x -= x.mean(axis=1, keepdims=True)
        return np.mean((x[:, 1:] * x[:, :-1]).sum(axis=1) / (x * x).sum(axis=1))

    past = correlation(few(swordfish_vpa, 5).posterior["recruitment"])
    assert abs(past) > 0.1 and correlation(future["recruitment"]) == pytest.approx(past, abs=0.045)


def test_the_highest_catch_meets_the_probability_and_a_little_more_does_not(swordfish_production):
    year = swordfish_production.posterior["year"][-1].item() + 8
    found = bb.highest_catch(swordfish_production, probability=0.7, year=year)
    green = bb.advice.kobe_matrix(bb.project(swordfish_production, catches=[found, 1.015 * found])).loc["green", year]
    assert green.iloc[0] >= 0.7 > green.iloc[1]
    assert bb.highest_catch(known([1, 5, 9.0]), goal="B", years=1) == np.inf
    assert np.isnan(bb.highest_catch(known([1, 5, 9.0], fishery__initial_F=0.5), years=1))


def test_the_years_of_rebuilding_and_of_payback_are_those_of_the_simulator():
    def after(rate):
        return cohorts.follow({"all": [0.5] * 5 + [rate] * 30}, SELECTS, before=0.5)

    kept, eased = after(0.5), after(0.15)
    fit = known(kept.tonnes["all"][:5], fishery__initial_F=0.5)
    future, gain = bb.project(fit, F=["current", 0.15], years=30), (eased.tonnes["all"] - kept.tonnes["all"])[5:]
    paid = bb.advice.payback(future, "current F").loc["F = 0.15"]
    assert (paid["year"], paid["year_in_total"]) == (1995 + np.argmax(gain > 0), 1995 + np.argmax(gain.cumsum() > 0))
    rebuilt = bb.advice.rebuilding_year(future)
    assert rebuilt.isna().tolist() == [True, False]
    assert rebuilt.iloc[1] == 1990 + np.argmax(fit.posterior["BMSY"][0, 0].item() <= eased.SSB)


def test_pooled_fits_count_by_their_weights(swordfish_history, swordfish_vpa):
    fits = [swordfish_history, bb.assess(swordfish_vpa.stock.replace({"biomass_unit": "t"}), draws=500)]
    settings = {"catches": [3000, 5000], "years": 6, "noise": False}
    apart = [bb.advice.kobe_matrix(bb.project(fit, **settings)) for fit in fits]
    together = bb.project(fits, weights=[1, 3], **settings)
    assert together["fit"].mean() == pytest.approx(0.75, abs=0.001) and together.reference == "FMSY or F30%"
    np.testing.assert_allclose(bb.advice.kobe_matrix(together), 0.25 * apart[0] + 0.75 * apart[1], atol=0.02)
    status = [bb.advice.kobe(fit)["probability"] for fit in fits]
    pooled = bb.advice.kobe(fits, weights=[1, 3])["probability"]
    np.testing.assert_allclose(pooled, 0.25 * status[0] + 0.75 * status[1], atol=0.02)


def test_the_stock_file_gives_the_settings_that_a_call_leaves_out():
    section = {"catches": [100], "F": ["0.5 FMSY"], "years": 3, "first_year": 1995, "interim_catch": [10, 20]}
    fit = known([1, 5, 9.0], projection=section)
    future = bb.project(fit)
    assert future["option"].to_numpy().tolist() == ["100 t", "0.5 × FMSY"]
    np.testing.assert_allclose(path(future, "landings"), [10, 20, 100, 100, 100], rtol=1e-6)
    np.testing.assert_allclose(path(bb.project(fit, catches=7, first_year=1994), "landings"), [10, 7, 7, 7], rtol=1e-6)
