"""Each kind of data gives back a simulated truth, and matches the R packages under wide priors."""

import numpy as np
import pytest
from pytest import approx

import bayes_billfish as bb
from bayes_billfish.results.result import plan_of
from tests import simulate
from tests.support import (
    GROWTH,
    SEED,
    assert_recovers,
    check,
    failed,
    lognormal,
    normal,
    peer,
    quiet,
    stock,
    table,
    text,
    uniform,
)

WIDE_GROWTH = {"growth": {"Linf": lognormal(200, 0.5), "K": lognormal(0.3, 0.8), "t0": normal(0, 2)}}


@pytest.fixture
def rng():
    return np.random.default_rng(SEED)


def within_half_an_error(draws, estimates, errors):
    return all(abs(draws[name].median() - estimates[name]) < errors[name] / 2 for name in estimates)


def test_length_at_age_and_its_correlation_reach_the_reference_points(rng):
    age = rng.integers(0, 15, 400)
    file = table("a.csv", age=age, length=simulate.length_at(age + 0.5) * rng.normal(1, 0.08, 400))
    fishery = {"life_history": {"M": 0.2}, "fishery": {"selectivity": {"a50": 2, "width": 1}}}
    fit = bb.assess(stock(GROWTH, WIDE_GROWTH, fishery, data__length_at_age={"file": file, "age_offset": 0.5}))
    assert_recovers(fit, Linf=250, K=0.2, t0=-1, length_cv=0.08)
    correlations = np.corrcoef([fit.posterior[name].to_numpy().ravel() for name in ("K", "Linf", "F01")])[0]
    assert correlations[1] < -0.8 and correlations[2] > 0.8 and not failed(fit)


@pytest.mark.parametrize(
    ("name", "curve"), [("pinfish", "von_bertalanffy"), ("pinfish", "gompertz"), ("croaker", "von_bertalanffy")]
)
def test_growth_matches_fishmethods(name, curve):
    case = peer(f"growth_{name}")
    growth = {
        "curve": curve,
        "length_unit": "mm",
        "Linf": lognormal(300, 1),
        "K": uniform(0, 2),
        "t0": normal(0, 10),
        "length_sd": lognormal(30, 2),
    }
    theirs = case.results.get("pooled", case.results)["additive"]["values"][curve]
    fit = bb.assess(stock(growth=growth, data__length_at_age__file=case.file))
    assert fit.converged and not fit.tree.attrs["retried"]
    assert within_half_an_error(fit.posterior, theirs["estimate"], theirs["se"])


def test_growth_by_sex_matches_fishmethods():
    croaker = peer("growth_croaker")
    growth = {"Linf": lognormal(300, 1), "K": uniform(0, 2), "t0": normal(0, 10), "length_sd": lognormal(30, 2)}
    fit = bb.assess(
        stock(
            growth__length_unit="mm",
            sexes={sex: {"growth": growth} for sex in ("female", "male")},
            data__length_at_age__file=croaker.file,
        )
    )
    for sex in ("female", "male"):
        theirs = croaker.results[sex]["additive"]["values"]["von_bertalanffy"]
        assert within_half_an_error(fit.posterior.sel(sex=sex), theirs["estimate"], theirs["se"])


def test_weight_at_length(rng):
    length = rng.uniform(60, 240, 200)
    file = table("w.csv", length=length, weight_g=1e3 * 4e-6 * length**3.2 * rng.lognormal(0, 0.1, 200))
    fit = bb.assess(
        stock(growth={"weight_a": lognormal(1e-5, 2), "weight_b": normal(3, 0.4)}, data__length_weight__file=file)
    )
    assert_recovers(fit, weight_a=4e-6, weight_b=3.2, weight_log_sd=0.1)


def test_maturity_by_length_informs_the_age_at_maturity(rng):
    length = rng.integers(80, 240, 600)
    mature = rng.random(600) < 1 / (1 + np.exp(-0.08 * (length - 160)))
    file = table("m.csv", length=[*length, 90], mature=[*np.where(mature, "yes", "no"), "yes"], sex=["F"] * 600 + ["M"])
    life = {"length_at_maturity": uniform(80, 230), "maturity_slope": lognormal(0.1, 1)}
    fit = bb.assess(stock(GROWTH, life_history=life, data__maturity__file=file))
    assert_recovers(fit, length_at_maturity=160, maturity_slope=0.08, age_at_maturity=-1 - np.log(1 - 160 / 250) / 0.2)
    assert fit.tree["observed_data"]["maturity"].sum() == mature.sum()


