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


def flat(array: xr.DataArray) -> np.ndarray:
    """The draws, with chains end to end along the first axis."""
    return array.transpose("chain", "draw", ...).to_numpy().reshape(-1, *array.shape[2:])


def quantiles(x: np.ndarray, levels: Sequence[float] | float = LEVELS) -> np.ndarray:
    """Quantiles along the first axis. `inf` ranks above every number; NaN, which checks count, has no rank."""
    ordered = np.sort(x, axis=0)
    place = np.multiply.outer(levels, np.maximum(np.sum(~np.isnan(x), axis=0) - 1, 0))
    at = np.reshape(place, (-1, *ordered.shape[1:]))
    below, above = (np.take_along_axis(ordered, step(at).astype(int), axis=0) for step in (np.floor, np.ceil))
    with np.errstate(invalid="ignore"):
        return np.where(below == above, below, below + (above - below) * (at % 1)).reshape(np.shape(place))


def elements(dataset: xr.Dataset) -> Iterator[tuple[str, dict[str, Any], np.ndarray]]:
    """Each variable's name, labels and (chain, draw) array, one element at a time."""
    for name, array in dataset.data_vars.items():
        dims = array.dims[2:]
        values = array.to_numpy()
        labels = itertools.product(*(array[dim].to_numpy().tolist() for dim in dims))
        for at, index in zip(labels, np.ndindex(*array.shape[2:]), strict=True):
            yield str(name), dict(zip(map(str, dims), at, strict=True)), values[(..., *index)]


def element_name(name: str, labels: dict[str, Any]) -> str:
    """As ArviZ writes it: F_spr[biomass, 0.3]."""
    return f"{name}[{', '.join(map(str, labels.values()))}]" if labels else name


def _by_arviz(x: np.ndarray, diagnostics: bool) -> pd.DataFrame:
    from arviz_stats import summary

    tree = xr.DataTree.from_dict({"posterior": xr.Dataset({"x": (("chain", "draw", "row"), x.transpose(1, 2, 0))})})
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        kind = "all" if diagnostics else "stats"
        return summary(tree, kind=kind, ci_prob=PROBABILITY, ci_kind="eti", round_to="none").reset_index(drop=True)


def summarise(
    dataset: xr.Dataset, var_names: Sequence[str] | None, sampled: bool, undiagnosed: Sequence[str] = ()
) -> pd.DataFrame:
    if var_names is None:
        var_names = [str(name) for name in dataset.data_vars if name not in _NOT_LISTED]
    for name in (var_names := [var_names] if isinstance(var_names, str) else list(var_names)):
        if name not in dataset:
            raise InputError(f"The result has no variable {name}. {suggest(name, map(str, dataset.data_vars))}")
    rows = list(elements(dataset[var_names]))
    x = np.array([values for *_, values in rows], dtype=float)
    draws = x.reshape(len(x), -1)
    median, lower, upper = quantiles(draws.T)
    table = pd.DataFrame({"median": median, "eti90_lb": lower, "eti90_ub": upper})
    table["mean"] = np.where(np.isinf(draws).any(axis=1), np.inf, median)
    table["sd"] = np.where(np.isinf(draws).any(axis=1), np.inf, 0.0)
    finite = np.isfinite(draws).all(axis=1)
    varies = (draws != draws[:, :1]).any(axis=1) & ~np.isnan(draws).all(axis=1)
    plain = varies & finite & np.array([name in undiagnosed for name, *_ in rows])
    if plain.any():
        table.loc[plain, ["mean", "sd"]] = _by_arviz(x[plain], False)[["mean", "sd"]].to_numpy()
    varying = np.flatnonzero(varies & ~plain)
    columns = ["ess_bulk", "ess_tail", "r_hat", "mcse_mean", "mcse_sd"] if sampled else []
    table[columns] = np.nan
    if varying.size:
        # R-hat and ESS go by ranks, so a huge number can stand in for a draw that is not finite.
        found = _by_arviz(np.nan_to_num(x[varying], nan=1e150, posinf=1e150, neginf=-1e150), sampled).set_index(varying)
        table.loc[varying, columns[:3]] = found[columns[:3]]
        table.loc[varying[finite[varying]], ["mean", "sd", *columns[3:]]] = found[["mean", "sd", *columns[3:]]]
    table["share_inf"] = np.isinf(draws).mean(axis=1)
    table["share_undefined"] = np.isnan(draws).mean(axis=1)
    table.loc[table["share_undefined"] > 0, ["mean", "sd"]] = np.nan
    table["units"] = [dataset[name].attrs["units"] for name, *_ in rows]
    table["basis"] = dataset.attrs["basis"]
    return table.set_axis(pd.Index([element_name(name, labels) for name, labels, _ in rows], name="variable"))


def size_of_stock(biomass: np.ndarray) -> np.ndarray:
    """One number for a path of biomass: its geometric mean over the years, which are the last axis."""
    return np.exp(np.log(biomass).mean(axis=-1))
