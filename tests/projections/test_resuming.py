"""A stock is resumed a year at a time with a catch for each draw, and its future data are predicted."""

import numpy as np
import pytest

from bayes_billfish.populations.age_structured.future import FutureCohorts
from bayes_billfish.projections.age_structured import future_of
from bayes_billfish.projections.cohorts import SizeLimit
from bayes_billfish.results.result import population_of
from tests import cohort_stocks as stocks
from tests import simulate_cohorts as cohorts
from tests.cohort_stocks import FIRST_YEAR, KNOWN, ONE_FLEET, TWO_SEXES, catch, index, long_table
from tests.support import planned, quiet, stock, table

PAST = 10
FUTURE = FIRST_YEAR + PAST + np.arange(3)
PAST_F = np.linspace(0.05, 0.3, PAST)


def resumed(fit, catches):
    """The fit's stock after the `catches`, which go by year and draw."""
    future = future_of(fit)
    state, steps = future.outset.state, []
    for of_draws in catches:
        state, year, *_ = future.taking_catch(state, of_draws, None, SizeLimit(), guess=np.array(0.2))
        steps.append(year)
    return FutureCohorts(population_of(fit), steps)


def test_each_draw_goes_on_under_its_own_catches():
    futures = [[0.1, 0.5, 0.0], [0.4, 0.0, 0.2], [0.3] * 3, [0.05] * 3]
    histories = [cohorts.follow({"all": [*PAST_F, *F]}, {"all": cohorts.rising(3, 2)}) for F in futures * 3]
    fit = quiet(stock(KNOWN, ONE_FLEET, catch(catch=histories[0].tonnes["all"][:PAST])), draws=12, chains=1)
    future = resumed(fit, np.transpose([history.tonnes["all"][PAST:] for history in histories]))
    np.testing.assert_allclose(future.N, [history.N[PAST:] for history in histories], rtol=1e-4)
    caught = [history.caught["all"][PAST:, 0] for history in histories]
    np.testing.assert_allclose(future.catch(future.female.sex, None, FUTURE), caught, rtol=1e-3, atol=1e-6)


def test_future_data_are_those_of_a_stock_whose_history_has_the_same_years():
    path = np.array([*PAST_F, 0.1, 0.4, 0.2])
    F = {"longline": path, "gillnet": 0.3 * path, "harpoon": 0.1 * path}  # so their shares stay as they are today
    tonnes = cohorts.follow(F, stocks.CURVES, stocks.SEXES).tonnes
    known = KNOWN, TWO_SEXES, stocks.fleets()
    cpue = {"fleet": "gillnet", "q": 1e-3}
    Z = {"file": table("z.csv", year=FUTURE, Z=[0.5] * 3, se=[0.1] * 3)}
    ages = long_table("ages.csv", np.full((3, 16), 5), year=FUTURE, age=range(16))
    lengths = long_table("lengths.csv", np.full((3, 3, 12), 5), fleet=list(F), year=FUTURE, length=range(60, 300, 20))
    data = {
        "total_mortality": Z,
        "age_composition": {"file": ages, "likelihood": "multinomial"},
        "length_composition": {"file": lengths, "classes": "lower", "likelihood": "multinomial"},
    }
    later_index = {"data": {"indices": {"cpue": {"file": table("later.csv", year=FUTURE, cpue=[1.0, 2, 3])}}}}
    whole = stock(*known, catch(**tonnes), index([1.0, 2.0], **cpue), later_index, {"data": data})
    whole_history = population_of(quiet(whole, draws=10, chains=1))
    observations = planned(whole).observations

    past = stock(*known, catch(**{name: x[:PAST] for name, x in tonnes.items()}), index([1.0, 2.0], **cpue))
    future = resumed(quiet(past, draws=10, chains=1), sum(tonnes.values())[PAST:, None] * np.ones(10))
    assert len(observations) == 6  # each fleet has its own lengths
    for kind in observations:
        ours = np.reshape(kind.expected(future)[0], (-1, kind.observed.size))[0]
        assert ours == pytest.approx(np.ravel(kind.expected(whole_history)[0])[: ours.size], rel=2e-3), kind.name
