"""Whether to believe a fit: functions of a result that return records and tables."""

from pkgutil import resolve_name

from .._setbacks import going_on_without
from ..results.result import Result, once_for_each_fit, plan_of
from ..results.tree import setbacks_of
from .age_structured import pull_on_stock_size
from .classical import classical_estimates
from .convergence import convergence_checks
from .extension import extension_checks
from .indices import index_fits
from .influence import prior_against_posterior, variance_shares
from .meaning import meaning_checks
from .plausibility import plausibility_checks
from .predictive import predictive_checks, predictive_statistics, quantile_residuals
from .prior_dependence import prior_dependence_checks
from .reading import reading_checks
from .record import Check, judge
from .retrospective import retrospective_bias, retrospective_checks
from .samples import sample_checks

__all__ = [
    "Check",
    "classical_estimates",
    "index_fits",
    "predictive_statistics",
    "prior_against_posterior",
    "pull_on_stock_size",
    "quantile_residuals",
    "retrospective_bias",
    "variance_shares",
]


def run_checks(fit: Result) -> list[Check]:
    """Every check that applies to the fit. They are worked out once, and each caller gets a list of its own."""
    return list(_all_checks(fit))


@once_for_each_fit
def _all_checks(fit: Result) -> list[Check]:
    families = (
        convergence_checks,
        reading_checks,
        plausibility_checks,
        predictive_checks,
        extension_checks,
        sample_checks,
        *(resolve_name(f"{__name__}.{family}") for family in plan_of(fit).stock.model.checks),
        retrospective_checks,
        prior_dependence_checks,
        meaning_checks,
    )
    records = list[Check]()
    setbacks = setbacks_of(fit.tree)
    for family in families:
        with going_on_without(f"Making the {family.__name__.replace('_', ' ')}", setbacks):
            records += family(fit)
    if setbacks:
        next_step = "The draws are kept, but what rests on that step is missing. Please report it, with the stock file."
        records.append(judge("finished", False, len(setbacks), " ".join(setbacks), next_step))
    return records
