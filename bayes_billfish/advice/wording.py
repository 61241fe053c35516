"""A fit in words and rounded numbers, the same for the terminal and the report."""

import math

import numpy as np
import xarray as xr

from .._numbers import NO_ROOT, estimate, limit, percent, with_interval
from ..inference.population import recent_label
from ..inference.result import Result, plan_of
from ..inference.summary import flat, quantiles
from .limits import risk_limited_F
from .reference import main_target, reference_points
from .status import kobe

NO_ROOT_NOTE = f'"{NO_ROOT}" means that no value meets the definition in those draws. They rank above every number.'


def shown(array: xr.DataArray | np.ndarray, scale: float = 1) -> str:
    """The median with its 90% interval in brackets."""
    return with_interval(*(scale * quantiles(np.ravel(array))))


def basis_line(fit: Result) -> str:
    plan = plan_of(fit)
    if not fit.prior_only:
        return f"Fitted to: {', '.join(o.title[0].lower() + o.title[1:] for o in plan.observations)}" + (
            ", with catch at age." if plan.stock.history else "."
        )
    if plan.stock.history:
        return "Prior only: the catches are taken as given, and no data inform M or the terminal F."
    if plan.observations:
        return "Prior only: every parameter is fixed, so the data can be checked but change nothing."
    return "Prior only: no data were fitted. These numbers are what the priors imply."


def reference_rows(fit: Result) -> tuple[list[str], list[list[str]]]:
    """The header and the rows of the main table."""
    table, rows = reference_points(fit), []
    for row in table.itertuples():
        median, interval = estimate(row.median, row.lower, row.upper)
        if 0 < row.share_inf < 1:
            interval += f"; {NO_ROOT} in {percent(row.share_inf)}"
        units = {"1": "", "1/year": ", per year"}.get(row.units, f", {row.units}")
        rows.append([row.label + units, median, interval, percent(row.p_exceeded)])
    columns = 4 if table["p_exceeded"].notna().any() else 3
    return ["Quantity", "Median", "90% interval", "P(F > reference)"][:columns], [row[:columns] for row in rows]


def _fishing(fit: Result) -> list[str]:
    draws = fit.posterior.isel(sex=0, missing_dims="ignore")
    whose, target = " on females" * ("sex" in fit.posterior.dims), main_target(fit)
    limits = {}
    if "F_spr" in draws:
        meaning = f"F{target * 100:g}%, the rate that leaves {target * 100:g}% of the unfished spawning"
        limits[f"{meaning} {'biomass' if draws['basis'][0] == 'biomass' else 'in eggs'}"] = (
            draws["F_spr"].isel(basis=0).sel(spr_target=target)
        )
    if "F01" in draws:
        limits["F0.1, past which more fishing adds little yield"] = draws["F01"]
    if "F" not in draws:
        return [f"{name}, is {shown(x)} a year." for name, x in limits.items()] + [
            "Current F is not known, so there is no status."
        ]
    if plan_of(fit).stock.history:
        whose = f" in {recent_label(plan_of(fit).stock)}, which stands for the current fishery,"
    sentences = [f"Fishing mortality{whose} is {shown(draws['F'])} a year."]
    sentences += [
        f"The probability is {percent(float((draws['F'] > x).mean()))} that it exceeds {name}."
        for name, x in limits.items()
    ]
    if "SPR" in draws:
        safe = risk_limited_F(fit).iloc[0]
        sentences.append(
            f"At current F a recruit gives {shown(draws['SPR'].isel(basis=0), 100)} percent of its unfished spawning."
        )
        if np.isfinite(safe["F"]) and np.ptp(flat(limits[next(iter(limits))]).clip(max=1e9)) > 0:
            sentences.append(
                f"An F of at most {limit(safe['F'], 3, math.floor)} keeps that share above {target * 100:g}% "
                f"with probability {100 - safe['risk'] * 100:g}%."
            )
    return sentences


def status_sentences(fit: Result) -> list[str]:
    """The stock's status, made from the draws."""
    draws, sentences = fit.posterior, _fishing(fit)
    if "SSB" in draws and "F_spr" in draws:
        years, status = draws["year"].to_numpy(), kobe(fit)
        sentences.append(
            f"Spawning biomass in {years[-1]} was "
            f"{shown(draws['SSB'].isel(year=-1) / draws['SSB'].isel(year=0), 100)} percent "
            f"of that in {years[0]}, and below the level that {status.reference} would sustain with probability "
            f"{percent(float(status['probability'][2:].sum()))}."
        )
    if "r" in draws:
        steady = plan_of(fit).stock.median("demography.target_r") == 0
        sentences.append(
            "Left unfished at the size that gives MSY, "
            f"the stock would grow by r = {shown(draws['r'])} a year. It would "
            f"{'hold steady' if steady else 'grow at the target rate'} even if all older fish were caught, so long as "
            f"females were protected to age {shown(draws['protection_age'])}."
        )
    return sentences
