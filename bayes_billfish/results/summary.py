"""Summaries of draws, in which a draw with no root (`inf`) or no answer (NaN) is counted and never dropped."""

import itertools
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import InputError, suggest

PROBABILITY = 0.9
_NOT_LISTED = ("catch_error", "log_depletion_at_end", "log_relative_recruitment")  # other variables say the same
LEVELS = (0.5, 0.05, 0.95)
_MOMENTS = ["mean", "sd"]
_BY_RANKS = ["ess_bulk", "ess_tail", "r_hat"]
_MONTE_CARLO_ERRORS = ["mcse_mean", "mcse_sd"]
_HUGE = 1e150  # stands in for a draw that is not finite, in statistics that go by ranks


def flat(array: xr.DataArray) -> np.ndarray:
    """The draws, with chains end to end along the first axis."""
    return array.transpose("chain", "draw", ...).to_numpy().reshape(-1, *array.shape[2:])


def quantiles(x: np.ndarray, levels: Sequence[float] | float = LEVELS) -> np.ndarray:
    """Quantiles along the first axis. `inf` ranks above every number; NaN, which checks count, has no rank."""
    ordered = np.sort(x, axis=0)
    last_rank = np.maximum(np.sum(~np.isnan(x), axis=0) - 1, 0)
    place = np.multiply.outer(levels, last_rank)
    rank = np.reshape(place, (-1, *ordered.shape[1:]))
    below = np.take_along_axis(ordered, np.floor(rank).astype(int), axis=0)
    above = np.take_along_axis(ordered, np.ceil(rank).astype(int), axis=0)
    with np.errstate(invalid="ignore"):
        return np.where(below == above, below, below + (above - below) * (rank % 1)).reshape(np.shape(place))


def elements(dataset: xr.Dataset) -> Iterator[tuple[str, dict[str, Any], np.ndarray]]:
    """Each variable's name, labels and (chain, draw) array, one element at a time."""
    for name, array in dataset.data_vars.items():
        dims = array.dims[2:]
        values = array.to_numpy()
        labels = itertools.product(*(array[dim].to_numpy().tolist() for dim in dims))
        for at, index in zip(labels, np.ndindex(*array.shape[2:]), strict=True):
            yield str(name), dict(zip(map(str, dims), at, strict=True)), values[(..., *index)]


def element_name(name: str, labels: dict[str, Any]) -> str:
    """The name of one element of a variable, as ArviZ writes it: F_spr[biomass, 0.3]."""
    return f"{name}[{', '.join(map(str, labels.values()))}]" if labels else name


def _by_arviz(by_chain: np.ndarray, diagnostics: bool) -> pd.DataFrame:
    """ArviZ's summary of an array whose axes are row, chain and draw; with R-hat and ESS if `diagnostics`."""
    from arviz_stats import summary

    tree = xr.DataTree.from_dict(
        {"posterior": xr.Dataset({"x": (("chain", "draw", "row"), by_chain.transpose(1, 2, 0))})}
    )
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        kind = "all" if diagnostics else "stats"
        return summary(tree, kind=kind, ci_prob=PROBABILITY, ci_kind="eti", round_to="none").reset_index(drop=True)


def _chosen_names(dataset: xr.Dataset, var_names: Sequence[str] | None) -> list[str]:
    """The variables to summarise: those that were asked for, or else all that are worth listing."""
    if var_names is None:
        return [str(name) for name in dataset.data_vars if name not in _NOT_LISTED]
    names = [var_names] if isinstance(var_names, str) else list(var_names)
    for name in names:
        if name not in dataset:
            raise InputError(f"The result has no variable {name}. {suggest(name, map(str, dataset.data_vars))}")
    return names


def _statistics(by_chain: np.ndarray, sampled: bool, is_undiagnosed: np.ndarray) -> pd.DataFrame:
    """The numbers of the summary, from an array whose axes are row, chain and draw."""
    draws = by_chain.reshape(len(by_chain), -1)
    median, lower, upper = quantiles(draws.T)
    table = pd.DataFrame({"median": median, "eti90_lb": lower, "eti90_ub": upper})

    # These stand for a row that is constant or has an infinite draw. ArviZ gives the others below.
    has_inf = np.isinf(draws).any(axis=1)
    table["mean"] = np.where(has_inf, np.inf, median)
    table["sd"] = np.where(has_inf, np.inf, 0.0)

    is_finite = np.isfinite(draws).all(axis=1)
    varies = (draws != draws[:, :1]).any(axis=1) & ~np.isnan(draws).all(axis=1)
    moments_only = varies & is_finite & is_undiagnosed
    if moments_only.any():
        table.loc[moments_only, _MOMENTS] = _by_arviz(by_chain[moments_only], False)[_MOMENTS].to_numpy()

    by_ranks = _BY_RANKS if sampled else []
    errors = _MONTE_CARLO_ERRORS if sampled else []
    table[by_ranks + errors] = np.nan
    varying = np.flatnonzero(varies & ~moments_only)
    if varying.size:
        rankable = np.nan_to_num(by_chain[varying], nan=_HUGE, posinf=_HUGE, neginf=-_HUGE)
        from_arviz = _by_arviz(rankable, sampled).set_index(varying)
        table.loc[varying, by_ranks] = from_arviz[by_ranks]
        table.loc[varying[is_finite[varying]], _MOMENTS + errors] = from_arviz[_MOMENTS + errors]

    table["share_inf"] = np.isinf(draws).mean(axis=1)
    table["share_undefined"] = np.isnan(draws).mean(axis=1)
    table.loc[table["share_undefined"] > 0, _MOMENTS] = np.nan
    return table


def summarise(
    dataset: xr.Dataset, var_names: Sequence[str] | None, sampled: bool, undiagnosed: Sequence[str] = ()
) -> pd.DataFrame:
    """A row for each element of each variable. If `sampled`, all but the `undiagnosed` have R-hat and ESS too."""
    rows = list(elements(dataset[_chosen_names(dataset, var_names)]))
    names = [name for name, _, _ in rows]
    by_chain = np.array([values for _, _, values in rows], dtype=float)
    table = _statistics(by_chain, sampled, np.array([name in undiagnosed for name in names]))
    table["units"] = [dataset[name].attrs["units"] for name in names]
    table["basis"] = dataset.attrs["basis"]
    return table.set_axis(pd.Index([element_name(name, labels) for name, labels, _ in rows], name="variable"))


def size_of_stock(biomass: np.ndarray) -> np.ndarray:
    """One number for a path of biomass: its geometric mean over the years, which are the last axis."""
    return np.exp(np.log(biomass).mean(axis=-1))
