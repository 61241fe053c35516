"""The record of the age-structured model: cohorts followed forward from their recruitment, through the catches."""

from typing import Any

from ..keys.sections import default_prior
from .record import CATCH_TEMPLATE, INDEX_TEMPLATE, PROJECTION_TEMPLATE, Model, steepness_of


def _with_defaults(spec: Any, catch_history: Any) -> Any:
    """The default of R0 needs the fish's weight, so the model's rules make that. Its catches share out F."""
    steepness = steepness_of(spec)
    log_sd = spec.recruitment.log_sd or default_prior(dist="lognormal", median=0.4, log_sd=0.4)
    initial_F = spec.fishery.initial_F or default_prior(value=0)
    fleets = {name: fleet.model_copy(update={"share": None}) for name, fleet in spec.fishery.fleets.items()}
    spec = spec.with_keys("recruitment", steepness=steepness, log_sd=log_sd)
    return spec.with_keys("fishery", fleets=fleets, initial_F=initial_F)


MODEL = Model(
    name="age_structured",
    answers=("catch_history", "catch_composition", "mortality", "abundance"),
    optional_keys=(
        "projection",
        "seasons",
        "fishery.initial_F",
        "fishery.fleets.*.blocks",
        "recruitment.R0",
        "recruitment.log_sd",
        "recruitment.bias_correction",
        "recruitment.initial_deviations",
        "reference_points.F_ages",
        "reference_points.F_weighted",
        "data.catch.equilibrium_catch",
        "data.catch.equilibrium_cv",
        "data.catch.fleet",
        "data.indices.*.plus_group",
        "data.indices.*.fleet",
    ),
    with_defaults=_with_defaults,
    template=(
        "[fishery]",
        "# initial_F = 0   # give it a prior if the stock was fished before the first catch",
        "",
        *CATCH_TEMPLATE,
        *INDEX_TEMPLATE,
        "",
        "[data.age_composition]   # delete this section if you have no ages",
        'file = "ages.csv"',
        "# yearly_sample_size = 200   # the fish that were really aged each year, if the counts are raised",
        *PROJECTION_TEMPLATE,
    ),
    scale="recruitment.R0",
    labels={
        "biomass": "Biomass at the start of the year",
        "landings": "Catch",
        "SSB": "Spawning biomass",
        "BMSY": "Spawning biomass at MSY, BMSY",
        "depletion": "Spawning biomass as a share of the unfished",
        "F_yearly": "The highest F at age",
    },
    results_by_sex=("N", "F_at_age"),
    long_tables=("N", "F_at_age"),
    rules="age_structured.rules:AgeStructuredRules",
    population="age_structured.population:AgeStructured",
    checks=("indices:index_checks", "age_structured:age_structured_checks"),
    history="history_section:age_structured_history",
    future="age_structured:future_of",
)
