"""What a fit means for management: functions of a result that return tables."""

from .gears import gear_comparison, gear_mix
from .limits import isopleths, production_prior, risk_limited_F
from .protecting import protection
from .reference import reference_points
from .spawning import cohort_output, eggs_against_biomass, seasonal_closure
from .status import kobe
from .strategies import kobe_matrix, payback, rebuilding_year

__all__ = [
    "cohort_output",
    "eggs_against_biomass",
    "gear_comparison",
    "gear_mix",
    "isopleths",
    "kobe",
    "kobe_matrix",
    "payback",
    "production_prior",
    "protection",
    "rebuilding_year",
    "reference_points",
    "risk_limited_F",
    "seasonal_closure",
]
