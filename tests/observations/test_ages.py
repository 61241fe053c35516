import numpy as np
import pytest
from pytest import approx

import bayes_billfish as bb
from bayes_billfish.observations.key_table import make_key
from bayes_billfish.results.result import plan_of
from tests import simulate
from tests.support import (
    CATCH_CURVE,
    FULLY_SELECTED,
    SEED,
    ages,
    assert_recovers,
    check,
    failed,
    lognormal,
    normal,
    peer,
    planned,
    quiet,
    stock,
    table,
    text,
    uniform,
)


@pytest.mark.parametrize("seed", range(SEED, SEED + 10))
def test_swordfish_converges(seed):
    fit = bb.assess("swordfish", seed=seed)
    summary = fit.summary(["F", "M", "a50", "width", "theta", "r", "F01"])
    assert summary["r_hat"].max() <= 1.01 and summary["ess_bulk"][["F", "M"]].min() >= 1000
    assert fit.converged and not fit.tree["sample_stats"]["diverging"].any()


def test_the_same_seed_gives_the_same_draws(swordfish):
    assert bb.assess("swordfish", seed=SEED).tree.identical(swordfish.tree)
    assert not bb.assess("swordfish", seed=SEED + 1).posterior["F"].equals(swordfish.posterior["F"])


def test_the_posterior_matches_JAGS():
    counts = [15, 67, 91, 76, 68, 57, 42, 28, 19, 12, 8, 5, 3, 3, 2, 1, 1, 1, 1, 0, 1]
    selectivity = {"a50": normal(2.5, 1.5), "width": lognormal(np.e, 0.5)}
    source = stock(
        CATCH_CURVE,
        ages(counts, theta=lognormal(1, 1.5)),
        life_history__M=lognormal(0.21, 0.25),
        fishery__selectivity=selectivity,
    )
    draws = bb.assess(source, draws=4000).posterior
    for name, (mean, sd) in {
        "F": (0.1293, 0.0491),
        "M": (0.2127, 0.0448),
        "a50": (1.504, 0.258),
        "width": (1.930, 0.381),
    }.items():
        # Three Monte Carlo errors of a JAGS run with 1,500 effective draws.
        assert draws[name].mean() == approx(mean, abs=3 * sd / np.sqrt(1500))
        assert draws[name].std() == approx(sd, rel=3 / np.sqrt(2 * 1500))


def test_plain_multinomial_counts_converge_and_give_back_the_truth():
    fit = bb.assess(stock(CATCH_CURVE, ages(simulate.age_counts(np.random.default_rng(SEED), 3000))))
    assert_recovers(fit, Z=0.45, a50=2, width=1.5)


LIMB = {"life_history": {"M": 0.2}, "fishery": {"F": lognormal(0.4, 1)}, "ages": {"last": 20}}


def test_a_plus_group_in_the_data_has_its_exact_likelihood():
    file = text("a.csv", "age,count\n0,64\n1,32\n2,16\n3+,16\n")
    source = stock(
        LIMB,
        FULLY_SELECTED,
        fishery__F=uniform(0, 2),
        data__age_composition={"file": file, "likelihood": "multinomial"},
    )
    Z = np.linspace(0.2, 2.2, 20_001)
    density = np.exp(-112 * Z) * (1 - np.exp(-Z)) ** 112
    fit = bb.assess(source)
    assert fit.posterior["Z"].mean() == approx(
        np.average(Z, weights=density), abs=4 * fit.summary(["Z"])["mcse_mean"].item()
    )
    best = fit.tree["log_likelihood"]["age_composition"].sum("age").argmax(("chain", "draw"))
    assert fit.posterior["Z"][best] == approx(np.log(2), abs=1e-3)


def observed(content, **keys):
    fit = quiet(
        stock(LIMB, FULLY_SELECTED, fishery__F=0.3, data__age_composition={"file": text("a.csv", content), **keys}),
        draws=10,
    )
    (o,) = plan_of(fit).observations
    return list(zip(o.x.tolist(), o.observed.tolist(), strict=True))


def test_absent_ages_are_zeros_empty_cells_are_missing_and_younger_ages_are_left_out():
    zeros = [(age, 0) for age in range(6, 21)]
    assert observed("age,count\n2,100\n3,50\n5,6\n") == [(2, 100), (3, 50), (4, 0), (5, 6), *zeros]
    assert observed("age,count\n2,100\n3,50\n4,\n5,6\n") == [(2, 100), (3, 50), (5, 6), *zeros]
    assert observed("age,count\n2,100\n3,50\n4,9\n5,6\n", fit_ages=[3, 4]) == [(3, 50), (4, 9)]
    assert observed("age,count\n19,5\n20,2\n25,1\n") == [(19, 5), (20, 3)]
    assert observed("age,1980,1981\n19,0.3,0.3\n20,0.1,0.3\n", sample_size=50) == [(19, approx(30)), (20, approx(20))]


def test_a_rising_limb_gives_no_confident_Z():
    assert "declines:age_composition" in failed(quiet(stock(LIMB, FULLY_SELECTED, ages([10, 20, 40])), draws=250))
    assert check(quiet(stock(LIMB, FULLY_SELECTED, ages([40, 20, 10])), draws=250), "declines:age_composition").passed


def test_fish_where_none_can_be_caught_are_refused():
    with pytest.raises(bb.InputError, match="ages.csv has fish at age"):
        bb.assess(stock(LIMB, FULLY_SELECTED, ages([10, 20, 9]), fishery__selectivity__a50=1))


