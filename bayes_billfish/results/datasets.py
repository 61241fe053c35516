"""Between arrays of draws and the labelled datasets of a result."""

import itertools
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..biology import per_recruit
from ..biology.draws import complete, log_prior
from ..biology.values import Values
from ..inference.draw_batches import over_draws
from ..inference.plan import Plan
from ..observations import Observation
from ..observations.age_length_key import KeyAges
from ..observations.likelihoods import Binomial, Multinomial
from ..populations import population_from, rules_of
from ..stock.priors.parameters import Parameter
from .derived import derive
from .quantities import QUANTITIES, quantities_of

_SINGLE = ("sex", "fleet", "key_sample")  # dimensions only where there is more than one
_STEADY = 1e-9  # range of a cell's log likelihood over the draws
_TRACE = 1e-8  # of the total's variation, which such a steady cell is given
_SHORT_VARIABLE = 20  # values for each draw; longer variables are listed last


def _labels(plan: Plan) -> dict[str, list[Any]]:
    """For each dimension that parameters go by, such as sex or fleet, its labels in order."""
    labels: dict[str, list[Any]] = defaultdict(list, sex=plan.stock.sexes, fleet=list(plan.stock.spec.fishery.fleets))
    for parameter in plan.parameters:
        for dim, label in parameter.labels.items():
            if label not in labels[dim]:
                labels[dim].append(label)
    return labels


def _parameter_coords(plan: Plan) -> dict[str, Any]:
    """The labels that parameters go by, and those of the elements of any that is an array."""
    of_elements = {dim: labels for parameter in plan.parameters for dim, labels in parameter.coords.items()}
    return _labels(plan) | of_elements


def homes(plan: Plan) -> dict[str, tuple[str, Mapping[str, Any]]]:
    """Where each free parameter's draws are kept in a result: the variable, and the labels within it.

    Parameters that fill a whole grid, such as an M for each sex, share one variable. Others keep their own names.
    """
    labels = _labels(plan)
    families = defaultdict(list)
    home_of: dict[str, tuple[str, Mapping[str, Any]]] = {}
    for parameter in plan.parameters:
        families[parameter.variable].append(parameter)
    for variable, members in families.items():
        dims = tuple(members[0].labels)
        alike = all((tuple(parameter.labels), parameter.units) == (dims, members[0].units) for parameter in members)
        fills_grid = alike and len(members) == np.prod([len(labels[dim]) for dim in dims])
        if not any(parameter.is_free for parameter in members):
            continue
        for parameter in members:
            if fills_grid:
                home_of[parameter.name] = (variable, parameter.labels)
            elif parameter.is_free:
                home_of[parameter.name] = (parameter.name, {})
    return home_of


def _by_chain(array: np.ndarray, chains: int, dims: tuple[str, ...], **attrs: str) -> xr.Variable:
    """A variable by chain and draw, from an array whose first axis has the chains end to end."""
    return xr.Variable(("chain", "draw", *dims), np.array(array).reshape(chains, -1, *array.shape[1:]), attrs)


def _dataset(variables: Mapping[str, xr.Variable], coords: Mapping[str, Any]) -> xr.Dataset:
    """A dataset with its chains and draws numbered, and with those of `coords` that its variables use."""
    dataset = xr.Dataset(variables)
    everything = {
        "chain": np.arange(dataset.sizes.get("chain", 0)),
        "draw": np.arange(dataset.sizes.get("draw", 0)),
        **coords,
    }
    return dataset.assign_coords({dim: np.array(labels) for dim, labels in everything.items() if dim in dataset.dims})


def _parameter_variables(plan: Plan, values: Values, chains: int, draws: int) -> dict[str, xr.Variable]:
    """The parameters' draws, gathered into the variables that `homes` gives them."""
    labels = _labels(plan)
    home_of = homes(plan)
    members: dict[str, dict[tuple[Any, ...], Parameter]] = defaultdict(dict)
    for parameter in plan.parameters:
        if parameter.name in home_of:
            variable, own_labels = home_of[parameter.name]
            members[variable][tuple(own_labels.values())] = parameter
    variables = {}
    for variable, by_labels in members.items():
        first = next(iter(by_labels.values()))
        _, first_labels = home_of[first.name]
        dims = tuple(first_labels)
        grid = [by_labels[key] for key in itertools.product(*(labels[dim] for dim in dims))]
        columns = [np.broadcast_to(values[parameter.name], (draws, *parameter.shape)) for parameter in grid]
        array = np.stack(columns, axis=1).reshape(draws, *(len(labels[dim]) for dim in dims), *first.shape)
        variables[variable] = _by_chain(
            array, chains, (*dims, *first.coords), units=first.units, long_name=first.long_name
        )
    return variables


