"""Whether to believe a fit: functions of a result that return records and tables."""

from ..inference.result import Result
from .classical import classical_estimates
from .convergence import convergence_checks
from .influence import prior_against_posterior, variance_shares
from .plausibility import plausibility_checks
from .predictive import predictive_checks, predictive_statistics, quantile_residuals
from .record import Check
from .reliance import reliance_checks, retrospective_bias

__all__ = [
    "Check",
    "classical_estimates",
    "predictive_statistics",
    "prior_against_posterior",
    "quantile_residuals",
    "retrospective_bias",
    "variance_shares",
]


def run_checks(fit: Result) -> list[Check]:
    return [*convergence_checks(fit), *plausibility_checks(fit), *predictive_checks(fit), *reliance_checks(fit)]
