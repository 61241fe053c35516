"""What a projection means: the chance of each goal under each option, and when it is met."""

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import InputError
from ..results.summary import flat
from .limits import probability_or
from .reference import check_labels

GOALS = ("F", "B", "green")
_ROUNDING = 1e-6  # so that fishing at exactly FMSY is no overfishing


def _check_is_projection(projection: object) -> None:
    if not isinstance(projection, xr.Dataset) or "collapsed" not in projection:
        raise InputError("This needs a projection, and not a fit or its draws. Give it what bb.project(fit) returns.")


def chance_of(projection: xr.Dataset, goal: str) -> np.ndarray:
    """The probability of meeting a goal, by option and year.

    A collapsed stock meets no goal, and one that cannot supply its catch is being overfished.
    """
    if goal not in GOALS:
        raise InputError(f'goal is {goal!r}. Choose "green", "B" or "F".')
    is_met = ~flat(projection["collapsed"])
    if goal != "B":
        is_met = is_met & (flat(projection["F_FMSY"]) <= 1 + _ROUNDING) & (flat(projection["shortfall"]) == 0)
    if goal != "F":
        is_met = is_met & (flat(projection["B_BMSY"]) >= 1 - _ROUNDING)
    return is_met.mean(axis=0)


def kobe_matrix(projection: xr.Dataset) -> pd.DataFrame:
    """The Kobe strategy matrices: P(F ≤ FMSY), P(B ≥ BMSY) and the probability of both, by option and year.

    A VPA's references are the proxies of `kobe`. A draw that has collapsed counts against every goal.

    Args:
        projection: From `project`.

    Returns:
        A table with a column for each year, and rows by `goal` and `option`. The goals are "F", "B" and "green".

    See also:
        `rebuilding_year`, `highest_catch`

    Example:
        >>> future = bb.project(bb.assess("swordfish-production"), catches=[7000, 9000], years=5)
        >>> bb.advice.kobe_matrix(future).loc["green"].shape
        (2, 5)
    """
    _check_is_projection(projection)
    options = projection["option"].to_index()
    years = projection["year"].to_index()
    return pd.concat(
        {goal: pd.DataFrame(chance_of(projection, goal), options, years) for goal in GOALS}, names=["goal"]
    )


def _first_for_good(projection: xr.Dataset, is_met: np.ndarray) -> pd.Series:
    """For each option, the year from which a goal is met to the end. `is_met` goes by option and year."""
    years_met = np.logical_and.accumulate(is_met[:, ::-1], axis=1).sum(axis=1)
    years = projection["year"].to_numpy()
    return pd.Series(years[-1] + 1 - years_met, projection["option"].to_index(), "Int64").where(years_met > 0)


def rebuilding_year(projection: xr.Dataset, *, probability: float | None = None) -> pd.Series:
    """For each option, the year from which B is at least BMSY with a probability, to the end of the projection.

    Args:
        projection: From `project`.
        probability: By default, that of the stock file's `[projection]`, or 0.6.

    Returns:
        The years. One is missing where the projection ends without it.

    Example:
        >>> future = bb.project(bb.assess("swordfish-production"), catches=[0, 30000], years=15)
        >>> bb.advice.rebuilding_year(future).isna().tolist()
        [False, True]
    """
    _check_is_projection(projection)
    wanted = probability_or(probability, projection.attrs["probability"], "probability")
    return _first_for_good(projection, chance_of(projection, "B") >= wanted).rename("year")


def payback(projection: xr.Dataset, against: str, *, probability: float | None = None) -> pd.DataFrame:
    """When each option's landings overtake those of another: Conser's question of how long a change takes to pay.

    Args:
        projection: From `project`.
        against: The name of the option that stands for no change, as "current F".
        probability: How sure to be that a change has paid. By default, that of `[projection]`, or 0.6.

    Returns:
        A row for each other option. From `year` on, its landings are the higher with that probability, and from
        `year_in_total` so is their sum since the change; each is missing if that never comes. `probability` and
        `probability_in_total` are those of the last year.

    Example:
        >>> future = bb.project(bb.assess("swordfish-vpa"), F=["current", "Fmax"], years=20)
        >>> bb.advice.payback(future, "current F").index.tolist()
        ['Fmax']
    """
    _check_is_projection(projection)
    check_labels(projection["landings"], option=against)
    wanted = probability_or(probability, projection.attrs["probability"], "probability")
    gain = flat(projection["landings"] - projection["landings"].sel(option=against, drop=True))
    columns = dict[str, object]()
    for suffix, gains in {"": gain, "_in_total": gain.cumsum(axis=-1)}.items():
        chance = np.mean(gains > 0, axis=0)
        columns[f"year{suffix}"] = _first_for_good(projection, chance >= wanted)
        columns[f"probability{suffix}"] = chance[:, -1]
    return pd.DataFrame(columns).drop(against)
