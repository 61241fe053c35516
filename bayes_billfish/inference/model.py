"""The joint PyMC model. Prior settings and observations are `pm.Data`, so one graph serves any values of them."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions import transforms

from ..dynamics._arrays import Array
from ..stock.draws import centres, fixed_value, offset
from ..stock.parameters import Parameter
from .likelihoods import Binomial, Multinomial, Normal
from .observations import Observation
from .plan import Plan
from .population import Population

_FAMILIES = {"normal": pm.Normal, "lognormal": pm.LogNormal, "gamma": pm.Gamma, "beta": pm.Beta}


def _custom_prior(p: Parameter, numbers: Mapping[str, Array], estimates: list[Array], M: Array, dims: Any) -> Array:
    """A truncated prior, a mixture of estimators, or the F that a prior on Z leaves."""
    keys = list(numbers)

    def unpack(arguments: tuple[Array, ...]) -> tuple[dict[str, Array], list[Array], Array]:
        rest = arguments[len(keys) :]
        return (dict(zip(keys, arguments, strict=False)), list(rest[: len(estimates)]), rest[-1] if p.above_M else None)

    def bounds(settings: Mapping[str, Array]) -> tuple[Array, Array]:
        return (0.0, None) if p.above_M else (settings.get("lower"), settings.get("upper"))

    def logp(x: Array, *arguments: Array) -> Array:
        settings, medians, above = unpack(arguments)
        lower, upper = bounds(settings)
        density = p.prior.log_density(x if above is None else x + above, settings, medians, above)
        inside = (x >= (-np.inf if lower is None else lower)) & (x <= (np.inf if upper is None else upper))
        return pt.switch(inside, density, -np.inf)

    def random(*arguments: Array, rng: np.random.Generator, size: Any) -> Array:
        settings, medians, above = unpack(arguments)
        prior = replace(p.prior, **{k: np.ravel(settings[k])[0] for k in ("a", "b", "lower", "upper") if k in settings})
        if above is None:
            return prior.draw(rng, size or (), medians)
        return prior.quantile(rng.random(size), above=above) - above

    def start(rv: Array, size: Any, *arguments: Array) -> Array:
        lower, upper = p.support
        typical = 0.1 if p.above_M else float(p.prior.quantile(0.5))
        if estimates:
            typical = (
                pt.clip(unpack(arguments)[1][0], lower * 1.01, upper * 0.99)
                if math.isinf(upper)
                else (lower + upper) / 2
            )
        return pt.zeros(p.shape) + typical

    transform = transforms.Interval(bounds_fn=lambda *_: bounds(numbers))
    arguments = (*numbers.values(), *estimates, *([M] if p.above_M else []))
    return pm.CustomDist(
        p.name, *arguments, logp=logp, random=random, support_point=start, default_transform=transform, dims=dims
    )


def _parameter(plan: Plan, p: Parameter, data: Mapping[str, Array], values: Mapping[str, Array]) -> Array:
    numbers = {key: data[f"{p.name}_prior_{key}"] for key in p.prior.numbers()}
    if not p.is_free:
        return pm.Deterministic(p.name, fixed_value(plan.stock, p, values, numbers["a"]))
    estimates, dims = centres(plan.stock, p, values), tuple(p.coords) or None
    if p.prior.is_truncated or len(estimates) > 1 or p.above_M:
        return _custom_prior(p, numbers, estimates, offset(plan.stock, p, values), dims)
    if p.prior.family == "uniform":
        return pm.Uniform(p.name, numbers["lower"], numbers["upper"], dims=dims)
    return _FAMILIES[p.prior.family](
        p.name, pt.log(estimates[0]) if estimates else numbers["a"], numbers["b"], dims=dims
    )


def _likelihood(o: Observation, population: Population, data: Mapping[str, Array]) -> None:
    y, size, likelihood = data[f"{o.name}_observed"], data[f"{o.name}_size"], o.likelihood
    expected = [pt.as_tensor(x) for x in o.expected(population)]
    if isinstance(likelihood, Normal):
        (pm.LogNormal if likelihood.on_log_scale else pm.Normal)(o.name, *expected, observed=y)
    elif isinstance(likelihood, Binomial):
        pm.Binomial(o.name, pt.cast(size, "int64"), *expected, observed=y)
    elif isinstance(likelihood, Multinomial):  # PyMC's own take whole counts alone

        def random(n: np.ndarray, *arguments: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
            shape = (*(size or ()), n.shape[-1])
            return likelihood.draw(rng, n.reshape(-1, shape[-1])[0], *(np.broadcast_to(x, shape) for x in arguments))

        signature = ",".join(["(n)"] * (1 + len(expected))) + "->(n)"
        pm.CustomDist(
            o.name, size, *expected, logp=likelihood.log_density, random=random, signature=signature, observed=y
        )


def build(plan: Plan) -> tuple[pm.Model, Population]:
    """The model, and the population whose values are its variables."""
    coords = {dim: labels for p in plan.parameters for dim, labels in p.coords.items()}
    with pm.Model(coords=coords) as model:
        counted = {f"{o.name}_observed" for o in plan.observations if isinstance(o.likelihood, Binomial)}
        data = {
            name: pm.Data(name, x.astype("int64") if name in counted else np.array(x))
            for name, x in plan.inputs().items()
        }
        values: dict[str, Array] = {}
        for p in plan.parameters:
            values[p.name] = _parameter(plan, p, data, values)
        population = Population(plan.stock, values)
        for observation in plan.observations:
            _likelihood(observation, population, data)
    return model, population
