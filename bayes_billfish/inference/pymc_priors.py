"""Each parameter's prior as a variable of a PyMC model. Its settings are `pm.Data`, so one graph serves any values."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions import transforms

from ..arrays import Array
from ..biology.draws import (
    PartsOfZ,
    Z_log_density,
    centres,
    fixed_value,
    given_the_others,
    log_prior,
    parts_of_Z,
    wandering_draws,
)
from ..distributions.prior import Prior
from ..populations import CatchDriven, Population
from ..stock.priors.parameters import Parameter
from .plan import Plan

_FAMILIES = {"normal": pm.Normal, "lognormal": pm.LogNormal, "gamma": pm.Gamma, "beta": pm.Beta}


def _with_numbers(parameter: Parameter, numbers: Mapping[str, Array]) -> Prior:
    """The prior with the settings that the model's data have now."""
    settings = {key: np.ravel(numbers[key])[0] for key in ("a", "b", "lower", "upper") if key in numbers}
    return replace(parameter.prior, **settings)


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
    """The variable for the stock's size. It keeps its own prior, but `shift` has it sampled as MSY."""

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


def _wandering(plan: Plan, parameter: Parameter, log_sd: Array, dims: Any) -> Array:
    """A parameter's yearly states, given the sd of their steps."""

    def logp(states: Array, log_sd: Array) -> Array:
        states = pt.specify_shape(states, parameter.shape)
        return log_prior(plan.stock, parameter, states, {str(parameter.spread): log_sd}, {}).sum()

    def random(log_sd: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
        log_sds = np.broadcast_to(log_sd, size or ())
        return wandering_draws(parameter, log_sds.ravel(), rng, log_sds.size).reshape(*log_sds.shape, -1)

    return pm.CustomDist(
        parameter.name,
        log_sd,
        logp=logp,
        random=random,
        support_point=lambda *_: pt.zeros(parameter.shape),
        signature=f"()->({parameter.shape[0]})",
        dims=dims,
    )


def _is_one_of_pymcs(prior: Prior, estimates: list[Array]) -> bool:
    is_plain = not prior.is_truncated and not prior.flat_in and len(estimates) <= 1
    return is_plain and prior.family in (*_FAMILIES, "uniform")


def variable_for(plan: Plan, parameter: Parameter, data: Mapping[str, Array], population: Population) -> Array:
    """Add a parameter to the model that is being built. The population has the values of those that it rests on."""
    values = population.values
    numbers = {key: data[f"{parameter.name}_prior_{key}"] for key in parameter.prior.numbers()}
    numbers = dict(given_the_others(parameter, numbers, values))
    if parameter is plan.scale:
        assert isinstance(population, CatchDriven)
        return _scale(parameter, numbers, population.log_yield_per_scale())
    if not parameter.is_free:
        return pm.Deterministic(parameter.name, fixed_value(plan.stock, parameter, values, numbers["a"]))
    if parameter.above_M:
        return _F_from_Z(parameter, numbers, parts_of_Z(plan.stock, parameter, values))
    dims = tuple(parameter.coords) or None
    if parameter.is_state:  # its prior is a term of the process
        return pm.Flat(parameter.name, dims=dims)
    if parameter.wander:
        return _wandering(plan, parameter, values[str(parameter.spread)], dims)
    estimates = centres(plan.stock, parameter, values)
    if not _is_one_of_pymcs(parameter.prior, estimates):
        return _custom_prior(parameter, numbers, estimates, dims)
    if parameter.prior.family == "uniform":
        return pm.Uniform(parameter.name, numbers["lower"], numbers["upper"], dims=dims)
    centre = pt.log(estimates[0]) if estimates else numbers["a"]
    return _FAMILIES[parameter.prior.family](parameter.name, centre, numbers["b"], dims=dims)