def test_each_sex_has_its_own_F():
    rng = np.random.default_rng(SEED)
    file = table(
        "a.csv", age=range(21), F=simulate.age_counts(rng, 2000, F=0.15), M=simulate.age_counts(rng, 2000, F=0.5)
    )
    sexes = {"male": {"fishery": {"F": lognormal(0.2, 1)}}}
    assert_recovers(
        bb.assess(stock(CATCH_CURVE, life_history__M=0.2, sexes=sexes, data__age_composition__file=file)), F=[0.15, 0.5]
    )


def test_an_unsexed_catch_is_of_the_sexes_that_the_fleet_takes():
    def expected(**changes):
        fleets = {
            name: {"share": 0.5, "selectivity": {"a50": a50, "width": 1}} for name, a50 in (("net", 2), ("spear", 6))
        }
        source = stock(LIMB, ages([5, 4, 3], fleet="net"), fishery={"F": 0.3, "fleets": fleets}, **changes)
        return quiet(source).tree["posterior_predictive"]["age_composition"].to_numpy()

    males = {"life_history": {"M": 0.9}, "fishery": {"fleets": {"net": {"share": 0}}}}
    assert expected(sexes__male=males).mean(axis=(0, 1)) == approx(expected().mean(axis=(0, 1)), abs=0.02)


def keyed(file, **keys):
    return stock(CATCH_CURVE, life_history__M=0.2, data__age_length_key={"file": file, **keys})


def test_a_key_gives_back_the_truth_as_closely_as_its_fish_allow():
    length, age = simulate.key(np.random.default_rng(SEED), 5000, 10)
    aged = np.flatnonzero(~np.isnan(age))
    fit = bb.assess(keyed(table("key.csv", length=length, age=age), class_width=10))
    assert_recovers(fit, F=0.25, a50=2)
    assert 0.06 < np.log(fit.posterior["F"]).std() < 0.125  # benchmarks/key.py measures the spread of such fits
    totals = [fit.tree["observed_data"][name].sum() for name in ("age_length_key", "key_lengths")]
    assert totals == [aged.size, 5000] and check(fit, "key_gaps").passed
    assert check(fit, "key_subsample").passed
    alone = keyed(table("aged.csv", length=length[aged], age=age[aged]), class_width=10)
    assert not check(quiet(alone, draws=10), "key_subsample").passed
    apart = keyed(
        table("aged.csv", length=length[aged], age=age[aged]), class_width=10, measured=table("all.csv", length=length)
    )
    for ours, theirs in zip(planned(apart).observations, plan_of(fit).observations, strict=True):
        assert ours.observed == approx(theirs.observed)


def test_ages_outside_fit_ages_do_not_bear_on_the_keys_F():
    length, age = simulate.key(np.random.default_rng(SEED), 5000, 25, recruits={1: 4})
    file = table("key.csv", length=length, age=age)
    # Without the youngest ages, little is left to tell a50 from the width, and the chains would mix slowly.
    source = keyed(file, class_width=10, fit_ages=[2, 20]).replace({"fishery.selectivity.width": 1.5})
    assert_recovers(bb.assess(source), F=0.25)


@pytest.mark.parametrize("aged", [1, 2, 8])
def test_the_keys_variance_is_that_of_repeated_samples(aged):
    rng, found = np.random.default_rng(SEED), []
    for _ in range(400):
        age = np.minimum(rng.geometric(0.3, 3000), 12)
        bins = np.unique(simulate.length_at(age) * rng.normal(1, 0.1, age.size) // 6, return_inverse=True)[1]
        counts = np.array(
            [np.bincount(age[bins == k][:aged], minlength=13) for k in range(bins.max() + 1)], dtype=float
        )
        found.append(make_key("", np.arange(len(counts)), np.bincount(bins), counts, "key").composition())
    shares, variances = np.transpose(found, (1, 0, 2))
    assert (
        0.85 < variances.sum(axis=1).mean() / shares.var(axis=0).sum() < 1.4
    )  # one fish a class errs on the safe side


def test_a_class_with_no_aged_fish_is_filled_and_flagged():
    file = table("key.csv", length=np.repeat([20, 30, 40], 10), age=[1] * 4 + [np.nan] * 16 + [3] * 4 + [np.nan] * 6)
    fit = quiet(keyed(file), draws=250)
    assert fit.posterior["key_proportion"].mean(("chain", "draw"))[:3].to_numpy() == approx([0.5, 0, 0.5], abs=0.02)
    found = check(fit, "key_gaps")
    assert not found.passed and found.value == approx(1 / 3) and "lengths 30" in found.message
    with pytest.raises(bb.InputError, match="would count twice"):
        keyed(file).replace({"data.age_composition.file": file})
    with pytest.raises(bb.InputError, match="not their shares"):
        keyed(text("shares.csv", "length,measured,1,2\n20,50,0.8,0.2\n30,40,0.1,0.9\n"), sample_size=90)


@pytest.mark.parametrize("file", ["data.csv", "key_counts.csv"])
def test_the_key_matches_FSA(file):
    snapper = peer("alk_snapper")
    theirs = snapper.results["age_distribution"]["values"]["table"]
    ours = (
        quiet(keyed(str(snapper.folder / file)).replace({"ages.last": 16}))
        .posterior["key_proportion"]
        .median(("chain", "draw"))
    )
    assert all(abs(ours.sel(key_age=row["age"]) - row["prop"]) < row["se"] / 2 for row in theirs)


def test_a_sample_of_males_in_a_stock_with_one_sex_is_noted():
    file = table("ages.csv", age=range(4), count=[5, 30, 20, 9], sex="M")
    notes = planned(stock(CATCH_CURVE, data__age_composition__file=file)).observations[0].table.notes
    assert any("All its fish are male" in note for note in notes)
