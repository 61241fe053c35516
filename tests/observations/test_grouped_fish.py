"""Groups of fish have the likelihood of the fish themselves, up to a constant."""

import numpy as np
import pytest

from bayes_billfish.inference.draw_batches import expectations
from bayes_billfish.inference.priors import prior_draws
from bayes_billfish.observations.grouped_fish import Groups, grouped, log_density
from bayes_billfish.populations import population_from
from tests.support import SEED, lognormal, planned, stock, table

UNCERTAIN = {
    "growth": {"Linf": lognormal(250, 0.1), "K": 0.2, "t0": -1, "weight_a": lognormal(1e-5, 0.2), "weight_b": 3},
    "fecundity": {"slope": lognormal(1e4, 0.3), "of": "length"},
}
SEXES = {"sexes": {"male": {"growth": {"K": lognormal(0.3, 0.2), "weight_b": lognormal(3, 0.02)}}}}


@pytest.mark.parametrize("sexes", [{}, SEXES])
@pytest.mark.parametrize(
    ("kind", "keys", "ages"),
    [
        ("length_weight", {}, 12),
        ("length_weight", {}, 2),
        ("length_at_age", {}, 12),
        ("length_at_age", {"ageing_cv": 0.1}, 12),
        ("fecundity", {}, 12),
    ],
)
def test_groups_stand_for_their_fish(kind, keys, ages, sexes):
    rng = np.random.default_rng(SEED)
    age = rng.integers(1, ages, 300)
    length = 80.0 + 10 * age + (rng.integers(-2, 3, 300) if ages > 2 else 0)
    columns = {"weight": 1e-5 * length**3, "eggs": 1e4 * length, "age": age}
    name = {"length_weight": "weight", "length_at_age": "age", "fecundity": "eggs"}[kind]
    measured = {name: columns[name] * (1 if name == "age" else rng.lognormal(0, 0.1, 300))}
    file = table("fish.csv", length=length, sex=rng.choice(["F", "M"], 300), **measured)
    plan = planned(stock(UNCERTAIN, sexes, {"data": {kind: {"file": file, **keys}}}))
    (fish,), values = plan.observations, prior_draws(plan, rng, 20)
    groups, one_by_one = grouped(fish), fish.log_likelihood(expectations(plan, values, 20)[kind]).sum(axis=1)
    expected = groups.expected(population_from(plan.stock, values))
    together = log_density(Groups(groups.size, groups.observed, groups.scatter), *expected).sum(axis=1)
    assert groups.observed.size < fish.observed.size / 2
    assert np.ptp(together - one_by_one) < 1e-9 * np.ptp(one_by_one)
