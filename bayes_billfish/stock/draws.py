"""Values of the parameters: drawn from their priors, or filled in about those that were sampled."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..dynamics import natural_mortality, taylor_longevity
from ..dynamics._arrays import Array, maximum
from .fish import Fish, Values
from .parameters import ESTIMATOR_INPUTS, INPUT_KEYS, Parameter

if TYPE_CHECKING:
    from .description import Makeup


def own_parameters(stock: "Makeup") -> list[Parameter]:
    """The stock's parameters, each once, and each after those that it depends on."""
    return list({p.name: p for found in stock.parameters.values() for p in found.values()}.values())


def _fish(stock: "Makeup", parameter: Parameter, values: Values) -> Fish:
    owners = (sex for sex, found in stock.parameters.items() if any(p is parameter for p in found.values()))
    return Fish(stock, values, parameter.labels.get("sex") or next(owners, stock.sexes[0]))


def centres(stock: "Makeup", parameter: Parameter, values: Values) -> list[Array]:
    """What each of the prior's estimators gives for these values of the other parameters."""
    found = []
    for name, _ in parameter.prior.estimators:
        fish = _fish(stock, parameter, values)
        inputs = {need: fish.value(INPUT_KEYS[need]) for need in ESTIMATOR_INPUTS[name]}
        if name == "taylor":
            estimate = taylor_longevity(**inputs)
        else:
            estimate = natural_mortality(name, **inputs, length_unit=fish.spec.growth.length_unit)
        found.append(maximum(estimate, 1e-6))
    return found


def offset(stock: "Makeup", parameter: Parameter, values: Values) -> Array:
    """The M that a prior on Z must be lowered by to give F, or None for any other prior."""
    return _fish(stock, parameter, values).adult_M if parameter.above_M else None


def fixed_value(stock: "Makeup", parameter: Parameter, values: Values, number: Array) -> Array:
    """The value of a parameter that has no spread of its own."""
    if parameter.prior.estimators:
        return centres(stock, parameter, values)[0]
    return number - offset(stock, parameter, values) if parameter.above_M else number


def complete(stock: "Makeup", parameters: Sequence[Parameter], free: Values) -> dict[str, Array]:
    """The free parameters' values, with all the others."""
    values: dict[str, Array] = {}
    for p in parameters:
        values[p.name] = free[p.name] if p.is_free else fixed_value(stock, p, values, np.float64(p.prior.a))
    return values


def draw_priors(
    stock: "Makeup", parameters: Sequence[Parameter], rng: np.random.Generator | None, draws: int = 1
) -> dict[str, Array]:
    """Independent draws of every parameter; a fixed one stays one number. Without `rng`, a central value."""
    values: dict[str, Array] = {}
    for p in parameters:
        if not p.is_free:
            values[p.name] = fixed_value(stock, p, values, np.float64(p.prior.a))
        elif p.above_M:
            M, share = offset(stock, p, values), rng.random(draws) if rng else np.full(draws, 0.5)
            values[p.name] = np.maximum(p.prior.quantile(share, above=M) - M, 1e-300)
        else:
            values[p.name] = p.prior.draw(rng, (draws, *p.shape), centres(stock, p, values))
    return values


def log_prior(stock: "Makeup", parameter: Parameter, x: Array, values: Values, numbers: Values) -> Array:
    """The log prior density of a free parameter at x, given the others."""
    M = offset(stock, parameter, values)
    return parameter.prior.log_density(x if M is None else x + M, numbers, centres(stock, parameter, values), M)
