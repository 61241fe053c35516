"""The equations: arrays in, arrays out, broadcast over draws. Plain numbers work too.

Ages run along the last axis. The curves are elementwise, so give a parameter's draws a last axis of length 1.
Functions that sum over ages take F, α, w and r as one value a draw, without that axis.
The examples assume `from bayes_billfish import dynamics`.
"""

from .back_calculation import back_calculate
from .catch_curve import catch_proportions
from .classical import catch_curve_regression, chapman_robson, maximum_likelihood_Z
from .cohorts import mohns_rho, single_cohort, vpa
from .growth import (
    age_at_length,
    dressed_weight,
    gompertz,
    length_at_weight,
    round_weight,
    taylor_longevity,
    von_bertalanffy,
    weight_at_length,
)
from .lengths import (
    beverton_holt_Emax,
    beverton_holt_yield,
    beverton_holt_Z,
    jones_cohort_analysis,
    length_distribution,
)
from .lotka import (
    generation_time,
    intrinsic_rate,
    life_table,
    lotka_sum,
    protection_age,
    reproductive_value,
    survival_for_rate,
    survival_to_maturity,
)
from .mortality import baranov_catch, lorenzen_M, murphy_sakagawa_K, natural_mortality, survivorship
from .per_recruit import (
    Schedule,
    spawning_at_age,
    spawning_per_recruit,
    spawning_potential_ratio,
    years_to_equilibrium,
    yield_at_age,
    yield_per_recruit,
)
from .production import production_shape, surplus_production
from .recruitment import compensation_ratio, equilibrium_recruitment, steepness_from_spr
from .reference_points import F_at_spr, msy_reference_points, per_recruit_curves, yield_reference_points
from .reproduction import fecundity, maturity
from .selectivity import double_normal_selectivity, knife_edge_selectivity, logistic_selectivity, normal_selectivity
from .slicing import raising_factors, slice_catch
from .tags import F_from_tag_total, tag_return_probabilities

__all__ = [
    "F_at_spr",
    "F_from_tag_total",
    "Schedule",
    "age_at_length",
    "back_calculate",
    "baranov_catch",
    "beverton_holt_Emax",
    "beverton_holt_Z",
    "beverton_holt_yield",
    "catch_curve_regression",
    "catch_proportions",
    "chapman_robson",
    "compensation_ratio",
    "double_normal_selectivity",
    "dressed_weight",
    "equilibrium_recruitment",
    "fecundity",
    "generation_time",
    "gompertz",
    "intrinsic_rate",
    "jones_cohort_analysis",
    "knife_edge_selectivity",
    "length_at_weight",
    "length_distribution",
    "life_table",
    "logistic_selectivity",
    "lorenzen_M",
    "lotka_sum",
    "maturity",
    "maximum_likelihood_Z",
    "mohns_rho",
    "msy_reference_points",
    "murphy_sakagawa_K",
    "natural_mortality",
    "normal_selectivity",
    "per_recruit_curves",
    "production_shape",
    "protection_age",
    "raising_factors",
    "reproductive_value",
    "round_weight",
    "single_cohort",
    "slice_catch",
    "spawning_at_age",
    "spawning_per_recruit",
    "spawning_potential_ratio",
    "steepness_from_spr",
    "surplus_production",
    "survival_for_rate",
    "survival_to_maturity",
    "survivorship",
    "tag_return_probabilities",
    "taylor_longevity",
    "von_bertalanffy",
    "vpa",
    "weight_at_length",
    "years_to_equilibrium",
    "yield_at_age",
    "yield_per_recruit",
    "yield_reference_points",
]
