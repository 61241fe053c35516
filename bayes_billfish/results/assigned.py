"""A user's own quantities, worked out from the draws and kept beside them."""

import contextlib
import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..errors import InputError
from .extension import labelled
from .quantities import QUANTITIES

Quantity = xr.DataArray | np.ndarray | Callable[[xr.Dataset], xr.DataArray]


def assigned_names(tree: xr.DataTree) -> list[str]:
    """The names of the quantities that the user has added to this result."""
    return list(json.loads(tree.attrs.get("assigned", "[]")))


def groups_of(tree: xr.DataTree) -> dict[str, xr.Dataset]:
    """Each group's dataset by its path. They share their numbers with the tree, but can be changed apart from it."""
    return {node.path: node.to_dataset(inherit=False).copy() for node in tree.subtree}


def _by_chain_and_draw(name: str, value: Any, draws: xr.Dataset) -> xr.DataArray:
    """A user's values as floats, with chain and draw as the first dimensions. Refuses any that lack a draw."""
    shape = draws.sizes["chain"], draws.sizes["draw"]
    if not isinstance(value, xr.DataArray) and np.shape(value) in (shape, (np.prod(shape),)):
        value = xr.DataArray(np.reshape(np.asarray(value), shape), dims=("chain", "draw"))
    has_every_draw = isinstance(value, xr.DataArray) and (value.sizes.get("chain"), value.sizes.get("draw")) == shape
    if not has_every_draw or value.dtype.kind not in "fiub":
        raise InputError(
            f"{name} must have a number for each of the fit's {shape[0]} chains of {shape[1]:,} draws. Work it out "
            'from them, as fit.posterior["F"] / fit.posterior["M"], and take no mean over chain or draw.'
        )
    order = [dim for dim in ("chain", "draw") if dim in value.coords]
    return value.transpose("chain", "draw", ...).sortby(order).astype(float)


def _label_and_units(name: str, given: Mapping[Any, Any], ours: xr.Dataset) -> dict[str, str]:
    """xarray hands a variable's attributes on to what is made from it, so that F / M would seem to be per year.

    So a label that one of ours has is not taken. Nor are such units, unless the label is the user's own.
    """
    labels = {variable.attrs.get("long_name") for variable in ours.data_vars.values()}
    units = {variable.attrs.get("units") for variable in ours.data_vars.values()}
    has_own_label = "long_name" in given and given["long_name"] not in labels
    has_own_units = "units" in given and (has_own_label or given["units"] not in units)
    return {
        "long_name": str(given["long_name"]) if has_own_label else name,
        "units": str(given["units"]) if has_own_units else "1",
    }


def _variable(name: str, value: Any, draws: xr.Dataset) -> xr.DataArray:
    """A user's values as a variable of the result, with its coordinates, label and units."""
    array = _by_chain_and_draw(name, value, draws)
    further = {str(dim): array[dim].to_numpy().tolist() for dim in array.dims[2:]}
    end_to_end = array.to_numpy().reshape(-1, *array.shape[2:])
    variable = labelled(name, end_to_end, further, draws, draws.sizes["chain"])
    return variable.assign_attrs(_label_and_units(name, array.attrs, draws))


def without_assigned(groups: dict[str, xr.Dataset], names: list[str]) -> dict[str, xr.Dataset]:
    """The groups without these quantities, or any dimension that they alone had."""
    kept = dict(groups)
    for path in {"/posterior", "/prior"} & set(groups):
        rest = groups[path].drop_vars(names, errors="ignore")
        their_dims = {dim for name in names if name in groups[path] for dim in groups[path][name].dims}
        still_used = {dim for variable in rest.data_vars.values() for dim in variable.dims}
        kept[path] = rest.drop_dims(their_dims - still_used)
    remaining_names = [name for name in json.loads(groups["/"].attrs.get("assigned", "[]")) if name not in names]
    return kept | {"/": groups["/"].assign_attrs(assigned=json.dumps(remaining_names))}


def with_assigned(tree: xr.DataTree, quantities: Mapping[str, Quantity]) -> xr.DataTree:
    """A new tree with these quantities. One that is a function of the draws is worked out for the priors' too."""
    groups = groups_of(tree)
    names = assigned_names(tree)
    for name, quantity in quantities.items():
        is_ours = name in QUANTITIES or (name in groups["/posterior"].variables and name not in names)
        if is_ours or not str(name).isidentifier():
            raise InputError(
                f'"{name}" cannot name a quantity of yours. Choose a name that no result has, of letters, digits and '
                "underscores."
            )
        values = {"/posterior": quantity(groups["/posterior"]) if callable(quantity) else quantity}
        if "/sample_stats" not in groups:
            values["/prior"] = values["/posterior"]
        elif callable(quantity) and "/prior" in groups:
            with contextlib.suppress(KeyError, AttributeError):  # it uses something that only the posterior has
                values["/prior"] = quantity(groups["/prior"])
        groups = without_assigned(groups, [name])
        for path, value in values.items():
            groups[path][name] = _variable(name, value, groups[path])
        names = [*(other for other in names if other != name), name]
    return xr.DataTree.from_dict(groups | {"/": groups["/"].assign_attrs(assigned=json.dumps(names))})
