"""Where a VPA's projection starts. It has no curve of recruits, and is set against F%SPR."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..biology import per_recruit
from ..biology.fish import Fish
from ..biology.life_cycle import life_cycle_of
from ..dynamics import F_at_spr, spawning_per_recruit
from ..dynamics.fishing import fishing_at
from ..dynamics.year import State, one_year
from ..populations.base import Errors
from ..populations.vpa.population import VPA
from ..populations.vpa.rules import vpa_inputs
from ..results.result import Result, draw_count, population_of
from ..results.summary import flat
from ..stock.data.yearly_biology import RECENT_YEARS
from ..stock.labels import COMBINED
from .cohorts import AS_THE_REFERENCE_POINTS, Benchmarks, CohortFuture, Outset, counted_biology

_FEWEST_RECRUITS = 1e-3  # of their mean, for the spread of their logs
_RULE_OF_RECRUITS = (
    "A VPA's recruits keep their past mean, until spawning biomass is below both its lowest and half its "
    "reference. Then they fall in proportion. That rule is our assumption."
)


def _state_after(model: VPA, year: int, spawnings: Array) -> State:
    """The state that one of the VPA's own years leaves."""
    cycle = life_cycle_of([model.female])
    biology = counted_biology([model.fish(COMBINED, year)], "biomass")
    N = model.numbers(COMBINED, year)[..., None, :]
    F = model.F_at_age(COMBINED, year)[..., None, :]
    state = State(N * cycle.is_older, spawnings)
    return one_year(cycle, state, biology, N[..., 0, 0], lambda _, N: fishing_at(F, F.max(axis=-1), N, biology.M))[0]


def _last_state(model: VPA) -> State:
    """The state after the last year, with the spawning of as many earlier years as have yet to give their recruits."""
    waiting = life_cycle_of([model.female]).waiting_years
    spawnings = np.zeros(waiting)
    for years_back in range(waiting, 0, -1):
        state = _state_after(model, int(model.years[max(model.years.size - years_back, 0)]), spawnings)
        spawnings = state.spawnings
    return state


def _reported_per_weighed(model: VPA) -> Array:
    """The reported landings need not be the catch at age times its weights, and a limit is on the former."""
    catches = vpa_inputs(model.stock).catches
    if catches.landings is None:
        return 1.0
    fish = model.yearly_fish[COMBINED]
    weighed = (catches.numbers * fish.catch_weight(fish.ages + 0.5)).sum(axis=-1)
    return np.nan_to_num(catches.landings[-RECENT_YEARS:].sum() / weighed[..., -RECENT_YEARS:].sum(axis=-1), nan=1.0)


def future_of(fit: Result) -> CohortFuture:
    """The future of a VPA."""
    model = population_of(fit)
    assert isinstance(model, VPA)
    draws = draw_count(fit)
    target = model.stock.spec.main_spr_target
    past_recruits = np.broadcast_to(model.yearly_N(COMBINED)[..., 0], (draws, model.years.size))
    mean_recruits = past_recruits.mean(axis=1)
    logs = np.log(np.maximum(past_recruits, _FEWEST_RECRUITS * mean_recruits[:, None]))
    log_sd = logs.std(axis=1, ddof=1)
    in_sds = (logs - logs.mean(axis=1, keepdims=True)) / (log_sd[:, None] + 1e-300)
    unfished = mean_recruits * spawning_per_recruit(0.0, per_recruit.schedule(model.current_females.fish, "biomass"))
    lowest_SSB = flat(fit.posterior["SSB"]).min(axis=1) * model.stock.kg_per_unit
    fewest_spawners = np.minimum(lowest_SSB, target * unfished / 2)

    def benchmarks(sexes: Sequence[Fish]) -> Benchmarks:
        return Benchmarks(B=target * unfished, F=F_at_spr(per_recruit.schedule(sexes[0], "biomass"), target))

    outset = Outset(
        sexes=[model.future_fishery()],
        state=_last_state(model),
        last_F_at_age=model.F_at_age(COMBINED, None)[..., None, :],
        current_F=model.current_females.F,
        recruits=lambda spawning: mean_recruits * np.minimum(spawning / fewest_spawners, 1),
        basis="biomass",
        log_sd=log_sd,
        log_median=-(log_sd**2) / 2,
        past_errors=Errors(model.years, in_sds, np.ones(model.years.size, dtype=bool)),
        unfished_SSB=unfished,
        benchmarks=benchmarks,
        reference=f"F{target * 100:g}%",
        reported_per_weighed=_reported_per_weighed(model),
        is_weighed_at_mid_year=True,
        assumptions=(AS_THE_REFERENCE_POINTS, _RULE_OF_RECRUITS),
    )
    return CohortFuture(outset, draws)
