"""Changes of coordinates that straighten a curved ridge in the posterior, and leave the priors as they are.

A change takes a few of the unconstrained parameters, which lie at its `places` among them all. It is written once,
for arrays of draws and for a tape. A recast needs the population too, so it is recorded with the model.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Array, exp, expm1, log, log1p
from ..biology.draws import complete
from ..engine.problem import UNCHANGED, Change, Draws, Recast
from ..engine.transforms import constrain
from ..populations import catch_driven_from
from ..stock.priors.parameters import Parameter
from .plan import Plan

_POSITIVE = (0, math.inf)
_UNBOUNDED = (-math.inf, math.inf)
_YOUNG_AND_OLD = (0.1, 0.9)  # quantiles of the ages of the aged fish


@dataclass(frozen=True)
class TotalMortality:
    """ln Z and logit(F / Z) in place of ln M and ln F, for data that know Z better than its parts."""

    places: tuple[int, ...]

    def to_sampler(self, usual: np.ndarray) -> np.ndarray:
        log_M, log_F = usual.T
        return np.stack([np.logaddexp(log_M, log_F), log_F - log_M], axis=-1)

    def from_sampler(self, new: Array) -> tuple[Array, Array]:
        """The usual ln M and ln F, and the log of the Jacobian."""
        log_Z = new[..., 0]
        log_odds = new[..., 1]
        log_M = log_Z - log1p(exp(log_odds))
        usual = new.copy()
        usual[..., 0] = log_M
        usual[..., 1] = log_M + log_odds
        return usual, 0.0


@dataclass(frozen=True)
class LengthsAtTwoAges:
    """Size at an old age, and growth since a young one, in place of ln Linf and t0 (after Schnute 1981).

    Fish of a few ages fix these two whatever K is, while Linf and t0 swing widely with K. Size is length under
    von Bertalanffy's curve, and log length under Gompertz's. The first cannot reach a t0 above the old age, under
    which most of the aged fish would have no length.
    """

    places: tuple[int, ...]
    K: Parameter
    young: float
    old: float
    is_gompertz: bool

    def to_sampler(self, usual: np.ndarray) -> np.ndarray:
        log_Linf, free_K, t0 = usual.T
        K = constrain(self.K.support, free_K)
        still_to_grow = exp(-K * (self.old - t0))
        if self.is_gompertz:
            log_length = log_Linf - still_to_grow
        else:
            still_to_grow = still_to_grow * exp(log_Linf)
            log_length = log(exp(log_Linf) - still_to_grow)
        log_growth = log(still_to_grow * expm1(K * (self.old - self.young)))
        return np.stack([log_length, free_K, log_growth], axis=-1)

    def from_sampler(self, new: Array) -> tuple[Array, Array]:
        """The usual ln Linf, unconstrained K and t0, and the log of the Jacobian."""
        log_length = new[..., 0]
        K = constrain(self.K.support, new[..., 1])
        log_still_to_grow = new[..., 2] - log(expm1(K * (self.old - self.young)))
        if self.is_gompertz:
            log_Linf = log_length + exp(log_still_to_grow)
            t0 = self.old + log_still_to_grow / K
            log_jacobian = -log(K)
        else:
            log_Linf = log(exp(log_length) + exp(log_still_to_grow))
            t0 = self.old + (log_still_to_grow - log_Linf) / K
            log_jacobian = log_length - log_Linf - log(K)
        usual = new.copy()
        usual[..., 0] = log_Linf
        usual[..., 2] = t0
        return usual, log_jacobian


def _all_free(parameters: Mapping[str, Parameter], *keys: str) -> list[Parameter]:
    """The parameters with these keys; or an empty list, unless all of them are uncertain."""
    free = [parameters[key] for key in keys if key in parameters and parameters[key].is_free]
    return free if len(free) == len(keys) else []


def candidates(plan: Plan, places: Mapping[str, slice]) -> Iterator[Change]:
    """The changes that might help. Bounded priors are left alone: new coordinates would turn a bound into a wall."""
    ages = next((data.x for data in plan.observations if data.name == "length_at_age"), np.zeros(1))
    young, old = np.quantile(ages, _YOUNG_AND_OLD).tolist()
    for sex, parameters in plan.stock.parameters.items():
        rates = _all_free(parameters, "life_history.M", "fishery.F")
        if not rates:
            rates = _all_free(parameters, "life_history.M", "fishery.initial_F")
        if rates and all(rate.support == _POSITIVE for rate in rates):
            yield TotalMortality(tuple(places[rate.name].start for rate in rates))
        growth = _all_free(parameters, "growth.Linf", "growth.K", "growth.t0")
        if not growth:
            continue
        Linf, K, t0 = growth
        if young < old and Linf.support == _POSITIVE and t0.support == _UNBOUNDED:
            is_gompertz = plan.stock.specs[sex].growth.curve == "gompertz"
            yield LengthsAtTwoAges(tuple(places[p.name].start for p in growth), K, young, old, is_gompertz)


@np.errstate(all="ignore")
def _to_sampler(plan: Plan, free: Draws) -> Draws:
    """Draws of the free parameters, with MSY in place of the scale, and the states in the sampler's form."""
    population = catch_driven_from(plan.stock, complete(plan.stock, plan.parameters, free))
    for_sampler = dict(free)
    scale = plan.scale
    if scale:
        for_sampler[scale.name] = free[scale.name] * np.exp(population.log_yield_per_scale())
    for name in (p.name for p in plan.free if p.is_state):
        for_sampler[name] = population.states_to_sampler(name, free[name], plan.first_year_of_data)
    return for_sampler


@np.errstate(all="ignore")
def _from_sampler(plan: Plan, free: Draws) -> Draws:
    """The sampler's draws, as the usual parameters. The scale comes first, for the states rest on it."""
    values = dict(complete(plan.stock, plan.parameters, free))
    usual = dict(free)
    population = catch_driven_from(plan.stock, values)
    scale = plan.scale
    if scale:
        usual[scale.name] = free[scale.name] * np.exp(-population.log_yield_per_scale())
        values[scale.name] = usual[scale.name]  # the population reads it from here
    for name in (p.name for p in plan.free if p.is_state):
        usual[name] = population.states_from_sampler(name, free[name], plan.first_year_of_data)
    return usual


def recast(plan: Plan) -> Recast:
    """MSY in place of the stock's scale, and the states in the form that their model chooses."""
    if not plan.scale and not any(p.is_state for p in plan.free):
        return UNCHANGED
    return Recast(partial(_to_sampler, plan), partial(_from_sampler, plan))


def summed_places(plan: Plan, places: Mapping[str, slice]) -> tuple[int, ...]:
    """The places of the states that are logs of numbers of fish."""
    return tuple(places[parameter.name].start + i for parameter in plan.free for i in parameter.summed)
