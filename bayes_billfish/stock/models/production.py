"""The record of the production model: one biomass, which grows, is caught, and strays from its curve."""

import math
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from ...distributions.prior import Prior
from ...distributions.syntax import parse_prior
from ..keys.sections import PER_YEAR, Meaning, NumberOrPrior, Positive, Section, default_prior, prior_or, wide_prior
from .record import CATCH_TEMPLATE, INDEX_TEMPLATE, PROJECTION_TEMPLATE, Model, steepness_of

_K_PER_HIGHEST_CATCH = 10
_NAMED_SHAPES = {
    "schaefer": Prior("fixed", 0.5, text="fixed at 0.5 (Schaefer)"),
    "fox": Prior("fixed", 1 / math.e, text="fixed at 1/e (Fox)"),
}


class ProductionKeys(Section):
    """The keys of [production]."""

    K: Annotated[NumberOrPrior, Meaning("Carrying capacity, K", "biomass")] = None
    r: Annotated[Prior | str, prior_or("life_history"), Meaning("The production model's r", PER_YEAR, most=5)] = (
        default_prior(dist="lognormal", median=0.25, log_sd=0.6)
    )
    BMSY_K: Annotated[
        Prior | str, prior_or("schaefer", "fox", "life_history"), Meaning("BMSY as a share of K", upper=1, most=0.95)
    ] = default_prior(dist="beta", mean=0.4, sd=0.06)
    initial_depletion: Annotated[NumberOrPrior, Meaning("Biomass in the first year, as a share of K", most=3)] = (
        default_prior(dist="lognormal", median=0.9, log_sd=0.25)
    )
    process_sd: Annotated[NumberOrPrior, Meaning("Log-sd of process error", most=1)] = default_prior(
        dist="lognormal", median=0.07, log_sd=0.5
    )
    depletion_in: dict[Annotated[str, Field(pattern=r"^\d{4}$")], Annotated[Prior, PlainValidator(parse_prior)]] = {}
    process_error_from: int | None = None
    initial_process_error: bool = False
    depletion_limits: Annotated[list[Positive], Field(min_length=2, max_length=2)] | None = None

    @property
    def uses_life_history(self) -> bool:
        return "life_history" in (self.r, self.BMSY_K)


def _with_defaults(spec: Any, catch_history: Any) -> Any:
    """K is put well above the catches, a named shape gets its number, and a life history gets a steepness."""
    keys = spec.production or ProductionKeys()
    spec = spec.model_copy(update={"production": keys})
    if catch_history and len(set(catch_history.units)) == 1 and not keys.K:  # the model refuses a mix of units
        median = float(f"{_K_PER_HIGHEST_CATCH * catch_history.total.max():.6g}")
        spec = spec.with_keys("production", K=wide_prior(median))
    if keys.BMSY_K in _NAMED_SHAPES:
        spec = spec.with_keys("production", BMSY_K=_NAMED_SHAPES[str(keys.BMSY_K)])
    if keys.uses_life_history:
        spec = spec.with_keys("recruitment", steepness=steepness_of(spec))
    return spec


MODEL = Model(
    name="production",
    answers=("catch_history", "abundance"),
    optional_keys=("projection", "reference_points.last_age", "fishery.fleets.*.share"),
    section=ProductionKeys,
    with_defaults=_with_defaults,
    template=(
        "[production]",
        'r = "life_history"   # or a prior',
        'BMSY_K = "life_history"   # or "schaefer", "fox", a number or a prior',
        '# initial_depletion = { dist = "lognormal", median = 0.9, log_sd = 0.25 }',
        "",
        *CATCH_TEMPLATE,
        *INDEX_TEMPLATE,
        *PROJECTION_TEMPLATE,
    ),
    has_ages=False,
    scale="production.K",
    labels={
        "biomass": "Biomass at the start of the year",
        "landings": "Catch",
        "F_yearly": "F, as catch over biomass",
        "FMSY": "FMSY, as catch over biomass",
    },
    headline=("biomass", "depletion", "production_K", "production_r"),
    rules="production.rules:ProductionRules",
    population="production.population:Production",
    checks=("indices:index_checks", "history:production_checks"),
    history="history_section:production_history",
    future="production:future_of",
)
