"""Caddy's questions: how much fishing the stock bears from each gear, and what mixes of two gears yield."""

import numpy as np
import pandas as pd

from .. import dynamics
from ..biology import per_recruit
from ..biology.fish import Fish
from ..errors import InputError, suggest
from ..populations import rules_of
from ..results.result import Result, population_of
from ..results.summary import quantiles
from ..stock.labels import FleetName
from ..stock.priors.fleets import curve_of
from .reference import main_target, require

_MIX_DRAWS = 1000
_ENDLESS_F = 1e8  # stands for a reference point with no root, to give the yield in the limit of ever more fishing


def _females_and_fleets(fit: Result, first: str | None, second: str | None, draws: int | None) -> tuple[Fish, str, str]:
    """The females and the two fleets to compare. A fleet that is not named is the stock's first that is free."""
    require(fit, "F01")
    fish = population_of(fit, draws).female
    fleets = rules_of(fish.stock).fishing_fleets()
    if len(fleets) < 2:
        raise InputError("Comparing gears needs two fleets. Give each its own [fishery.fleets.NAME].")
    for name in (first, second):
        if name and name not in fleets:
            raise InputError(f'The stock has no fleet "{name}". {suggest(name, fleets)}')
    first = first or next(name for name in fleets if name != second)
    second = second or next(name for name in fleets if name != first)
    return fish, first, second


def _points_and_yields(fit: Result, fish: Fish, shares: dict[FleetName, float]) -> dict[str, np.ndarray]:
    """Draws of each reference point and of its yield per recruit, if the fleets had these shares of F."""
    last_year = max(rules_of(fish.stock).followed_years, default=None)
    share_by_curve = dict[FleetName, float]()
    for fleet, share in shares.items():
        curve = curve_of(fish.spec, fleet, last_year)
        share_by_curve[curve] = share_by_curve.get(curve, 0) + share
    bases = per_recruit.bases(fish)
    schedule = per_recruit.schedule_of_gears(fish, share_by_curve, bases[0] if bases else None)
    F01, Fmax = dynamics.yield_reference_points(schedule)
    points = {"F01": F01, "Fmax": Fmax}
    if bases:
        points[f"F{main_target(fit) * 100:g}%"] = dynamics.F_at_spr(schedule, main_target(fit))
    yields = {}
    with np.errstate(all="ignore"):
        for name, F in points.items():
            yields[f"YPR at {name}"] = dynamics.yield_per_recruit(np.minimum(F, _ENDLESS_F), schedule)
    return points | yields


def gear_comparison(fit: Result, first: str | None = None, second: str | None = None) -> pd.DataFrame:
    """Reference points and their yields if each of two fleets fished alone: by default, the stock's first two.

    The ratio is the first's over the second's, draw by draw; where both are `inf` it counts as 1.
    With two sexes it is for the females. Each gear has its curve of the last year, and F is that on the fish which it
    selects fully.

    Args:
        fit: That of a stock with two or more fleets.
        first: The name of a fleet.
        second: The name of another.

    Returns:
        A table with each fleet's median, the ratio's median and 90% interval, and the probabilities `p_more` and
        `p_twice` that the ratio is above 1 and above 2. F is per year, and yield in kg.

    See also:
        `gear_mix`

    Example:
        >>> fit = bb.assess("swordfish-caddy")
        >>> bb.advice.gear_comparison(fit, "harpoon", "longline").index.tolist()[:2]
        ['F01', 'Fmax']
    """
    fish, first, second = _females_and_fleets(fit, first, second, None)
    of_first = _points_and_yields(fit, fish, {first: 1.0})
    of_second = _points_and_yields(fit, fish, {second: 1.0})
    rows = {}
    for name in of_first:
        with np.errstate(all="ignore"):
            ratio = np.ravel(np.where(of_first[name] == of_second[name], 1, of_first[name] / of_second[name]))
        medians = [quantiles(np.ravel(of_fleet[name]), 0.5) for of_fleet in (of_first, of_second)]
        rows[name] = [*medians, *quantiles(ratio), np.mean(ratio > 1), np.mean(ratio > 2)]
    columns = ["first", "second", "ratio_median", "ratio_lower", "ratio_upper", "p_more", "p_twice"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns, dtype=float).rename_axis("quantity")
    table.attrs = {"first": first, "second": second}
    return table


def gear_mix(fit: Result, first: str | None = None, second: str | None = None) -> pd.DataFrame:
    """Reference points and their yields as the first fleet's share of F goes from 0 to 1, the second taking the
    rest.

    Args:
        fit: That of a stock with two or more fleets.
        first: The name of a fleet.
        second: The name of another.

    Returns:
        A table with the median and 90% interval of each quantity at each `share`. F is per year, and yield in kg.

    See also:
        `gear_comparison`, `report.plot_gear_mix`

    Example:
        >>> fit = bb.assess("swordfish-caddy")
        >>> bb.advice.gear_mix(fit).columns.tolist()
        ['share', 'quantity', 'median', 'lower', 'upper']
    """
    fish, first, second = _females_and_fleets(fit, first, second, _MIX_DRAWS)
    rows = [
        (share, name, *quantiles(np.ravel(draws)))
        for share in np.linspace(0, 1, 11).round(1)
        for name, draws in _points_and_yields(fit, fish, {first: share, second: 1 - share}).items()
    ]
    table = pd.DataFrame(rows, columns=["share", "quantity", "median", "lower", "upper"])
    table.attrs = {"first": first, "second": second}
    return table
