"""A user's own variables and data in a result."""

import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import xarray as xr

from ..engine.problem import Draws
from ..inference.run import Extended


@dataclass(frozen=True, kw_only=True)
class AddedTerms:
    """The names of what `extend` added, and its code if that could be had. A result keeps it as JSON."""

    free: list[str]
    deterministics: list[str]
    data: list[str]
    potentials: list[str]
    code: str | None


def added_terms(tree: xr.DataTree) -> AddedTerms | None:
    return AddedTerms(**json.loads(tree.attrs["extension"])) if "extension" in tree.attrs else None


def labelled(name: str, x: np.ndarray, coords: Mapping[str, Any], ours: xr.Dataset, chains: int) -> xr.DataArray:
    """A dimension that the results have too, with other labels, takes the variable's name before its own."""
    labels = {"chain": np.arange(chains), "draw": np.arange(len(x) // chains)}
    for (dim, given), size in zip(coords.items(), x.shape[1:], strict=True):
        at = np.arange(size) if given is None else np.array(given)
        if at.ndim > 1 or at.dtype == object:  # such as intervals, which a file cannot hold
            at = np.array(list(map(str, given)))
        is_ours = dim in ours.variables or dim in ("sex", "fleet")
        clashes = is_ours and not (dim in ours.dims and np.array_equal(ours[dim], at))
        labels[f"{name}_{dim}" if clashes else dim] = at
    attrs = {"units": "1", "long_name": name}
    return xr.DataArray(x.reshape(chains, -1, *x.shape[1:]), labels, list(labels), attrs=attrs)


def with_extension(groups: Mapping[str, xr.Dataset], extended: Extended, chains: int) -> dict[str, xr.Dataset]:
    """The groups of a result with the user's terms in them. Data are flattened into cells, as ours are."""
    extension = extended.extension
    found = defaultdict(xr.Dataset, {name: x.copy() for name, x in groups.items()})

    def add(group: str, name: str, x: np.ndarray, coords: Mapping[str, Any]) -> None:
        found[group][name] = labelled(name, x, coords, groups["posterior"], chains)

    def add_cells(group: str, draws: Draws) -> None:
        for name, x in draws.items():
            add(group, name, x.reshape(len(x), -1), {f"{name}_cell": None})

    for group, terms in (("prior", extended.prior), ("posterior", extended.posterior)):
        for name, x in terms.variables.items():
            add(group, name, x.astype(float), extension.coords(name))
        add_cells(f"{group}_predictive", terms.replicates)
    add_cells("log_likelihood", extended.posterior.log_likelihood)
    for name, x in extended.posterior.log_prior.items() if "log_prior" in groups else ():
        add("log_prior", name, x, {})
    for name in extension.data:
        like = found["posterior_predictive"][name].isel(chain=0, draw=0, drop=True)
        found["observed_data"][name] = like.copy(data=extension.observed(name).ravel())
    names = {field.name: getattr(extension, field.name) for field in fields(AddedTerms)}
    found["/"].attrs = found["/"].attrs | {"extension": json.dumps(names)}
    return dict(found)
