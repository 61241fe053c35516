"""The joint PyMC model. Prior settings and observations are `pm.Data`, so one graph serves any values of them."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions import transforms

from ..arrays import Array
from ..arrays.subgraphs import is_unrolled
from ..biology.draws import PartsOfZ, Z_log_density, centres, fixed_value, given_the_others, parts_of_Z
from ..distributions.prior import Prior
from ..observations import Observation, grouped_fish
from ..observations.likelihoods import Binomial, Multinomial, Normal
from ..populations import Population, population_from
from ..stock.priors.parameters import Parameter
from .plan import Plan

_FAMILIES = {"normal": pm.Normal, "lognormal": pm.LogNormal, "gamma": pm.Gamma, "beta": pm.Beta}


def _with_numbers(parameter: Parameter, numbers: Mapping[str, Array]) -> Prior:
    """The prior with the settings that the model's data have now."""
    return replace(
        parameter.prior, **{key: np.ravel(numbers[key])[0] for key in ("a", "b", "lower", "upper") if key in numbers}
    )


def _custom_prior(parameter: Parameter, numbers: Mapping[str, Array], estimates: list[Array], dims: Any) -> Array:
    """A prior that is truncated, flat, a mixture of estimators, or of a family that PyMC lacks."""

    def unpack(arguments: tuple[Array, ...]) -> tuple[dict[str, Array], list[Array]]:
        return dict(zip(numbers, arguments, strict=False)), list(arguments[len(numbers) :])

    def logp(x: Array, *arguments: Array) -> Array:
        settings, medians = unpack(arguments)
        inside = (x >= settings.get("lower", -np.inf)) & (x <= settings.get("upper", np.inf))
        return pt.switch(inside, parameter.prior.log_density(x, settings, medians), -np.inf)

    def random(*arguments: Array, rng: np.random.Generator, size: Any) -> Array:
        settings, medians = unpack(arguments)
        return _with_numbers(parameter, settings).draw(rng, size or (), medians)

    def start(rv: Array, size: Any, *arguments: Array) -> Array:
        lower, upper = parameter.support
        if not estimates:
            return pt.zeros(parameter.shape) + float(parameter.prior.quantile(0.5))
        nearest = pt.clip(unpack(arguments)[1][0], lower * 1.01, upper * 0.99)
        return pt.zeros(parameter.shape) + (nearest if math.isinf(upper) else (lower + upper) / 2)

    transform = transforms.Interval(bounds_fn=lambda *_: (numbers.get("lower"), numbers.get("upper")))
    arguments = (*numbers.values(), *estimates)
    return pm.CustomDist(
        parameter.name,
        *arguments,
        logp=logp,
        random=random,
        support_point=start,
        default_transform=transform,
        dims=dims,
    )


class _ShiftedLog(transforms.Transform):
    """The log of a variable, plus the last argument of its distribution."""

    name = "shifted_log"

    def forward(self, value: Array, *inputs: Array) -> Array:
        return pt.log(value) + inputs[-1]

    def backward(self, value: Array, *inputs: Array) -> Array:
        return pt.exp(value - inputs[-1])

    def log_jac_det(self, value: Array, *inputs: Array) -> Array:
        return value - inputs[-1]


def _scale(parameter: Parameter, numbers: Mapping[str, Array], shift: Array) -> Array:
    """The stock's size. It keeps its own prior, and is sampled as MSY."""

    def logp(x: Array, *arguments: Array) -> Array:
        return parameter.prior.log_density(x, dict(zip(numbers, arguments, strict=False)))

    def random(*arguments: Array, rng: np.random.Generator, size: Any) -> Array:
        return _with_numbers(parameter, dict(zip(numbers, arguments, strict=False))).draw(rng, size or ())

    return pm.CustomDist(
        parameter.name,
        *numbers.values(),
        shift,
        logp=logp,
        random=random,
        support_point=lambda *_: pt.constant(float(parameter.prior.quantile(0.5)), dtype="float64"),
        default_transform=_ShiftedLog(),
    )


class _ShiftedStates(transforms.Transform):
    """States in the form that their model chooses. Only a tape takes that at no cost."""

    name = "shifted"

    def __init__(self, population: Population, variable: str, first_year: float) -> None:
        self.population = population
        self.variable = variable
        self.first_year = first_year

    def forward(self, value: Array, *inputs: Array) -> Array:
        return value  # PyMC asks only for its shape

    def backward(self, value: Array, *inputs: Array) -> Array:
        return self.population.states_from_sampler(self.variable, value, self.first_year)

    def log_jac_det(self, value: Array, *inputs: Array) -> Array:
        return pt.zeros_like(value)


