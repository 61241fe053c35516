"""Seasons and blocks of selectivity, against a simulator that goes month by month, and against Stock Synthesis."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import bayes_billfish as bb
from bayes_billfish.inference.draw_batches import expectations
from bayes_billfish.inference.priors import typical_values
from bayes_billfish.inference.table_accounts import describe_table
from tests import marlin_peer, simulate_seasons
from tests.cohort_stocks import FIRST_YEAR, KNOWN, ONE_FLEET, SEXES, TWO_SEXES, index, long_table
from tests.simulate_cohorts import dome, rising
from tests.support import SEED, assert_recovers, exact, lognormal, planned, stock, table, text

YEARS = 12
F = {
    "longline": np.outer(np.linspace(0.05, 0.4, YEARS), [2, 1, 0.2, 0.8]),
    "sport": np.outer(np.full(YEARS, 0.1), [0, 0, 3, 1]),
}
SELECTS = {
    "longline": lambda year, age: rising(2 if 3 <= year <= 6 else 4, 2)(age),
    "sport": lambda _, age: dome(1, 1.5)(age),
}
FLEETS = {
    "longline": {"selectivity": {"a50": 4, "width": 2}, "blocks": {"1993-1996": {"a50": 2}}},
    "sport": {"selectivity": {"shape": "normal", "peak": 1, "sd": 1.5}},
}
SUMMER = {"spawning_month": 6, "recruitment_month": 7}


def catches(history):
    rows = pd.MultiIndex.from_product([F, FIRST_YEAR + np.arange(len(history.SSB)), [1, 2, 3, 4]])
    tonnes = pd.DataFrame({"catch": np.ravel(list(history.tonnes.values()))}, rows)
    tonnes.to_csv("catch.csv", index_label=["fleet", "year", "quarter"])
    return {"data": {"catch": {"file": "catch.csv"}}}


def seasonal(history, *layers, months=SUMMER, **changes):
    return stock(
        KNOWN, catches(history), {"seasons": {"count": 4, **months}, "fishery": {"fleets": FLEETS}}, *layers, **changes
    )


@pytest.mark.parametrize(
    ("spawning", "recruiting", "first_age", "sexes"),
    [(6, 7, 0, None), (1, 1, 0, None), (4, 4, 0, None), (11, 4, 1, None), (2, 10, 2, None), (6, 7, 0, SEXES)],
)
def test_from_the_catches_alone_it_follows_the_simulated_stock(spawning, recruiting, first_age, sexes):
    months = {"spawning_month": spawning, "recruitment_month": recruiting}
    history = simulate_seasons.follow(F, SELECTS, sexes, first_age=first_age, **months)
    found = exact(seasonal(history, TWO_SEXES if sexes else {}, months=months, ages__first=first_age))
    np.testing.assert_allclose(found["SSB"], history.SSB, rtol=1e-4)
    np.testing.assert_allclose(found["recruitment"], history.recruits, rtol=1e-4)
    np.testing.assert_allclose(found["landings"], sum(history.tonnes.values()).sum(axis=1), rtol=1e-4)
    ours = found["F_at_age"].isel(sex=0, missing_dims="ignore")
    np.testing.assert_allclose(ours[:, 1:], history.F_at_age[:, 1:], rtol=1e-4)


@pytest.mark.parametrize("is_weighted", [False, True])
def test_F_can_be_a_mean_over_some_ages(is_weighted):
    history = simulate_seasons.follow(F, SELECTS, **SUMMER)
    found = exact(seasonal(history, reference_points={"F_ages": [2, 6], "F_weighted": is_weighted}))
    weights = history.N[:, 0, 0, 2:7] if is_weighted else None
    np.testing.assert_allclose(found["F_yearly"], np.average(history.F_at_age[:, 2:7], 1, weights), rtol=1e-4)


def test_MSY_is_the_peak_of_the_simulated_yield_and_a_projection_settles_there():
    steady = {fleet: np.tile(rates[-1], (YEARS, 1)) for fleet, rates in F.items()}

    def settled(times):
        rates = {fleet: np.tile(times * x[-1], (120, 1)) for fleet, x in F.items()}
        return simulate_seasons.follow(rates, SELECTS, **SUMMER)

    peak = optimize.minimize_scalar(lambda x: -sum(settled(x).tonnes.values())[-1].sum(), bounds=(0.1, 2))
    source = seasonal(simulate_seasons.follow(steady, SELECTS, **SUMMER), reference_points__F_ages=[2, 6])
    fit, at_peak = bb.assess(source, draws=10, chains=1), settled(peak.x)
    wanted = {"MSY": -peak.fun, "BMSY": at_peak.SSB[-1], "FMSY": at_peak.F_at_age[-1, 2:7].mean()}
    assert {name: fit.posterior[name].mean().item() for name in wanted} == pytest.approx(wanted, rel=2e-3)
    last = bb.project(fit, F=["FMSY"], years=90).isel(year=-1).mean()
    assert (last["landings"].item(), last["B_BMSY"].item()) == pytest.approx((wanted["MSY"], 1), rel=2e-3)


def with_a_sister_fleet(block, **changes):
    """A third of the longline's catch is a second fleet's. Their a50 is 2 until 2000, and 4 in 2001, the last year."""
    selects = SELECTS | {"longline": lambda year, age: rising(4 if year == YEARS - 1 else 2, 2)(age)}
    history, (outside, inside) = simulate_seasons.follow(F, selects, **SUMMER), (2, 4) if block == "2001-" else (4, 2)
    longline = {"selectivity": {"a50": outside, "width": 2}, "blocks": {block: {"a50": inside}}}
    fleets = {"longline": longline, "sport": FLEETS["sport"], "sister": {"same_as": "longline"}}
    data, rows = catches(history), pd.read_csv("catch.csv")
    own = rows["fleet"] == "longline"
    sister = rows[own].assign(fleet="sister", catch=rows["catch"] / 3)
    pd.concat([rows.assign(catch=rows["catch"] * np.where(own, 2 / 3, 1)), sister]).to_csv("catch.csv", index=False)
    source = stock(KNOWN, data, {"seasons": {"count": 4, **SUMMER}, "fishery": {"fleets": fleets}}, **changes)
    return bb.assess(source, draws=10, chains=1)


def test_todays_fishery_has_todays_curves_whichever_years_are_the_block():
    late, early = with_a_sister_fleet("2001-"), with_a_sister_fleet("-2000")
    rates = {fleet: np.tile(x[-1], (80, 1)) for fleet, x in F.items()}
    settled = simulate_seasons.follow(rates, SELECTS, **SUMMER)
    kg = {fleet: 1000 * x[-1].sum() / settled.recruits[-1] for fleet, x in settled.tonnes.items()}
    wanted = [2 / 3 * kg["longline"], kg["longline"] / 3, kg["sport"]]
    for fit in (late, early):
        found = fit.posterior["YPR_fleet"].mean(("chain", "draw"))
        np.testing.assert_allclose(found.sel(fleet=["longline", "sister", "sport"]), wanted, rtol=2e-3)
        assert found.sum() == pytest.approx(fit.posterior["YPR"].mean().item())
    pd.testing.assert_frame_equal(*map(bb.advice.gear_comparison, (late, early)))
    assert (bb.advice.gear_mix(late, "longline", "sister").groupby("quantity")["median"].std() < 1e-9).all()


def test_tables_say_which_F_they_show_and_that_both_sexes_have_one():
    history = simulate_seasons.follow(F, SELECTS, SEXES, **SUMMER)
    highest, mean = (
        bb.assess(seasonal(history, TWO_SEXES, reference_points=rules), draws=10, chains=1)
        for rules in ({}, {"F_ages": [2, 6]})
    )
    labels = bb.advice.reference_points(mean)["label"]
    assert [x for x in labels if x.startswith("Current F")] == ["Current F (mean of ages 2 to 6)"]
    assert labels["Z[male]"] == "Total mortality of fully selected fish, Z (male)"
    compared = bb.compare({"highest": highest, "mean": mean}).table.set_index("variable")["label"]
    assert compared["F01[female]"].tolist() == ["F0.1 (female)", "F0.1, as mean F of ages 2 to 6 (female)"]
    assert compared["FMSY"].nunique() == 2 and compared["MSY"].nunique() == 1


def test_check_counts_seasons_from_1_and_says_that_numbers_need_no_mean_weight():
    history = simulate_seasons.follow(F, SELECTS, **SUMMER)
    source = seasonal(history, data__catch__in_numbers=["sport"], data__catch__mean_weight=40)
    said = " ".join(describe_table(planned(source).stock.catch_history.table))
    assert "season (1, 2, 3, 4)" in said and "can take the numbers as they are" in said


def sampled(history, fish, rng=None):
    """The longline's ages in the first and third quarters, and its CPUE on 1 August. With no `rng`, as expected."""
    caught = history.caught["longline"].reshape(YEARS, 4, 3, -1).sum(axis=2)[:, [0, 2]]
    shares = caught / caught.sum(axis=-1, keepdims=True)
    counts = rng.multinomial(fish, shares) if rng else fish * shares
    file = long_table("ages.csv", counts, year=FIRST_YEAR + np.arange(YEARS), month=[2, 8], age=range(16))
    seen = np.array([history.N[year, 7, 0] @ SELECTS["longline"](year, np.arange(16)) for year in range(YEARS)])
    cpue = index(1e-5 * seen * (rng.lognormal(0, 0.1, YEARS) if rng else 1), fleet="longline", timing=7 / 12)
    aged = {"file": file, "fleet": "longline", "likelihood": "multinomial", "yearly_sample_size": fish}
    return cpue, {"data": {"age_composition": aged}}