def _coords(plan: Plan, values: Values) -> dict[str, Any]:
    """The labels of every dimension that a parameter or a derived quantity may have."""
    stock = plan.stock
    coords = _parameter_coords(plan)
    first_draw = {name: value[:1] if np.ndim(value) else value for name, value in values.items()}
    with np.errstate(all="ignore"):
        coords |= {"age": stock.ages, "basis": per_recruit.bases(population_from(stock, first_draw).female)}
    coords["spr_target"] = stock.spec.reference_points.spr_targets
    coords |= rules_of(stock).result_labels()
    for data in plan.observations:
        if isinstance(data, KeyAges):
            coords |= {"key_age": data.key_ages, "key_sample": [key.label or "unsexed" for key in data.keys]}
    return coords


def draws_dataset(plan: Plan, values: Values, chains: int, draws: int, extra: Mapping[str, np.ndarray]) -> xr.Dataset:
    """The uncertain inputs and all that follows from them. `draws` counts every chain's."""
    variables = _parameter_variables(plan, values, chains, draws)
    derived = over_draws(derive, plan.stock, values, draws) | dict(extra)
    for name, quantity in quantities_of(plan.stock).items():
        if name in derived and (name not in variables or (quantity.by_sex and len(plan.stock.sexes) > 1)):
            dims = ("sex", *quantity.dims) if quantity.by_sex else quantity.dims
            variable = _by_chain(derived[name], chains, dims, units=quantity.units, long_name=quantity.long_name)
            variables[name] = variable.squeeze([dim for dim in dims if dim in _SINGLE and variable.sizes[dim] == 1])
    ranks = {name: i for i, name in enumerate(QUANTITIES)}
    is_long = {name: variable.size > _SHORT_VARIABLE * draws for name, variable in variables.items()}
    order = sorted(variables, key=lambda name: (is_long[name], ranks.get(name, len(ranks))))
    return _dataset({name: variables[name] for name in order}, _coords(plan, values))


def parameters_dataset(plan: Plan, values: Values, chains: int, draws: int) -> xr.Dataset:
    """The uncertain inputs alone, for draws from which nothing could be derived."""
    return _dataset(_parameter_variables(plan, values, chains, draws), _parameter_coords(plan))


def read_draws(parameter: Parameter, home: tuple[str, Mapping[str, Any]], dataset: xr.Dataset) -> np.ndarray:
    """A free parameter's draws, chains end to end. Fleets with nearly the same name shared one in format 1."""
    variable, labels = home
    if variable in dataset:
        array = dataset[variable].sel(labels)
    else:
        array = dataset[parameter.name.removesuffix(parameter.suffix)]
    if "sex" in array.dims:  # one draw that both sexes share
        array = array.isel(sex=0)
    return array.to_numpy().reshape(-1, *parameter.shape)


def read_values(plan: Plan, dataset: xr.Dataset) -> dict[str, np.ndarray]:
    """Each parameter's draws, from a dataset that `draws_dataset` made."""
    home_of = homes(plan)
    free = {parameter.name: read_draws(parameter, home_of[parameter.name], dataset) for parameter in plan.free}
    return complete(plan.stock, plan.parameters, free)


def cell_dimension(data: Observation) -> tuple[str, np.ndarray]:
    """A name and labels for an observation's cells: "age" for a single age composition."""
    if data.name == "age_composition" and np.unique(data.panels).size == 1:
        return "age", data.x
    return f"{data.name}_cell", np.arange(data.observed.size)


def _type_of(data: Observation) -> type:
    """The type in which these data are saved.

    Counts are integers, by which ArviZ knows them. Those that were scaled to a sample_size may not be whole.
    """
    is_whole = np.all(data.observed % 1 == 0) and data.size.max() < np.iinfo(np.int32).max
    return np.int32 if is_whole and isinstance(data.likelihood, Binomial | Multinomial) else float


