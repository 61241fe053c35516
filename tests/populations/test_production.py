"""The production model against a simulator, plain loops and its peers."""

import math
from pathlib import Path

import numpy as np
import pymc as pm
import pytest
import xarray as xr
from scipy import optimize, stats

import bayes_billfish as bb
from bayes_billfish.engine.cache import tape_for
from bayes_billfish.engine.tape.density import TapeDensity, with_inputs
from bayes_billfish.inference.problem import problem_of
from tests import production_peers as peers
from tests.production_stocks import SCHAEFER, YEARS, history, simulated, tables, zigzag
from tests.support import GROWTH, SEED, assert_recovers, cli, exact, lognormal, median, planned, quiet, stock, text

pytestmark = pytest.mark.usefixtures("unrendered_figures")


def test_it_recovers_a_simulated_stock_and_its_results_agree_with_each_other():
    source, biomass = simulated()
    fit = bb.assess(source)
    assert_recovers(fit, MSY=10_000)
    assert fit.tree["sample_stats"]["n_steps"].mean() < 200  # a metric that is only diagonal takes 1,000
    last = fit.posterior["B_BMSY"].isel(year=-1)
    assert last.quantile(0.001) < biomass[-2] / 50_000 < last.quantile(0.999)
    d = fit.posterior
    xr.testing.assert_allclose(d["MSY"], d["production_r"] * d["production_K"] / 4)
    xr.testing.assert_allclose(d["F_FMSY"], d["landings"] / d["biomass"] / (d["production_r"] / 2))
    xr.testing.assert_allclose(d["depletion"].isel(year=0, drop=True), d["initial_depletion"])
    grown = d["biomass"] + d["production_r"] * d["biomass"] * (1 - d["depletion"]) - d["landings"]
    assert (grown * np.exp(d["process_error"]))[..., :-1].to_numpy() == pytest.approx(d["biomass"][..., 1:].to_numpy())
    assert d["year"].to_numpy().tolist() == YEARS.tolist() and d["MSY"].attrs["units"] == "t" and "F" not in d


def by_hand(v, catch, indices):
    """The log posterior with every option, as a plain loop."""
    K, r, sd, start = (v[name] for name in ("production_K", "production_r", "process_sd", "initial_depletion"))
    m = optimize.brentq(lambda m: m ** (-1 / (m - 1)) - v["BMSY_K"], 0.01, 30.3, xtol=1e-13)
    total = sum(
        stats.lognorm.logpdf(x, s, scale=mid) for x, mid, s in ((K, 120e3, 0.7), (r, 0.35, 0.4), (start, 1, 0.05))
    )
    total += (
        stats.uniform.logpdf(v["BMSY_K"], 0.3, 0.3) + stats.invgamma.logpdf(sd**2, 4, scale=0.01) + math.log(2 * sd)
    )
    total += stats.norm.logpdf([v["initial_error"], *v["catch_error"]]).sum()
    P = [start * math.exp(0.01 * v["initial_error"]), *np.exp(v["log_depletion_at_end"])]
    for t, year in enumerate(YEARS):
        taken = catch[t] * math.exp(math.sqrt(math.log(1.01)) * v["catch_error"][t])
        expected = P[t] + r * P[t] * (1 - P[t] ** (m - 1)) / (m - 1) - taken / K
        total += stats.norm.logpdf(math.log(P[t + 1] / expected), 0, sd if year + 1 >= 1985 else 0.01)
        total -= 500 * max(math.log(P[t] / 1.02), math.log(0.5 / P[t]), 0) ** 2
        for x in indices.values():
            if not np.isnan(x[t]):
                mean = math.log(v["q_a"] * K * P[t] ** 0.75 * P[t + 1] ** 0.25)
                total += stats.norm.logpdf(math.log(x[t]), mean, math.hypot(v["index_log_sd_a"], 0.2))
    return total + stats.lognorm.logpdf(v["index_log_sd_a"], 0.5, scale=0.1)