def test_samples_and_indices_are_of_their_own_season_and_block():
    history = simulate_seasons.follow(F, SELECTS, **SUMMER)
    plan = planned(seasonal(history, *sampled(history, 500)))
    expected, (ages, cpue) = expectations(plan, typical_values(plan), 1), plan.observations
    assert len(ages.samples) == 2 * YEARS
    np.testing.assert_allclose(ages.size * expected[ages.name][0][0], ages.observed, rtol=1e-3, atol=1e-6)
    assert np.ptp(np.log(cpue.observed) - expected[cpue.name][0]) < 1e-4


@pytest.mark.study
def test_it_recovers_a_block_and_the_size_of_the_stock():
    history, curves = simulate_seasons.follow(F, SELECTS, **SUMMER), {"selectivity": {"a50": lognormal(3, 0.5)}}
    unknown = {"fishery": {"fleets": {"longline": curves | {"blocks": ["1993-1996"]}}}}
    layers = sampled(history, 200, np.random.default_rng(SEED))
    fit = bb.assess(seasonal(history, *layers, unknown, recruitment__R0=lognormal(2e5, 1)), draws=500)
    assert_recovers(fit, **{"R0": 1e5, "a50_longline": 4, "a50_longline_1993-1996": 2})
    assert b"save in these blocks: longline 1993-1996" in fit.report().read_bytes()
    assert bb.load_fit(fit.save("fit.nc")).checks() == fit.checks()


