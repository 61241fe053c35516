"""The record of the equilibrium model: one recruit's life under a steady F, as a catch curve takes it."""

from .record import Model

MODEL = Model(
    name="equilibrium",
    answers=("catch_composition", "mortality"),
    optional_keys=(
        "fishery.F",
        "fishery.Z",
        "fishery.fleets.*.share",
        "reference_points.last_age",
        "reference_points.end_at_max_age",
    ),
    template=(
        "[data.age_composition]   # delete this section to see what the priors alone imply",
        'file = "ages.csv"',
        "# sample_size = 500   # the fish that were really aged, if the counts are raised",
    ),
    rules="equilibrium:EquilibriumRules",
    population="equilibrium:Equilibrium",
)
