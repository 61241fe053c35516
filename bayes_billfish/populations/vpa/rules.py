"""What a stock file's keys mean for a VPA: its oldest fish, its recent years, and what it cannot take."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...biology.draws import draw_priors, own_parameters
from ...biology.fish import Fish
from ...biology.needs import need
from ...distributions.prior import STANDARD_NORMAL
from ...errors import InputError
from ...stock.catches.at_age import Catches
from ...stock.data.yearly_biology import RECENT_YEARS
from ...stock.description import Description
from ...stock.keys.data_kinds import CatchAtAge
from ...stock.labels import COMBINED
from ...stock.priors.parameters import Parameter
from ...tables import Table
from ..rules import Assumptions, Peel, Rules

PLUS_F_RATIO = "data.catch_at_age.plus_F_ratio"
_FEWEST_YEARS = 4  # in a peel
_DRAWS_TO_CHECK = 4000


class Inputs(NamedTuple):
    """The keys of [data.catch_at_age], and its tables."""

    settings: CatchAtAge
    catches: Catches


def vpa_inputs(stock: Description) -> Inputs:
    """The catch at age of a stock that is known to have one."""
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
    """How the stock's oldest fish get their F."""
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
    by_default = (last - RECENT_YEARS + 1, last) if stock.spec.data.indices else (last - 1, last - 1)
    first, last = settings.recent_years or by_default
    rows = np.flatnonzero((catches.years >= first) & (catches.years <= last))
    if not rows.size:
        raise InputError(
            f"{stock.origin}: data.catch_at_age.recent_years has none of the years {catches.years[0]} to "
            f"{catches.years[-1]}. Choose among them."
        )
    return rows


def recent_label(stock: Description) -> str:
    """The recent years, in words."""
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


def _check_catches(stock: Description) -> None:
    settings, catches = vpa_inputs(stock)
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


def _check_keys(stock: Description) -> None:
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


def _assumptions(stock: Description) -> Assumptions:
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


def _without_last_years(stock: Description, peel: int) -> Description:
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


def _check_terminal_rates(stock: Description) -> None:
    """Refuse priors under which an F that the VPA starts from could be 0 or less."""
    settings, catches = vpa_inputs(stock)
    where = f"{stock.origin}: data.catch_at_age"
    fish = Fish(stock, draw_priors(stock, own_parameters(stock), np.random.default_rng(0), _DRAWS_TO_CHECK), COMBINED)
    if np.min(fish["fishery.F"] * fish.landed()) <= 0:
        raise InputError(f"{where} needs a terminal F above 0 at every age. Change fishery.F or the selectivity.")
    for year, Z in settings.oldest_Z.items():
        if int(year) not in catches.years[:-1]:
            raise InputError(f"{where}.oldest_Z has {year}. Give years of the catches, other than the last.")
        if np.max(fish.in_year(int(year) - catches.years[0]).M[..., -1]) >= Z:
            raise InputError(f"{where}.oldest_Z for {year} can fall below M, making F negative. Bound M, or remove it.")


def age_groups(stock: Description) -> dict[str, np.ndarray]:
    """Which ages each group of the results holds: the stock file's groups, or else thirds."""
    ages = stock.ages
    thirds = [part[[0, -1]].tolist() for part in np.array_split(ages, 3)]
    groups = {}
    for first, last in vpa_inputs(stock).settings.age_groups or thirds:
        span = f"{first}" if first == last else f"{first}-{last}"
        groups[f"{first}+" if last == ages[-1] else span] = (ages >= first) & (ages <= last)
    return groups


def sex_ratios(stock: Description) -> dict[str, Array]:
    """The share of females under each assumption that the stock allows."""
    tabled = stock.schedules[COMBINED].get("female_fraction")
    return {"1:1": 0.5} | ({"by age": np.interp(stock.ages, *tabled)} if tabled else {})


class VPARules(Rules):
    def check_keys(self) -> None:
        stock = self.stock
        _check_keys(stock)
        if stock.spec.ages.plus_group and stock.spec.reference_points.last_age == stock.ages[-1]:
            stock.warn(
                "reference_points.last_age is the plus group. SSB counts all of that, and its reference only the first "
                "age, so the stock looks less depleted than it is. Remove last_age."
            )

    def check(self) -> None:
        need(self.stock, "catch_at_age", "M", "selectivity", "fishery.F")
        _check_catches(self.stock)
        _check_terminal_rates(self.stock)

    def parameters(self) -> list[Parameter]:
        """The errors of the last year's selectivity and of the catches, in standard deviations."""
        settings, catches = vpa_inputs(self.stock)
        ages = self.stock.ages
        parameters = []
        if settings.terminal_log_sd:
            key = "data.catch_at_age.terminal_log_sd"
            long_name = "Departure of the last year's F at age from selectivity, in log-sds"
            coords = {"terminal_age": ages[: ages.size - oldest_rule(self.stock).closed]}
            parameters.append(Parameter(key, "terminal_error", STANDARD_NORMAL, long_name, "1", coords=coords))
        if settings.cv:
            key = "data.catch_at_age.cv"
            long_name = "Error of the catch, in sds"
            coords = {"year": catches.years, "age": ages}
            parameters.append(
                Parameter(key, "catch_error", STANDARD_NORMAL, long_name, "1", coords=coords, is_noise=True)
            )
        return parameters

    def tables(self) -> dict[str, tuple[Table, ...]]:
        catches = vpa_inputs(self.stock).catches
        return {"Cohort analysis": (*catches.tables, *catches.biology_tables)}

    def constants(self) -> tuple[np.ndarray, ...]:
        return self.followed_years, vpa_inputs(self.stock).catches.numbers

    def assumptions(self) -> Assumptions:
        return _assumptions(self.stock)

    def peels(self) -> Iterator[Peel]:
        years = self.followed_years
        most = min(vpa_inputs(self.stock).settings.retrospective_years, years.size - _FEWEST_YEARS)
        for removed in range(1, most + 1):
            yield Peel(_without_last_years(self.stock, removed), int(years[-1 - removed]))

    @property
    def followed_years(self) -> np.ndarray:
        return vpa_inputs(self.stock).catches.years

    def result_labels(self) -> dict[str, object]:
        groups = {"age_group": list(age_groups(self.stock)), "sex_ratio": list(sex_ratios(self.stock))}
        return super().result_labels() | groups

    def typical_catch(self) -> np.ndarray:
        return vpa_inputs(self.stock).catches.numbers.mean(axis=0)
