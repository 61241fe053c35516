"""Values of the parameters: drawn from their priors, or filled in about those that were sampled."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, column, join, log, maximum
from ..distributions.prior import Prior, normal_log_density
from ..dynamics import natural_mortality, taylor_longevity
from ..dynamics.growth import through_two_lengths
from ..errors import InputError
from ..stock.description import Description
from ..stock.priors.growth_at_two_ages import TWO_AGE_INPUTS, TWO_AGE_RESULTS
from ..stock.priors.parameters import ESTIMATOR_INPUTS, INPUT_KEYS, Parameter
from .fish import Fish
from .values import Values

_SMALLEST_BATCH = 10_000  # draws of a bounded joint prior that are tried at a time
_LEAST_SHARE_KEPT = 0.002  # of a joint prior, that its bounds must leave
LOWEST_ESTIMATE = 1e-6  # an estimate of M or of longevity is raised to this, so that it has a logarithm


def own_parameters(stock: Description) -> list[Parameter]:
    """The stock's parameters, each once, and each after those that it depends on."""
    by_name = {p.name: p for of_sex in stock.parameters.values() for p in of_sex.values()}
    return sorted(by_name.values(), key=lambda p: p.above_M)


def _fish(stock: Description, parameter: Parameter, values: Values) -> Fish:
    """The fish of the sex that a parameter belongs to; or of the first sex, if they share it."""
    if parameter.labels.get("sex"):
        return Fish(stock, values, parameter.labels["sex"])
    for sex, of_sex in stock.parameters.items():
        if any(p is parameter for p in of_sex.values()):
            return Fish(stock, values, sex)
    return Fish(stock, values, stock.sexes[0])


def centres(stock: Description, parameter: Parameter, values: Values) -> list[Array]:
    """What each of the prior's estimators gives for these values of the other parameters."""
    estimates = []
    for name, _ in parameter.prior.estimators:
        fish = _fish(stock, parameter, values)
        inputs = {need: fish.value(INPUT_KEYS[need]) for need in ESTIMATOR_INPUTS[name]}
        if name == "taylor":
            estimate = taylor_longevity(**inputs)
        else:
            estimate = natural_mortality(name, **inputs, length_unit=fish.spec.growth.length_unit)
        estimates.append(maximum(estimate, LOWEST_ESTIMATE))
    return estimates


def given_the_others(parameter: Parameter, numbers: Values, values: Values) -> Values:
    """The numbers of a correlated prior, at these values of the parameters before it.

    Its `mass` stays a constant. So a bound cuts the joint prior, and moves the other parameters too.
    """
    given = parameter.given
    if given is None:
        return numbers
    shift: Array = 0
    for name, is_log, mean, slope in zip(given.names, given.are_logs, given.means, given.slopes, strict=True):
        on_normal_scale = log(values[name]) if is_log else values[name]
        shift = shift + slope * (on_normal_scale - mean)
    return {**numbers, "a": numbers["a"] + shift, "b": numbers["b"] * given.share_of_sd}


class PartsOfZ(NamedTuple):
    """Fully selected fish die at Z = F × `peak_selectivity` + `M`."""

    M: Array
    peak_selectivity: Array

    def F(self, Z: Array) -> Array:
        return (Z - self.M) / self.peak_selectivity

    def Z(self, F: Array) -> Array:
        return F * self.peak_selectivity + self.M


def parts_of_Z(stock: Description, parameter: Parameter, values: Values) -> PartsOfZ:
    """The M and the selectivity that turn this parameter's prior on Z into one on F."""
    fish = _fish(stock, parameter, values)
    return PartsOfZ(fish.selected_M, fish.peak_selectivity)


def fixed_value(stock: Description, parameter: Parameter, values: Values, number: Array) -> Array:
    """The value of a parameter that has no spread of its own. `number` is the one that the stock file fixes."""
    if parameter.same_as:
        return values[parameter.same_as]
    if parameter.from_two_ages:
        fish = _fish(stock, parameter, values)
        growth = fish.spec.growth
        L1, L2, K = map(fish.value, TWO_AGE_INPUTS)
        Linf_and_t0 = through_two_lengths(growth.reference_ages or (), L1, L2, K, growth.curve)
        return Linf_and_t0[TWO_AGE_RESULTS.index(parameter.key)]
    if parameter.prior.estimators:
        return centres(stock, parameter, values)[0]
    if parameter.above_M:
        return parts_of_Z(stock, parameter, values).F(number)
    return number


def complete(stock: Description, parameters: Sequence[Parameter], free: Values) -> dict[str, Array]:
    """The value of every parameter, given those of the free ones."""
    values: dict[str, Array] = {}
    for parameter in parameters:
        if parameter.is_free:
            values[parameter.name] = free[parameter.name]
        else:
            values[parameter.name] = fixed_value(stock, parameter, values, np.float64(parameter.prior.a))
    return values


def _conditional_prior(parameter: Parameter, values: Values) -> Prior:
    """A parameter's prior, at these values of any earlier parameters with which it is correlated."""
    numbers = given_the_others(parameter, parameter.prior.numbers(), values)
    return replace(parameter.prior, a=numbers["a"], b=numbers["b"])


