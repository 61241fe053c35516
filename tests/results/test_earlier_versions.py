"""Results of version 0.1.0 open whole, even where their stock is now read otherwise."""

import json

import numpy as np
import pytest
import xarray as xr

import bayes_billfish as bb
from tests.support import FIXTURES, check, cli, median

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
