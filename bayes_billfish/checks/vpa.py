"""Whether a VPA's history of the stock could have happened."""

from collections.abc import Iterator

import numpy as np

from .._numbers import number, with_interval
from ..dynamics.cohorts import unseen_cells
from ..observations.indices import Abundance
from ..populations.vpa.population import VPA
from ..populations.vpa.rules import follows_cohorts, recent_years, vpa_inputs
from ..results.result import Result, plan_of, population_of, values_of
from ..results.summary import flat, quantiles
from ..stock.labels import COMBINED
from .influence import narrowing
from .record import Check, judge

_MOST_F = 5
_MOST_SPIKE = 3.5  # times the usual F of well selected ages
_RUNAWAY = 10  # times today's old fish, at that many times less F
_MOST_IMBALANCE = 2  # the ratio, either way, of two totals that should be equal
_Q_JUMP = 1.8  # the ratio of q at an index's last age to q at the age before, that suggests a plus group
_Q_LEVEL = 1.3  # the same ratio one age earlier, below which q had levelled off
_LEAST_TERMINAL_NARROWING = 0.25
_DRAWS = 100


def _survival(fit: Result, F: np.ndarray) -> Check:
    """Whether any cohort looks fished out, by the median `F` in each year and at each age."""
    stock = plan_of(fit).stock
    years = fit.posterior["year"].to_numpy()
    year, age = np.unravel_index(np.nanargmax(F), F.shape)
    highest = with_interval(*quantiles(flat(fit.posterior["F_at_age"])[:, year, age]))
    finding = f"The highest F is {highest}, at age {stock.ages[age]} in {years[year]}."
    assumed = np.median(np.atleast_2d(population_of(fit, _DRAWS).female.landed()), axis=0)
    usual = np.median(F[recent_years(stock)].mean(axis=0)[assumed >= assumed.max() / 2])
    current = float(fit.posterior["F"].median())
    is_spike = current > _MOST_SPIKE * usual
    if is_spike:
        finding += (
            f" Current F, the peak over ages, is {number(current)}, where most selected ages have {number(usual)}."
        )
    unseen = unseen_cells(vpa_inputs(stock).catches.numbers > 0, stock.spec.ages.plus_group, follows_cohorts(stock))
    if unseen.any():
        finding += (
            f" {unseen.sum()} of the catches are zeros at the end of a cohort, which is worked back from its last "
            "catch above zero; recruits never caught take the mean of the others."
        )
    return judge(
        "cohorts_survive",
        F.max() < _MOST_F and not is_spike,
        F.max(),
        finding,
        "A cohort whose last catch is very small looks fished out. Check that catch; then lower ages.last to pool "
        "sparse old ages, or average F over ages with smooth_ages.",
        caution=bool(unseen.any()),
    )


def _oldest_rule(fit: Result) -> str:
    """Says which rule for F at the oldest age is in force, as the likely cause of a failure, and how to change it."""
    stock = plan_of(fit).stock
    if follows_cohorts(stock):
        return "The likely cause is the plus group's F ratio. Set data.catch_at_age.plus_F_ratio, or give it a prior."
    if stock.spec.ages.plus_group:
        return (
            'The likely cause is plus_group_rule = "own_catch", under which the oldest F is the mean of younger ages '
            '(oldest_F_ages). Remove those keys, or set plus_group_rule = "cohorts".'
        )
    return "The likely cause is the rule for F at the oldest age. Set oldest_F_ages = 0 or 1, or give oldest_Z."


