"""A projection's settings made whole for its fits: its years, its interim catches, and its options with their names."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._numbers import number
from ..advice import protection
from ..errors import InputError
from ..results.result import Result, plan_of
from ..results.summary import flat
from ..results.units import in_words
from ..stock.data.yearly_biology import RECENT_YEARS
from ..stock.keys.projection import Option, Projection
from .settings import length_unit_of, lengths_per_unit

_USUAL_MULTIPLES = (0, 0.6, 0.8, 0.9, 1, 1.1, 1.2, 1.4)  # of the recent catch


class Strategies(NamedTuple):
    """All that a projection is to do.

    Attributes:
        years: Every year that is projected, with any before the options begin.
        interim: A row for each fit, with its catch in each year before the options begin.
        options: Each option, by its name.
    """

    settings: Projection
    years: np.ndarray
    interim: np.ndarray
    options: dict[str, Option]

    @property
    def first_year(self) -> int:
        """The year in which the options begin."""
        return int(self.years[self.interim.shape[1]])

    def controls(self, option: Option, fit_number: int) -> list[Option]:
        """What governs the fishery in each year: one fit's interim catches, and then the option."""
        interim = [Option(catch=catch) for catch in self.interim[fit_number].tolist()]
        return interim + [option] * self.settings.years


def in_its_lengths(option: Option, fit: Result, fits: Sequence[Result]) -> Option:
    """The option with its minimum length in the unit of one fit among those that are pooled."""
    if not option.minimum_length:
        return option
    length_types = {plan_of(pooled).stock.spec.growth.length_type for pooled in fits} - {None}
    if len(length_types) > 1:
        raise InputError(
            "These fits differ in growth.length_type, so one minimum_length would mean other fish in each. Use "
            "minimum_age, or project each alone."
        )
    length = option.minimum_length * lengths_per_unit(fit, length_unit_of(fits))
    return option.model_copy(update={"minimum_length": length})


def _name(option: Option, unit: str, length_unit: str) -> str:
    """An option's own name; or if it has none, what it does in a few words."""
    name = str(option.F) if option.catch is None else in_words(option.catch, unit)
    if option.threshold:
        name += f", cut from B/BMSY {option.threshold:g} to {option.limit or 0:g}"
    if option.minimum_length:
        name += f", minimum {option.minimum_length:g} {length_unit}"
    if option.minimum_age:
        name += f", minimum age {number(float(option.minimum_age))}"
    if option.release_mortality:
        name += f", {option.release_mortality:.0%} of releases die"
    return option.name or name


def _with_protection_age(option: Option, fits: Sequence[Result]) -> Option:
    """The option, with a number of years in place of "protection_age".

    A rule has one age: that which suffices, in every fit, with the probability that the advice asks for.
    """
    if option.minimum_age != "protection_age":
        return option
    return option.model_copy(update={"minimum_age": max(float(protection(fit)["age"]) for fit in fits)})


def _yearly_catches(fit: Result) -> np.ndarray:
    """A fit's landings, by draw and year."""
    return flat(fit.posterior["landings"])


def _recent_catch(catches: np.ndarray) -> float:
    """The median over the draws of the mean catch of the last few years."""
    return float(np.median(catches[:, -RECENT_YEARS:].mean(axis=1)))


def _usual_options(fits: Sequence[Result], shares: np.ndarray) -> list[Option]:
    """Catches about the recent one; or for a stock that is closed, about that of its last years of fishing."""
    catches = [_yearly_catches(fit) for fit in fits]
    if not any(of_fit[:, -RECENT_YEARS:].any() for of_fit in catches):
        catches = [of_fit[:, of_fit.any(axis=0)] for of_fit in catches]
    recent = math.fsum(share * _recent_catch(of_fit) for share, of_fit in zip(shares, catches, strict=True))
    rounded = [float(f"{recent * multiple:.2g}") for multiple in _USUAL_MULTIPLES]
    return [Option(catch=catch) for catch in dict.fromkeys(rounded)]


def _interim_catches(fit: Result, settings: Projection, years: int) -> np.ndarray:
    """A fit's catch in each of the years before the options begin: as given, or else its recent catch."""
    if settings.interim_catch:
        return np.resize(settings.interim_catch, years)
    recent = _recent_catch(_yearly_catches(fit))
    return np.full(years, float(f"{recent:.4g}"))


def strategies_of(fits: Sequence[Result], shares: np.ndarray, settings: Projection) -> Strategies:
    """The years, the interim catches and the named options that these settings come to, for these fits."""
    landings = fits[0].posterior["landings"]  # they all end in one year, and have one unit
    last = landings["year"][-1].item()
    first_year = settings.first_year or last + 1
    options = [_with_protection_age(option, fits) for option in settings.every_option]
    if not options:
        options = _usual_options(fits, shares)
    names = [_name(option, landings.attrs["units"], length_unit_of(fits)) for option in options]
    twice = [name for name in names if names.count(name) > 1]
    if twice:
        raise InputError(f'The projection has two options called "{twice[0]}". Remove one, or give each a name.')
    interim = [_interim_catches(fit, settings, first_year - last - 1) for fit in fits]
    return Strategies(
        settings=settings,
        years=np.arange(last + 1, first_year + settings.years),
        interim=np.array(interim, dtype=float),
        options=dict(zip(names, options, strict=True)),
    )
