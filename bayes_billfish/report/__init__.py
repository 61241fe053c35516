"""The report's figures. Each takes a fit and an optional matplotlib `ax`, and returns the axes."""

from .biology import plot_at_age, plot_cohort_output
from .comparison import plot_comparison
from .evidence import plot_calibration, plot_coverage, plot_fit, plot_posterior, plot_residuals
from .fishing import plot_gear_mix, plot_isopleths, plot_spr, plot_yield
from .kobe import plot_kobe
from .production import plot_production
from .projections import plot_projection
from .reproductive_value import plot_reproductive_value
from .trends import plot_retrospective, plot_trend

__all__ = [
    "plot_at_age",
    "plot_calibration",
    "plot_cohort_output",
    "plot_comparison",
    "plot_coverage",
    "plot_fit",
    "plot_gear_mix",
    "plot_isopleths",
    "plot_kobe",
    "plot_posterior",
    "plot_production",
    "plot_projection",
    "plot_reproductive_value",
    "plot_residuals",
    "plot_retrospective",
    "plot_spr",
    "plot_trend",
    "plot_yield",
]