def _oldest_fish(fit: Result, N: np.ndarray, F: np.ndarray) -> Check:
    """Whether the numbers of the oldest fish are credible, by the median `N` and `F` in each year and at each age.

    Worked backwards, an error in the oldest F feeds on itself: F shrinks, and the old fish grow without limit.
    """
    stock = plan_of(fit).stock
    years = fit.posterior["year"].to_numpy()
    old = N[:, -2:].sum(axis=1)
    rate = F[:, -2:].max(axis=1)
    times = old / (old[-3:].mean() + 1e-300)
    year = int(np.argmax(old))
    runs_away = times[year] > _RUNAWAY and rate[year] * _RUNAWAY < rate[-3:].mean()
    finding = f"The two oldest ages had at most {number(times[year])} times their recent numbers, in {years[year]}."
    imbalance = 1.0
    if stock.spec.ages.plus_group:
        population = _cohorts(fit)
        M = np.array([np.median(np.atleast_2d(population.fish(COMBINED, year).M), axis=0) for year in years[:-1]])
        survivors = (N[:-1] * np.exp(-F[:-1] - M))[:, -2:].sum(axis=1)
        imbalance = float(np.median(N[1:, -1] / (survivors + 1e-300)))
        finding += f" The plus group is typically {number(imbalance)} times the fish that survive into it."
    is_balanced = 1 / _MOST_IMBALANCE < imbalance < _MOST_IMBALANCE
    cause = _oldest_rule(fit)
    if runs_away:
        cause = f"The history runs away. {cause}"
    return judge("oldest_fish", is_balanced and not runs_away, times[year], finding, cause)


def _cohorts(fit: Result) -> VPA:
    population = population_of(fit, _DRAWS)
    assert isinstance(population, VPA)
    return population


def _landings(fit: Result) -> Iterator[Check]:
    """The sum-of-products check: numbers caught times their weights, against the landings that were reported."""
    population = _cohorts(fit)
    catches = vpa_inputs(plan_of(fit).stock).catches
    fish_by_year = [population.fish(COMBINED, year) for year in catches.years]
    weights = [fish.catch_weight(fish.ages + 0.5) for fish in fish_by_year]
    if catches.landings is not None and weights[0] is not None:
        products = np.sum(catches.numbers * [np.median(np.atleast_2d(weight), axis=0) for weight in weights])
        ratio = catches.landings.sum() / products
        yield judge(
            "landings",
            1 / _MOST_IMBALANCE < ratio < _MOST_IMBALANCE,
            ratio,
            f"The landings are {number(ratio)} times the catch at age times its weights.",
            'One of the three is likely in other units. Give the landings weight_unit = "t", or set fish_per_unit.',
        )


def _hidden_plus_groups(fit: Result) -> Iterator[Check]:
    """Whether an index's last age has a q far above the level of those before it, and so holds older fish too."""
    plan = plan_of(fit)
    values = values_of(fit)
    for data in plan.observations:
        index = data.prediction
        if isinstance(index, Abundance) and len(set(index.q)) > 2 and index.ages[-1, -1] == 0:
            third, second, last = (np.median(values[name]) for name in index.q[-3:])
            is_settled = plan.stock.spec.data.indices[index.name].plus_group is not None
            if not is_settled and last > _Q_JUMP * second and second < _Q_LEVEL * third:
                finding = f"{data.title}: q at its last age is {number(last / second, 2)} times that of the age before."
                cause = "That age is likely a plus group. Add plus_group = true if so, or false if not."
                yield judge(f"plus_group:{data.name}", False, last / second, finding, cause)


def _terminal_F(fit: Result) -> Check:
    """Whether the data narrow the last year's F. The catches say nothing of it, and earlier data very little."""
    stock = plan_of(fit).stock
    narrowed = narrowing(fit)[stock.parameters[COMBINED]["fishery.F"].name]
    return judge(
        "terminal_F",
        narrowed >= _LEAST_TERMINAL_NARROWING,
        narrowed,
        f"The data narrow the prior on the last year's F by {max(narrowed, 0):.0%}.",
        "So recent F and the stock's status come from that prior: the data are too few, or too long before the last "
        "year. Add an index or an estimate of Z that reaches it.",
    )


def vpa_checks(fit: Result) -> Iterator[Check]:
    N = quantiles(flat(fit.posterior["N"]), 0.5)
    F = quantiles(flat(fit.posterior["F_at_age"]), 0.5)
    yield from (_survival(fit, F), _oldest_fish(fit, N, F), *_landings(fit), *_hidden_plus_groups(fit))
    if not fit.prior_only and plan_of(fit).stock.parameters[COMBINED]["fishery.F"].is_free:
        yield _terminal_F(fit)
