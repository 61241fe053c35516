"""What a stock file's keys mean for the age-structured model, and what it cannot take."""

import calendar
from itertools import compress

import numpy as np

from ..biology.draws import draw_priors, own_parameters
from ..biology.fish import Fish
from ..biology.needs import need
from ..dynamics import baranov_catch, survivorship
from ..errors import InputError
from ..stock.catches.history import listed_years
from ..stock.catches.units import FISH
from ..stock.data.yearly_biology import RECENT_YEARS
from ..stock.description import Description
from ..stock.keys.schema import ReferencePoints
from ..stock.keys.sections import default_prior
from ..stock.priors.fleets import block_names, curve_of
from ..stock.priors.parameters import Parameter
from .base import Assumptions
from .catch_driven import catch_of, catch_settings
from .removals import fleets_of_columns

_BY_WHOLE_YEARS = ("spawning_F_fraction", "spawning_M_fraction", "spawning", "steps_per_year", "mean_biomass")
_UNLIKE = 5  # times
_YIELD_PER_HIGHEST_CATCH = 2  # of the default R0's stock, when F equals M


def has_deviations(stock: Description) -> bool:
    return stock.median("recruitment.log_sd") > 0


def begins_fished(stock: Description) -> bool:
    return any(stock.median("fishery.initial_F", sex) > 0 for sex in stock.sexes)


