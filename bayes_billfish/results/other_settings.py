"""The same draws under other settings, which must leave the posterior as it is.

No list says which keys may change. The old stock and the new are asked for the density of the same draws.
"""

import json
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from ..biology.draws import complete, log_prior
from ..biology.values import Values
from ..errors import InputError
from ..inference.draw_batches import expectations, over_draws, thinned
from ..inference.plan import Plan
from ..inference.retrospective import peels_of
from ..populations import Population
from ..stock.priors.parameters import Parameter
from . import datasets
from .assigned import assigned_names, groups_of, without_assigned
from .earlier_versions import changes_since_saved, is_earlier, version_of
from .extension import added_terms
from .result import Result, draw_count, plan_of, values_of
from .storage import is_large
from .tree import name_to_save, shorten_derived_arrays

_COMPARED_DRAWS = 400  # of the posterior, and as many of the priors
_OF_OTHER_FITS = {
    "retrospective": "the retrospective analysis",
    "hindcast": "the retrospective analysis",
    "other_q_prior": "the trial of the other prior on catchability",
    "peaks": "the search for other peaks",
}


def _is_same(old: np.ndarray, new: np.ndarray) -> bool:
    """Whether two arrays agree to the digits that a large result keeps."""
    return np.shape(old) == np.shape(new) and np.allclose(old, new, rtol=1e-8, atol=1e-10, equal_nan=True)


def _values_under(plan: Plan, values: Values) -> dict[str, np.ndarray]:
    """The same draws of the free parameters, with this plan's fixed ones."""
    return complete(plan.stock, plan.parameters, {parameter.name: values[parameter.name] for parameter in plan.free})


def _prior_of(parameter: Parameter) -> tuple[object, ...]:
    """All that defines a parameter's prior, without the words that describe it."""
    prior = replace(parameter.prior, text="", source="")
    return prior, parameter.given, parameter.shape, parameter.above_M


def _changed_inputs(old: Plan, new: Plan) -> Iterator[str]:
    """The priors and the data that differ, in words."""
    old_priors = {(parameter.key, parameter.name): _prior_of(parameter) for parameter in old.free}
    new_priors = {(parameter.key, parameter.name): _prior_of(parameter) for parameter in new.free}
    for key, name in old_priors | new_priors:
        if old_priors.get((key, name)) != new_priors.get((key, name)):
            yield f"the prior on {key}"
    old_data = {(data.name, data.title): data.observed for data in old.observations}
    new_data = {(data.name, data.title): data.observed for data in new.observations}
    for name, title in old_data | new_data:
        if not np.array_equal(old_data.get((name, title), []), new_data.get((name, title), [])):
            yield f"the data ({title})"
    if old.stock.model is not new.stock.model:
        yield "the population model"


def _log_densities(plan: Plan, values: Values, draws: int) -> dict[str, np.ndarray]:
    """Each part of the log density at these draws, under a few words that say what it is."""

    def of_history(population: Population, count: int) -> dict[str, np.ndarray]:
        return {"how the stock follows its catches": sum(population.log_density_terms().values(), np.zeros(count))}

    parts = over_draws(of_history, plan.stock, values, draws)
    expected = expectations(plan, values, draws) if plan.observations else {}
    for data in plan.observations:
        parts[f"the fit to the data ({data.title})"] = data.log_likelihood(expected[data.name])
    for parameter in plan.free:
        if not parameter.is_state:
            density = log_prior(plan.stock, parameter, values[parameter.name], values, parameter.prior.numbers())
            parts[f"the prior on {parameter.name}"] = density
    return parts


def _changed_densities(fit: Result, new: Plan) -> Iterator[str]:
    """The parts of the log density that the new plan changes, in words.

    The priors' draws are tried too, for they reach where the posterior's do not.
    """
    groups = ["posterior", "prior"] if "prior" in fit.tree else ["posterior"]
    for group in groups:
        most = min(_COMPARED_DRAWS, new.checked_draws)
        values, draws = thinned(values_of(fit, group), draw_count(fit, group), most)
        before = _log_densities(plan_of(fit), values, draws)
        after = _log_densities(new, _values_under(new, values), draws)
        yield from (part for part in before if not _is_same(before[part], after[part]))


def _refuse(changes: list[str], what: str) -> None:
    raise InputError(
        f"{', '.join(changes)} would change {what}, and so the draws. Fit the changed stock instead, with "
        "assess(fit.stock.replace(changes))."
    )


def _changed_results(old: xr.Dataset, new: xr.Dataset) -> list[str]:
    """The variables whose values differ, at the labels that both have."""
    shared = [str(name) for name in old.data_vars if name in new]
    pairs = {name: xr.align(old[name], new[name], join="inner", copy=False) for name in shared}
    return [name for name, (was, now) in pairs.items() if not _is_same(was.to_numpy(), now.to_numpy())]