def observed_dataset(plan: Plan) -> xr.Dataset:
    """The fitted data, with a variable for each kind and a value for each cell."""
    dataset = xr.Dataset()
    for data in plan.observations:
        dim, labels = cell_dimension(data)
        coords: dict[str, Any] = {dim: labels}
        if dim != "age":
            coords |= {
                f"{data.name}_x": (dim, data.x, {"long_name": data.x_label}),
                f"{data.name}_group": (dim, data.panels),
            }
        attrs = {"units": "fish" if data.style == "shares" else data.y_label, "long_name": data.title}
        dataset[data.name] = xr.DataArray(data.observed.astype(_type_of(data)), coords, dim, attrs=attrs)
    return dataset


def predictive_dataset(
    plan: Plan, expected: Mapping[str, list[np.ndarray]], chains: int, rng: np.random.Generator
) -> xr.Dataset:
    """Replicates of each kind of data, simulated from what each draw expects."""
    variables = {}
    observed = observed_dataset(plan)
    for data in plan.observations:
        replicates: np.ndarray = data.likelihood.draw(rng, data.size, *expected[data.name]).astype(_type_of(data))
        variables[data.name] = _by_chain(replicates, chains, cell_dimension(data)[:1], **observed[data.name].attrs)
    return _dataset(variables, {}).assign_coords(observed.coords)


def cells_with_terms(data: Observation) -> np.ndarray:
    """Whether each cell has a term of the log likelihood. In a sample, the cells before it may settle its count."""
    if isinstance(data.likelihood, Multinomial):
        return data.likelihood.informative(data.observed)
    return np.ones(data.observed.size, dtype=bool)


def _for_every_cell(data: Observation, terms: np.ndarray) -> np.ndarray:
    """The log likelihood with a column for each cell, as ArviZ needs in order to match it with the data.

    ArviZ refuses a column that is the same in all draws. So each such cell takes a trace of the others' variation,
    too small to show in any result, and every draw's total stays as it is.
    """
    by_cell = np.zeros((len(terms), data.observed.size))
    by_cell[:, cells_with_terms(data)] = terms
    is_steady = np.ptp(by_cell, axis=0) < _STEADY
    if is_steady.all() or not np.isfinite(by_cell).all():
        return by_cell
    total = by_cell.sum(axis=1, keepdims=True)
    trace = _TRACE * (total - total.mean())
    return by_cell + trace * np.where(is_steady, 1, -is_steady.sum() / np.sum(~is_steady))


def likelihood_dataset(plan: Plan, expected: Mapping[str, list[np.ndarray]], chains: int) -> xr.Dataset:
    variables = {}
    for data in plan.observations:
        terms = _for_every_cell(data, data.log_likelihood(expected[data.name]))
        title = f"Log likelihood: {data.title}"
        variables[data.name] = _by_chain(terms, chains, cell_dimension(data)[:1], units="1", long_name=title)
    return _dataset(variables, dict(map(cell_dimension, plan.observations)))


def saved_terms(data: Observation, saved: np.ndarray) -> np.ndarray:
    """The columns of a saved log likelihood that have terms of their own. Earlier versions saved those alone."""
    return saved[:, cells_with_terms(data)] if saved.shape[1] == data.observed.size else saved


def log_prior_dataset(plan: Plan, values: Values, chains: int) -> xr.Dataset:
    """The log density of each free parameter's prior, at each draw."""
    variables = {}
    for parameter in plan.free:
        if parameter.is_state and parameter is not plan.free[-1]:
            continue  # the last state has the density of them all
        if parameter.is_state:
            draws = len(values[parameter.name])
            density = over_draws(
                lambda population, _: {"all": np.asarray(sum(population.log_density_terms().values()))},
                plan.stock,
                values,
                draws,
            )["all"]
        else:
            density = log_prior(plan.stock, parameter, values[parameter.name], values, parameter.prior.numbers())
        total = density.reshape(len(density), -1).sum(axis=1)
        variables[parameter.name] = _by_chain(
            total, chains, (), units="1", long_name=f"Log prior: {parameter.long_name}"
        )
    return _dataset(variables, {})


def statistics_dataset(statistics: Mapping[str, np.ndarray]) -> xr.Dataset:
    """The sampler's statistics, such as divergences, by chain and draw."""
    variables = {
        name: xr.Variable(("chain", "draw"), array, {"units": "1", "long_name": name.replace("_", " ")})
        for name, array in statistics.items()
    }
    return _dataset(variables, {})
