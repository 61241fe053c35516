"""Results of earlier versions open whole, even where their stock is now read otherwise."""

import json

import numpy as np
import pytest
import xarray as xr

import bayes_billfish as bb
from tests.support import FIXTURES, check, cli, median

pytestmark = pytest.mark.usefixtures("unrendered_figures")

FOLDER = FIXTURES / "format-1" / "corrected"
CHECKS = json.loads((FOLDER / "checks.json").read_text("utf-8"))
KEPT_BY_A_KEY = {"early_Z": "terminal = true", "unsexed_young": 'unsexed = "separate"'}


@pytest.mark.parametrize("name", CHECKS)
def test_it_has_its_draws_checks_and_report_and_says_what_has_changed(name):
    fit = bb.load_fit(FOLDER / f"{name}.nc")
    saved = xr.load_dataset(FOLDER / f"{name}.nc", group="posterior", engine="h5netcdf")
    assert fit.posterior.equals(saved) and set(CHECKS[name]) < {record.name for record in fit.checks()}
    if name in KEPT_BY_A_KEY:
        assert KEPT_BY_A_KEY[name] in fit.stock.notes[0] and check(fit, "earlier_version").caution
    else:
        assert not check(fit, "earlier_version").passed
    assert "Version 0.1.0 saved this result" in fit.report().read_text("utf-8").split("</header>")[0]
    assert bb.load_fit(fit.save("again.nc")).posterior.equals(saved)


def test_its_stock_runs_again_under_the_conventions_that_it_had():
    was = bb.load_fit(FOLDER / "early_Z.nc")
    assert median(bb.assess(was.stock), "F_terminal") == pytest.approx(0.12, abs=0.03)


def test_one_that_nothing_changes_passes_and_the_commands_take_them_all():
    assert check(bb.load_fit(FIXTURES / "format-1" / "pymc6.nc"), "earlier_version").passed
    assert cli("compare", FOLDER / "key.nc", FOLDER / "class_width.nc", FOLDER / "early_Z.nc").exit_code == 0
    assert cli("export", FOLDER / "key.nc", "--out", "out").exit_code == 0
    assert np.isfinite(bb.checks.predictive_statistics(bb.load_fit(FOLDER / "key.nc"))["observed"]).all()


@pytest.mark.parametrize("name", ["swordfish", "swordfish-vpa", "swordfish-production", "swordfish-history"])
def test_a_result_of_each_model_in_format_2_opens_whole_and_can_be_used(name):
    fit = bb.load_fit(path := FIXTURES / "format-2" / f"{name}.nc")
    saved = xr.load_datatree(path, engine="h5netcdf")
    assert all(fit.tree[group].equals(saved[group]) for group in saved.children if group != "stock")
    assert "finished" not in {record.name for record in fit.checks()}
    assert bb.load_fit(fit.save("again.nc")).posterior.equals(fit.posterior)
    assert fit.stock.to_dict()["data"].keys() == bb.load_stock(name).to_dict()["data"].keys()
    if name != "swordfish":
        assert np.isfinite(bb.project(fit, F=["current"], years=2)["landings"]).all()


@pytest.mark.parametrize("name", ["series_names_collide", "peels_that_remove_nothing", "unit_words_ignored"])
def test_a_result_in_format_2_of_a_stock_that_is_now_read_otherwise_opens_with_a_warning(name):
    fit = bb.load_fit(path := FIXTURES / "format-2" / "corrected" / f"{name}.nc")
    assert fit.posterior.equals(xr.load_dataset(path, group="posterior", engine="h5netcdf"))
    assert "Version 0.3.0 saved this result" in fit.report().read_text("utf-8").split("</header>")[0]
