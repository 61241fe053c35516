"""Real numbers of fish, results that can be mailed, and the limits past which a stock is refused."""

from pathlib import Path

import numpy as np
import pytest
import tomli_w
import xarray as xr
from scipy import stats

import bayes_billfish as bb
from bayes_billfish.results.cells import posterior_replicates
from tests.limits.support import SEED, aged, cli, lognormal, weighed

pytestmark = pytest.mark.usefixtures("unrendered_figures")

MAILABLE = 25e6


def assert_mailable_and_whole(fit):
    assert fit.save("fit.nc").stat().st_size < MAILABLE
    loaded, plain = bb.load_fit("fit.nc"), xr.load_datatree("fit.nc", engine="h5netcdf")
    for name, group in fit.tree.children.items():
        assert loaded.tree[name].to_dataset().identical(group.to_dataset()), name
        assert plain[name].to_dataset().equals(group.to_dataset()), name
    return loaded


@pytest.mark.slow
def test_100_000_weighed_fish_give_the_least_squares_line_and_a_small_file():
    fish, stock = weighed(100_000)
    fit, line = bb.assess(stock, seed=SEED), stats.linregress(np.log(fish["length"]), np.log(fish["weight"]))
    b, residuals = fit.posterior["weight_b"], np.log(fish["weight"] / fish["length"] ** line.slope)
    assert fit.converged and b.size == 4000
    assert b.mean() == pytest.approx(line.slope, abs=0.2 * line.stderr)
    assert b.std() == pytest.approx(line.stderr, rel=0.15)
    assert fit.posterior["weight_log_sd"].mean() == pytest.approx(residuals.std(), rel=1e-3)
    kept = assert_mailable_and_whole(fit).tree["log_likelihood"]["length_weight"].isel(chain=2, draw=1)
    draw = fit.posterior.sel(chain=2, draw=kept["draw"].item())
    curve = draw["weight_a"].item() * fish["length"] ** draw["weight_b"].item()
    np.testing.assert_allclose(
        kept, stats.lognorm.logpdf(fish["weight"], draw["weight_log_sd"].item(), scale=curve), atol=1e-7
    )


def test_30_000_aged_fish_are_fitted_checked_and_said_to_be_thinned():
    Path("stock.toml").write_text(tomli_w.dumps(aged(30_000)[1]))
    result = cli("run", "stock.toml", "--out", "out", "--no-report", "--seed", SEED)
    assert result.exit_code == 0 and "for 40 of the 4,000 draws. The estimates use every draw" in result.output
    fit = bb.load_fit("out")
    for name, truth in {"Linf": 250, "K": 0.2, "length_cv": 0.1}.items():
        assert abs(fit.posterior[name].mean() - truth) < 4 * fit.posterior[name].std() < 0.02 * truth
    residuals = bb.checks.quantile_residuals(fit, "length_at_age")
    assert residuals.std() == pytest.approx(1, abs=0.03) and residuals.max() > 2.8  # 40 replicates give at most 2.25


def test_thinned_results_find_a_misfit_and_can_be_compared():
    fish, stock = weighed(3000)
    right = bb.assess(stock, seed=SEED)
    wrong = bb.assess(stock | {"growth": stock["growth"] | {"weight_b": 2.8}}, seed=SEED)
    loaded = assert_mailable_and_whole(wrong)
    assert "posterior_predictive:length_weight:bend_in_the_residuals" in {
        x.name for x in loaded.checks() if not x.passed
    }
    loo = bb.compare({"right": right, "wrong": loaded}).loo.set_index("fit")
    best = stats.lognorm.logpdf(fish["weight"], 0.12, scale=1e-5 * fish["length"] ** 3).sum()
    assert loo.loc["right", "elpd"] == pytest.approx(best, abs=12) and loo.loc["wrong", "difference"] < -200


def test_replicates_that_are_drawn_again_are_the_same_on_any_number_of_cores(monkeypatch):
    fit, drawn = bb.assess(weighed(3000)[1], seed=SEED, draws=500), []
    for cores in (1, 2):
        monkeypatch.setattr("bayes_billfish._compile.cores", lambda cores=cores: cores)
        drawn.append(posterior_replicates.__wrapped__(fit).arrays["length_weight"])
    assert np.array_equal(*drawn)
    first_block, second_block = np.log(drawn[0]).reshape(2, 1000, 3000)
    assert abs(np.corrcoef(first_block[:, 0], second_block[:, 0])[0, 1]) < 0.15


def test_the_largest_bundled_result_can_be_mailed():
    assert_mailable_and_whole(bb.assess("swordfish-vpa", seed=SEED))


def refusals(settings):
    Path("stock.toml").write_text(tomli_w.dumps(settings))
    results = [cli("check", "stock.toml"), cli("run", "stock.toml")]
    assert [result.exit_code for result in results] == [2, 2] and results[0].output == results[1].output
    return results[0].output


def test_check_refuses_as_many_fish_as_run_does():
    Path("aged.csv").write_text("age,length,count\n1,80,300000\n2,110,300000\n3,140,300000\n")
    stock = {
        "growth": {"Linf": lognormal(250, 0.3), "K": 0.2, "t0": -1},
        "data": {"length_at_age": {"file": "aged.csv"}},
    }
    assert "or use a random subsample of the fish" in refusals(stock)


@pytest.mark.parametrize(
    ("model", "years", "last_age", "message"),
    [
        ("age_structured", 300, 40, "or follow fewer years or ages"),
        ("age_structured", 301, 10, "over the limit of 300 years"),
        ("production", 301, 10, "over the limit of 300 years"),
    ],
)
def test_check_refuses_as_long_a_history_as_run_does(model, years, last_age, message):
    Path("catch.csv").write_text("year,catch\n" + "".join(f"{2020 - i},100\n" for i in range(years)))
    stock = {"priors": "swordfish", "model": model, "biomass_unit": "t", "ages": {"last": last_age}}
    stock |= {"fishery": {"selectivity": {"a50": 2, "width": 2}}, "data": {"catch": {"file": "catch.csv"}}}
    assert message in refusals(stock)


@pytest.mark.parametrize("depth", [30, 1500, 100_000])
def test_deeply_dotted_keys_are_refused(depth):
    key = ".".join("a" * depth)
    Path("deep.toml").write_text(f"{key} = 1")
    Path("scenario.toml").write_text(f'priors = "sailfish"\n[scenarios.low]\n"{key}" = 1')
    for arguments in (["deep.toml"], ["scenario.toml"], ["sailfish", "--set", f"{key}=1"]):
        result = cli("check", *arguments)
        assert result.exit_code == 2 and "nested over 20 deep" in result.output