def test_the_density_with_every_option_is_that_of_a_plain_loop_on_both_engines():
    biomass, catch = history()
    seen = np.where(YEARS >= 1990, biomass[:-1] * 1e-5, np.nan)
    indices = {"a": seen * zigzag(), "b": np.where(YEARS % 2, np.nan, seen * zigzag(0.2, 1))}
    options = {
        "BMSY_K": {"dist": "uniform", "lower": 0.3, "upper": 0.6},
        "process_sd": {"dist": "inverse_gamma_variance", "shape": 4, "scale": 0.01},
        "initial_process_error": True,
        "process_error_from": 1985,
        "depletion_limits": [0.5, 1.02],
    }
    shared = {"q": "uniform", "q_group": "both", "log_sd_group": "both", "fixed_log_sd": 0.2}
    data = {"catch": {"cv": 0.1}, "indices": dict.fromkeys(indices, shared)}
    source = stock(SCHAEFER, tables(catch, 0.25, **indices), {"production": options, "data": data})
    problem, model = problem_of(planned(source)), bb.build_model(source)
    draws = {v.name: problem.prior_draws[v.name][:3] for v in problem.variables}
    points = [{name: x[i] for name, x in draws.items()} for i in range(3)]
    wanted = np.diff([by_hand(point, catch, indices) for point in points])
    assert np.diff(problem.log_density(draws)) == pytest.approx(wanted, rel=1e-7)

    def stretch(v):
        positive = ("production_K", "production_r", "process_sd", "initial_depletion", "q_a", "index_log_sd_a")
        return np.log([*(v[name] for name in positive), v["BMSY_K"] - 0.3, 0.6 - v["BMSY_K"]]).sum()

    compiled, u = tape_for(problem), problem.unconstrained(draws)
    density = TapeDensity(with_inputs(compiled, problem.tape_inputs(compiled.inputs)))
    assert np.diff([density(x)[0] - stretch(v) for x, v in zip(u, points, strict=True)]) == pytest.approx(
        wanted, rel=1e-7
    )
    assert all(problem.constrained(u)[name] == pytest.approx(x) for name, x in draws.items())

    total = sum(term.sum() for term in (*model.potentials, *(log_density_of(model, x) for x in model.basic_RVs)))
    found = [total.eval({model[name]: x for name, x in v.items()}, mode="FAST_COMPILE") for v in points]
    assert np.diff(found) == pytest.approx(wanted, rel=1e-7)


def log_density_of(model, variable):
    return pm.logp(variable, model.rvs_to_values[variable] if variable in model.observed_RVs else variable)


def test_the_units_of_an_index_and_of_the_catch_change_nothing():
    biomass, catch = history()
    in_tonnes = quiet(stock(SCHAEFER, tables(catch, cpue=biomass[:-1] * zigzag())))
    other = {"biomass_unit": "kg", "production": {"K": lognormal(120e6, 0.7)}}
    in_kg = quiet(stock(SCHAEFER, tables(1000 * catch, cpue=1e-9 * biomass[:-1] * zigzag()), other))
    for name, factor in (("MSY", 1000), ("B_BMSY", 1), ("q", 1e-12)):
        error = in_tonnes.posterior[name].std(("chain", "draw")).to_numpy() * 1.25 * np.sqrt(2 / 400)
        assert np.all(abs(median(in_kg, name) / factor - median(in_tonnes, name)) < 4 * error)


def test_biomass_unit_serves_a_vpa_too_and_leaves_its_status_alone():
    source = bb.load_stock("swordfish-vpa")
    in_kg, in_tonnes = (quiet(x, draws=20) for x in (source, source.replace({"biomass_unit": "t"})))
    for name in ("SSB", "biomass", "landings", "surplus_production"):
        assert in_tonnes.posterior[name].attrs["units"] == "t"
        xr.testing.assert_allclose(in_tonnes.posterior[name] * 1000, in_kg.posterior[name])
    xr.testing.assert_allclose(bb.advice.kobe(in_tonnes), bb.advice.kobe(in_kg))


def test_with_no_index_the_priors_keep_only_stocks_that_could_supply_the_catch():
    fixed = {"r": 0.4, "initial_depletion": 1, "process_sd": 1e-6, "K": {"dist": "uniform", "lower": 2e4, "upper": 2e5}}
    fit = bb.assess(stock(SCHAEFER, tables(np.full(YEARS.size, 10_000)), {"production": fixed}))

    def lasts(K, B=None):
        for _ in YEARS:
            B = (B or K) + 0.4 * (B or K) * (1 - (B or K) / K) - 10_000
            if B <= 0:
                return -1
        return 1

    least = optimize.bisect(lasts, 2e4, 2e5, xtol=1)
    assert (
        fit.prior_only
        and stats.kstest(fit.posterior["production_K"].to_numpy().ravel(), "uniform", (least, 2e5 - least)).pvalue
        > 1e-4
    )


def equilibrium_by_loops(F, M_by_sex, steepness, curve):
    """Yield and exploitable biomass over R0, for knife-edged maturity at 4 and ages to 300."""
    age = np.arange(300)
    selected, weight = 1 / (1 + 19.0 ** ((2 - age) / 2)), lambda x: 1e-5 * (250 * (1 - np.exp(-0.2 * (x + 1)))) ** 3

    def alive(F, M):
        return np.exp(-np.append(0, np.cumsum(M + F * selected)[:-1]))

    spr = (alive(F, M_by_sex[0]) * weight(age))[4:].sum() / (alive(0, M_by_sex[0]) * weight(age))[4:].sum()
    if curve == "ricker":
        recruits = (1 + math.log(spr) / (1.25 * math.log(5 * steepness))) / spr
    else:
        recruits = (4 * steepness * spr - (1 - steepness)) / ((5 * steepness - 1) * spr)
    caught = sum(
        alive(F, M) * F * selected / (Z := M + F * selected) * (1 - np.exp(-Z)) @ weight(age + 0.5) for M in M_by_sex
    )
    return recruits * caught, recruits * sum(alive(F, M) * selected @ weight(age) for M in M_by_sex)


