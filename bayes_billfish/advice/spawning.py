"""Arocha's questions: what changes when spawning is counted in eggs, and what closing the spawning season does."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .. import dynamics
from .._plain import plain_list
from ..arrays import Array, column, mean_decay
from ..biology import per_recruit
from ..biology.fish import Fish
from ..errors import InputError
from ..results.result import Result, plan_of, population_of
from ..results.summary import flat, quantiles
from ..stock.data.closure_table import closed_rows
from .reference import require

INTERVAL = ["median", "lower", "upper"]
_DRAWS = 1000
_MONTHS = 12


def eggs_against_biomass(fit: Result) -> pd.DataFrame:
    """SPR and each F%SPR by biomass and by eggs, the ratio of the first to the second, and P(ratio > 1).

    A ratio above 1 means that biomass allows more fishing than eggs do. Where both are `inf` it counts as 1.

    Args:
        fit: That of a stock with both weights and fecundity.

    Returns:
        A table with a row for each quantity.

    See also:
        `cohort_output`

    Example:
        >>> fit = bb.assess("swordfish")
        >>> bb.advice.eggs_against_biomass(fit).index.tolist()
        ['SPR', 'F20%', 'F25%', 'F30%', 'F40%']
    """
    draws = require(fit, "F_spr")
    if draws.sizes["basis"] < 2:
        raise InputError("Comparing eggs with biomass needs both weights and fecundity. Add what the stock lacks.")
    pairs = {"SPR": draws["SPR"]} if "SPR" in draws else {}
    pairs |= {f"F{target * 100:g}%": draws["F_spr"].sel(spr_target=target) for target in draws["spr_target"].to_numpy()}
    rows = []
    for pair in pairs.values():
        biomass, eggs = flat(pair).T
        with np.errstate(all="ignore"):
            ratio = np.where(biomass == eggs, 1, biomass / eggs)
        rows.append([quantiles(biomass, 0.5), quantiles(eggs, 0.5), *quantiles(ratio), np.mean(ratio > 1)])
    columns = ["biomass", "eggs", *(f"ratio_{name}" for name in INTERVAL), "p_biomass_higher"]
    return pd.DataFrame(rows, pd.Index(list(pairs), name="quantity"), columns, dtype=float)


def cohort_output(fit: Result) -> pd.DataFrame:
    """A cohort's median spawning output at each age, as a share of its unfished lifetime's.

    The columns are by basis, unfished and at current F.

    Args:
        fit: From `assess` or `load_fit`.

    Returns:
        A table with a row for each age.

    See also:
        `report.plot_cohort_output`

    Example:
        >>> fit = bb.assess("swordfish")
        >>> bb.advice.cohort_output(fit)["eggs"].columns.tolist()
        ['unfished', 'current F']
    """
    require(fit, "F_spr")
    fish, F = population_of(fit, _DRAWS).current_females
    ages = np.minimum(per_recruit.step_ages(fish), fish.ages[-1])
    is_of_age = ages[:, None] == np.unique(ages)  # a product with it sums the steps of each age
    rates = {"unfished": 0.0} if F is None else {"unfished": 0.0, "current F": F}
    columns = {}
    for basis in per_recruit.bases(fish):
        schedule = per_recruit.schedule(fish, basis)
        for name, rate in rates.items():
            with np.errstate(all="ignore"):
                unfished_output = dynamics.spawning_per_recruit(0.0, schedule)
                shares = dynamics.spawning_at_age(rate, schedule) / column(unfished_output)
            columns[basis, name] = quantiles(np.atleast_2d(shares) @ is_of_age, 0.5)
    return pd.DataFrame(columns, pd.Index(np.unique(ages).astype(int), name="age"))


def _monthly_per_recruit(fish: Fish, F: Array, F_shares: np.ndarray, spawning: np.ndarray) -> tuple[Array, list[Array]]:
    """Yield per recruit, and spawning output on each basis, with the cohort followed month by month.

    `F_shares` has each month's share of F, in a row for immature fish and a row for mature ones. `spawning` has each
    month's share of the spawning.
    """
    on_immature, on_mature = F_shares
    share = on_immature + column(fish.maturity) * (on_mature - on_immature)
    fishing = column(column(F) * fish.selectivity) * share
    Z = fishing + column(fish.M) / _MONTHS
    last_age = fish.spec.reference_points.last_age or np.inf
    has_plus_group = fish.spec.ages.plus_group and np.isinf(last_age)
    alive = (fish.ages <= last_age) * dynamics.survivorship(Z.sum(axis=-1), has_plus_group)
    present = column(alive) * dynamics.survivorship(Z) * mean_decay(Z)
    landed = column(F) * fish.landed_by_weight() * fish.catch_weight(fish.ages + 0.5) * (present * share).sum(axis=-1)
    size_at = {"biomass": fish.weight, "eggs": fish.eggs}
    outputs = []
    for basis in per_recruit.bases(fish):
        output_of_one_fish = per_recruit.spawners(fish, basis) * size_at[basis](fish.ages + 0.5)
        outputs.append(((present @ spawning) * output_of_one_fish).sum(axis=-1))
    return landed.sum(axis=-1), outputs


def _interval_columns(name: str, draws: Array) -> dict[str, float]:
    """The median and 90% interval of the draws, as NAME_median, NAME_lower and NAME_upper."""
    return {f"{name}_{part}": value for part, value in zip(INTERVAL, quantiles(np.ravel(draws)), strict=True)}


def seasonal_closure(
    fit: Result, *, months: Sequence[int] | None = None, areas: Sequence[str] | None = None
) -> pd.DataFrame:
    """What closing some months does, from the table in `[advice.closure]`, with the effort removed or moved.

    `effort_on_spawners` is the share of effort that falls on spawning: effort times spawning activity, over all
    effort. The rest are medians and 90% intervals of SPR, of its change, and of the relative change in yield.

    It assumes one mixed stock whose F in each month follows effort; that mature fish are `spawner_catchability`
    times as catchable in full spawning; that they spawn through the year as the activity does; and that moved effort
    spreads over the open months and areas in proportion to their own. With two sexes it is for the females.

    Args:
        fit: That of a stock with `[advice.closure]`.
        months: To be closed, from 1 to 12. By default, those of the stock file.
        areas: To be closed. By default, those of the stock file.

    Returns:
        A table with a row for each case.

    Example:
        >>> fit = bb.assess("swordfish-eggs")
        >>> bb.advice.seasonal_closure(fit, months=[1, 2]).index.tolist()
        ['as now', 'effort removed', 'effort moved']
    """
    stock = plan_of(fit).stock
    bases = require(fit, "SPR", "YPR")["basis"].to_numpy()
    closure = stock.spec.advice.closure
    if closure is None:
        raise InputError("A closure needs effort and spawning by month. Add [advice.closure] with a file and months.")
    table = stock.tables["closure"]
    months = closure.months if months is None else plain_list(months)
    areas = closure.areas if areas is None else plain_list(areas)
    closed = closed_rows(table, months, areas)
    effort = table["effort"]
    activity = table["spawning"]
    month = table["month"].astype(int) - 1
    catchability = np.array([np.ones(len(table)), 1 + (closure.spawner_catchability - 1) * activity])
    spawning = np.bincount(month, activity, _MONTHS) / activity.sum()
    open_effort = effort * ~closed
    efforts = {
        "as now": effort,
        "effort removed": open_effort,
        "effort moved": open_effort * effort.sum() / open_effort.sum(),
    }
    fish, F = population_of(fit, _DRAWS).current_females
    _, unfished = _monthly_per_recruit(fish, 0.0, np.zeros((2, _MONTHS)), spawning)
    yields = {}
    sprs = {}
    rows = {}
    for case, spent in efforts.items():
        F_shares = np.array([np.bincount(month, spent * q, _MONTHS) / (effort @ q) for q in catchability])
        with np.errstate(all="ignore"):
            yields[case], outputs = _monthly_per_recruit(fish, F, F_shares, spawning)
            sprs[case] = [output / total for output, total in zip(outputs, unfished, strict=True)]
            yield_change = np.where(yields["as now"] > 0, yields[case] / yields["as now"] - 1, 0)
        row = {"effort_on_spawners": spent @ activity / spent.sum()}
        row |= _interval_columns("yield_change", yield_change)
        for basis, spr, spr_now in zip(bases, sprs[case], sprs["as now"], strict=True):
            row |= _interval_columns(f"SPR_{basis}", spr)
            row |= _interval_columns(f"SPR_{basis}_change", spr - spr_now)
        rows[case] = row
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("case")