def _derived_again(fit: Result, plan: Plan, group: str) -> xr.Dataset:
    """The fit's "posterior" or "prior" group, with the same free draws and all else from the new plan."""
    old = fit.tree[group].to_dataset()
    values = _values_under(plan, values_of(fit, group))
    new = datasets.draws_dataset(plan, values, old.sizes["chain"], draw_count(fit, group), {})
    return new.assign_attrs(old.attrs)


def _carried_over(old: xr.Dataset, new: xr.Dataset, names: list[str]) -> xr.Dataset:
    """The new dataset, with those of the named variables that the old one has."""
    return new.assign({name: old[name] for name in names if name in old})


def _stale_quantities(fit: Result, new: xr.Dataset, changed: list[str]) -> list[str]:
    """The user's own quantities that cannot be kept, with a warning of any in doubt. How each was made is not known."""
    old = fit.posterior
    names = assigned_names(fit.tree)
    relabelled = {str(dim) for dim in old.dims if dim in new.dims and not old[dim].equals(new[dim])}
    stale = [name for name in names if changed or relabelled & set(old[name].dims)]
    kept = [name for name in names if name not in stale]
    if stale:
        warnings.warn(f"These may no longer hold, so assign them again: {', '.join(stale)}.", stacklevel=5)
    if kept and relabelled:
        warnings.warn(
            f"These keep their values: {', '.join(kept)}. Assign again any that rests on {' or '.join(relabelled)}.",
            stacklevel=5,
        )
    return stale


def _stale_groups(fit: Result, new: Plan, changed: list[str]) -> list[str]:
    """The groups that rest on further fits, and that no longer hold or are now wanted. They all have trends by year."""
    if fit.prior_only or added_terms(fit.tree):
        return []
    has_other_trends = any("year" in fit.posterior[name].dims for name in changed)
    stale = [group for group in _OF_OTHER_FITS if has_other_trends and group in fit.tree]
    old_peels = [year for year, _ in peels_of(plan_of(fit)).plans]
    new_peels = [year for year, _ in peels_of(new).plans]
    if old_peels != new_peels:
        stale += ["retrospective", "hindcast"]
    return stale


def _without_groups(groups: dict[str, xr.Dataset], stale: list[str]) -> dict[str, xr.Dataset]:
    """The groups that are not stale, with a record of the analyses that are now missing."""
    earlier = json.loads(groups["/"].attrs.get("not_repeated", "[]"))
    missing = list(dict.fromkeys([*earlier, *(_OF_OTHER_FITS[group] for group in stale)]))
    kept = {path: dataset for path, dataset in groups.items() if path.lstrip("/") not in stale}
    return kept | {"/": groups["/"].assign_attrs(not_repeated=json.dumps(missing))}


def not_repeated(tree: xr.DataTree) -> list[str]:
    """In words, the analyses that the result lost when its settings were changed."""
    return list(json.loads(tree.attrs.get("not_repeated", "[]")))


def _refuse_what_moves_the_draws(fit: Result, plan: Plan, changes: list[str]) -> None:
    if is_earlier(fit.tree) and any(changes_since_saved(plan_of(fit), fit.tree)):
        _refuse(changes, f"results that version {version_of(fit.tree)} saved and this version corrects")
    for part in _changed_inputs(plan_of(fit), plan):
        _refuse(changes, part)
    for part in _changed_densities(fit, plan):
        _refuse(changes, part)


def _fixed_values(plan: Plan) -> dict[str, float]:
    return {parameter.name: parameter.prior.a for parameter in plan.parameters if not parameter.is_free}


@np.errstate(all="ignore")
def under_other_settings(fit: Result, plan: Plan, changes: list[str]) -> xr.DataTree:
    """The fit's tree, with all that follows from its draws worked out again. `changes` are the keys, for messages."""
    _refuse_what_moves_the_draws(fit, plan, changes)
    derived = {group: _derived_again(fit, plan, group) for group in ("posterior", "prior") if group in fit.tree}
    changed = _changed_results(fit.posterior, derived["posterior"])
    added = added_terms(fit.tree)
    if added and (changed or _fixed_values(plan) != _fixed_values(plan_of(fit))):
        _refuse(changes, "values that the terms of an extended model may use")

    stale = _stale_quantities(fit, derived["posterior"], changed)
    groups = without_assigned(groups_of(fit.tree), stale) if stale else groups_of(fit.tree)
    of_extension = added.free + added.deterministics if added else []
    carried = ["key_proportion", *of_extension, *assigned_names(fit.tree)]
    new = {f"/{group}": dataset for group, dataset in derived.items()}
    if is_large(groups):
        shorten_derived_arrays(plan, new)
    groups |= {path: _carried_over(groups[path], dataset, carried) for path, dataset in new.items()}
    stale_groups = _stale_groups(fit, plan, changed)
    if stale_groups:
        groups = _without_groups(groups, stale_groups)
    return xr.DataTree.from_dict(groups | {"/": groups["/"].assign_attrs(name=name_to_save(plan))})
