"""What must hold of the reference points and the projections of any stock."""

import contextlib

import numpy as np
import pytest
from pytest import approx

import bayes_billfish as bb
from tests.properties.random_stocks import CASES, cohort_stock
from tests.support import quiet

MULTIPLES = (0.5, 0.9, 0.98, 1, 1.02, 1.1, 2)


@pytest.fixture(scope="module", params=CASES)
def fit(request, tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("stock")):
        return quiet(bb.load_stock(cohort_stock(request.param)), draws=10, chains=1)


def one_draw(dataset):
    return dataset.isel(chain=0, draw=0)


def test_no_F_yields_more_than_MSY_and_fishing_at_FMSY_settles_on_it(fit):
    future = bb.project(fit, F=[f"{multiple} FMSY" for multiple in MULTIPLES], years=250, noise=False)
    settled, found = one_draw(future).isel(year=-1), one_draw(fit.posterior)
    assert settled["landings"].max() <= found["MSY"] * (1 + 1e-6)
    if np.isfinite(found["FMSY"]) and found["FMSY"] < 4:  # a projection's F is at most 4
        at_FMSY = settled.sel(option="FMSY")
        assert float(at_FMSY["landings"]) == approx(float(found["MSY"]), rel=1e-5)
        assert float(at_FMSY["SSB"]) == approx(float(found["BMSY"]), rel=1e-5)
        assert [float(at_FMSY["B_BMSY"]), float(at_FMSY["F_FMSY"])] == approx([1, 1], rel=1e-5)


def test_a_limit_that_releases_no_more_fish_changes_nothing(fit):
    fishery = fit.stock.to_dict()["fishery"]
    if "age_at_first_capture" in fishery:
        limit = {"minimum_age": fishery["age_at_first_capture"]}
    else:
        limit = {"minimum_length": fishery.get("length_at_first_capture", 0.01)}
    recent = float(one_draw(fit.posterior)["landings"][-1])
    for control in ({"F": 0.3}, {"catch": recent}, {"F": "FMSY", "threshold": 3}):
        future = one_draw(bb.project(fit, options=[control, control | limit], noise=False))
        for name in ("landings", "SSB", "B_BMSY", "F_FMSY"):
            without, under = future[name].transpose("option", "year").to_numpy()
            assert under == approx(without, rel=1e-6), (control, name)


def test_recruits_lie_on_the_curve_of_the_spawners_that_are_reported(fit):
    by_biomass = quiet(fit.stock.replace({"recruitment.basis": "biomass"}), draws=10, chains=1)
    future = bb.project(by_biomass, F=[0.4], noise=False).isel(option=0)
    depletion, recruits = (
        np.append(one_draw(by_biomass.posterior)[name], one_draw(future)[name]) for name in ("depletion", "recruitment")
    )
    settings = fit.stock.to_dict()
    h, R0, lag = settings["recruitment"]["steepness"], settings["recruitment"]["R0"], settings["ages"]["first"]
    if settings["recruitment"]["curve"] == "ricker":
        on_curve = R0 * depletion * (5 * h) ** (1.25 * (1 - depletion))
    else:
        on_curve = R0 * 4 * h * depletion / (1 - h + (5 * h - 1) * depletion)
    assert recruits[1:] == approx(on_curve[1 - lag : on_curve.size - lag], rel=1e-6)
