"""The age and the length to which females must be protected, with a chosen probability."""

import numpy as np
import pandas as pd

from ..biology.protection_length import protection_length, spawnings_of
from ..results.result import Result, once_for_each_fit, plan_of, population_of
from ..results.summary import flat
from .limits import probability_or
from .reference import exceeds, require


def _ages_at_a_spawning(fit: Result) -> np.ndarray:
    """Each draw's protection age, rounded up to the spawning that it needs a part of."""
    draws = fit.posterior
    protection_age = flat(draws["protection_age"])
    alpha = flat(draws["age_at_maturity"])
    age = alpha + np.maximum(np.ceil(protection_age - alpha - 1e-9), 0)
    last_age = np.maximum(flat(draws["max_age"]), alpha)  # the last spawning counts in part, and may lie beyond it
    return np.where(np.isfinite(age), np.minimum(age, last_age), np.inf)


def allows_for_spread(fit: Result) -> bool:
    """Whether the stock says how females of one age differ in length, so that a length can be a size limit."""
    females = population_of(fit, 1).female
    return females.grows and females.varies_in_length


@once_for_each_fit
def _protection_lengths(fit: Result) -> np.ndarray:
    """Each draw's shortest limit that suffices; or with no spread of length, the mean length at its age."""
    females = population_of(fit).female
    age = _ages_at_a_spawning(fit)
    if not females.grows:
        return np.full(age.size, np.nan)
    if females.varies_in_length:
        length = protection_length(spawnings_of(females, flat(fit.posterior["survival_to_maturity"])))
    else:
        length = females.length(age[:, None])[:, 0]
    return np.where(np.isinf(age), np.inf, length)


def protection(fit: Result, *, probability: float | None = None) -> pd.Series:
    """The `age`, and the `length`, to which protecting females suffices with this probability.

    A female that is protected to an age spawns at that age. Each draw's `protection_age` lies between two
    spawnings and needs a part of the later one, so this advice is rounded up to that spawning, or to `max_age`.

    The `length` is a size limit, under which fast growers are caught young. It needs `growth.length_cv` or
    `length_sd`. Without either it is only the mean length at the age, and the probability does not hold for it.

    `p_peak_needed` is the probability that the age of greatest reproductive value needs protecting: that some of
    its spawning lies within the protection age.

    Args:
        fit: From `assess` or `load_fit`.
        probability: How sure to be that each suffices. By default, the stock file's `advice.probability`.

    Returns:
        The `probability`, the `age` in years, the `length` in the stock's unit, and `p_peak_needed`.

    Example:
        >>> fit = bb.assess("swordfish")
        >>> bb.advice.protection(fit, probability=0.8).index.tolist()
        ['probability', 'age', 'length', 'p_peak_needed']
    """
    draws = require(fit, "protection_age")
    probability = probability_or(probability, plan_of(fit).stock.spec.advice.probability, "probability")
    with np.errstate(all="ignore"):
        ages = _ages_at_a_spawning(fit)
        lengths = _protection_lengths(fit)
    needs_peak = exceeds(flat(draws["protection_age"]), flat(draws["peak_value_age"]) - 1)
    return pd.Series(
        {
            "probability": probability,
            "age": np.quantile(ages, probability, method="inverted_cdf"),
            "length": np.quantile(lengths, probability, method="inverted_cdf"),
            "p_peak_needed": np.mean(needs_peak),
        }
    )
