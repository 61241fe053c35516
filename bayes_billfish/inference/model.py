"""The joint PyMC model, whose log density is a sum of named terms: priors, the process, and each kind of data."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from ..arrays import Array
from ..engine.problem import Graph
from ..observations import Observation, grouped_fish
from ..observations.likelihoods import Binomial, Multinomial, Normal
from ..populations import CatchDriven, Population, population_from, rules_of
from .plan import Plan
from .pymc_priors import variable_for


def _add_counts(name: str, likelihood: Multinomial, counts: Array, size: Array, expected: list[Array]) -> None:
    """A multinomial of our own, for PyMC's take whole counts alone."""

    def random(n: np.ndarray, *arguments: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
        shape = (*(size or ()), n.shape[-1])
        return likelihood.draw(rng, n.reshape(-1, shape[-1])[0], *(np.broadcast_to(x, shape) for x in arguments))

    signature = ",".join(["(n)"] * (1 + len(expected))) + "->(n)"
    pm.CustomDist(
        name, size, *expected, logp=likelihood.log_density, random=random, signature=signature, observed=counts
    )


def _add_likelihood(observation: Observation, population: Population, data: Mapping[str, Array]) -> None:
    name = observation.name
    likelihood = observation.likelihood
    observed = data[f"{name}_observed"]
    size = data[f"{name}_size"]
    expected = [pt.as_tensor(x) for x in observation.expected(population)]
    if observation.scatter.size:
        groups = grouped_fish.Groups(size, observed, data[f"{name}_scatter"])
        pm.Potential(name, grouped_fish.log_density(groups, *expected).sum())
    elif isinstance(likelihood, Normal):
        family = pm.LogNormal if likelihood.on_log_scale else pm.Normal
        family(name, *expected, observed=observed)
    elif isinstance(likelihood, Binomial):
        pm.Binomial(name, pt.cast(size, "int64"), *expected, observed=observed)
    elif isinstance(likelihood, Multinomial):
        _add_counts(name, likelihood, observed, size, expected)


def _add_data(plan: Plan) -> dict[str, Array]:
    """Each of the plan's inputs, as `pm.Data`."""
    whole_counts = {f"{data.name}_observed" for data in plan.observations if isinstance(data.likelihood, Binomial)}
    return {
        name: pm.Data(name, np.array(numbers, dtype="int64" if name in whole_counts else None))
        for name, numbers in plan.inputs().items()
    }


def _add_weight(model: pm.Model, name: str, weight: float) -> str:
    """Bring a term from a weight of 1 to its own, by a potential whose name is returned."""
    term = model[name]
    if term in model.basic_RVs:
        term = pm.logp(term, model.rvs_to_values[term] if term in model.observed_RVs else term)
    return pm.Potential(f"{name}_weight", (weight - 1) * term.sum()).name


def build(plan: Plan) -> tuple[Graph, Population]:
    """The model, and the population whose values are its variables."""
    coords = {dim: labels for parameter in plan.parameters for dim, labels in parameter.coords.items()}
    weights = plan.weights
    with pm.Model(coords=coords) as model:
        data = _add_data(plan)
        values: dict[str, Array] = {}
        inputs = {name: pt.specify_shape(data[name], x.shape) for name, x in rules_of(plan.stock).inputs().items()}
        population = population_from(plan.stock, values, inputs)
        for parameter in sorted(plan.parameters, key=lambda parameter: parameter is plan.scale):
            variable = variable_for(plan, parameter, data, population)
            values[parameter.name] = pt.specify_shape(variable, parameter.shape) if parameter.shape else variable
        process = {name: pt.as_tensor(term) for name, term in population.log_density_terms().items()}
        if process:
            pm.Potential("process", sum(weights.get(name, 1) * term for name, term in process.items()))
        for observation in plan.observations:
            _add_likelihood(observation, population, data)
        reweighed = [_add_weight(model, name, weight) for name, weight in weights.items() if name not in process]
    shifts = {
        parameter.name: partial(population.states_from_sampler, parameter.name, first_year=plan.first_year_of_data)
        for parameter in plan.free
        if parameter.is_state and isinstance(population, CatchDriven)
    }
    # A tape weighs each term itself, so it has no use for the potentials that do so.
    parts: dict[str, dict[str, Array]] = {"process": process, **{name: {} for name in reweighed}}
    return Graph(model, parts, shifts), population
