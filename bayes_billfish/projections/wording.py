"""A projection in words and rounded numbers, the same for the terminal and the report."""

import math

import numpy as np
import pandas as pd
import xarray as xr

from .._numbers import percent
from ..advice.strategies import payback, rebuilding_year
from ..advice.wording import fate_of_releases, shown
from ..populations.base import Errors
from ..results.result import plan_of
from ..results.summary import flat, quantiles
from ..results.units import in_tonnes, in_words
from ..stock.catches.history import listed_years
from .public import solve_catch
from .run import Projector

_CURRENT = "current F"


def goal_titles(projection: xr.Dataset) -> dict[str, str]:
    F = projection.attrs["reference"]
    B = "BMSY" if F == "FMSY" else f"the spawning biomass at {F}"
    return {
        "F": f"Probability of no overfishing: F at or below {F}",
        "B": f"Probability of not being overfished: biomass at or above {B}",
        "green": "Probability of both, which is the green of the Kobe plot",
    }


def catch_sentence(projector: Projector, projection: xr.Dataset) -> str:
    wanted = projection.attrs["probability"]
    first = projection.attrs["first_year"]
    last = projection["year"][-1].item()
    catch = solve_catch(projector, "green", wanted)
    goal = f"in the green in {last} with probability {wanted:.0%}"
    if math.isnan(catch):
        return f"Even with no catch from {first}, the stock is not {goal}."
    amount = in_words(catch, projection["landings"].units)
    return f"The highest constant catch from {first} that has the stock {goal} is {amount}."


def _year(year: int) -> str:
    return "not yet" if pd.isna(year) else str(year)


def outcome_rows(projection: xr.Dataset) -> tuple[list[str], list[list[str]], str]:
    """The header, rows and caption of a table with a row for each option."""
    draws = in_tonnes(projection)
    rebuilt = rebuilding_year(projection)
    wanted = projection.attrs["probability"]
    last = draws.isel(year=-1)
    ruled = draws.sel(year=slice(projection.attrs["first_year"], None))
    changes = rebuilt.index[projection["catch"].isnull().to_numpy()].difference(
        [_CURRENT]
    )  # a fixed catch has no need to pay
    paid = payback(projection, _CURRENT)["year"] if _CURRENT in rebuilt.index and changes.size else None
    header = ["Option", f"Mean catch, {draws['landings'].units}", f"B ratio in {last['year'].item()}", "Rebuilt by"]
    header += ["Falls short", "Collapses", *["Pays by"] * (paid is not None)]
    rows = [
        [
            option,
            shown(ruled["landings"].sel(option=option).mean("year")),
            shown(last["B_BMSY"].sel(option=option)),
            _year(rebuilt[option]),
            percent((draws["shortfall"].sel(option=option) > 0).any("year").mean().item()),
            percent(last["collapsed"].sel(option=option).mean().item()),
            *([] if paid is None else [_year(paid[option]) if option in changes else ""]),
        ]
        for option in rebuilt.index
    ]
    caption = (
        f"Medians with 90% intervals. The stock is rebuilt once it stays above its reference with probability "
        f"{wanted:.0%}. It falls short if it cannot supply some year's catch, and collapses below 1% of the unfished."
    )
    return header, rows, caption + " An option pays once it lands more than current F would." * (paid is not None)


def _interim_in_words(catches: np.ndarray, years: np.ndarray, unit: str) -> str:
    if len(set(catches)) == 1:
        return f"{in_words(catches[0], unit)} a year"
    return ", ".join(f"{in_words(catch, unit)} in {year}" for catch, year in zip(catches, years, strict=False))


def _fitted_autocorrelation(past: Errors) -> str:
    if np.count_nonzero(past.is_informed) < 2:
        return "No data inform the past years' errors, so the autocorrelation is 0."
    years = listed_years(past.years[past.is_informed])
    return f"The autocorrelation is about {np.median(past.autocorrelation):.2f}, from the years with data: {years}."


def assumption_lines(projector: Projector, projection: xr.Dataset) -> list[str]:
    settings, years, interim, options = projector.strategies
    stocks = [plan_of(fit).stock for fit in projector.fits]
    unit = projection["landings"].units
    lines = []
    if interim.size:
        each = [_interim_in_words(catches, years, unit) for catches in interim]
        named = [f"{words} for {stock.spec.name}" for words, stock in zip(each, stocks, strict=True)]
        catches = each[0] if len(set(each)) == 1 else "; ".join(named)
        lines.append(
            f"Before the options begin in {projector.strategies.first_year}, the catch is taken to be {catches}."
        )
    rho = {0: "independent from year to year", "fit": "with the fit's own autocorrelation"}.get(
        settings.autocorrelation, f"with an autocorrelation of {settings.autocorrelation}"
    )
    noise = (
        f"Process error or recruitment varies as much as in the fit, {rho}. All the options share its random numbers."
    )
    lines.append(noise if settings.noise else "There is no process error, and recruitment does not vary.")
    if settings.noise and settings.autocorrelation == "fit":
        lines += [_fitted_autocorrelation(future.past_errors) for future in projector.futures]
    lines.append(
        "Each option is followed exactly, with the stock's state known. This is no test of a management strategy."
    )
    lines += dict.fromkeys(sentence for future in projector.futures for sentence in future.assumptions)
    for name, option in options.items():
        if option.has_minimum_size:
            fate = " ".join(sorted({fate_of_releases(fit, option.release_mortality) for fit in projector.fits}))
            lines.append(f'"{name}" is judged by the references of its own selectivity. {fate}')
    if len(stocks) > 1:
        shares = ", ".join(f"{s.spec.name} {share:.0%}" for s, share in zip(stocks, projector.shares, strict=True))
        lines.append(f"The fits are pooled with these weights: {shares}.")
    return lines


def summary_of(projection: xr.Dataset) -> pd.DataFrame:
    """A row for each variable, option and year."""
    rows = pd.MultiIndex.from_product(
        [projection[dim].to_numpy() for dim in ("option", "year")], names=["option", "year"]
    )
    tables = {}
    for name, array in projection.items():
        x = 1.0 * flat(array).reshape(-1, len(rows))
        columns = dict(zip(("median", "eti90_lb", "eti90_ub"), quantiles(x), strict=True))
        tables[name] = pd.DataFrame(columns | {"mean": x.mean(axis=0), "units": array.attrs["units"]}, rows)
    return pd.concat(tables, names=["variable"]).reset_index()
