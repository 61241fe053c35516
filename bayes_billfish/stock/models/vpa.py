"""The record of the VPA: each cohort worked back from its catches at age."""

from .record import INDEX_TEMPLATE, PROJECTION_TEMPLATE, Model

MODEL = Model(
    name="vpa",
    answers=("catch_at_age", "mortality", "abundance"),
    optional_keys=(
        "projection",
        "fishery.F",
        "fishery.Z",
        "fishery.fleets.*.share",
        "reference_points.last_age",
        "data.indices.*.plus_group",
        "data.indices.*.fleet",
    ),
    template=(
        "[fishery]",
        'F = { dist = "lognormal", median = 0.2, log_sd = 1 }   # in the last year',
        "",
        "[data.catch_at_age]",
        'file = "catch_at_age.csv"   # numbers of fish, of both sexes and all fleets',
        *INDEX_TEMPLATE,
        *PROJECTION_TEMPLATE,
    ),
    has_sexes=False,
    fishery_F=("F_terminal", "F on fully recruited fish in the last year"),
    rules="vpa.rules:VPARules",
    population="vpa.population:VPA",
    checks=("vpa:vpa_checks",),
    history="vpa_section:vpa_history",
    future="vpa:future_of",
)