@pytest.mark.parametrize(
    ("M_by_sex", "steepness", "curve"),
    [
        ([0.2], 0.8, "beverton_holt"),
        ([0.2], 1, "beverton_holt"),
        ([0.15], 0.23, "beverton_holt"),
        ([0.2, 0.35], 1.2, "ricker"),
    ],
)
def test_the_life_history_gives_the_peak_of_its_own_yield_curve(M_by_sex, steepness, curve):
    fish = {
        "ages": {"last": 120},
        "life_history": {"M": M_by_sex[0], "age_at_maturity": 4},
        "fishery": {"selectivity": {"a50": 2, "width": 2}},
        "recruitment": {"steepness": steepness, "curve": curve},
        "production": {"r": "life_history", "BMSY_K": "life_history"},
    } | ({"sexes": {"male": {"life_history": {"M": M_by_sex[1]}}}} if M_by_sex[1:] else {})
    source = stock(SCHAEFER, GROWTH, fish, tables(np.full(YEARS.size, 10.0)))
    best = optimize.minimize_scalar(
        lambda F: -equilibrium_by_loops(F, M_by_sex, steepness, curve)[0], bounds=(1e-4, 0.7), options={"xatol": 1e-10}
    )
    (MSY, BMSY), (_, unfished) = (equilibrium_by_loops(F, M_by_sex, steepness, curve) for F in (best.x, 0))
    found = exact(source)
    assert (found["FMSY"], found["BMSY_K"]) == pytest.approx((MSY / BMSY, BMSY / unfished), rel=1e-5)
    with_own_shape = exact(source.replace({"production.BMSY_K": "schaefer"}))
    assert with_own_shape["production_r"] == pytest.approx(2 * MSY / BMSY, rel=1e-5)


def test_the_bundled_stock_finds_its_truth_beside_the_results_of_its_life_history(swordfish_production):
    draws = swordfish_production.posterior
    assert_recovers(swordfish_production, MSY=8859)
    assert {"r", "reproductive_value", "protection_age", "F01", "F_spr", "FMSY_per_recruit"} <= set(draws)
    assert xr.corr(draws["M"], draws["FMSY"]) > 0.3 and "SPR" not in draws
    table = bb.advice.reference_points(swordfish_production)
    assert table["p_exceeded"].dropna().to_dict() == {"FMSY": (draws["F_FMSY"][..., -1] > 1).mean()}


def test_its_gradient_follows_the_peak_of_the_yield_curve(swordfish_production):
    problem = problem_of(planned(swordfish_production.stock))
    compiled, u = tape_for(problem), problem.unconstrained(problem.prior_draws)[SEED % 100]
    density = TapeDensity(with_inputs(compiled, problem.tape_inputs(compiled.inputs)))
    slopes = [(density(u + h)[0] - density(u - h)[0]) / 2e-5 for h in 1e-5 * np.eye(u.size)[:12]]
    assert density(u)[1][:12] == pytest.approx(slopes, rel=1e-4, abs=1e-3)


@pytest.mark.parametrize(("name", "reference"), [("south_atlantic_swordfish", "jabba"), ("albacore", "jags")])
def test_it_matches_its_peers(name, reference):
    fit, theirs = bb.assess(peers.as_the_peer_has_it(name)), peers.expected(name)
    assert {key: gap for key, gap in peers.gaps(fit, theirs[reference]).items() if abs(gap[2]) > 4} == {}
    if flat := theirs.get("sensitivity_flat_ln_q"):
        assert fit.tree["other_q_prior"]["B_BMSY"].median() == pytest.approx(
            flat["posterior"]["B_BMSY_2015"]["median"], abs=0.06
        )


def test_every_command_takes_it_and_the_main_fit_is_saved_before_its_peels(monkeypatch):
    source, _ = simulated(data__catch__retrospective_years=2, scenarios={"fox": {"production": {"BMSY_K": "fox"}}})
    text("stock.toml", source.to_toml())
    with monkeypatch.context() as patch:
        patch.setattr("bayes_billfish.api.refit_peels", lambda *_: (_ for _ in ()).throw(KeyboardInterrupt))
        assert cli("run", ".", "--out", "first", "--draws", 90).exit_code != 0
    assert [check.value for check in bb.load_fit("first").checks() if check.name == "peels" and not check.passed] == [0]
    shown = cli("scenarios", ".", "--out", "both", "--no-report", "--draws", 90).output
    assert "B/BMSY in 2015" in shown and "MSY, t" in shown and "LOO elpd" in shown
    fox = bb.load_fit("both/fox")
    assert median(fox, "production_shape") == pytest.approx(1) and fox.tree["retrospective"].sizes["peel"] == 3
    assert "MASE of" in fox.report().read_text("utf-8") and cli("export", "both/fox").exit_code == 0
    assert Path("both/fox/draws_by_year.csv").exists()
    source = source.replace({"data.catch.retrospective_years": 0})
    row = bb.assess_many(source, {"production.r.median": [0.35]}, draws=90).iloc[0]
    assert row["MSY_median"] == pytest.approx(median(bb.load_fit("first"), "MSY")) and row["biomass_unit"] == "t"
    assert list(bb.calibrate(source, replicates=1).coverage.index) == ["MSY", "B_BMSY", "F_FMSY"]