@pytest.mark.parametrize("by", ["age", "length"])
def test_maturity_matches_glm(by):
    rockfish = peer("maturity_yelloweye")
    theirs, key = rockfish.results[by]["values"], f"{by}_at_maturity"
    draws = bb.assess(
        stock(life_history={key: uniform(1, 80), "maturity_slope": uniform(0, 5)}, data__maturity__file=rockfish.file)
    ).posterior
    assert within_half_an_error(
        draws,
        {key: theirs["x50"], "maturity_slope": theirs["coef"][1]},
        {key: theirs["x50_se"], "maturity_slope": theirs["se"][1]},
    )


def test_fecundity_informs_the_exponent(rng):
    weight = rng.uniform(40, 300, 150)
    file = table("f.csv", weight=weight, eggs=4e6 * (weight / 100) ** 1.4 * rng.lognormal(0, 0.3, 150))
    fit = bb.assess(
        stock(
            fecundity={"slope": lognormal(3e4, 1), "exponent": normal(1, 0.5), "pivot": 100}, data__fecundity__file=file
        )
    )
    assert_recovers(fit, slope=4e4, exponent=1.4, fecundity_log_sd=0.3)


LENGTHS = {
    "life_history": {"M": 0.2},
    "growth": {"length_cv": 0.1},
    "fishery": {"F": lognormal(0.2, 1), "selectivity": {"l50": normal(130, 30), "width": lognormal(30, 0.6)}},
}


def test_lengths_give_back_F_and_say_that_it_hangs_on_Linf(rng):
    file = table("l.csv", length=simulate.caught_lengths(rng, 4000, 0.2, 0.3, 120, 25, 0.1).round(1))
    fit = bb.assess(stock(GROWTH, LENGTHS, data__length_composition__file=file))
    assert_recovers(fit, F=0.3, l50=120, width=25)
    assert not {name for name in failed(fit) if "predictive" in name}
    larger = (
        bb.assess(fit.stock.replace({"growth.Linf": 250 * 1.05})).posterior["F"].median() / fit.posterior["F"].median()
    )
    assert check(fit, "length_assumptions").value == approx(larger - 1, rel=0.25)


def classes(content, **keys):
    source = stock(
        GROWTH,
        LENGTHS,
        fishery={"F": 0.2, "selectivity": {"l50": 40, "width": 20}},
        data__length_composition={"file": text("l.csv", content), **keys},
    )
    (o,) = plan_of(quiet(source, draws=10)).observations
    return o.samples[0].lower_edges.round(6).tolist(), o.observed.tolist()


def test_classes_unequal_open_ended_absent_and_by_weight():
    assert classes("length,n\n<60,1\n60-79,2\n80-119,3\n140+,4\n") == ([0, 60, 80, 120, 140], [1, 2, 3, 0, 4])
    assert classes("length,n\n62.5,1\n67.5,2\n77.5,3\n") == ([60, 65, 70, 75, 80], [1, 2, 0, 3, 0])
    assert classes("length,n\n60,1\n70,2\n", classes="midpoint") == ([55, 65, 75], [1, 2, 0])
    assert classes("length_mm,n\n600-790,1\n800-990,2\n", length_unit="mm")[1][::2] == [1, 2]
    assert classes("dressed_kg,n\n5-40,1\n40-135,2\n", dressed_fraction=0.5) == ([100, 200, 300], [1, 2, 0])
    with pytest.raises(bb.InputError, match="line 3: this length class overlaps"):
        classes("length,n\n60-80,1\n70-90,2\n")


def test_fish_longer_than_Linf_count():
    small = {"growth": {"Linf": 50, "length_cv": 0.15}, "fishery": {"selectivity": {"l50": 40, "width": 5}}}
    fit = quiet(
        stock(
            GROWTH,
            LENGTHS,
            small,
            data__length_composition={"file": table("l.csv", length=[45, 52, 70]), "class_width": 5},
        ),
        draws=100,
    )
    assert fit.tree["observed_data"]["length_composition"].sum() == 3
    assert np.isfinite(fit.tree["log_likelihood"]["length_composition"]).all()
    assert "cannot take" in bb.checks.classical_estimates(fit)["note"][0]


