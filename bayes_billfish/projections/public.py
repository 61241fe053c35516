"""The projections that users call: `project` and `highest_catch`."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from .._plain import plain
from ..advice.limits import probability_or
from ..advice.strategies import chance_of
from ..errors import InputError
from ..results.result import Result
from ..stock.keys.projection import Option
from .run import Projector

_ANY_CATCH = 1000  # times the highest so far
_PRECISION = 0.002  # of the highest catch
_NO_CATCH = 1e-9
_DIGITS = 3  # significant ones, of the answer


def _warn_if_unconverged(projector: Projector) -> None:
    for fit in projector.fits:
        if not fit.converged:
            warnings.warn(f"The fit of {fit.stock.name} did not converge, so do not use its projection.", stacklevel=3)


def project(
    fit: Result | Sequence[Result],
    *,
    catches: Sequence[float] | None = None,
    F: Sequence[float | str] | None = None,
    options: Sequence[Mapping[str, Any]] | None = None,
    years: int | None = None,
    first_year: int | None = None,
    interim_catch: float | Sequence[float] | None = None,
    noise: bool | None = None,
    autocorrelation: float | str | None = None,
    weights: Sequence[float] | None = None,
    seed: int = 1,
) -> xr.Dataset:
    """Carry every draw of a fit into the future under each option, with no further sampling.

    What you leave out comes from the stock file's `[projection]`. With no options in either, they are catches from 0
    to 1.4 times the recent one. docs/projections.md explains the options and the assumptions.

    Args:
        fit: That of a production model, an age-structured model or a VPA; or several of one stock, to be pooled.
        catches: Constant catches, in the unit of the fit's `landings`.
        F: Constant rates, as 0.2; or multiples of each draw's own, as "FMSY", "0.8 F30%", "F0.1" or "current".
        options: Each has a `catch` or an `F`; and may have a control rule's `threshold` and `limit`, a
            `minimum_length` or `minimum_age` with its `release_mortality`, and a `name`.
        years: For how many years the options hold (10).
        first_year: That in which they begin. By default, the first after the catches.
        interim_catch: That of the years before, or one for each. By default, each fit's mean of its last three.
        noise: Whether there is process error, or recruitment varies (True).
        autocorrelation: That of the noise from year to year (0), or "fit" for each draw's own.
        weights: One for each fit. By default, they are equal.
        seed: The same seed gives the same noise, which all the options share.

    Returns:
        A dataset over `chain`, `draw`, `option` and `year`, with `biomass`, `landings`, `shortfall`, `depletion`,
        `F_yearly`, `B_BMSY`, `F_FMSY` and `collapsed`; and for a model with ages, `SSB` and `recruitment`.

    See also:
        `advice.kobe_matrix`, `highest_catch`, `report.plot_projection`

    Example:
        >>> future = bb.project(bb.assess("swordfish-production"), catches=[7000, 9000], F=["FMSY"], years=10)
        >>> future["option"].to_numpy().tolist()
        ['7,000 t', '9,000 t', 'FMSY']
    """
    given = {
        "catches": catches,
        "F": F,
        "options": options,
        "years": years,
        "first_year": first_year,
        "interim_catch": interim_catch,
        "noise": noise,
        "autocorrelation": autocorrelation,
    }
    projector = Projector(fit, weights, seed, given)
    _warn_if_unconverged(projector)
    return projector.run(projector.strategies.options)


def solve_catch(projector: Projector, goal: str, probability: float) -> float:
    """The highest constant catch that meets a goal in the last year with this probability, rounded down.

    It is NaN if a catch of 0 fails, and `inf` if no catch can. It is found by bisection, which works because every
    trial has the same random numbers.
    """

    def meets(catch: float) -> bool:
        projection = projector.run({"": Option(catch=catch)})
        chance_in_last_year = chance_of(projection, goal)[0, -1]
        return bool(chance_in_last_year >= probability)

    if not meets(0.0):
        return math.nan
    low = 0.0
    high = max(fit.posterior["landings"].median(("chain", "draw")).max().item() for fit in projector.fits)
    if meets(_ANY_CATCH * high):
        return math.inf
    while meets(high):
        low = high
        high = 2 * high
    while high - low > _PRECISION * high and high > _NO_CATCH:
        middle = (low + high) / 2
        if meets(middle):
            low = middle
        else:
            high = middle
    place = 10.0 ** (math.floor(math.log10(high)) + 1 - _DIGITS)
    return math.floor(low / place) * place


def highest_catch(
    fit: Result | Sequence[Result],
    *,
    probability: float | None = None,
    year: int | None = None,
    goal: str = "green",
    weights: Sequence[float] | None = None,
    seed: int = 1,
    **settings: Any,
) -> float:
    """The highest constant catch that meets a goal in a year with a probability.

    Args:
        fit: As for `project`.
        probability: By default, that of the stock file's `[projection]`, or 0.6.
        year: By default, the projection's last.
        goal: "green" for both; "B" for B ≥ BMSY alone; or "F" for F ≤ FMSY alone.
        weights: As for `project`.
        seed: As for `project`.
        settings: Its `years`, `first_year`, `interim_catch`, `noise` and `autocorrelation`.

    Returns:
        The catch in the unit of the fit's `landings`, rounded down to three digits. It is NaN if a catch of 0 fails
        too, and `inf` if no catch can.

    Example:
        >>> 5000 < bb.highest_catch(bb.assess("swordfish-production"), probability=0.6, years=10) < 12000
        True
    """
    projector = Projector(fit, weights, seed, settings)
    year = plain(year)
    first_year = projector.strategies.first_year
    if year is not None and year < first_year:
        raise InputError(f"year is {year}, before the catch begins in {first_year}. Give a later one.")
    if year is not None:
        ending_that_year = settings | {"years": year - first_year + 1}
        projector = Projector(projector.fits, projector.shares.tolist(), seed, ending_that_year)
    _warn_if_unconverged(projector)
    wanted = probability_or(probability, projector.strategies.settings.probability, "probability")
    return solve_catch(projector, goal, wanted)
