"""Stocks and fits can be sent to another process, as a batch or a user's own pool sends them."""

import pickle

import pytest

from tests.engine.test_tape import MODELS
from tests.support import planned


@pytest.mark.parametrize("make", MODELS)
def test_a_stock_that_has_been_planned_is_the_same_model(make):
    source = make()
    structure = planned(source).structure()
    assert planned(pickle.loads(pickle.dumps(source))).structure() == structure


@pytest.mark.parametrize("name", ["swordfish", "swordfish_vpa", "swordfish_production", "swordfish_history"])
def test_a_fit_that_has_been_checked_has_the_same_draws(request, name):
    fit = request.getfixturevalue(name)
    fit.checks()
    assert pickle.loads(pickle.dumps(fit)).posterior.equals(fit.posterior)
