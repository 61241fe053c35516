"""Where a projection's recruits come from, and what its stock is set against, for each model with ages."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, column
from ..biology import per_recruit
from ..biology.fish import Fish
from ..dynamics import F_at_spr, spawning_per_recruit
from ..dynamics.forward import recruits_from
from ..populations import Population
from ..populations.age_structured import AgeStructured, peak_under
from ..populations.base import Errors


class Benchmarks(NamedTuple):
    """Spawning biomass in kg, and F."""

    B: Array
    F: Array


class Recruits(NamedTuple):
    """Each array has a row for each draw, and a last axis.

    Attributes:
        expected: The recruits from a spawning output on the `basis`, with no noise.
        log_median: With noise, the log of their median over that.
        unfished_SSB: In kg.
        benchmarks: Under the fishery that some fish have. `reference` names them.
    """

    expected: Callable[[Array], Array]
    basis: str
    log_sd: Array
    log_median: Array
    past_errors: Errors
    unfished_SSB: Array
    benchmarks: Callable[[Sequence[Fish]], Benchmarks]
    reference: str


def on_the_curve(model: AgeStructured, years_of_index: np.ndarray) -> Recruits:
    R0 = column(model.values["R0"])
    basis = per_recruit.recruitment_basis(model.female)
    female = model.female
    unfished = R0 * model.unfished_per_recruit(basis)
    steepness = female["recruitment.steepness"]

    def benchmarks(sexes: Sequence[Fish]) -> Benchmarks:
        found = model.at_MSY(peak_under(sexes), sexes[0])
        return Benchmarks(B=column(found["BMSY"]) * model.stock.kg_per_unit, F=column(found["FMSY"]))

    return Recruits(
        expected=lambda spawning: R0 * recruits_from(spawning / unfished, steepness, model.rules.curve),
        basis=basis,
        log_sd=model.log_sd,
        log_median=model.log_median_over_mean,
        past_errors=model.informed_errors(years_of_index),
        unfished_SSB=R0 * model.unfished_per_recruit("biomass"),
        benchmarks=benchmarks,
        reference="FMSY",
    )


def as_in_the_past(model: Population, past_SSB: np.ndarray, draws: int) -> Recruits:
    """A VPA has no curve. Its recruits keep their mean until the spawners are fewer than they have ever been, and
    below half their target; from there they fall in proportion."""
    stock = model.stock
    target = model.stock.spec.main_spr_target
    fish = model.current_females.fish
    years = model.followed_years(stock)
    past = np.column_stack([np.broadcast_to(model.numbers(fish.sex, year)[..., 0], draws) for year in years])
    logs = np.log(np.maximum(past, 1e-3 * past.mean(axis=1, keepdims=True)))
    mean = past.mean(axis=1, keepdims=True)
    log_sd = logs.std(axis=1, ddof=1, keepdims=True)
    in_sds = (logs - logs.mean(axis=1, keepdims=True)) / (log_sd + 1e-300)
    unfished = mean * column(spawning_per_recruit(0.0, per_recruit.schedule(fish, "biomass")))
    fewest = np.minimum(past_SSB.min(axis=1, keepdims=True), target * unfished / 2)

    def benchmarks(sexes: Sequence[Fish]) -> Benchmarks:
        return Benchmarks(B=target * unfished, F=column(F_at_spr(per_recruit.schedule(sexes[0], "biomass"), target)))

    return Recruits(
        expected=lambda spawning: mean * np.minimum(spawning / fewest, 1),
        basis="biomass",
        log_sd=log_sd,
        log_median=-(log_sd**2) / 2,
        past_errors=Errors(years, in_sds, np.ones(years.size, dtype=bool)),
        unfished_SSB=unfished,
        benchmarks=benchmarks,
        reference=f"F{target * 100:g}%",
    )