@pytest.mark.study
def test_real_striped_marlin_ages_and_lengths_converge_together_and_the_report_says_what_F_hangs_on():
    data = {
        "length_at_age": {"file": peer("billfish_striped_marlin_ages").file, "age_offset": 0.5},
        "length_composition": {"file": peer("billfish_striped_marlin_lengths").file, "fit_lengths": [135, 400]},
    }
    growth = {"Linf": normal(220, 30), "K": lognormal(0.5, 0.7), "t0": normal(-0.7, 1)}
    selectivity = {"l50": normal(190, 30), "width": lognormal(25, 0.5)}
    fit = bb.assess(
        stock(
            ages__last=10,
            life_history__M=lognormal(0.36, 0.31),
            growth=growth,
            fishery__selectivity=selectivity,
            data=data,
        )
    )
    assert fit.converged and not check(fit, "length_assumptions").passed
    assert "F hangs on Linf or the spread of length" in fit.report().read_text("utf-8")


def tagged(released, returns, **keys):
    file = table("tags.csv", released=[released], **{f"year_{i}": [n] for i, n in enumerate(returns, 1)})
    return stock(life_history__M=uniform(0, 2), fishery__F=uniform(0, 2), data__tag_returns={"file": file, **keys})


def test_tags_give_back_F_and_M(rng):
    returns = simulate.tag_returns(rng, 5000, 6, M=0.2, F=0.3, reporting=0.7, loss=0.1, deaths=0.2)
    fit = bb.assess(tagged(5000, returns, reporting_rate=0.7, tag_loss=0.1, tagging_mortality=0.2))
    assert_recovers(fit, F=0.3, M=0.2)
    assert check(fit, "tags_against_F").caution and check(fit, "declines:tag_returns").passed
    assert not check(
        quiet(fit.stock.replace({"data.tag_returns.reporting_rate": uniform(0.4, 1)})), "tags_against_F"
    ).passed


def test_the_worked_example_of_tags():
    fit = bb.assess(tagged(1000, [100, 50, 25], reporting_rate=0.5))
    best = fit.posterior.isel(
        fit.tree["log_likelihood"]["tag_returns"].sum("tag_returns_cell").argmax(("chain", "draw"))
    )
    assert [best[name].item() for name in ("Z", "F", "M")] == approx([0.6931, 0.2773, 0.4159], abs=0.005)


def test_rising_returns_fail_a_check_and_never_give_survival_above_1():
    fit = quiet(tagged(1000, [10, 12, 15], reporting_rate=0.5))
    assert fit.posterior["Z"].min() > 0 and "declines:tag_returns" in failed(fit)


def test_tags_by_year_match_fishmethods():
    hoenig = peer("tag_recovery_hoenig")
    theirs, data = hoenig.results["irm_h"]["values"], {"file": hoenig.file, "reporting_rate": 0.18, "F_by_year": True}
    draws = bb.assess(stock(life_history__M=uniform(0, 5), fishery__F=uniform(0, 5), data__tag_returns=data)).posterior
    ours = [*draws["F_earlier"].median(("chain", "draw")).to_numpy(), draws["F"].median(), draws["M"].median()]
    for median, row in zip(ours, [*theirs["F"], theirs["M"][0]], strict=True):
        assert abs(median - row.get("F", row.get("M"))) < row["SE"] / 2


def test_estimates_of_Z_combine_by_inverse_variance(rng):
    se = rng.uniform(0.03, 0.1, 8)
    Z = rng.normal(0.5, se)
    fit = bb.assess(
        stock(life_history__M=0.2, fishery__F=uniform(0, 2), data__total_mortality__file=table("z.csv", Z=Z, se=se))
    )
    assert_recovers(fit, Z=0.5)
    error = np.sum(se**-2.0) ** -0.5
    assert fit.posterior["Z"].mean() == approx(np.average(Z, weights=se**-2.0), abs=error / 10)
    assert fit.posterior["Z"].std() == approx(error, rel=0.1)


@pytest.mark.parametrize(
    "content",
    [
        "age,n,mature\n3,50,10\n5,20,18",
        "age,n,% mature\n3,50,20\n5,20,90",
        "age,n,mature\n3,50,20%\n5,20,90%",
        "age,n,proportion mature\n3,50,.2\n5,20,.9",
    ],
)
def test_shares_mature_are_not_counts(content):
    fit = quiet(
        stock(life_history={"age_at_maturity": 4, "maturity_slope": 1}, data__maturity__file=text("m.csv", content)),
        draws=10,
    )
    assert fit.tree["observed_data"]["maturity"].to_numpy().tolist() == [10, 18]
