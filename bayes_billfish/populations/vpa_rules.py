"""What a stock file's keys mean for a VPA: its oldest fish, its recent years, and what it cannot take."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..stock.catches.at_age import Catches
from ..stock.data.yearly_biology import RECENT_YEARS
from ..stock.description import Description
from ..stock.keys.data_kinds import CatchAtAge
from ..stock.labels import COMBINED
from .base import Assumptions

PLUS_F_RATIO = "data.catch_at_age.plus_F_ratio"


class Inputs(NamedTuple):
    settings: CatchAtAge
    catches: Catches


def vpa_inputs(stock: Description) -> Inputs:
    assert stock.spec.data.catch_at_age and stock.catch_at_age
    return Inputs(stock.spec.data.catch_at_age, stock.catch_at_age)


def follows_cohorts(stock: Description) -> bool:
    """Whether there is a plus group that follows its cohorts. Setting the oldest F by hand chooses the other rule."""
    settings = vpa_inputs(stock).settings
    by_hand = settings.oldest_F_ages is not None or bool(settings.oldest_Z)
    return (
        stock.spec.ages.plus_group
        and (settings.plus_group_rule or ("own_catch" if by_hand else "cohorts")) == "cohorts"
    )


class OldestRule(NamedTuple):
    """So many of the oldest ages are `closed`: their last F is the mean of so many `averaged` younger ones."""

    closed: int
    averaged: int


def oldest_rule(stock: Description) -> OldestRule:
    if follows_cohorts(stock):
        return OldestRule(closed=1, averaged=0)
    closed = 2 if stock.spec.ages.plus_group else 1
    wanted = vpa_inputs(stock).settings.oldest_F_ages
    averaged = min(3 if wanted is None else wanted, stock.ages.size - closed)
    return OldestRule(closed=closed if averaged else 0, averaged=averaged)


def recent_years(stock: Description) -> np.ndarray:
    """Indices of the years whose F stands for the current fishery."""
    settings, catches = vpa_inputs(stock)
    last = catches.years[-1]
    first, last = settings.recent_years or (
        (last - RECENT_YEARS + 1, last) if stock.spec.data.indices else (last - 1,) * 2
    )
    found = np.flatnonzero((catches.years >= first) & (catches.years <= last))
    if not found.size:
        raise InputError(
            f"{stock.origin}: data.catch_at_age.recent_years has none of the years {catches.years[0]} to "
            f"{catches.years[-1]}. Choose among them."
        )
    return found


def recent_label(stock: Description) -> str:
    years = vpa_inputs(stock).catches.years[recent_years(stock)]
    return f"{years[0]}" if years.size == 1 else f"{years[0]} to {years[-1]}"


def _check_plus_group(stock: Description, where: str) -> None:
    settings = vpa_inputs(stock).settings
    if settings.plus_F_ratio and not follows_cohorts(stock):
        raise InputError(
            f"{where}.plus_F_ratio is for a plus group that follows its cohorts. Remove it; or set "
            "ages.plus_group = true, and remove oldest_F_ages, oldest_Z and plus_group_rule."
        )
    if follows_cohorts(stock) and (settings.oldest_F_ages is not None or settings.oldest_Z):
        raise InputError(
            f'{where}.plus_group_rule = "cohorts" solves for the oldest F. Remove oldest_F_ages and oldest_Z.'
        )


def check_catches(stock: Description) -> None:
    (settings, catches) = vpa_inputs(stock)
    where = f"{stock.origin}: data.catch_at_age"
    _check_plus_group(stock, where)
    if not catches.numbers[-1].any():
        last = catches.years[catches.numbers.any(axis=1)][-1]
        raise InputError(
            f"{catches.tables[0].name} has no catch in {catches.years[-1]}, its last year, so there is nothing to "
            f"work back from. Delete that year, or add years = [{catches.years[0]}, {last}]."
        )
    if not catches.numbers[recent_years(stock)].any():
        raise InputError(
            f"{where} has no catch in {recent_label(stock)}, which stands for today's fishery. Set recent_years."
        )
    if settings.fully_recruited_age is not None and settings.fully_recruited_age not in stock.ages:
        raise InputError(f"{where}.fully_recruited_age is outside the stock's ages. Choose one of them.")
    for first, last in settings.age_groups:
        if not stock.ages[0] <= first <= last <= stock.ages[-1]:
            raise InputError(f"{where}.age_groups has [{first}, {last}]. Give rising ages among the stock's.")


def check_vpa_keys(stock: Description) -> None:
    if stock.spec.data.catch_at_age is None:
        raise InputError(f'{stock.origin}: model = "vpa" needs catches. Add [data.catch_at_age], or remove the key.')
    if len(stock.sexes) > 1:
        raise InputError(
            f"{stock.origin}: data.catch_at_age is for both sexes together. Remove [sexes], and give the "
            "share of females at age in a schedule column, female_fraction."
        )
    if stock.spec.fishery.release_mortality:
        raise InputError(
            f"{stock.origin}: a VPA cannot use fishery.release_mortality. Remove the key, and count the fish that "
            "die after release in the catches."
        )


def vpa_assumptions(stock: Description) -> Assumptions:
    years = recent_label(stock)
    sentences = [
        f"The current fishery is each draw's F at age in {years}. Its peak is current F, and its shape the selectivity."
    ]
    if follows_cohorts(stock):
        ratio = "plus_F_ratio" if PLUS_F_RATIO in stock.parameters[COMBINED] else "the selectivity"
        sentences.append(
            f"The plus group follows its cohorts. The ratio of its F to the oldest true age's is that of {ratio}."
        )
    elif stock.spec.ages.plus_group:
        sentences.append(
            "The plus group shares the oldest true age's F, and its numbers come from its own catch each year."
        )
    return Assumptions(
        given="catch at age",
        unfitted="the catches are taken as given, and no data inform M or the terminal F",
        current_years=years,
        sentences=tuple(sentences),
    )


def without_last_years(stock: Description, peel: int) -> Description:
    """The stock with its catches, and the keys that name their years, as they stood so many years ago."""
    settings, catches = vpa_inputs(stock)
    count = catches.years.size - peel
    changes = {
        "oldest_Z": {year: Z for year, Z in settings.oldest_Z.items() if int(year) < catches.years[count - 1]},
        "recent_years": settings.recent_years and [year - peel for year in settings.recent_years],
        "plus_group_rule": "cohorts" if follows_cohorts(stock) else "own_catch",
    }
    shortened = stock.with_data({"catch_at_age": settings.model_copy(update=changes)})
    return replace(shortened, catch_at_age=catches.first_years(count), by_year=stock.by_year.first_years(count))
