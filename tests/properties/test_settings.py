"""A setting does what it says, and nothing else."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_billfish as bb
from bayes_billfish.inference.inventory import prior_rows
from bayes_billfish.stock.bundled import bundled
from tests.properties.random_stocks import CASES, Dice, cohort_stock, equilibrium_stock
from tests.support import SEED, planned, quiet, stock

MAKERS = (equilibrium_stock, cohort_stock)
each_stock = pytest.mark.parametrize("case", CASES)


def settings_of(case):
    return Dice(case).pick("model", *MAKERS)(case)


def leaves(settings, above=""):
    """Each dotted key with its value, at every depth: so a prior, and also each of its arguments."""
    for key, value in settings.items():
        yield (path := f"{above}{key}"), value
        if isinstance(value, dict):
            yield from leaves(value, f"{path}.")


def results(source):
    return quiet(bb.load_stock(source), draws=10, chains=1).posterior


def with_advice(source):
    fit = quiet(source, draws=10, chains=1)
    length = bb.advice.protection(fit)["length"] if "r" in fit.posterior else 0
    return fit.posterior.assign(protection_length=length)


def assert_same(one, other):
    assert one.keys() == other.keys()
    xr.testing.assert_allclose(one, other.reindex_like(one), rtol=1e-7)


def assert_own_values_change_nothing(original):
    file = original._description.file
    for key, value in leaves(file.settings):
        assert file.changed({key: value}).settings == file.settings, key


@each_stock
def test_setting_every_key_to_its_own_value_gives_the_same_draws(case):
    entry = Dice(case).pick("entry", "swordfish", "striped-marlin", "blue-marlin", "sailfish")
    for original in (stock(priors=entry, fishery__F=0.2), bb.load_stock(settings_of(case))):
        assert_own_values_change_nothing(original)
        assert_same(results(original.replace(dict(leaves(original._description.file.settings)))), results(original))


@pytest.mark.parametrize("name", bundled("models"))
def test_setting_a_key_of_a_bundled_stock_to_its_own_value_changes_nothing(name):
    assert_own_values_change_nothing(bb.load_stock(name))


def key_of(row, values):
    """The stock file's key for a row of `check`, which may end with a sex in brackets."""
    key, _, sex = row.key.removesuffix(")").partition(" (")
    key = re.sub(r"longline (\S+)\.selectivity", r"longline.blocks.\1", key.split(":")[0])
    return f"sexes.{sex}.{key}" if f"sexes.{sex}.{key}" in values else key


@each_stock
def test_each_parameter_in_force_moves_some_result_and_no_other_does(case):
    original = bb.load_stock(settings := settings_of(case))
    before, values = with_advice(original), dict(leaves(settings))
    rows = {key_of(row, values): row for row in prior_rows(planned(original))}
    assert sum(key in values for key in rows) > 15
    for key in filter(values.get, rows):
        after = with_advice(original.replace({key: values[key] * 1.1}))
        moved = [name for name in before if not key.endswith(name) and not after[name].equals(before[name])]
        assert bool(moved) != rows[key].prior.endswith("not used"), (key, moved)


def in_reverse(settings):
    return {key: in_reverse(x) if isinstance(x, dict) else x for key, x in reversed(settings.items())}


@each_stock
def test_the_order_of_keys_and_of_fleets_changes_nothing(case):
    before = results(settings := settings_of(case))
    if "data" in settings:
        pd.read_csv("catch.csv").iloc[::-1, ::-1].to_csv("catch.csv", index=False)
    assert_same(results(in_reverse(settings)), before)


@each_stock
def test_the_order_of_pooled_fits_changes_nothing(case):
    first = bb.load_stock(cohort_stock(case))
    stocks = [first.replace({"recruitment.R0": R0}) for R0 in (8e5, 1e6, 2e6)]
    fits, weights = [quiet(x, draws=12, chains=1) for x in stocks], [1, 2, 3]
    futures = [bb.project(fits[::way], weights=weights[::way], first_year=2015, seed=SEED) for way in (1, -1)]
    assert futures[0]["option"].equals(futures[1]["option"])
    for name in ("landings", "B_BMSY"):
        one, other = (np.sort(x[name].stack(sample=("chain", "draw")).to_numpy()) for x in futures)
        assert one == pytest.approx(other, rel=1e-9)


@each_stock
def test_every_draw_lies_within_its_priors_bounds(case):
    dice, settings = Dice(case), equilibrium_stock(case)
    values, bounds, changes = dict(leaves(settings)), {}, {}
    for key in ("growth.Linf", "growth.K", "life_history.M", "fishery.F", "recruitment.steepness"):
        value, families = values[key], ("lognormal", "normal") + ("gamma",) * (not key.startswith("growth"))
        bounds[key] = {"lower": value * dice.between(0.9, 1), "upper": value * dice.between(1.02, 1.1)}
        changes[key] = {"dist": dice.pick(key, *families), "mean": value, "cv": 0.1} | bounds[key]
    correlation = dice.between(-0.95, 0.95)
    keys = dice.pick("order", ["growth.Linf", "growth.K"], ["growth.K", "growth.Linf"])
    changes["correlations.growth"] = {"keys": keys, "matrix": [[1, correlation], [correlation, 1]]}
    posterior = quiet(bb.load_stock(settings).replace(changes), draws=100).posterior
    for key, limits in bounds.items():
        draws = posterior[key.split(".")[-1]]
        draws = draws.sel(sex="female") if "sex" in draws.dims else draws
        assert limits["lower"] <= draws.min() < draws.max() <= limits["upper"], key