def test_a_fleet_with_the_priors_of_another_has_its_own_values():
    history = simulate_seasons.follow(F, SELECTS, **SUMMER)
    fleets = {"longline": {"selectivity": {"a50": lognormal(3, 0.2), "width": 2}}, "sport": {"priors_of": "longline"}}
    source = stock(KNOWN, catches(history), fishery__fleets=fleets, recruitment__R0=1e7)
    a50 = np.log(bb.assess(source, chains=1).posterior["a50"].values[0])
    assert a50.std(axis=0) == pytest.approx([0.2, 0.2], rel=0.15) and abs(np.corrcoef(a50.T)[0, 1]) < 0.15


@pytest.mark.slow
def test_a_weight_of_two_counts_the_data_twice_and_one_of_zero_not_at_all():
    history = simulate_seasons.follow(F, SELECTS, **SUMMER)
    cpue, _ = sampled(history, 200, np.random.default_rng(SEED))
    source = seasonal(history, cpue, recruitment__R0=lognormal(2e5, 1))
    doubled, sharper = (
        bb.assess(source.replace({f"data.indices.cpue.{key}": value}), draws=500).posterior["R0"].to_numpy()
        for key, value in (("likelihood_weight", 2), ("log_sd", 0.1 / np.sqrt(2)))
    )
    assert np.log(doubled).std() == pytest.approx(np.log(sharper).std(), rel=0.15)
    assert np.log(doubled / sharper).mean() == pytest.approx(0, abs=0.2 * np.log(sharper).std())
    assert not planned(source.replace({"data.indices.cpue.likelihood_weight": 0})).observations


def test_each_sample_is_fitted_in_its_own_length_classes():
    history, lower = simulate_seasons.follow(F, SELECTS, **SUMMER), [*range(100, 260, 10), *range(100, 260, 20)]
    file = table("lengths.csv", year=[1998] * 16 + [1999] * 8, length=lower, count=5)
    lengths = {"file": file, "fleet": "longline", "classes": "lower"}

    def shares_in_1999(**changes):
        plan = planned(seasonal(history, growth__length_cv=0.1, data__length_composition=lengths | changes))
        (data,) = plan.observations
        return data.samples[-1].lower_edges, expectations(plan, typical_values(plan), 1)[data.name][0][
            0, -data.samples[-1].x.size :
        ]

    edges, wide = shares_in_1999()
    fine_edges, fine = shares_in_1999(file=table("fine.csv", year=1999, length=lower[:16], count=5))
    assert set(np.diff(edges[1:])) == {20}
    np.testing.assert_allclose(wide, np.add.reduceat(fine, np.searchsorted(fine_edges, edges)), atol=1e-3)
    np.testing.assert_allclose(shares_in_1999(added_share=0.01)[1], (wide + 0.01) / (1 + 0.01 * wide.size))


def test_at_the_estimates_of_stock_synthesis_we_have_its_striped_marlin():
    _, model = marlin_peer.at_their_estimates()
    theirs, settled = marlin_peer.theirs("results.csv"), slice(7, 40)  # the years after its other initial fishery
    F = model.own_quantities()["F_yearly"][0]
    np.testing.assert_allclose(F[settled], theirs["F_ages_3_12"][settled], rtol=0.01)
    np.testing.assert_allclose(marlin_peer.SSB_as_they_count_it(model)[0, settled], theirs["ssb_t"][settled], rtol=0.02)


@pytest.mark.parametrize(
    ("header", "labels"), [("quarter", "1.0 2.0 3.0 4.0"), ("month", "2 4 9 12"), ("season", "Q1 Q2 Q3 Q4")]
)
def test_seasons_are_read_as_people_write_them(header, labels):
    rows = "".join(f"{year},{label},{k + 1}\n" for year in (2000, 2001, 2002) for k, label in enumerate(labels.split()))
    file = text("catch.csv", f"year,{header},catch\n{rows}")
    plan = planned(stock(KNOWN, ONE_FLEET, seasons__count=4, data__catch__file=file))
    assert plan.stock.catch_history.season_shares[:, 1, 0] == pytest.approx([0.1, 0.2, 0.3, 0.4])
