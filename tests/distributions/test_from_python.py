"""SciPy's and PyMC's distributions, triangles and draws as priors."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from scipy import integrate, stats

import bayes_billfish as bb
from bayes_billfish.distributions.foreign import as_stock_prior
from bayes_billfish.distributions.syntax import parse_prior
from tests.remedies.support import workbook
from tests.support import SEED, ages, cli, planned, stock, text

LEVELS = np.array([0.01, 0.2, 0.5, 0.8, 0.99])
OF_SCIPY = [
    stats.norm(0.3, 0.05),
    stats.norm(scale=2, loc=-1),
    stats.lognorm(0.3, scale=0.5),
    stats.lognorm(0.3, 0, 0.5),
    stats.uniform(6, 6),
    stats.beta(a=8, b=3),
    stats.gamma(4, scale=0.05),
    stats.expon(scale=0.3),
    stats.halfnorm(1, 2),
    stats.triang(0.25, loc=1.5, scale=2),
    stats.triang(0, 1, 2),
    stats.triang(1, 1, 2),
    stats.truncnorm(-1, np.inf, 0.3, 0.1),
]


def assert_same_distribution(prior, theirs):
    x = theirs.ppf(LEVELS)
    assert prior.quantile(LEVELS) == pytest.approx(x, rel=1e-6)
    assert prior.log_density(x, prior.numbers()) == pytest.approx(theirs.logpdf(x), abs=1e-6)


@pytest.mark.parametrize("frozen", OF_SCIPY, ids=lambda frozen: frozen.dist.name)
def test_a_frozen_distribution_keeps_its_quantiles_and_density(frozen):
    assert_same_distribution(parse_prior(as_stock_prior(frozen)), frozen)


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="this SciPy has only frozen distributions")
def test_scipys_newer_distributions_serve_too():
    assert as_stock_prior(stats.Normal(mu=0.3, sigma=0.05)) == {"dist": "normal", "mean": 0.3, "sd": 0.05}
    assert as_stock_prior(stats.Uniform(a=6, b=12)) == {"dist": "uniform", "lower": 6, "upper": 12}


@pytest.mark.parametrize(
    ("make", "theirs"),
    [
        (lambda: pm.Normal.dist(0.3, tau=400), stats.norm(0.3, 0.05)),
        (lambda: pm.LogNormal.dist(np.log(0.5), 0.3), stats.lognorm(0.3, scale=0.5)),
        (lambda: pm.Uniform.dist(6, 12), stats.uniform(6, 6)),
        (lambda: pm.Beta.dist(mu=0.5, sigma=0.1), stats.beta(12, 12)),
        (lambda: pm.Gamma.dist(4, 20), stats.gamma(4, scale=0.05)),
        (lambda: pm.Gamma.dist(mu=0.2, sigma=0.1), stats.gamma(4, scale=0.05)),
        (lambda: pm.Exponential.dist(4), stats.expon(scale=0.25)),
        (lambda: pm.HalfNormal.dist(2), stats.halfnorm(0, 2)),
        (lambda: pm.Triangular.dist(lower=1.5, upper=3.5, c=2), stats.triang(0.25, 1.5, 2)),
        (lambda: pm.TruncatedNormal.dist(0.3, 0.1, lower=0.2), stats.truncnorm(-1, np.inf, 0.3, 0.1)),
        (lambda: pm.Truncated.dist(pm.Normal.dist(0.3, 0.1), 0.2, 0.5), stats.truncnorm(-1, 2, 0.3, 0.1)),
        (lambda: pm.Truncated.dist(pm.Exponential.dist(4), upper=0.5), stats.truncexpon(2, scale=0.25)),
    ],
)
def test_a_distribution_of_pymcs_is_the_one_that_scipy_has(make, theirs):
    assert_same_distribution(parse_prior(as_stock_prior(make())), theirs)


def prior_of(key, value):
    return next(p.prior for p in planned(stock({"priors": "sailfish"}).replace({key: value})).free if p.key == key)


def test_the_density_through_draws_is_that_of_the_mixture_that_they_came_from():
    """A composite of M: two estimators that disagree."""
    rng, parts = np.random.default_rng(SEED), [stats.lognorm(0.15, scale=0.2), stats.lognorm(0.25, scale=0.5)]
    values = np.concatenate([parts[0].rvs(3000, random_state=rng), parts[1].rvs(7000, random_state=rng)])
    prior = prior_of("life_history.M", {"dist": "draws", "values": values})
    x = np.linspace(0.05, 1.5, 60)
    assert prior.cdf(x) == pytest.approx(0.3 * parts[0].cdf(x) + 0.7 * parts[1].cdf(x), abs=0.025)
    assert prior.cdf(prior.quantile(LEVELS)) == pytest.approx(LEVELS, abs=1e-5)
    area, _ = integrate.quad(lambda at: np.exp(prior.log_density(at, prior.numbers())), 0, 0.4)
    assert area == pytest.approx(prior.cdf(0.4))


@pytest.mark.parametrize(
    ("key", "theirs", "support"),
    [
        ("recruitment.steepness", stats.beta(4, 1.2, 0.2, 0.8), (0.2, 1)),
        ("growth.t0", stats.norm(-0.5, 0.4), (-np.inf, np.inf)),
        ("life_history.max_age", stats.uniform(6, 6), (0, np.inf)),
    ],
)
def test_draws_keep_to_what_their_parameter_can_be(key, theirs, support):
    prior = prior_of(key, {"dist": "draws", "values": theirs.rvs(4000, random_state=SEED).round(3)})
    x = theirs.ppf(LEVELS)
    assert prior.support == support and prior.cdf(x) == pytest.approx(LEVELS, abs=0.04)
    area, _ = integrate.quad(lambda at: np.exp(prior.log_density(at, prior.numbers())), x[0], x[-1])
    assert area == pytest.approx(np.diff(prior.cdf(x[[0, -1]]))[0])


VALUES = np.round(np.linspace(0.301, 0.699, 40), 3)
LINES = [f"{x:.3f}" for x in VALUES]


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("\n".join(LINES), {}),
        ("\ufeffComposite M\r\n" + "\r\n".join(LINES) + "\r\n\r\n", {}),
        ("\n".join(x.replace(".", ",") for x in LINES), {}),
        ("M\n" + "\n".join(x.replace(".", ",") for x in LINES), {}),
        ('"","x"\n' + "\n".join(f'"{i}",{x}' for i, x in enumerate(LINES, 1)), {}),
        ('"x"\n' + "\n".join(f'"{i}" {x}' for i, x in enumerate(LINES, 1)), {}),
        (",0\n" + "\n".join(f"{i},{x}" for i, x in enumerate(LINES)), {}),
        ("K;M\n" + "\n".join(f"0,2;{x.replace('.', ',')}" for x in LINES), {"column": "M"}),
        ("# Saved 2024-05-01\nComposite of M\nm,Method\n" + "\n".join(f"{x},Then" for x in LINES), {}),
        ("sep=;\nm;K\n" + "\n".join(f"{x};1" for x in LINES), {"column": "M"}),
        (workbook(draws="M|" + "|".join(LINES)), {}),
    ],
    ids=range(11),
)
def test_a_file_of_draws_is_read_as_people_save_it(content, keys, tmp_path):
    (tmp_path / "M").write_bytes(content if isinstance(content, bytes) else content.encode())
    written = stock({"priors": "sailfish"}, life_history__M={"dist": "draws", "file": "M", **keys}).to_dict()
    assert written["life_history"]["M"] == {"dist": "draws", "values": VALUES.tolist(), "source": "The draws in M"}


@pytest.mark.parametrize(
    "given",
    [
        {"values": pd.Series(VALUES)},
        {"values": pd.DataFrame({"M": VALUES})},
        {"values": xr.DataArray(VALUES.reshape(4, 10), dims=("chain", "draw"))},
        {"table": pd.DataFrame({"K": 0.2, "M": VALUES}), "column": "M"},
    ],
)
def test_draws_may_come_in_any_container(given):
    written = stock({"priors": "sailfish"}).replace({"life_history.M": {"dist": "draws", **given}}).to_dict()
    assert written["life_history"]["M"]["values"] == VALUES.tolist()


def test_check_draws_the_density_against_its_draws():
    text("M.csv", "\n".join(map(str, stats.lognorm(0.3, scale=0.5).rvs(5000, random_state=SEED))))
    shown = cli(
        "check", text("stock.toml", 'priors = "sailfish"\nlife_history.M = {dist = "draws", file = "M.csv"}')
    ).output
    bars = [line.split() for line in shown.splitlines() if line.count("%") == 2 and "|" in line]
    shares = np.array([[float(share[:-1]) for share in bar[1:3]] for bar in bars])
    assert "draws(5,000 values)" in shown and len(bars) == 14
    assert shares[:, 0].sum() == pytest.approx(99, abs=0.5) and shares[:, 0] == pytest.approx(shares[:, 1], abs=2)


def test_a_density_that_misses_its_draws_says_so():
    spike = np.concatenate([0.5 + 1e-6 * np.arange(800), np.linspace(0.2, 0.9, 200)])
    assert "misses its draws" in str(
        stock({"priors": "sailfish"}, life_history__M={"dist": "draws", "values": spike}).notes
    )


def test_the_sampler_gives_the_posterior_that_quadrature_does():
    """Z alone is informed. The triangle on α, which no data touch, must come back as it went in."""
    counts = [120, 66, 40, 20, 14, 6, 4]
    M_draws = stats.lognorm(0.4, scale=0.5).ppf((np.arange(1000) + 0.5) / 1000)
    F, alpha = stats.triang(0.3, 0.05, 0.5), stats.triang(0.25, 1.5, 2)
    source = ages(counts, likelihood="multinomial") | {
        "ages": {"last": 6, "plus_group": False},
        "life_history": {"M": {"dist": "draws", "values": M_draws}, "age_at_maturity": alpha},
        "fishery": {"F": F, "selectivity": {"shape": "knife_edge", "a50": 0}},
    }
    fit = bb.assess(source, draws=2000)
    M_grid, F_grid = np.meshgrid(np.linspace(0.05, 1.2, 300), np.linspace(0.05, 0.55, 200))
    log_shares = -(M_grid + F_grid)[..., None] * np.arange(7)
    log_shares -= np.log(np.exp(log_shares).sum(axis=-1, keepdims=True))
    weights = np.exp(log_shares @ counts + 400) * stats.lognorm(0.4, scale=0.5).pdf(M_grid) * F.pdf(F_grid)
    assert fit.converged and fit.tree.attrs["engine"] == "tape"
    for name, grid in (("M", M_grid), ("F", F_grid)):
        assert fit.posterior[name].mean() == pytest.approx(np.average(grid, weights=weights), abs=0.01)
    assert alpha.cdf(fit.posterior["age_at_maturity"].quantile(LEVELS)) == pytest.approx(LEVELS, abs=0.04)
