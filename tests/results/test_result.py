import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import bayes_billfish as bb
from bayes_billfish.results.result import population_of, sharing_populations
from bayes_billfish.results.summary import quantiles
from tests.support import ROOT, SEED

pytestmark = pytest.mark.usefixtures("unrendered_figures")

FIXTURES = ROOT / "tests" / "fixtures" / "format-1"


def test_the_tree_has_its_groups_and_every_variable_its_labels(swordfish, swordfish_vpa, caddy):
    wanted = {"posterior", "prior", "posterior_predictive", "log_likelihood", "observed_data", "sample_stats"}
    for fit in (swordfish, swordfish_vpa, caddy):
        assert wanted <= set(fit.tree.children)
        assert all({"units", "long_name"} <= set(x.attrs) for node in fit.tree.subtree for x in node.data_vars.values())
    dims = {
        name: swordfish.posterior[name].dims[2:] for name in ("r", "selectivity", "reproductive_value", "SPR", "F_spr")
    }
    assert list(dims.values()) == [(), ("age",), ("age",), ("basis",), ("basis", "spr_target")]


def test_derived_quantities_keep_their_chain_and_draw(swordfish):
    draw = swordfish.posterior.isel(chain=3, draw=917)
    keys = {
        "life_history": ("M", "age_at_maturity", "max_age"),
        "fishery": ("F",),
        "fishery.selectivity": ("a50", "width"),
    }
    keys |= {"fecundity": ("exponent",), "demography": ("msy_mortality_multiple",)}
    fixed = {f"{section}.{name}": draw[name].item() for section, names in keys.items() for name in names}
    again = bb.assess(swordfish.stock.replace({**fixed, "data": None}), draws=10, chains=1).posterior.isel(
        chain=0, draw=0
    )
    for name in ("r", "protection_age", "reproductive_value", "F01", "F_spr", "SPR"):
        np.testing.assert_allclose(again[name], draw[name], rtol=1e-9)


def test_with_no_data_the_result_is_labelled_prior_only():
    fit = bb.assess("blue-marlin")
    assert fit.prior_only and "sample_stats" not in fit.tree and "F" not in fit.posterior
    assert set(fit.summary()["basis"]) == {"prior only"} and "r_hat" not in fit.summary()


def test_draws_with_no_root_are_counted_and_rank_highest():
    assert quantiles(np.array([1, 2, 3, np.inf, np.inf]), [0.5, 0.375, 0.6, 1]).tolist() == [3, 2.5, np.inf, np.inf]
    fit = bb.assess("sailfish-taiwan")
    x, row = fit.posterior["F_spr"].sel(basis="biomass", spr_target=0.25), fit.summary().loc["F_spr[biomass, 0.25]"]
    assert (
        0.05 < row["share_inf"] == np.isinf(x).mean()
        and row["median"] == approx(np.median(x))
        and row["eti90_ub"] == np.inf
    )
    exceeded = bb.advice.reference_points(fit).loc["F_spr[biomass, 0.25]", "p_exceeded"]
    assert exceeded == (fit.posterior["F"].sel(sex="female") > x).sum() / 4000


def test_the_summary_is_arvizs(swordfish):
    import arviz_stats

    theirs = arviz_stats.summary(swordfish.tree, var_names=["F", "F_spr"], ci_prob=0.9, ci_kind="eti", round_to="none")
    ours = swordfish.summary(["F", "F_spr"])
    np.testing.assert_allclose(ours[list(theirs.columns)], theirs.astype(float), rtol=1e-9)


def test_a_saved_fit_is_whole_without_its_stock_files(caddy):
    caddy.save("fit.nc")
    loaded = bb.load_fit("fit.nc")
    loaded.save("fit.nc")
    assert loaded.posterior.identical(caddy.posterior) and loaded.stock.to_dict() == caddy.stock.to_dict()
    assert bb.load_fit("fit.nc").checks() == caddy.checks() and loaded.seed == SEED


def test_the_file_opens_with_plain_xarray(swordfish):
    script = (
        "import sys, xarray; t = xarray.load_datatree('fit.nc', engine='h5netcdf'); "
        "assert 'bayes_billfish' not in sys.modules"
    )
    script += "; print(t['posterior']['F'].size, int(t['stock/table_0']['count'].sum()))"
    swordfish.save("fit.nc")
    catches = pd.read_csv(ROOT / "models/swordfish/catch_at_age.csv", comment="#", index_col=0)
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == [
        "4000",
        str(int(catches.to_numpy().sum())),
    ]


@pytest.mark.parametrize("name", ["pymc5.nc", "pymc6.nc"])
def test_results_of_format_1_open_whole(name):
    fit = bb.load_fit(FIXTURES / name)
    assert fit.stock.to_dict() == bb.load_stock(FIXTURES).to_dict() and fit.seed == 7
    assert fit.posterior["F_spr"].shape == (2, 20, 2, 2) and fit.tree["observed_data"]["age_composition"].sum() == 324
    assert "r_hat" in {check.name for check in fit.checks()} and "Protection age" in fit.report().read_text("utf-8")


def test_the_stock_file_of_format_1_means_what_it_meant():
    was, now = bb.load_fit(FIXTURES / "pymc6.nc").posterior, bb.assess(FIXTURES).posterior
    for name in ("Z", "r", "F01"):
        assert now[name].median().item() == approx(
            was[name].median().item(), abs=0.75 * now[name].std().item()
        )  # 40 draws were kept


def test_a_newer_or_damaged_file_gets_a_clear_message():
    shutil.copyfile(FIXTURES / "pymc6.nc", "fit.nc")
    content = Path("fit.nc").read_bytes()
    with h5py.File("fit.nc", "r+") as file:
        file.attrs["format"] = 3
        place = file["posterior/F"].id.get_chunk_info(0).byte_offset
    with pytest.raises(bb.InputError, match="has format 3.*Upgrade"):
        bb.load_fit("fit.nc")
    for damaged in (
        content[:5000],
        b"",
        b"age,count",
        content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :],
    ):
        Path("fit.nc").write_bytes(damaged)
        with pytest.raises(bb.InputError, match="fit.nc is damaged"):
            bb.load_fit("fit.nc")


def test_populations_are_shared_for_a_while_and_then_let_go(swordfish):
    with sharing_populations(swordfish):
        every, some = population_of(swordfish), population_of(swordfish, 10)
        assert population_of(swordfish, 10**6) is every and population_of(swordfish, 10) is some
        assert population_of(swordfish, 10, "prior") is not some and len(some.values["F"]) == 10
    assert population_of(swordfish) is not every
