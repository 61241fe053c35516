"""A projection in words and rounded numbers, the same for the terminal and the report."""

import math

import numpy as np
import pandas as pd
import xarray as xr

from .._numbers import percent
from ..advice.strategies import payback, rebuilding_year
from ..advice.wording import fate_of_releases, shown
from ..populations.base import Errors
from ..results.summary import flat, quantiles
from ..results.units import in_tonnes, in_words
from ..stock.catches.history import listed_years
from .public import solve_catch
from .run import Projector

_CURRENT = "current F"


def goal_titles(projection: xr.Dataset) -> dict[str, str]:
    """The title of the table of probabilities for each goal."""
    F = projection.attrs["reference"]
    B = "BMSY" if F == "FMSY" else f"the spawning biomass at {F}"
    return {
        "F": f"Probability of no overfishing: F at or below {F}",
        "B": f"Probability of not being overfished: biomass at or above {B}",
        "green": "Probability of both, which is the green of the Kobe plot",
    }


def catch_sentence(projector: Projector, projection: xr.Dataset) -> str:
    """A sentence that gives the highest constant catch which leaves the stock in the green of the Kobe plot."""
    wanted = projection.attrs["probability"]
    first = projection.attrs["first_year"]
    last = projection["year"][-1].item()
    catch = solve_catch(projector, "green", wanted)
    goal = f"in the green in {last} with probability {wanted:.0%}"
    if math.isnan(catch):
        return f"Even with no catch from {first}, the stock is not {goal}."
    amount = in_words(catch, projection["landings"].units)
    return f"The highest constant catch from {first} that has the stock {goal} is {amount}."


def _year_in_words(year: int) -> str:
    return "not yet" if pd.isna(year) else str(year)


def outcome_rows(projection: xr.Dataset) -> tuple[list[str], list[list[str]], str]:
    """The header, rows and caption of a table with a row for each option."""
    draws = in_tonnes(projection)
    rebuilt = rebuilding_year(projection)
    wanted = projection.attrs["probability"]
    last = draws.isel(year=-1)
    under_options = draws.sel(year=slice(projection.attrs["first_year"], None))
    is_not_fixed_catch = projection["catch"].isnull().to_numpy()
    may_pay = rebuilt.index[is_not_fixed_catch].difference([_CURRENT])  # a fixed catch has no need to pay
    header = ["Option", f"Mean catch, {draws['landings'].units}", f"B ratio in {last['year'].item()}", "Rebuilt by"]
    header += ["Falls short", "Collapses"]
    rows = [
        [
            option,
            shown(under_options["landings"].sel(option=option).mean("year")),
            shown(last["B_BMSY"].sel(option=option)),
            _year_in_words(rebuilt[option]),
            percent((draws["shortfall"].sel(option=option) > 0).any("year").mean().item()),
            percent(last["collapsed"].sel(option=option).mean().item()),
        ]
        for option in rebuilt.index
    ]
    caption = (
        f"Medians with 90% intervals. The stock is rebuilt once it stays above its reference with probability "
        f"{wanted:.0%}. It falls short if it cannot supply some year's catch, and collapses below 1% of the unfished."
    )
    if _CURRENT in rebuilt.index and may_pay.size:
        paid_by = payback(projection, _CURRENT)["year"]
        header.append("Pays by")
        for option, row in zip(rebuilt.index, rows, strict=True):
            row.append(_year_in_words(paid_by[option]) if option in may_pay else "")
        caption += " An option pays once it lands more than current F would."
    return header, rows, caption


def _interim_in_words(catches: np.ndarray, years: np.ndarray, unit: str) -> str:
    if len(set(catches)) == 1:
        return f"{in_words(catches[0], unit)} a year"
    return ", ".join(f"{in_words(catch, unit)} in {year}" for catch, year in zip(catches, years, strict=False))


def _fitted_autocorrelation(past: Errors) -> str:
    """A sentence on the autocorrelation of a fit's past errors, and the years that it comes from."""
    if np.count_nonzero(past.is_informed) < 2:
        return "No data inform the past years' errors, so the autocorrelation is 0."
    years = listed_years(past.years[past.is_informed])
    return f"The autocorrelation is about {np.median(past.autocorrelation):.2f}, from the years with data: {years}."


def _interim_line(projector: Projector, unit: str) -> str:
    """A sentence on the catch of the years before the options begin."""
    strategies = projector.strategies
    by_fit = [_interim_in_words(catches, strategies.years, unit) for catches in strategies.interim]
    if len(set(by_fit)) == 1:
        catches = by_fit[0]
    else:
        catches = "; ".join(f"{words} for {fit.stock.name}" for words, fit in zip(by_fit, projector.fits, strict=True))
    return f"Before the options begin in {strategies.first_year}, the catch is taken to be {catches}."


def _noise_lines(projector: Projector) -> list[str]:
    """Sentences on how process error or recruitment varies in the future."""
    settings = projector.strategies.settings
    if not settings.noise:
        return ["There is no process error, and recruitment does not vary."]
    of_each_fit = []
    if settings.autocorrelation == 0:
        how = "independent from year to year"
    elif settings.autocorrelation == "fit":
        how = "with the fit's own autocorrelation"
        of_each_fit = [_fitted_autocorrelation(future.past_errors) for future in projector.futures]
    else:
        how = f"with an autocorrelation of {settings.autocorrelation}"
    return [
        f"Process error or recruitment varies as much as in the fit, {how}. All the options share its random numbers.",
        *of_each_fit,
    ]


def assumption_lines(projector: Projector, projection: xr.Dataset) -> list[str]:
    """All that a projection assumes, in sentences."""
    fits = projector.fits
    lines = []
    if projector.strategies.interim.size:
        lines.append(_interim_line(projector, projection["landings"].units))
    lines += _noise_lines(projector)
    lines.append(
        "Each option is followed exactly, with the stock's state known. This is no test of a management strategy."
    )
    lines += dict.fromkeys(sentence for future in projector.futures for sentence in future.assumptions)
    for name, option in projector.strategies.options.items():
        if option.has_minimum_size:
            fate = " ".join(sorted({fate_of_releases(fit, option.release_mortality) for fit in fits}))
            lines.append(f'"{name}" is judged by the references of its own selectivity. {fate}')
    if len(fits) > 1:
        shares = ", ".join(f"{fit.stock.name} {share:.0%}" for fit, share in zip(fits, projector.shares, strict=True))
        lines.append(f"The fits are pooled with these weights: {shares}.")
    return lines


def summary_of(projection: xr.Dataset) -> pd.DataFrame:
    """A projection's medians, 90% intervals and means, with a row for each variable, option and year."""
    rows = pd.MultiIndex.from_product(
        [projection[dim].to_numpy() for dim in ("option", "year")], names=["option", "year"]
    )
    tables = {}
    for name, array in projection.items():
        draws = flat(array).reshape(-1, len(rows)).astype(float)
        columns = dict(zip(("median", "eti90_lb", "eti90_ub"), quantiles(draws), strict=True))
        tables[name] = pd.DataFrame(columns | {"mean": draws.mean(axis=0), "units": array.attrs["units"]}, rows)
    return pd.concat(tables, names=["variable"]).reset_index()
