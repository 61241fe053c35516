"""ArviZ's own functions on a fit's tree. ArviZ 0.23 has its own container, and turns a tree into it with one call."""

import contextlib

import arviz as az
import arviz_plots
import arviz_stats
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_billfish as bb
from tests.engine.test_tape import cohorts_followed_forward, every_fish
from tests.support import FIXTURES, quiet

IS_OLD = az.__version__.startswith("0.")
pytestmark = pytest.mark.filterwarnings("ignore")
COUNTS = ["age_length_key", "key_lengths", "maturity", "tag_returns"]
MEASURES = ["length_weight", "fecundity", "total_mortality"]


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def fits(tmp_path_factory, spearfish):
    """Between them they have every kind of data."""
    with contextlib.chdir(tmp_path_factory.mktemp("kinds")):
        history = cohorts_followed_forward().replace({"data.catch.retrospective_years": 0})
        aged = pd.DataFrame({"length": [90, 90, 90, 150, 150, 150, 210, 210], "age": [1, 1, 2, 3, 4, 4, 7, 8]})
        sampled = every_fish().replace({"data.age_length_key": {"table": aged, "fleet": "net", "class_width": 60}})
        return [spearfish, *(quiet(source, draws=150, chains=2) for source in (sampled, history))]


def for_arviz(fit):
    return az.from_datatree(fit.tree) if IS_OLD else fit.tree


def drawn(plot, *arguments, **options):
    plot(*arguments, **options)
    has_marks = any(ax.lines or ax.collections for ax in plt.gcf().axes)
    plt.close("all")
    return has_marks


def test_summaries_and_plots_of_the_draws(spearfish):
    tree, names = for_arviz(spearfish), ["M", "r"]
    assert az.summary(tree, round_to="none").loc["r", "mean"] == pytest.approx(float(spearfish.posterior["r"].mean()))
    assert arviz_stats.summary(spearfish.tree, var_names=["F_spr"]).shape[0] == 8
    for plot in (
        az.plot_trace,
        az.plot_pair,
        az.plot_forest,
        az.plot_dist_comparison if IS_OLD else az.plot_prior_posterior,
    ):
        assert drawn(plot, tree, var_names=names)


def test_loo_and_the_predictive_checks_of_every_kind_of_data(fits):
    kinds = set()
    for fit in fits:
        tree = for_arviz(fit)
        for name, observed in fit.tree["observed_data"].data_vars.items():
            kinds.add(name.replace("index_", "indices.").partition(".")[0])
            assert np.isfinite(arviz_stats.loo(fit.tree, var_name=name).elpd), name
            if IS_OLD:
                assert drawn(az.plot_ppc, tree, var_names=name, num_pp_samples=3), name
                assert drawn(az.plot_loo_pit, tree, y=name, ecdf=True), name
                continue
            assert drawn(az.plot_loo_pit, tree, var_names=name), name
            assert drawn(az.plot_ppc_dist, tree, var_names=name, num_samples=3), name
            assert observed.dtype.kind == "f" or drawn(az.plot_ppc_rootogram, tree, var_names=name), name
    assert kinds >= {*COUNTS, *MEASURES, "age_composition", "length_composition", "length_at_age", "indices"}


@pytest.mark.skipif(not IS_OLD, reason="ArviZ 1 has these functions as its own, and the tests above call them")
def test_arviz_plots_takes_the_tree_unaided_beside_the_old_arviz(spearfish, fits):
    for name in ("plot_trace", "plot_pair", "plot_forest", "plot_prior_posterior"):
        assert drawn(getattr(arviz_plots, name), spearfish.tree, var_names=["M", "r"]), name
    assert drawn(arviz_plots.plot_loo_pit, spearfish.tree)  # in 0.8, it takes only a tree with one kind of data
    for fit in fits:
        for name, observed in fit.tree["observed_data"].data_vars.items():
            assert drawn(arviz_plots.plot_ppc_dist, fit.tree, var_names=name, num_samples=3), name
            assert observed.dtype.kind == "f" or drawn(arviz_plots.plot_ppc_rootogram, fit.tree, var_names=name), name


def test_counts_are_integers_and_the_groups_have_the_same_cells(fits):
    for fit in fits:
        for name, observed in fit.tree["observed_data"].data_vars.items():
            is_count = name in (*COUNTS, "age_composition", "length_composition")
            assert observed.dtype == fit.tree["posterior_predictive"][name].dtype
            assert observed.dtype.kind == ("i" if is_count else "f"), name
            assert (
                fit.tree["log_likelihood"][name][observed.dims[0]].values.tolist()
                == observed[observed.dims[0]].values.tolist()
            )


def test_the_cells_sum_to_the_likelihood_and_give_the_loo_of_compare():
    source = bb.load_stock(FIXTURES / "faults" / "spearfish").replace(
        {"data.age_composition.likelihood": "multinomial"}
    )
    fit = quiet(source, draws=200, chains=2)
    draw = fit.posterior.isel(chain=0, draw=7)
    F = draw["F"].item() * draw["selectivity"].to_numpy()
    Z = F + draw["M"].item()
    caught = np.exp(Z - np.cumsum(Z)) * F / Z * np.append(1 - np.exp(-Z[:-1]), 1)
    expected = stats.multinomial(400, caught / caught.sum()).logpmf(fit.tree["observed_data"]["age_composition"].values)
    assert fit.tree["log_likelihood"]["age_composition"][0, 7].sum().item() == pytest.approx(expected)
    assert bb.compare([fit, fit]).loo["elpd"][0] == pytest.approx(arviz_stats.loo(fit.tree).elpd, abs=0.02)
