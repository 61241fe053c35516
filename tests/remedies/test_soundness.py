"""The test that every remedy's result must pass can fail, and says why."""

import numpy as np
import pytest

from tests.remedies.soundness import faults_of
from tests.remedies.support import FISH, STOCK, _lay_out, fit
from tests.support import planned


@pytest.fixture
def sound():
    _lay_out(FISH)
    fitted = fit(STOCK)
    return planned(fitted.stock).stock, fitted.posterior


@pytest.mark.parametrize(
    ("name", "value", "fault"),
    [
        ("F01", np.nan, "F01 is NaN in 10 of its 10 values"),
        ("YPR", np.inf, "YPR is infinite"),
        ("M", 0, "M must be above 0, but reaches 0"),
        ("F", -0.1, "F cannot be negative, but reaches -0.1"),
        ("SPR", 1.2, "SPR is a share, but reaches 1.2"),
    ],
)
def test_an_impossible_value_is_named(sound, name, value, fault):
    stock, draws = sound
    spoilt = draws.assign({name: 0 * draws[name] + value})
    assert faults_of(stock, spoilt, {}) == [fault]


def test_a_missing_variable_is_named(sound):
    stock, draws = sound
    assert faults_of(stock, draws.drop_vars("Z"), {}) == [
        "Z is missing, though the stock has life_history.M, fishery.F"
    ]


def test_a_data_set_with_no_likelihood_is_named(sound):
    terms = {"age_composition": np.array([-1.0, -np.inf]), "maturity": np.array([-2.0])}
    assert faults_of(*sound, terms) == ["the log likelihood of age_composition is not finite"]
