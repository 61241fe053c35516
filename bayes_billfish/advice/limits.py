"""Limits on fishing that hold with a chosen probability."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from .. import dynamics
from .._plain import plain, plain_list
from ..arrays import Array
from ..biology import per_recruit
from ..biology.fish import Fish
from ..biology.minimum_size import with_minimum_size
from ..errors import InputError
from ..results.result import Result, plan_of, population_of
from ..results.summary import flat, quantiles
from .reference import exceeds, main_target, require

_ISOPLETH_DRAWS = 400


def probability_or(value: float | None, default: float, name: str) -> float:
    value = plain(value)
    if value is not None and not 0 < value < 1:
        raise InputError(f"{name} is {value}. It is a fraction between 0 and 1, such as {default}.")
    return default if value is None else value


def _chosen(fit: Result, spr_target: float | None, risk: float | None) -> tuple[float, float]:
    return probability_or(spr_target, main_target(fit), "spr_target"), probability_or(
        risk, plan_of(fit).stock.spec.advice.risk, "risk"
    )


def _within_risk(limits: np.ndarray, risk: float) -> float:
    """The highest F that exceeds no more than this share of the draws' limits. An undefined limit counts as 0."""
    ordered = np.sort(np.nan_to_num(np.ravel(limits), nan=0, posinf=np.inf))
    return float(ordered[int(risk * ordered.size + 1e-9)])


def risk_limited_F(fit: Result, *, spr_target: float | None = None, risk: float | None = None) -> pd.DataFrame:
    """On each basis, the highest F at which P(SPR < target) is at most `risk`, and that probability at current F.

    Args:
        fit: From `assess` or `load_fit`.
        spr_target: As a fraction. By default, the stock file's `advice.spr_target`.
        risk: The accepted probability of an SPR below the target. By default, `advice.risk`.

    Returns:
        A table with a row for each basis: the `spr_target`, the `risk`, that `F` per year, and the `current_risk`.

    See also:
        `isopleths`

    Example:
        >>> fit = bb.assess("swordfish")
        >>> limits = bb.advice.risk_limited_F(fit, spr_target=0.3, risk=0.2)
        >>> bool(limits.loc["biomass", "F"] < fit.posterior["F_spr"].sel(basis="biomass", spr_target=0.3).median())
        True
    """
    draws = require(fit, "F_spr")
    (target, risk) = _chosen(fit, spr_target, risk)
    fish, F = population_of(fit).current_females
    rows = []
    for basis in draws["basis"].to_numpy().tolist():
        limits = dynamics.F_at_spr(per_recruit.schedule(fish, basis), target)
        rows.append(
            (basis, target, risk, _within_risk(limits, risk), np.nan if F is None else np.mean(exceeds(F, limits)))
        )
    return pd.DataFrame(rows, columns=["basis", "spr_target", "risk", "F", "current_risk"]).set_index("basis")


def F_range(fit: Result) -> float:
    """An F that leaves current F and the main reference points in view."""
    draws = fit.posterior
    marks = [0.1]
    for name, factor in (("F", 1.2), ("F01", 2.0), ("F_spr", 1.2)):
        if name in draws:
            x = np.ravel(draws[name].sel(spr_target=main_target(fit)) if name == "F_spr" else draws[name])
            marks += [factor * np.quantile(x[np.isfinite(x)], 0.9)] if np.isfinite(x).any() else []
    return float(min(max(marks), 5))


def _without_minimum_length(fish: Fish) -> Fish:
    """The stock's own would make the landed fish heavier, though each age that is tried takes its place."""
    return with_minimum_size(fish, None, None, None) if "fishery.length_at_first_capture" in fish else fish


def _caught_from(age: float, fish: Fish) -> tuple[Array, Array]:
    landed = {
        name: fish.share(name) * fish.hooked_and_kept(fish.gear(name), fish.captures[name].hooked, fish.older_than(age))
        for name in fish.fleets
    }
    weighed = sum(share * fish.weight_ratios[name] for name, share in landed.items())
    return fish.killed_of(fish.hooked, sum(landed.values())), weighed