def _F_from_Z(parameter: Parameter, numbers: Mapping[str, Array], parts: PartsOfZ) -> Array:
    """The F that a prior on Z leaves. PyMC draws a variable at a time, so its prior draws take Z above each M."""

    def logp(F: Array, M: Array, peak: Array, *settings: Array) -> Array:
        density = Z_log_density(parameter, F, dict(zip(numbers, settings, strict=True)), PartsOfZ(M, peak))
        return pt.switch(F >= 0, density, -np.inf)

    def random(M: Array, peak: Array, *settings: Array, rng: np.random.Generator, size: Any) -> Array:
        prior = _with_numbers(parameter, dict(zip(numbers, settings, strict=True)))
        return PartsOfZ(M, peak).F(prior.quantile(rng.random(size), above=M))

    return pm.CustomDist(
        parameter.name,
        *parts,
        *numbers.values(),
        logp=logp,
        random=random,
        support_point=lambda *_: pt.constant(0.1, dtype="float64"),
        default_transform=transforms.Interval(0.0, None),
    )


def _parameter(plan: Plan, parameter: Parameter, data: Mapping[str, Array], population: Population) -> Array:
    numbers = {key: data[f"{parameter.name}_prior_{key}"] for key in parameter.prior.numbers()}
    values = population.values
    numbers = dict(given_the_others(parameter, numbers, values))
    if parameter is plan.scale:
        return _scale(parameter, numbers, population.log_yield_per_scale())
    if not parameter.is_free:
        return pm.Deterministic(parameter.name, fixed_value(plan.stock, parameter, values, numbers["a"]))
    if parameter.above_M:
        return _F_from_Z(parameter, numbers, parts_of_Z(plan.stock, parameter, values))
    estimates = centres(plan.stock, parameter, values)
    dims = tuple(parameter.coords) or None
    if parameter.is_state:
        transform = _ShiftedStates(population, parameter.name, plan.first_year_of_data) if is_unrolled() else None
        return pm.Flat(parameter.name, dims=dims, default_transform=transform)
    if (
        parameter.prior.is_truncated
        or len(estimates) > 1
        or parameter.prior.family not in (*_FAMILIES, "uniform")
        or parameter.prior.flat_in
    ):
        return _custom_prior(parameter, numbers, estimates, dims)
    if parameter.prior.family == "uniform":
        return pm.Uniform(parameter.name, numbers["lower"], numbers["upper"], dims=dims)
    return _FAMILIES[parameter.prior.family](
        parameter.name, pt.log(estimates[0]) if estimates else numbers["a"], numbers["b"], dims=dims
    )


def _likelihood(observation: Observation, population: Population, data: Mapping[str, Array]) -> None:
    y = data[f"{observation.name}_observed"]
    size = data[f"{observation.name}_size"]
    likelihood = observation.likelihood
    expected = [pt.as_tensor(x) for x in observation.expected(population)]
    if observation.scatter.size:
        groups = grouped_fish.Groups(size, y, data[f"{observation.name}_scatter"])
        pm.Potential(observation.name, grouped_fish.log_density(groups, *expected).sum())
    elif isinstance(likelihood, Normal):
        (pm.LogNormal if likelihood.on_log_scale else pm.Normal)(observation.name, *expected, observed=y)
    elif isinstance(likelihood, Binomial):
        pm.Binomial(observation.name, pt.cast(size, "int64"), *expected, observed=y)
    elif isinstance(likelihood, Multinomial):  # PyMC's own take whole counts alone

        def random(n: np.ndarray, *arguments: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
            shape = (*(size or ()), n.shape[-1])
            return likelihood.draw(rng, n.reshape(-1, shape[-1])[0], *(np.broadcast_to(x, shape) for x in arguments))

        signature = ",".join(["(n)"] * (1 + len(expected))) + "->(n)"
        pm.CustomDist(
            observation.name,
            size,
            *expected,
            logp=likelihood.log_density,
            random=random,
            signature=signature,
            observed=y,
        )


def build(plan: Plan) -> tuple[pm.Model, Population]:
    """The model, and the population whose values are its variables."""
    coords = {dim: labels for parameter in plan.parameters for dim, labels in parameter.coords.items()}
    with pm.Model(coords=coords) as model:
        counted = {f"{o.name}_observed" for o in plan.observations if isinstance(o.likelihood, Binomial)}
        data = {
            name: pm.Data(name, x.astype("int64") if name in counted else np.array(x))
            for name, x in plan.inputs().items()
        }
        values: dict[str, Array] = {}
        population = population_from(plan.stock, values)
        population.given = data
        for parameter in sorted(plan.parameters, key=lambda parameter: parameter is plan.scale):
            values[parameter.name] = _parameter(plan, parameter, data, population)
        if plan.stock.catch_history:
            pm.Potential("process", population.process_log_density())
        for observation in plan.observations:
            _likelihood(observation, population, data)
            if observation.weight != 1:
                whole = pm.logp(model[observation.name], data[f"{observation.name}_observed"]).sum()
                pm.Potential(f"{observation.name}_weight", (observation.weight - 1) * whole)
    return model, population
