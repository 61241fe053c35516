"""Ageing error, against fish whose ages were misread one by one."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import bayes_billfish as bb
from bayes_billfish.inference.draw_batches import expectations
from tests import simulate
from tests.support import CATCH_CURVE, SEED, ages, assert_recovers, lognormal, normal, planned, stock, table

KNOWN = {"life_history": {"M": 0.2}, "fishery": {"F": 0.25, "selectivity": {"a50": 2, "width": 1.5}}}


def misread(rng, true, cv):
    return np.maximum(np.rint(rng.normal(true, cv * true)), 0).astype(int)


def expected_shares(source):
    plan = planned(source)
    return expectations(plan, {p.name: p.prior.quantile(0.5) for p in plan.parameters}, 1)["age_composition"][0][0]


@pytest.mark.parametrize("by", ["cv", "matrix"])
def test_a_composition_expects_the_ages_as_they_are_read(by):
    rng = np.random.default_rng(SEED)
    true = simulate.caught_ages(rng, 300_000, 0.2, 0.25, lambda age: simulate.logistic(age, 2, 1.5)).astype(int)
    counts, keys = np.bincount(np.minimum(misread(rng, true, 0.25), 40), minlength=41), {"ageing_cv": 0.25}
    if by == "matrix":
        study = np.repeat(np.arange(25), 40_000)
        pd.crosstab(study, misread(rng, study, 0.25), rownames=["true age"]).to_csv("matrix.csv")
        keys = {"ageing_matrix": "matrix.csv"}
    shares = counts / counts.sum()
    assert expected_shares(stock(KNOWN, ages(counts, **keys), ages__last=40)) == approx(shares, abs=0.004)
    assert expected_shares(stock(KNOWN, ages(counts), ages__last=40)) != approx(shares, abs=0.008)


def test_growth_from_misread_ages_is_no_longer_flattened():
    rng = np.random.default_rng(SEED)
    true = simulate.caught_ages(rng, 4000, 0.2, 0.1, lambda age: 1).astype(int)
    length = simulate.length_at(true + 0.5) * rng.normal(1, 0.06, true.size)
    data = {"file": table("fish.csv", age=misread(rng, true, 0.25), length=length), "age_offset": 0.5}
    growth = {"Linf": lognormal(240, 0.3), "K": lognormal(0.25, 0.5), "t0": normal(-0.5, 1)}
    told, untold = (
        bb.assess(stock(growth=growth, data__length_at_age=data | {"ageing_cv": cv}), draws=400) for cv in (0.25, 0)
    )
    assert_recovers(told, Linf=250, K=0.2, length_cv=0.06)
    assert untold.posterior["Linf"].quantile(0.999) < 250


def test_a_key_with_misread_ages_gives_back_F():
    rng = np.random.default_rng(SEED)
    length, age = simulate.key(rng, 4000, 25)
    age[~np.isnan(age)] = misread(rng, age[~np.isnan(age)], 0.15)
    key = {"file": table("key.csv", length=length, age=age), "class_width": 20, "ageing_cv": 0.15}
    source = stock(
        CATCH_CURVE, life_history__M=0.2, fishery__selectivity={"a50": 2, "width": 1.5}, data__age_length_key=key
    )
    assert_recovers(bb.assess(source, draws=500), F=0.25)
