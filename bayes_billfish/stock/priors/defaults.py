"""The priors that a stock gets if its model or its data need them, and its file gives none."""

import math

from ...distributions.prior import Prior
from ..catches.history import CatchHistory
from ..keys.schema import Production, Spec
from ..keys.sections import default_prior, wide_prior
from ..notes import Note
from ..rules.unused_keys import without_unused_keys

_K_PER_HIGHEST_CATCH = 10
_STEEPNESS = {"dist": "beta", "mean": 0.75, "sd": 0.12, "lower": 0.25}
_NAMED_SHAPES = {
    "schaefer": Prior("fixed", 0.5, text="fixed at 0.5 (Schaefer)"),
    "fox": Prior("fixed", 1 / math.e, text="fixed at 1/e (Fox)"),
}


def _for_production(spec: Spec, catch: CatchHistory | None) -> Spec:
    production = spec.production or Production()
    spec = spec.model_copy(update={"production": production})
    if catch and len(set(catch.units)) == 1 and not production.K:  # the model refuses a mix of units
        median = float(f"{_K_PER_HIGHEST_CATCH * catch.total.max():.6g}")
        spec = spec.with_keys("production", K=wide_prior(median))
    if production.BMSY_K in _NAMED_SHAPES:
        spec = spec.with_keys("production", BMSY_K=_NAMED_SHAPES[str(production.BMSY_K)])
    if production.uses_life_history:
        spec = spec.with_keys("recruitment", steepness=spec.recruitment.steepness or default_prior(**_STEEPNESS))
    return spec


def _for_age_structured(spec: Spec) -> Spec:
    """The default of R0 needs the fish's weight, so the model itself makes it. Its catches share out F."""
    given = spec.recruitment
    fleets = spec.fishery.fleets
    log_sd = given.log_sd or default_prior(dist="lognormal", median=0.4, log_sd=0.4)
    spec = spec.with_keys("recruitment", steepness=given.steepness or default_prior(**_STEEPNESS), log_sd=log_sd)
    fleets = {name: fleet.model_copy(update={"share": None}) for name, fleet in fleets.items()}
    return spec.with_keys("fishery", fleets=fleets, initial_F=spec.fishery.initial_F or default_prior(value=0))


def with_defaults(spec: Spec, catch: CatchHistory | None, notes: list[Note]) -> Spec:
    spec, data = without_unused_keys(spec, notes), spec.data
    if data.length_at_age and not (spec.growth.length_cv or spec.growth.length_sd):
        spec = spec.with_keys("growth", length_cv=wide_prior(0.1))
    if spec.population_model == "production":
        return _for_production(spec, catch)
    if spec.population_model == "age_structured":
        return _for_age_structured(spec)
    if any(source.informs_F for source in data.sections().values()) and not (spec.fishery.F or spec.fishery.Z):
        return spec.with_keys("fishery", F=wide_prior(0.2))
    return spec
