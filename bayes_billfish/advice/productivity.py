"""Where two accounts of a stock's productivity disagree, in words. Each function gives None if they do not."""

import numpy as np

from .._numbers import percent
from ..biology.productivity import productivity_of
from ..results.result import Result, once_for_each_fit, population_of
from ..results.summary import flat
from .wording import shown

_SURE = 0.9  # the probability that one account is the higher, from which they are said to disagree
_DRAWS = 400


def steepness_against_r(fit: Result) -> str | None:
    """The steepness in force against that which Au's r implies, draw by draw."""
    draws = fit.posterior
    if "implied_steepness" not in draws or "r_max" not in draws:
        return None
    implied = flat(draws["implied_steepness"])
    steepness = np.broadcast_to(population_of(fit).female.value("recruitment.steepness"), implied.shape)
    p_higher = np.mean(steepness > implied)
    if max(p_higher, np.mean(steepness < implied)) < _SURE:
        return None
    more = "more" if p_higher > 0.5 else "less"
    protection = "cautious" if p_higher > 0.5 else "hopeful"
    return (
        f"Two accounts of productivity disagree. Steepness is {shown(steepness)}, but Au's r implies "
        f"{shown(implied)}: steepness makes the stock {more} productive, with probability "
        f"{percent(max(p_higher, 1 - p_higher))}. FMSY and r_max follow steepness. r and the protection age follow "
        f"demography.msy_mortality_multiple, and are the more {protection}."
    )


@once_for_each_fit
@np.errstate(all="ignore")
def production_against_life_history(fit: Result) -> str | None:
    """The production model's r against that which the priors' life history gives, for a curve of the same shape."""
    draws = fit.posterior
    if "production_r" not in draws or "FMSY_per_recruit" not in draws or "prior" not in fit.tree:
        return None
    life_history = productivity_of(list(population_of(fit, _DRAWS, "prior").sexes.values()))
    from_life_history = np.ravel(life_history.FMSY) * np.median(draws["production_shape"])
    from_fit = flat(draws["production_r"])
    percentiles = np.quantile(from_fit, np.linspace(0.005, 0.995, 100))
    p_higher = np.mean(percentiles[:, None] > from_life_history)
    if not max(p_higher, 1 - p_higher) >= _SURE or np.isnan(from_life_history).all():
        return None
    return (
        f"Two accounts of productivity disagree. The production model's r is {shown(from_fit)}, but the life history "
        f"gives {shown(from_life_history)} for a curve of that shape: the fit finds the stock "
        f"{'more' if p_higher > 0.5 else 'less'} productive. Check steepness, M and selectivity, and whether the "
        "indices follow the stock. Neither figure is Au's r."
    )
