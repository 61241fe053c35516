"""Where the age-structured model's projection starts. Its recruits follow their curve, and it is set against MSY."""

from collections.abc import Sequence

from ..arrays import Array
from ..biology.fish import Fish
from ..biology.yield_curve import peak_of_yield
from ..dynamics.recruitment import recruits_from
from ..populations.age_structured.population import AgeStructured
from ..results.result import Result, draw_count, plan_of, population_of
from .cohorts import Benchmarks, CohortFuture, Outset


def future_of(fit: Result) -> CohortFuture:
    """The future of an age-structured fit."""
    model = population_of(fit)
    assert isinstance(model, AgeStructured)
    R0 = model.female.values["R0"]
    unfished = R0 * model.unfished_per_recruit(model.basis)
    steepness = model.female.value("recruitment.steepness")

    def recruits(spawning: Array) -> Array:
        return R0 * recruits_from(spawning / unfished, steepness, model.stock.spec.recruitment.curve)

    def benchmarks(sexes: Sequence[Fish]) -> Benchmarks:
        at_MSY = model.at_MSY(peak_of_yield(sexes, in_whole_years=True), sexes)
        return Benchmarks(B=at_MSY["BMSY"] * model.stock.kg_per_unit, F=at_MSY["FMSY"])

    outset = Outset(
        sexes=[fish for fish, _ in model.current.values()],
        state=model.followed.last,
        last_F_at_age=model.F[..., -1, :, :],
        current_F=model.current_females.F,
        recruits=recruits,
        basis=model.basis,
        log_sd=model.log_sd[..., 0],
        log_median=model.log_median_over_mean[..., 0],
        past_errors=model.informed_errors(plan_of(fit).years_of_index),
        unfished_SSB=R0 * model.unfished_per_recruit("biomass"),
        benchmarks=benchmarks,
        reference="FMSY",
    )
    return CohortFuture(outset, draw_count(fit))
