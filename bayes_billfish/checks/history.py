"""Whether a history that follows the catches rests on the data: its process errors, its scale and its catchability."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy import special

from .._numbers import number, percent
from ..biology.productivity import misses_peak
from ..inference.other_q import flat_catchabilities
from ..populations.base import Errors
from ..populations.production.population import Production
from ..populations.production.rules import has_no_peak, production_settings
from ..results.result import Result, group_of, plan_of, population_of, values_of
from .record import Check, judge

_FALSE_ALARM = 0.05
_FEWEST_YEARS = 8
_MOST_PRIOR_SHARE = 0.25  # of the prior's variance, that the posterior may keep
_LARGE_CHANGE = 0.25  # in a probability of status, which fails wherever it lies
_CHANGE_ACROSS_HALF = 0.1  # which fails if it takes the probability across a half
_MOST_WITHOUT_PEAK = 0.01


def error_checks(yearly_errors: Errors, name: str, what: str, cause_of_runs: str) -> Iterator[Check]:
    """Whether a model's yearly errors have a trend, and whether they run together, over the years that data inform.

    The model has them independent, so a draw's statistic is nearly normal. `what` names them in the messages.
    """
    years = yearly_errors.years[yearly_errors.is_informed]
    errors = yearly_errors.in_sds[:, yearly_errors.is_informed]
    if years.size < _FEWEST_YEARS:
        return
    time = years - years.mean()
    rises = float(np.mean(special.ndtr(errors @ time / np.sqrt(time @ time))))
    p = 2 * min(rises, 1 - rises)
    yield judge(
        f"{name}:trend",
        p >= _FALSE_ALARM,
        p,
        f"From {years[0]} to {years[-1]}, {what} tend {'up' if rises > 0.5 else 'down'} with p = {max(p, 0.001):.3f}.",
        f"So the stock is {'more' if rises > 0.5 else 'less'} productive now than its curve says, or catches or "
        "catchability have drifted. One MSY does not hold for all the years: check the recent catches and indices.",
    )
    correlation = yearly_errors.autocorrelation
    pairs = np.count_nonzero(np.diff(years) == 1)
    precision = pairs * years.size * (years.size + 2) / (years.size - 1) ** 2
    p = float(np.mean(special.ndtr(-correlation * np.sqrt(precision))))
    yield judge(
        f"{name}:autocorrelation",
        p >= _FALSE_ALARM,
        p,
        f"Successive {what} have a correlation of {np.median(correlation):+.2f} (p = {max(p, 0.001):.3f}).",
        f"They run together, but the model has them independent, so its intervals are too narrow. {cause_of_runs}",
    )


def scale_check(fit: Result, key: str) -> Check:
    """Whether the stock's size, K or R0, rests on its prior.

    If both are normal, the posterior's variance over the prior's is how far it follows a shift in the prior.
    """
    parameter = next(p for p in plan_of(fit).parameters if p.key == key)
    name = key.rpartition(".")[2]
    if not parameter.is_free:
        finding = f"{name} is fixed, so the stock's size, MSY and F are only as right as that value."
        return judge(f"{name}_prior", True, 1, finding, "", caution=True)
    log_prior_quantiles = np.log(parameter.prior.quantile((np.arange(1000) + 0.5) / 1000))
    share = float(np.var(np.log(values_of(fit)[parameter.name])) / np.var(log_prior_quantiles))
    return judge(
        f"{name}_prior",
        share <= _MOST_PRIOR_SHARE,
        share,
        f"The posterior of ln {name} keeps {share:.0%} of its prior's variance, so a prior twice as high would raise "
        f"{name} by about {2 ** min(share, 1) - 1:.0%}.",
        "So the stock's size rests on that prior, and MSY and F with it: the data show too little response to the "
        f"catches. Run scenarios with other priors on {key}, and report them all.",
    )


def _status_probabilities(draws: xr.Dataset) -> np.ndarray:
    """From one year's draws, the probability that the stock is overfished, and that of overfishing."""
    return np.array([np.mean(draws["B_BMSY"].to_numpy() < 1), np.mean(draws["F_FMSY"].to_numpy() > 1)])


def catchability_check(fit: Result) -> Iterator[Check]:
    """Whether the stock's status would change under the other flat prior on catchability: in q, or in ln q."""
    if "other_q_prior" not in fit.tree:
        return
    now = fit.posterior.isel(year=-1)
    other = group_of(fit, "other_q_prior")
    before = _status_probabilities(now)
    after = _status_probabilities(other)
    change = abs(after - before)
    crosses_half = (before > 0.5) != (after > 0.5)
    has_default_prior = all(q.prior.flat_in == "log" for q in flat_catchabilities(plan_of(fit))[:1])
    prior = "in q, as in JABBA" if has_default_prior else "in ln q, our default"
    word = "uniform" if has_default_prior else "log_uniform"
    yield judge(
        "q_prior",
        not np.any((change > _LARGE_CHANGE) | ((change > _CHANGE_ACROSS_HALF) & crosses_half)),
        float(change.max()),
        f"Under a prior on catchability that is flat {prior}, B/BMSY would be about "
        f"{number(np.median(other['B_BMSY']), 2)} and not {number(np.median(now['B_BMSY']), 2)}. The "
        f"probability of being overfished would go from {percent(before[0])} to about {percent(after[0])}, and that of "
        f"overfishing from {percent(before[1])} to about {percent(after[1])}.",
        f'So the status turns on that prior. Run a scenario with q = "{word}" for each index, and report both.',
        caution=float(change.max()) > _CHANGE_ACROSS_HALF / 2,
    )


def _life_history(model: Production) -> Check:
    """Whether the life history's yield curve has the peak from which the production model takes r and BMSY / K."""
    is_missed = misses_peak(model.life_history, list(model.sexes.values()))
    share = float(np.mean(has_no_peak(model.life_history) | is_missed))
    return judge(
        "life_history_peak",
        share <= _MOST_WITHOUT_PEAK,
        share,
        f"In {share:.1%} of draws the life history's yield curve has no usable peak"
        + (", and r and BMSY_K are those of the nearest that is." if share else "."),
        "Narrow recruitment.steepness, or the age of selection.",
        caution=share > 0,
    )


def production_checks(fit: Result) -> Iterator[Check]:
    plan = plan_of(fit)
    model = population_of(fit)
    assert isinstance(model, Production)
    if production_settings(plan.stock).uses_life_history:
        yield _life_history(model)
    if not plan.years_of_index.size or fit.prior_only:
        return
    cause = "That suggests good and bad periods, or a smoothed index. Allow the index more error, with fixed_log_sd."
    yield from error_checks(model.informed_errors(plan.years_of_index), "process_error", "process errors", cause)
    yield from (scale_check(fit, "production.K"), *catchability_check(fit))
