"""The priors that a stock gets if its model or its data need them, and its file gives none."""

import math
from typing import Any

from ..distributions.prior import Prior
from .catch_history import CatchHistory
from .notes import Note
from .schema import Production, Spec
from .sections import Section, default_prior, wide_prior

_K_PER_HIGHEST_CATCH = 10
_STEEPNESS = {"dist": "beta", "mean": 0.75, "sd": 0.12, "lower": 0.25}
_USED_BY = {
    "production": ("production",),
    "projection": ("vpa", "production", "age_structured"),
    "reference_points.last_age": ("equilibrium", "vpa", "production"),
    "reference_points.end_at_max_age": ("equilibrium",),
    **dict.fromkeys(("fishery.F", "fishery.Z"), ("equilibrium", "vpa")),
    **dict.fromkeys(("fishery.initial_F", "recruitment.R0", "recruitment.log_sd"), ("age_structured",)),
    **dict.fromkeys(("seasons", "reference_points.F_ages", "reference_points.F_weighted"), ("age_structured",)),
}
_NAMED_SHAPES = {
    "schaefer": Prior("fixed", 0.5, text="fixed at 0.5 (Schaefer)"),
    "fox": Prior("fixed", 1 / math.e, text="fixed at 1/e (Fox)"),
}


def _with(spec: Spec, section: str, **keys: Any) -> Spec:
    found: Section = getattr(spec, section)
    return spec.model_copy(update={section: found.model_copy(update=keys)})


def _for_production(spec: Spec, catch: CatchHistory | None) -> Spec:
    production = spec.production or Production()
    spec = spec.model_copy(update={"production": production})
    if catch and not production.K:
        median = float(f"{_K_PER_HIGHEST_CATCH * catch.total.max():.6g}")
        spec = _with(spec, "production", K=wide_prior(median))
    if production.BMSY_K in _NAMED_SHAPES:
        spec = _with(spec, "production", BMSY_K=_NAMED_SHAPES[str(production.BMSY_K)])
    if production.uses_life_history:
        spec = _with(spec, "recruitment", steepness=spec.recruitment.steepness or default_prior(**_STEEPNESS))
    return spec


def _for_age_structured(spec: Spec) -> Spec:
    """The default of R0 needs the fish's weight, so the model itself makes it. Its catches share out F."""
    given, fleets = spec.recruitment, spec.fishery.fleets
    log_sd = given.log_sd or default_prior(dist="lognormal", median=0.4, log_sd=0.4)
    spec = _with(spec, "recruitment", steepness=given.steepness or default_prior(**_STEEPNESS), log_sd=log_sd)
    fleets = {name: fleet.model_copy(update={"share": None}) for name, fleet in fleets.items()}
    return _with(spec, "fishery", fleets=fleets, initial_F=spec.fishery.initial_F or default_prior(value=0))


def _without_unused_keys(spec: Spec, notes: list[Note]) -> Spec:
    """Leaving out those of other models lets one file be assessed in several ways."""
    model, unused = spec.population_model, []
    for key, models in _USED_BY.items():
        section, _, name = key.rpartition(".")
        if model not in models and getattr(getattr(spec, section) if section else spec, name):
            spec = _with(spec, section, **{name: None}) if section else spec.model_copy(update={name: None})
            unused.append(key)
    if unused:
        notes.append(Note(f'Not used by model = "{model}": {", ".join(unused)}.'))
    return spec


def with_defaults(spec: Spec, catch: CatchHistory | None, notes: list[Note]) -> Spec:
    spec, data = _without_unused_keys(spec, notes), spec.data
    if data.length_at_age and not (spec.growth.length_cv or spec.growth.length_sd):
        spec = _with(spec, "growth", length_cv=wide_prior(0.1))
    if spec.population_model == "production":
        return _for_production(spec, catch)
    if spec.population_model == "age_structured":
        return _for_age_structured(spec)
    if any(source.informs_F for source in data.sections().values()) and not (spec.fishery.F or spec.fishery.Z):
        return _with(spec, "fishery", F=wide_prior(0.2))
    return spec