def isopleths(
    fit: Result,
    *,
    F: ArrayLike | None = None,
    first_capture: ArrayLike | None = None,
    spr_target: float | None = None,
    risk: float | None = None,
) -> xr.Dataset:
    """Median `YPR` and `SPR` over F and the age at first capture, and `F_limit`, the highest F within the risk.

    The gear is as it is; fish below the age are released, and die at the stock's `release_mortality` (0 by default).
    With two sexes it is for the females. SPR is on the stock's first basis.

    Args:
        fit: From `assess` or `load_fit`.
        F: The fishing mortalities to try, per year.
        first_capture: The ages at first capture to try, in years.
        spr_target: As a fraction. By default, the stock file's `advice.spr_target`.
        risk: The accepted probability of an SPR below the target. By default, `advice.risk`.

    Returns:
        A dataset over `first_capture` and `F`. Yield is in kg.

    See also:
        `report.plot_isopleths`

    Example:
        >>> fit = bb.assess("swordfish")
        >>> bb.advice.isopleths(fit, F=[0.1, 0.2, 0.3], first_capture=[2, 4])["YPR"].shape
        (2, 3)
    """
    require(fit, "F01", "F_spr")
    target, risk = _chosen(fit, spr_target, risk)
    F = np.linspace(0, 1.5 * F_range(fit), 31) if F is None else np.array(plain_list(F), dtype=float)
    few, every = (
        _without_minimum_length(population_of(fit, most).current_females.fish) for most in (_ISOPLETH_DRAWS, None)
    )
    if first_capture is None:
        adult = few.ages[np.argmax(np.median(np.atleast_2d(few.maturity), axis=0) >= 0.5)]
        span = int(min(max(2 * adult - few.ages[0], 3), few.ages.size - 1))
        first_capture = few.ages[0] + np.arange(0, span + 0.1, 0.5 if span < 8 else np.ceil(span / 16))
    first_capture = np.array(plain_list(first_capture), dtype=float)
    basis = per_recruit.bases(few)[0]
    medians = []
    limits = []
    for age in first_capture:
        schedules = [per_recruit.schedule(fish, basis, partial(_caught_from, age)) for fish in (few, every)]
        medians.append([quantiles(np.atleast_2d(curve), 0.5) for curve in dynamics.per_recruit_curves(F, schedules[0])])
        limits.append(_within_risk(dynamics.F_at_spr(schedules[1], target), risk))
    dims = ("first_capture", "F")
    surfaces = np.array(medians)
    variables = {"YPR": (dims, surfaces[:, 0]), "SPR": (dims, surfaces[:, 1]), "F_limit": (dims[:1], limits)}
    return xr.Dataset(
        variables, {"first_capture": first_capture, "F": F}, {"spr_target": target, "risk": risk, "basis": basis}
    )


def production_prior(fit: Result) -> pd.Series:
    """`r_max` as the lognormal prior that a surplus-production model takes: `median`, `log_sd` and `cv`.

    `share_left_out` of the draws have no finite, positive r_max, and a lognormal cannot stand for them.

    Args:
        fit: That of a stock with `recruitment.steepness`.

    Returns:
        Those four numbers. The median is per year.

    Example:
        >>> fit = bb.assess(bb.load_stock("sailfish").replace({"recruitment.steepness": 0.7}))
        >>> bb.advice.production_prior(fit).index.tolist()
        ['median', 'log_sd', 'cv', 'share_left_out']
    """
    r = flat(require(fit, "r_max")["r_max"])
    logs = np.log(r[usable := np.isfinite(r) & (r > 0)])
    mean, sd = (logs.mean(), logs.std()) if logs.size else (np.nan, np.nan)
    return pd.Series(
        {"median": np.exp(mean), "log_sd": sd, "cv": np.sqrt(np.expm1(sd**2)), "share_left_out": 1 - usable.mean()}
    )
