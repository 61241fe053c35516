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
    """What `extend` added to this result's model, or None if it was not extended."""
    return AddedTerms(**json.loads(tree.attrs["extension"])) if "extension" in tree.attrs else None


def labelled(name: str, draws: np.ndarray, coords: Mapping[str, Any], ours: xr.Dataset, chains: int) -> xr.DataArray:
    """A user's draws, which have the chains end to end, as an array with coordinates.

    A dimension that the results have too, with other labels, takes the variable's name before its own.
    """
    labels = {"chain": np.arange(chains), "draw": np.arange(len(draws) // chains)}
    for (dim, given), size in zip(coords.items(), draws.shape[1:], strict=True):
        dim_labels = np.arange(size) if given is None else np.array(given)
        if dim_labels.ndim > 1 or dim_labels.dtype == object:  # such as intervals, which a file cannot hold
            dim_labels = np.array(list(map(str, given)))
        is_ours = dim in ours.variables or dim in ("sex", "fleet")
        clashes = is_ours and not (dim in ours.dims and np.array_equal(ours[dim], dim_labels))
        labels[f"{name}_{dim}" if clashes else dim] = dim_labels
    attrs = {"units": "1", "long_name": name}
    return xr.DataArray(draws.reshape(chains, -1, *draws.shape[1:]), labels, list(labels), attrs=attrs)


def with_extension(groups: Mapping[str, xr.Dataset], extended: Extended, chains: int) -> dict[str, xr.Dataset]:
    """The groups of a result with the user's terms in them. Data are flattened into cells, as ours are."""
    extension = extended.extension
    with_terms = defaultdict(xr.Dataset, {name: dataset.copy() for name, dataset in groups.items()})

    def add(group: str, name: str, values: np.ndarray, coords: Mapping[str, Any]) -> None:
        with_terms[group][name] = labelled(name, values, coords, groups["posterior"], chains)

    def add_cells(group: str, draws: Draws) -> None:
        for name, values in draws.items():
            add(group, name, values.reshape(len(values), -1), {f"{name}_cell": None})

    for group, terms in (("prior", extended.prior), ("posterior", extended.posterior)):
        for name, values in terms.variables.items():
            add(group, name, values.astype(float), extension.coords(name))
        add_cells(f"{group}_predictive", terms.replicates)
    add_cells("log_likelihood", extended.posterior.log_likelihood)
    if "log_prior" in groups:
        for name, values in extended.posterior.log_prior.items():
            add("log_prior", name, values, {})
    for name in extension.data:
        like = with_terms["posterior_predictive"][name].isel(chain=0, draw=0, drop=True)
        with_terms["observed_data"][name] = like.copy(data=extension.observed(name).ravel())
    names = {field.name: getattr(extension, field.name) for field in fields(AddedTerms)}
    with_terms["/"].attrs = with_terms["/"].attrs | {"extension": json.dumps(names)}
    return dict(with_terms)