def _check_seasons(stock: Description) -> None:
    if (seasons := stock.spec.seasons) is None:
        return
    starts = range(1, 13, 12 // seasons.count)
    if seasons.recruitment_month not in starts:
        raise InputError(
            f"{stock.origin}: seasons.recruitment_month must begin a season. "
            f"Choose among {', '.join(map(str, starts))}."
        )
    if stock.ages[0] == 0 and seasons.recruitment_month < seasons.spawning_month:
        raise InputError(
            f"{stock.origin}: fish of age 0 would recruit in month {seasons.recruitment_month}, before they are "
            f"spawned in month {seasons.spawning_month}. Set a later seasons.recruitment_month, or ages.first = 1."
        )
    rules = stock.spec.reference_points
    plain = ReferencePoints()
    clashing = [f"reference_points.{key}" for key in _BY_WHOLE_YEARS if getattr(rules, key) != getattr(plain, key)]
    clashing += [f"the table's {key}" for key in _BY_WHOLE_YEARS if key in stock.schedules[stock.sexes[0]]]
    if clashing := clashing + ["data.catch_at_age"] * bool(stock.catch_at_age):
        raise InputError(
            f"{stock.origin}: {clashing[0]} goes by whole years, and cannot be used with [seasons]. Remove one."
        )


def _check_blocks(stock: Description) -> None:
    years = catch_of(stock).years.tolist()
    for name, owner in block_names(stock.spec).items():
        if all(curve_of(stock.spec, owner, year) != name for year in years):
            raise InputError(
                f"{stock.origin}: the block {name} lies outside the years of the catch, {years[0]} to {years[-1]}. "
                "Correct it, or remove it."
            )


def check_age_structured(stock: Description) -> None:
    need(stock, 'model = "age_structured"', "M", "weight", "maturity", "selectivity")
    if stock.ages.size < 3:
        raise InputError(f'{stock.origin}: model = "age_structured" needs three ages or more. Raise ages.last.')
    if (
        stock.catch_at_age
        and stock.by_year.varies
        and not np.array_equal(stock.catch_at_age.years, catch_of(stock).years)
    ):
        raise InputError(
            f"{stock.origin}: data.catch_at_age gives biology year by year, but not for the years of data.catch. Give "
            "the two the same years, or remove data.catch_at_age."
        )
    catch = catch_of(stock)
    before = catch_settings(stock).equilibrium_catch
    if before and (not begins_fished(stock) or len(set(catch.units)) > 1):
        remedy = "Give initial_F a prior" if len(set(catch.units)) == 1 else "Give data.catch.mean_weight"
        raise InputError(
            f"{stock.origin}: data.catch.equilibrium_catch needs a fishery.initial_F above 0, and all the catches in "
            f"one unit. {remedy}, or remove the key."
        )
    if before and not 1 / _UNLIKE < before / catch.total[catch.total > 0][0] < _UNLIKE:
        stock.warn(
            f"data.catch.equilibrium_catch is taken as {before:,g} {catch.units[0]} a year, but the first catch is "
            f"{catch.total[catch.total > 0][0]:,g}. Check that it is in that unit."
        )
    _check_seasons(stock)
    _check_blocks(stock)
    fleets = stock.spec.fishery.fleets
    blocks = block_names(stock.spec)
    fished = {curve_of(stock.spec, fleet) for fleet in fleets_of_columns(stock)} | {*fleets_of_columns(stock), *blocks}
    if surveys := [fleet for fleet in fleets if fleet not in fished]:
        stock.note(f"These fleets have no catch, and so are taken as surveys: {', '.join(surveys)}.")
    first, last = (rules := stock.spec.reference_points).F_ages or stock.ages[[0, -1]]
    if not stock.ages[0] <= first <= last <= stock.ages[-1] or (rules.F_weighted and not rules.F_ages):
        raise InputError(
            f"{stock.origin}: reference_points.F_ages must be a first and a last age, within the stock's "
            f"{stock.ages[0]} to {stock.ages[-1]}, and F_weighted needs it. Correct it."
        )


def typical_fish(stock: Description) -> Fish:
    return Fish(stock, draw_priors(stock, own_parameters(stock), None), stock.sexes[0])


def _recruits_needed(stock: Description) -> np.ndarray:
    """For each year, the recruits that would give its catch if F equalled M. It puts fish and weights on one scale."""
    fish = typical_fish(stock)
    catch = catch_of(stock)
    F = fish.selected_M * fish.selectivity / fish.peak_selectivity
    caught = baranov_catch(survivorship(F + fish.M, stock.spec.ages.plus_group), F, fish.M)
    by_weight = np.sum(caught * fish.catch_weight(fish.ages + 0.5)) / stock.kg_per_unit
    return (catch.amounts / [np.sum(caught) if unit == FISH else by_weight for unit in catch.units]).sum(axis=1)


def recruits_for_catch(stock: Description) -> float:
    """A round number of recruits that would bear the highest catch with ease."""
    return float(f"{_YIELD_PER_HIGHEST_CATCH * _recruits_needed(stock).max():.2g}")


def catch_on_one_scale(stock: Description) -> np.ndarray:
    """Each year's catch, in some unit. Fish can be set against weights only if the stock says what they weigh."""
    if len(set(catch_of(stock).units)) == 1:
        return catch_of(stock).total
    need(stock, 'model = "age_structured"', "M", "weight", "selectivity")
    with np.errstate(all="ignore"):
        return _recruits_needed(stock)


def default_R0(stock: Description) -> Parameter:
    prior = default_prior(dist="lognormal", median=recruits_for_catch(stock), log_sd=1.5)
    return Parameter("recruitment.R0", "R0", prior, "Recruits of the unfished stock, R0", "fish")


def recent_years(stock: Description) -> np.ndarray:
    """Indices of the years whose fleets stand for today's fishery: of the last few, those with today's curves."""
    catch = catch_of(stock)
    rows = np.flatnonzero(catch.has_catch)[-RECENT_YEARS:]
    fleets = list(compress(fleets_of_columns(stock), catch.amounts[rows].any(axis=0)))
    curves = [[curve_of(stock.spec, fleet, year) for fleet in fleets] for year in catch.years[rows].tolist()]
    return rows[[each == curves[-1] for each in curves]]


def _sentences_on_seasons(stock: Description) -> list[str]:
    if (seasons := stock.spec.seasons) is None:
        return []
    spawning, recruiting = (calendar.month_name[x] for x in (seasons.spawning_month, seasons.recruitment_month))
    return [
        f"The year has {seasons.count} season{'s' * (seasons.count > 1)}. Fish spawn on 1 {spawning}. They recruit on "
        f"1 {recruiting}, when the growth curve takes them to be of age {stock.ages[0]}, and move up an age class as "
        "each year begins."
    ]


def age_structured_assumptions(stock: Description) -> Assumptions:
    years = catch_of(stock).years
    recruitment = stock.spec.recruitment
    recent = years[recent_years(stock)]
    curve = "Ricker" if recruitment.curve == "ricker" else "Beverton-Holt"
    scatter = "with independent lognormal deviations" if has_deviations(stock) else "exactly"
    start = "in equilibrium with initial_F" if begins_fished(stock) else "unfished"
    if before := catch_settings(stock).equilibrium_catch:
        start += f" and a catch of about {before:,g} {catch_of(stock).units[0]}"
    deviates = ", with a deviation at each age" * (has_deviations(stock) and recruitment.initial_deviations)
    of_sexes = ", over both sexes, and each sex's reference points are on that scale" * (len(stock.sexes) > 1)
    sentences = (
        f"Recruitment follows a {curve} curve of spawning {recruitment.basis or 'biomass'}, {scatter}. The stock "
        f"begins {years[0]} {start}{deviates}.",
        f"The catches are complete, and {catch_of(stock).error_in_words}. Each "
        "fleet's F is solved from its catch, so F has no prior of its own; the priors count only stocks that could "
        "have supplied the catches.",
        *_sentences_on_seasons(stock),
        "Each index's catchability never changes, and nor does each fleet's selectivity"
        + (f", save in these blocks: {', '.join(blocks)}." if (blocks := block_names(stock.spec)) else "."),
        f"F is the {stock.spec.reference_points.mean_F or 'highest F at age'}{of_sexes}. The reference points take "
        f"the fleets' shares of it in {listed_years(recent)}, and their curves of {years[-1]}. MSY counts both sexes, "
        "and B in B/BMSY is spawning biomass.",
    )
    return Assumptions(
        given="the catches",
        unfitted="no data were fitted, and the catches only rule out stocks that could not have supplied them",
        current_years=str(years[-1]),
        sentences=sentences,
    )
