"""What a projection needs of its stock. It is known before any fit, so `check` can say it."""

import numpy as np

from ..biology import per_recruit
from ..biology.draws import draw_priors, own_parameters
from ..biology.fish import Fish
from ..biology.reference_points import has_lotka
from ..errors import InputError
from ..populations import rules_of
from ..stock.description import Description
from ..stock.keys.projection import Option, Projection

_MOST_INTERIM_YEARS = 30


def _check_years(settings: Projection, last: int, where: str) -> None:
    """Refuse a first year, or interim catches, that do not follow on from the `last` year of catch."""
    interim = 0 if settings.first_year is None else settings.first_year - last - 1
    if not 0 <= interim <= _MOST_INTERIM_YEARS:
        raise InputError(
            f"{where}first_year is {settings.first_year}, but the catches end in {last}. Give a year from {last + 1} "
            f"to {last + 1 + _MOST_INTERIM_YEARS}."
        )
    if settings.interim_catch and (not interim or len(settings.interim_catch) not in (1, interim)):
        raise InputError(
            f"{where}interim_catch is for the years between {last} and first_year, of which there are {interim}. Give "
            "one catch for them all, or one for each; or change first_year."
        )


def _fault_of_keys(option: Option) -> str | None:
    """The first way in which an option's keys do not go together, as the end of a sentence; or None."""
    if (option.catch is None) == (option.F is None):
        return "needs a catch or an F, and not both. Give one."
    if (option.limit or 0) > (option.threshold or 0):
        return "has a limit, which needs a threshold of B/BMSY at or above it. Give both."
    if option.minimum_length and option.minimum_age:
        return "has both minimum_length and minimum_age. Remove one."
    if option.release_mortality is not None and not option.has_minimum_size:
        return "has release_mortality, but no minimum_length or minimum_age. Add one, or remove it."
    return None


def _fault_for_stock(option: Option, fish: Fish) -> str | None:
    """The first thing that an option needs and this stock lacks, as the end of a sentence; or None."""
    stock = fish.stock
    model = stock.model
    reference = option.F.reference if option.F else None
    Linf = max(stock.median("growth.Linf", sex) for sex in stock.sexes) if fish.grows else np.inf
    needs_ages = option.has_minimum_size or reference not in (None, "FMSY", "current F")
    if needs_ages and not model.has_ages:
        return f'needs ages, which model = "{model.name}" has not. Use a catch, a rate, "FMSY" or "current".'
    if model.has_ages and reference == "FMSY" and "recruitment.steepness" not in fish:
        return 'has FMSY, which needs recruitment.steepness. Add that, or use "F30%".'
    if option.minimum_length and not (fish.grows and option.minimum_length < Linf):
        return "has a minimum_length, which needs [growth] and must be below Linf. Correct it, or use minimum_age."
    if isinstance(option.minimum_age, int | float) and option.minimum_age > fish.ages[-1]:
        return (
            "has a minimum_age past ages.last, so that no fish could be landed. Raise ages.last, or use a catch of 0."
        )
    if option.minimum_age == "protection_age" and not has_lotka(fish):
        return "has the protection age, which needs max_age and [fecundity]. Add them, or give an age."
    return None


@np.errstate(all="ignore")
def check_projection(stock: Description, settings: Projection, where: str) -> None:
    """Refuse a projection that this stock cannot make. `where` opens each message."""
    years = rules_of(stock).followed_years
    fish = Fish(stock, draw_priors(stock, own_parameters(stock), None), stock.sexes[0])
    if not years.size:
        raise InputError(
            f"{where}a stock in equilibrium has no size to project. Give it [data.catch] and a model that follows the "
            "catches, or [data.catch_at_age]."
        )
    if stock.model.has_ages and "biomass" not in per_recruit.bases(fish):
        raise InputError(f"{where}a projection needs weights and maturity at age. Add them.")
    _check_years(settings, int(years[-1]), where)
    for number, option in enumerate(settings.every_option, 1):
        fault = _fault_of_keys(option) or _fault_for_stock(option, fish)
        if fault:
            raise InputError(f"{where}option {number} {fault}")
