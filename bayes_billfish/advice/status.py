"""A reconstructed stock's place on the Kobe plot."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ..results.pooling import either, listed_fits, pooled, refuse_unlike, shares_of, weights_in_order
from ..results.result import Result, plan_of
from .reference import exceeds, main_target, require

QUADRANTS = ("neither", "overfishing only", "overfished only", "overfished and overfishing")


def _ratios(fit: Result) -> xr.Dataset:
    """Biomass and F over their references in each year: those of MSY, or for a VPA, their proxies."""
    if "B_BMSY" in fit.posterior:
        biomass = fit.posterior["B_BMSY"]
        fishing = fit.posterior["F_FMSY"]
        reference = "FMSY"
    else:
        draws = require(fit, "SSB", "F_spr")
        target = main_target(fit)
        sustained = target * draws["SSBPR_unfished"] * draws["recruitment"].mean("year")
        biomass = draws["SSB"] * plan_of(fit).stock.kg_per_unit / sustained
        reference = f"F{target * 100:g}%"
        fishing = draws["F_yearly"] / draws["F_spr"].sel(basis="biomass", spr_target=target, drop=True)
    return xr.Dataset({"SSB_ratio": biomass, "F_ratio": fishing}, attrs={"reference": reference})


def has_status(fit: Result) -> bool:
    """Whether the fit has a history and references enough for a Kobe plot."""
    return "B_BMSY" in fit.posterior or {"SSB", "F_spr"} <= set(fit.posterior)


def kobe(fit: Result | Sequence[Result], *, weights: Sequence[float] | None = None) -> xr.Dataset:
    """Each year's `SSB_ratio` and `F_ratio` in each draw, and the `probability` of each quadrant in the last year.

    The references are BMSY and FMSY, and a production model's `SSB_ratio` is that of its whole biomass. A VPA's are
    proxies: F%SPR by biomass at the advice's target, and the spawning biomass that it would sustain at
    the mean recruitment of all years.

    Args:
        fit: That of a production or age-structured model, or of a VPA with weights and maturity. Several fits of
            one stock are pooled, over the years that they share.
        weights: One for each fit. By default, they are equal.

    Returns:
        A dataset. An `SSB_ratio` below 1 is overfished, and an `F_ratio` above 1 is overfishing.

    See also:
        `report.plot_kobe`

    Example:
        >>> fit = bb.assess("swordfish-vpa")
        >>> str(bb.advice.kobe(fit)["probability"].idxmax().item())
        'overfished and overfishing'
    """
    fits = listed_fits(fit)
    refuse_unlike(fits, in_weight=False)
    shares = shares_of(len(fits), weights_in_order(fit, weights))
    parts = [_ratios(member) for member in fits]
    ratios = pooled(parts, shares)
    reference = either(part.reference for part in parts)
    last = ratios.isel(year=-1)
    is_overfished = exceeds(1, last["SSB_ratio"])
    is_overfishing = exceeds(last["F_ratio"], 1)
    quadrant = 2 * is_overfished + is_overfishing  # each draw's place in QUADRANTS
    probability = np.bincount(quadrant.to_numpy().ravel(), minlength=len(QUADRANTS)) / quadrant.size
    status = ratios.assign(probability=("quadrant", probability)).assign_coords(quadrant=list(QUADRANTS))
    return status.assign_attrs(reference=reference)


def overfished_and_overfishing(status: xr.Dataset) -> tuple[float, float]:
    """From the result of `kobe`, the probability that the stock is overfished, and that of overfishing."""
    _, overfishing_only, overfished_only, both = status["probability"].to_numpy()
    return overfished_only + both, overfishing_only + both


def whole_percents(shares: np.ndarray) -> np.ndarray:
    """Percentages that sum to 100, by largest remainders."""
    whole = np.floor(100 * shares).astype(int)
    largest_remainder_first = np.argsort(whole - 100 * shares, kind="stable")
    shortfall = 100 - whole.sum()
    whole[largest_remainder_first[:shortfall]] += 1
    return whole
