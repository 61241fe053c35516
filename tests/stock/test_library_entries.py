"""The library's fish, against those of the working groups."""

import re
import runpy
from functools import cache

import numpy as np
import pytest
from pytest import approx

import bayes_billfish as bb
from bayes_billfish.stock.bundled import bundled
from bayes_billfish.stock.library.entries import entry
from tests.support import FIXTURES, ROOT, check, cli, failed, planned, text

AU = ("swordfish", "sailfish", "blue-marlin", "striped-marlin")
NEW = [name for name in bundled("priors") if name not in AU]

# From the assessments that each entry cites: cm and kg at age 1, cm at maturity, asymptotic kg by sex, and FMSY.
LANDMARKS = {
    "white-marlin-atlantic": (118, 8.9, 160, [28, 24], 0.16),
    "blue-marlin-atlantic": (180, 48.5, 206, [224, 74], 0.10),
    "blue-marlin-pacific": (144, 44, 180, [452, 139], 0.26),
    "black-marlin-west-pacific": (93, 6.6, 220, [584, 265], None),
    "striped-marlin-north-pacific": (124, 19, 152, [114], 0.63),
    "striped-marlin-southwest-pacific": (130, 20.5, 181, [135], None),
    "swordfish-north-atlantic": (92, 8.6, 174, [427, 146], None),
    "swordfish-indian": (107, 11, 177, [230, 102], 0.16),
    "swordfish-southwest-pacific": (108, 16, 177, [309, 115], 0.20),
}


@cache
def fit_of(name):
    return bb.assess({"priors": name}, draws=500)


def females(name):
    return fit_of(name).posterior.isel(sex=0, missing_dims="ignore")


def female_length(name, age):
    """By von Bertalanffy's equation, or the straight line before it holds; as the working group measures it."""
    growth, draws = entry(name)[0]["growth"], females(name)
    first_age = growth.get("reference_ages", [0])[0]
    length = draws["Linf"] * (1 - np.exp(-draws["K"] * (np.maximum(age, first_age) - draws["t0"])))
    if np.median(age) < first_age:
        length = np.interp(age, [0, first_age], [growth["L0"]["value"], length.median()])
    return (np.median(length) - 9.55) / 1.08 if name == "blue-marlin-pacific" else np.median(length)


@pytest.mark.parametrize("name", LANDMARKS)
def test_its_fish_are_those_of_the_working_group(name):
    yearling_cm, yearling_kg, mature_cm, asymptotic_kg, FMSY = LANDMARKS[name]
    draws = fit_of(name).posterior
    assert female_length(name, 1) == approx(yearling_cm, rel=0.1)
    assert female_length(name, females(name)["age_at_maturity"]) == approx(mature_cm, rel=0.1)
    assert females(name)["weight_at_age"].sel(age=1).median() == approx(yearling_kg, rel=0.25)
    settings = entry(name)[0]
    curves = [settings["growth"], settings["growth"] | settings.get("sexes", {}).get("male", {}).get("growth", {})]
    for growth, kg in zip(curves, asymptotic_kg, strict=False):
        weight = growth["weight_a"]["median"] * growth["Linf"]["median"] ** growth["weight_b"]["value"]
        assert weight == approx(kg, rel=0.25)
    assert FMSY is None or FMSY / 2 < draws["FMSY"].median() < FMSY * 2


@pytest.mark.parametrize("name", NEW)
def test_each_entry_runs_from_its_priors_alone_and_cites_every_value(name):
    fit, draws = fit_of(name), females(name)
    assert not failed(fit) and not any(note.startswith("Warning") for note in fit.stock.notes)
    assert all(np.isfinite(draws[key].median()) for key in ("r", "protection_age", "F01", "FMSY"))
    assert all(parameter.prior.source for parameter in planned(fit.stock).parameters)
    stated = next(iter(entry(name)[0]["correlations"].values()))["matrix"][0][1]
    drawn = np.corrcoef(np.log(np.ravel(draws["Linf"])), np.log(np.ravel(draws["K"])))[0, 1]
    assert np.arctanh(drawn) == approx(np.arctanh(stated), abs=0.15)


def test_weight_at_age_is_the_weight_of_the_mean_length_for_each_sex():
    draws = fit_of("white-marlin-atlantic").posterior
    length = draws["Linf"] * (1 - np.exp(-draws["K"] * (4 - draws["t0"])))
    expected = (draws["weight_a"] * length**3.012).transpose("chain", "draw", "sex")
    np.testing.assert_allclose(draws["weight_at_age"].sel(age=4), expected, rtol=1e-6)


@pytest.mark.usefixtures("unrendered_figures")
def test_check_and_the_report_show_the_fish_that_the_priors_imply():
    shown = cli("check", text("stock.toml", 'priors = "white-marlin-atlantic"')).output
    cm, kg = re.search(r"Female, age 1 +(\d+) \(.*?\) +([\d.]+) ", shown).groups()
    assert (float(cm), float(kg)) == approx((118, 8.9), rel=0.05) and "Male, age 20" in shown
    assert "Female, age 1" in fit_of("white-marlin-atlantic").report().read_text("utf-8")


def test_a_result_of_the_old_white_marlin_opens_and_is_told_that_its_fish_were_wrong():
    old = bb.load_fit(FIXTURES / "format-2" / "corrected" / "white-marlin-atlantic.nc")
    assert failed(old) == {"earlier_version", "plausible_fish"}
    assert '"white-marlin-atlantic" has since been corrected' in check(old, "earlier_version").message
    assert "a fish of age 1 weighs under 0.5 kg" in check(old, "plausible_fish").message
    assert "plausible_fish" in failed(bb.assess(old.stock, draws=100))


def test_the_generic_entries_are_made_by_their_script_and_predict_a_stock_that_is_left_out():
    script = runpy.run_path(ROOT / "reports/generic_priors.py")
    for name in script["GROUPS"]:
        assert script["text_of"](name) == (ROOT / "priors" / f"{name}.toml").read_text("utf-8")
    sds = script["left_out_in_turn"]().stack().dropna().abs()
    assert 0.84 < np.mean(sds < 1.645) < 0.96  # 90%, give or take two binomial errors


def test_the_manuals_page_is_that_of_the_files():
    page, listed = (ROOT / "docs/priors.md").read_text("utf-8"), cli("examples").output
    assert runpy.run_path(ROOT / "reports/priors.py")["descriptions"]() in page
    assert all(name in listed and page.count(f"| `{name}` |") == 2 for name in bundled("priors"))
