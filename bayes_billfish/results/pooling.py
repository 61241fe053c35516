"""Several fits of one stock as one set of draws, in which each has the share that its weight gives it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from .._plain import plain
from ..errors import InputError
from ..inference.draw_batches import thinned_rows
from .result import Result


def listed_fits(fits: Result | Iterable[Result] | Mapping[str, Result]) -> list[Result]:
    """A list of fits, from one fit or from several in any collection."""
    if isinstance(fits, Result):
        return [fits]
    listed = list(fits.values() if isinstance(fits, Mapping) else fits)
    if not all(isinstance(fit, Result) for fit in listed):
        raise InputError("This takes one fit or several, from assess. Open a saved one with load_fit first.")
    return listed


def weights_in_order(fits: object, weights: Any) -> Any:
    """Weights in a dictionary or a Series go by their names, if a dictionary names the fits. Any others go in order."""
    is_named = hasattr(weights, "keys") and all(isinstance(name, str) for name in dict(weights))
    if not (isinstance(weights, Mapping) or (is_named and isinstance(fits, Mapping))):
        return weights
    if not isinstance(fits, Mapping) or set(dict(weights)) != set(fits):
        raise InputError(
            f"The weights are named {', '.join(map(str, dict(weights)))}, and the fits are not. Give both the same "
            "names, in dictionaries; or give the weights as a list."
        )
    return [weights[name] for name in fits]


def told_apart(names: Sequence[str]) -> list[str]:
    """The fits' names, with its place in the list after any that two of them share."""
    return [f"{name} ({place})" if names.count(name) > 1 else name for place, name in enumerate(names, 1)]


def shares_of(count: int, weights: Sequence[float] | None) -> np.ndarray:
    """The weights of `count` fits, scaled to sum to 1. With no weights, the shares are equal."""
    given = np.ones(count) if weights is None else np.array(plain(weights), dtype=float)
    if not count or given.shape != (count,) or not (np.isfinite(given) & (given > 0)).all():
        raise InputError(f"There are {count} fits, and the weights are {weights}. Give each one weight above 0.")
    return given / math.fsum(given)


def refuse_unlike(fits: Sequence[Result], in_weight: bool) -> None:
    """Refuse to pool fits that end in different years or, if `in_weight`, that have different units.

    Ratios can be pooled whatever the fits' units, but not catches or biomass.
    """
    last_years = {fit.posterior["year"][-1].item() for fit in fits if "year" in fit.posterior.dims}
    units = {fit.posterior["landings"].attrs["units"] for fit in fits if in_weight and "landings" in fit.posterior}
    if len(last_years) > 1 or len(units) > 1:
        raise InputError("Fits that are pooled must end in one year, and have one biomass_unit. Make them agree.")


def either(references: Iterable[str]) -> str:
    """The fits' references in words, as "FMSY or F30%", whatever their order."""
    return " or ".join(sorted(set(references), reverse=True))


def pooled(parts: Sequence[xr.Dataset], shares: np.ndarray) -> xr.Dataset:
    """One chain of as many draws as can be had with none repeated, over the variables and years that all parts have."""
    if len(parts) == 1:
        return parts[0]
    counts = np.array([part.sizes["chain"] * part.sizes["draw"] for part in parts])
    names = [name for name in parts[0] if all(name in part for part in parts)]
    total_draws = min(counts / shares)
    chosen = []
    for i, (part, count, share) in enumerate(zip(parts, counts, shares, strict=True)):
        rows = thinned_rows(count, round(share * total_draws))
        chains, draws = np.divmod(rows, part.sizes["draw"])
        taken = part[names].isel(chain=xr.Variable("row", chains), draw=xr.Variable("row", draws))
        taken = taken.drop_vars(["chain", "draw"])
        chosen.append(taken.assign_coords(fit=("row", np.full(rows.size, i))))
    whole = xr.concat(chosen, "row", join="inner", coords="minimal", compat="override").rename(row="draw")
    whole = whole.assign_coords(draw=np.arange(whole.sizes["draw"]))
    return whole.expand_dims(chain=[0]).transpose("chain", "draw", ...)
