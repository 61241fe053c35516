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
_HIGHEST_F_IN_VIEW = 5  # per year


def probability_or(value: float | None, default: float, name: str) -> float:
    """The value, or the default if it is None. One outside 0 to 1 is refused, under the argument's `name`."""
    value = plain(value)
    if value is not None and not 0 < value < 1:
        raise InputError(f"{name} is {value}. It is a fraction between 0 and 1, such as {default}.")
    return default if value is None else value


def _target_and_risk(fit: Result, spr_target: float | None, risk: float | None) -> tuple[float, float]:
    """The SPR target and the accepted risk: as they are given, or else from the stock file."""
    spr_target = probability_or(spr_target, main_target(fit), "spr_target")
    risk = probability_or(risk, plan_of(fit).stock.spec.advice.risk, "risk")
    return spr_target, risk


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
    target, risk = _target_and_risk(fit, spr_target, risk)
    fish, F = population_of(fit).current_females
    rows = []
    for basis in draws["basis"].to_numpy().tolist():
        limits = dynamics.F_at_spr(per_recruit.schedule(fish, basis), target)
        current_risk = np.nan if F is None else np.mean(exceeds(F, limits))
        rows.append((basis, target, risk, _within_risk(limits, risk), current_risk))
    return pd.DataFrame(rows, columns=["basis", "spr_target", "risk", "F", "current_risk"]).set_index("basis")


def F_range(fit: Result) -> float:
    """An F that leaves current F and the main reference points in view."""
    draws = fit.posterior
    in_view = [0.1]
    for name, headroom in {"F": 1.2, "F01": 2.0, "F_spr": 1.2}.items():
        if name not in draws:
            continue
        rates = np.ravel(draws[name].sel(spr_target=main_target(fit)) if name == "F_spr" else draws[name])
        finite = rates[np.isfinite(rates)]
        if finite.size:
            in_view.append(headroom * np.quantile(finite, 0.9))
    return float(min(max(in_view), _HIGHEST_F_IN_VIEW))


def _without_minimum_length(fish: Fish) -> Fish:
    """The fish without the stock's own minimum length, for each age that is tried takes its place.

    Left in, it would make the landed fish heavier.
    """
    return with_minimum_size(fish, None, None, None) if "fishery.length_at_first_capture" in fish else fish


def _caught_from(age: float, fish: Fish) -> tuple[Array, Array]:
    """Selectivity at age if younger fish are released: of the fish killed, and of the weight landed."""
    landed = fish.landed_from(age)
    return fish.killed_of(fish.hooked, fish.of_all_fleets(landed)), fish.of_all_fleets(landed * fish.weight_ratios)


def _ages_to_try(fish: Fish) -> np.ndarray:
    """Ages at first capture from recruitment to about twice the age at maturity, in some 16 steps at most."""
    median_maturity = np.median(np.atleast_2d(fish.maturity), axis=0)
    adult_age = fish.ages[np.argmax(median_maturity >= 0.5)]
    span = int(min(max(2 * adult_age - fish.ages[0], 3), fish.ages.size - 1))
    step = 0.5 if span < 8 else np.ceil(span / 16)
    return fish.ages[0] + np.arange(0, span + 0.1, step)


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
    target, risk = _target_and_risk(fit, spr_target, risk)
    F = np.linspace(0, 1.5 * F_range(fit), 31) if F is None else np.array(plain_list(F), dtype=float)
    thinned_fish = _without_minimum_length(population_of(fit, _ISOPLETH_DRAWS).current_females.fish)
    fish = _without_minimum_length(population_of(fit, None).current_females.fish)
    if first_capture is None:
        first_capture = _ages_to_try(thinned_fish)
    first_capture = np.array(plain_list(first_capture), dtype=float)
    basis = per_recruit.bases(thinned_fish)[0]
    medians = []
    limits = []
    for age in first_capture:
        capture = partial(_caught_from, age)
        curves = dynamics.per_recruit_curves(F, per_recruit.schedule(thinned_fish, basis, capture))
        medians.append([quantiles(np.atleast_2d(curve), 0.5) for curve in curves])
        F_spr = dynamics.F_at_spr(per_recruit.schedule(fish, basis, capture), target)
        limits.append(_within_risk(F_spr, risk))
    dims = ("first_capture", "F")
    surfaces = np.array(medians)
    return xr.Dataset(
        {"YPR": (dims, surfaces[:, 0]), "SPR": (dims, surfaces[:, 1]), "F_limit": ("first_capture", limits)},
        coords={"first_capture": first_capture, "F": F},
        attrs={"spr_target": target, "risk": risk, "basis": basis},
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
    usable = np.isfinite(r) & (r > 0)
    logs = np.log(r[usable])
    mean = logs.mean() if logs.size else np.nan
    sd = logs.std() if logs.size else np.nan
    return pd.Series(
        {"median": np.exp(mean), "log_sd": sd, "cv": np.sqrt(np.expm1(sd**2)), "share_left_out": 1 - usable.mean()}
    )
