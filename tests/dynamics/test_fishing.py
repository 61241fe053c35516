"""Each fleet's F from its catch, against the F that made the catch."""

import numpy as np
import pytest

from bayes_billfish.dynamics.fishing import (
    HIGHEST_F,
    NEWTON_STEPS_FOR_ONE,
    NEWTON_STEPS_FOR_SEVERAL,
    Gears,
    fishing_for,
)
from tests.support import SEED

AGES = np.arange(16)


def solved(catches, N, M, killed, yielded):
    """For one sex, and a list of fleets."""
    gears = Gears(*(np.stack(np.broadcast_arrays(*x), axis=-2)[..., None, :] for x in (killed, yielded)))
    steps = NEWTON_STEPS_FOR_ONE if len(killed) == 1 else NEWTON_STEPS_FOR_SEVERAL
    return fishing_for(catches, N[..., None, :], (M + 0 * AGES)[..., None, :], gears, steps)


@pytest.mark.parametrize("fleets", [1, 3])
@pytest.mark.parametrize(("total_F", "error"), [(0.5, 1e-4), (1, 1e-3), (2, 2e-2)])
def test_it_finds_the_F_that_made_the_catches(fleets, total_F, error):
    rng, draws = np.random.default_rng(SEED), 500
    M, N = rng.uniform(0.1, 0.6, (draws, 1)), np.exp(-0.4 * AGES) * rng.lognormal(0, 0.5, (draws, 16))
    young, middle = rng.uniform(0, 4, (draws, 1)), rng.uniform(1, 8, (draws, 1))
    killed = [1 / (1 + np.exp(middle - AGES)), np.exp(-((AGES - young) ** 2) / 4), 1.0 * (AGES > 8)][:fleets]
    F, yielded = total_F * rng.dirichlet(np.ones(fleets), draws).T[..., None], [s * (AGES + 1) ** 2 for s in killed]
    Z = M + sum(rate * s for rate, s in zip(F, killed, strict=True))
    catches = [(f * y * N * (1 - np.exp(-Z)) / Z).sum(axis=1, keepdims=True) for f, y in zip(F, yielded, strict=True)]
    np.testing.assert_allclose(solved(np.hstack(catches), N, M, killed, yielded).F, np.hstack(F), rtol=error)


def test_no_catch_is_no_fishing_and_an_impossible_catch_is_reported():
    N, every = np.full(16, 10.0), np.ones(16)
    found = solved(np.array([0, 1000.0]), N, 0.2 * every, [every] * 2, [every] * 2)
    assert found.F[0] == 0 and found.F[1] == pytest.approx(HIGHEST_F)
    assert found.supplied[1] == pytest.approx(160 * 4 / 4.2 * (1 - np.exp(-4.2)) / 1000)
