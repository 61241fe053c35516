"""The draws of one assessment, with the stock that they came from."""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, wraps
from pathlib import Path
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import xarray as xr

from .._files import write_whole
from ..engine.diagnostics import Convergence, diagnose
from ..errors import InputError
from ..inference.draw_batches import thinned
from ..inference.plan import Plan
from ..inference.stock import Stock, description_of, plan_for
from ..populations import Population, population_from
from . import datasets, storage
from .assigned import with_assigned
from .copies import Copies
from .earlier_versions import is_earlier, plan_as_saved
from .extension import added_terms
from .summary import flat, summarise

Answer = TypeVar("Answer")


class Result:
    """The draws of one assessment and its stock. The checks, the advice and the report are functions of it."""

    def __init__(self, tree: xr.DataTree, stock: Stock) -> None:
        self._tree = tree
        self.stock = stock
        self._copies = Copies()

    @property
    def tree(self) -> xr.DataTree:
        """The draws and the data, in ArviZ's groups."""
        self._take_back_posterior()
        return self._tree

    @tree.setter
    def tree(self, tree: xr.DataTree) -> None:
        self._tree = tree
        self._copies = Copies()

    @property
    def posterior(self) -> xr.Dataset:
        """The draws. If `prior_only`, they are the priors' draws.

        `fit.posterior["name"] = ...` adds a quantity to this fit, as `assign` does to a new one.
        """
        return self._copies.watch(self.tree["posterior"].to_dataset())

    def _take_back_posterior(self) -> None:
        """Keep whatever was added to a dataset that `posterior` gave, which is a copy of the tree's."""
        for name, value in self._copies.changes().items():
            try:
                self._tree = with_assigned(self._tree, {name: value})
            except InputError as error:
                warnings.warn(f"The fit does not keep your change to its posterior. {error}", stacklevel=3)

    @property
    def prior_only(self) -> bool:
        """Whether no data moved the priors."""
        return "sample_stats" not in self.tree

    @property
    def converged(self) -> bool:
        """Whether every convergence check passes. Draws from the priors need none."""
        return self.prior_only or convergence(self).passed

    @property
    def seed(self) -> int:
        return int(self.tree.attrs["seed"])

    def summary(self, var_names: Sequence[str] | None = None) -> pd.DataFrame:
        """The median, central 90% interval, and ArviZ's statistics for each variable.

        `share_inf` is the share of draws in which a reference point does not exist; they count as above any number.
        `share_undefined` is the share in which the fish is impossible, which a check reports.

        Args:
            var_names: The variables to include. By default, all of them.

        Returns:
            A table with a row for each element of each variable. docs/results.md explains its columns.

        See also:
            `advice.reference_points`

        Example:
            >>> fit = bb.assess("swordfish")
            >>> fit.summary(["F", "SPR"]).index.tolist()
            ['F', 'SPR[biomass]', 'SPR[eggs]']
        """
        undiagnosed = description_of(self.stock).model.long_tables if var_names is None else ()
        return summarise(self.posterior, var_names, not self.prior_only, undiagnosed)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the draws, the stock and its tables to one netCDF file, whole or not at all.

        Args:
            path: The file to write or replace.

        Returns:
            The path.

        See also:
            `load_fit`

        Example:
            >>> bb.assess("sailfish").save("sailfish.nc").name
            'sailfish.nc'
        """
        return write_whole(path, storage.to_bytes(self.tree, self.stock))

    @cached_property
    def _plan(self) -> Plan:
        return plan_as_saved(description_of(self.stock), self.tree) if is_earlier(self.tree) else plan_for(self.stock)

    @cached_property
    def _convergence(self) -> Convergence:
        statistics = {str(name): variable.to_numpy() for name, variable in self.tree["sample_stats"].data_vars.items()}
        return diagnose(sampled_values(self), statistics)


def once_for_each_fit(function: Callable[[Result], Answer]) -> Callable[[Result], Answer]:
    """Remember a function's answer, and let it go with the fit."""
    answers: WeakKeyDictionary[Result, Answer] = WeakKeyDictionary()

    @wraps(function)
    def once(fit: Result) -> Answer:
        if fit not in answers:
            answers[fit] = function(fit)
        return answers[fit]

    return once


def plan_of(result: Result) -> Plan:
    """The parameters and the data of the model that was fitted."""
    return result._plan


def group_of(result: Result, group: str) -> xr.Dataset:
    """One of ArviZ's groups, such as "posterior" or "log_likelihood", as a dataset."""
    return result.tree.children[group].to_dataset()


def draw_count(result: Result, group: str = "posterior") -> int:
    """The number of draws in a group, over all its chains."""
    sizes = result.tree[group].sizes
    return sizes["chain"] * sizes["draw"]


def values_of(result: Result, group: str = "posterior") -> dict[str, np.ndarray]:
    """Each parameter's draws by name; a fixed one is a single number."""
    return datasets.read_values(plan_of(result), group_of(result, group))


_shared: WeakKeyDictionary[Result, dict[tuple[str, int], Population]] = WeakKeyDictionary()


@contextmanager
def sharing_populations(result: Result) -> Iterator[None]:
    """Within this block, `population_of` follows each set of draws through the years only once.

    The populations are let go at its end, for they are too large to keep.
    """
    _shared[result] = {}
    try:
        yield
    finally:
        _shared.pop(result, None)


def population_of(result: Result, most: int | None = None, group: str = "posterior") -> Population:
    """The stock at every draw, or at so many evenly spaced ones."""
    total = draw_count(result, group)
    draws = min(most or total, total)
    made = _shared.get(result, {})
    if (group, draws) not in made:
        values, _ = thinned(values_of(result, group), total, draws)
        made[group, draws] = population_from(plan_of(result).stock, values)
    return made[group, draws]


def sampled_values(result: Result) -> dict[str, np.ndarray]:
    """The draws of each variable that the sampler moved."""
    values = values_of(result)
    added = added_terms(result.tree)
    ours = {parameter.name: values[parameter.name] for parameter in plan_of(result).free}
    if added is None:
        return ours
    return ours | {name: flat(result.posterior[name]) for name in added.free}


def remember_convergence(result: Result, diagnosis: Convergence) -> None:
    """Give a result the sampler's own diagnosis, so that it need not be worked out again."""
    result.__dict__["_convergence"] = diagnosis


def convergence(result: Result) -> Convergence:
    return result._convergence


def engine_note(result: Result) -> str | None:
    """Why the engine that sampled is not the one that was asked for."""
    return result.tree.attrs.get("engine_note")