def _draw_bounded_group(
    stock: Description, group: list[Parameter], rng: np.random.Generator, draws: int
) -> dict[str, Array]:
    """Draws of correlated priors, of which only those are kept in which every one lies within its bounds."""
    batches = []
    kept = 0
    tried = 0
    while kept < draws:
        values = dict[str, Array]()
        size = max(2 * draws, _SMALLEST_BATCH)
        is_inside = True
        for parameter in group:
            prior = _conditional_prior(parameter, values)
            if parameter.given:
                prior = replace(prior, lower=-np.inf, upper=np.inf)
            drawn = prior.draw(rng, (size,))
            values[parameter.name] = drawn
            is_inside = is_inside & (drawn >= parameter.prior.lower) & (drawn <= parameter.prior.upper)
        batches.append({name: drawn[is_inside] for name, drawn in values.items()})
        kept = kept + int(np.count_nonzero(is_inside))
        tried = tried + size
        if kept < _LEAST_SHARE_KEPT * tried and not (stock.file.has_result and kept):
            raise InputError(
                f"{stock.origin}: the bounds of {', '.join(p.key for p in group)} leave almost none of their "
                "correlated prior. Move the bounds, or weaken the correlation."
            )
    return {name: np.concatenate([batch[name] for batch in batches])[:draws] for name in batches[0]}


def bounded_groups(parameters: Sequence[Parameter]) -> list[list[Parameter]]:
    """Each set of correlated priors in which any has a bound, in the order that they rest on each other."""
    by_name = {p.name: p for p in parameters}
    # The last parameter of a set rests on all the others, so its entry is the one that stays.
    names_by_first = {p.given.names[0]: [*p.given.names, p.name] for p in parameters if p.given}
    groups = [[by_name[name] for name in names] for names in names_by_first.values()]
    return [group for group in groups if any(p.prior.is_truncated for p in group)]


def wandering_draws(parameter: Parameter, log_sd: Array, rng: np.random.Generator | None, draws: int) -> np.ndarray:
    """Draws of a set of yearly states, given the sd of their steps."""
    assert parameter.wander
    shape = (draws, *parameter.shape)
    steps_in_sds = rng.standard_normal(shape) if rng else np.zeros(shape)
    states = column(log_sd) * steps_in_sds
    for year in range(1, shape[-1]):
        states[:, year] += parameter.wander.correlation * states[:, year - 1]
    return states


def independent_draws(
    stock: Description, parameters: Sequence[Parameter], rng: np.random.Generator | None, draws: int
) -> dict[str, Array]:
    """Draws of each prior as it is written, in which a Z below M gives a negative F."""
    values: dict[str, Array] = {}
    if rng:
        for group in bounded_groups(parameters):
            values |= _draw_bounded_group(stock, group, rng, draws)
    for parameter in parameters:
        if parameter.name in values:
            continue
        if not parameter.is_free:
            values[parameter.name] = fixed_value(stock, parameter, values, np.float64(parameter.prior.a))
        elif parameter.wander:
            values[parameter.name] = wandering_draws(parameter, values[str(parameter.spread)], rng, draws)
        elif parameter.above_M:
            parts = parts_of_Z(stock, parameter, values)
            if rng:
                Z = parameter.prior.draw(rng, (draws,))
            else:
                Z = parameter.prior.quantile(np.full(draws, 0.5), above=parts.M)
            values[parameter.name] = parts.F(Z)
        else:
            prior = _conditional_prior(parameter, values)
            values[parameter.name] = prior.draw(rng, (draws, *parameter.shape), centres(stock, parameter, values))
    return values


def draw_priors(
    stock: Description, parameters: Sequence[Parameter], rng: np.random.Generator | None, draws: int = 1
) -> dict[str, Array]:
    """Draws of every parameter; a fixed one stays one number. Without `rng`, a central value.

    A draw whose Z is below its M is drawn again, whole, so a tight prior on Z also narrows M.
    """
    values = independent_draws(stock, parameters, rng, draws)
    F_names = [p.name for p in parameters if p.above_M and p.is_free]
    if not rng or not F_names:
        return values
    while True:
        is_impossible = np.any([values[name] <= 0 for name in F_names], axis=0)
        rows = np.flatnonzero(is_impossible)
        if not rows.size:
            return values
        for name, redrawn in independent_draws(stock, parameters, rng, rows.size).items():
            if np.ndim(redrawn):
                values[name][rows] = redrawn


def Z_log_density(parameter: Parameter, F: Array, numbers: Values, parts: PartsOfZ) -> Array:
    """The log density of the F that a prior on Z leaves. Cutting off Z below M changes it by a constant alone."""
    return parameter.prior.log_density(parts.Z(F), numbers) + log(parts.peak_selectivity)


def log_prior(stock: Description, parameter: Parameter, x: Array, values: Values, numbers: Values) -> Array:
    """The log prior density of a free parameter at x, given the others."""
    if parameter.wander and parameter.spread:
        steps = join([x[..., :1], x[..., 1:] - parameter.wander.correlation * x[..., :-1]])
        return normal_log_density(steps, 0.0, column(values[parameter.spread]))
    if parameter.above_M:
        return Z_log_density(parameter, x, numbers, parts_of_Z(stock, parameter, values))
    conditional_numbers = given_the_others(parameter, numbers, values)
    return parameter.prior.log_density(x, conditional_numbers, centres(stock, parameter, values))
