"""What a stock file's keys mean for the age-structured model, and what it cannot take."""

import calendar
from dataclasses import replace
from itertools import compress

import numpy as np

from ...biology.draws import draw_priors, own_parameters
from ...biology.fish import Fish
from ...biology.needs import need
from ...dynamics import baranov_catch, survivorship
from ...errors import InputError
from ...stock.catches.history import listed_years
from ...stock.catches.units import FISH
from ...stock.data.yearly_biology import RECENT_YEARS
from ...stock.description import Description
from ...stock.keys.schema import ReferencePoints
from ...stock.keys.sections import default_prior
from ...stock.labels import FleetName
from ...stock.priors.fleets import block_names, curve_of
from ...stock.priors.parameters import PATH, Parameter
from ..catch_driven import CatchRules, catch_of, catch_settings, warn_of_fished_start
from ..rules import Assumptions
from .removals import fleets_of_columns, removals_of

RECRUITS = "log_relative_recruitment"
INITIAL = "initial_deviation"
YOUNG_AGES = 3  # of the first year's fish, those that count for as much as a year's recruits in the later catches
_BY_WHOLE_YEARS = ("spawning_F_fraction", "spawning_M_fraction", "spawning", "steps_per_year", "mean_biomass")
_UNLIKE = 5  # times
_YIELD_PER_HIGHEST_CATCH = 2  # of the default R0's stock, when F equals M


def has_deviations(stock: Description) -> bool:
    """Whether recruitment strays from its curve."""
    return stock.median("recruitment.log_sd") > 0


def begins_fished(stock: Description) -> bool:
    """Whether any sex has an initial F."""
    return any(stock.median("fishery.initial_F", sex) > 0 for sex in stock.sexes)


def _check_seasons(stock: Description) -> None:
    seasons = stock.spec.seasons
    if seasons is None:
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
    if stock.catch_at_age:
        clashing.append("data.catch_at_age")
    if clashing:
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


def _check_yearly_biology(stock: Description) -> None:
    by_year = stock.catch_at_age
    if by_year and stock.by_year.varies and not np.array_equal(by_year.years, catch_of(stock).years):
        raise InputError(
            f"{stock.origin}: data.catch_at_age gives biology year by year, but not for the years of data.catch. Give "
            "the two the same years, or remove data.catch_at_age."
        )


def _check_equilibrium_catch(stock: Description) -> None:
    catch = catch_of(stock)
    before = catch_settings(stock).equilibrium_catch
    if not before:
        return
    has_one_unit = len(set(catch.units)) == 1
    if not begins_fished(stock) or not has_one_unit:
        remedy = "Give initial_F a prior" if has_one_unit else "Give data.catch.mean_weight"
        raise InputError(
            f"{stock.origin}: data.catch.equilibrium_catch needs a fishery.initial_F above 0, and all the catches in "
            f"one unit. {remedy}, or remove the key."
        )
    first_catch = catch.total[catch.total > 0][0]
    if not 1 / _UNLIKE < before / first_catch < _UNLIKE:
        stock.warn(
            f"data.catch.equilibrium_catch is taken as {before:,g} {catch.units[0]} a year, but the first catch is "
            f"{first_catch:,g}. Check that it is in that unit."
        )


def _note_surveys(stock: Description) -> None:
    takers = fleets_of_columns(stock)
    fished = {*takers, *(curve_of(stock.spec, fleet) for fleet in takers), *block_names(stock.spec)}
    surveys = [fleet for fleet in stock.spec.fishery.fleets if fleet not in fished]
    if surveys:
        stock.note(f"These fleets have no catch, and so are taken as surveys: {', '.join(surveys)}.")


def _check_F_ages(stock: Description) -> None:
    rules = stock.spec.reference_points
    first, last = rules.F_ages or stock.ages[[0, -1]]
    if not stock.ages[0] <= first <= last <= stock.ages[-1] or (rules.F_weighted and not rules.F_ages):
        raise InputError(
            f"{stock.origin}: reference_points.F_ages must be a first and a last age, within the stock's "
            f"{stock.ages[0]} to {stock.ages[-1]}, and F_weighted needs it. Correct it."
        )


def _typical_fish(stock: Description) -> Fish:
    """The females at the centre of the priors."""
    return Fish(stock, draw_priors(stock, own_parameters(stock), None), stock.sexes[0])


def _recruits_needed(stock: Description) -> np.ndarray:
    """For each year, the recruits that would give its catch if F equalled M. It puts fish and weights on one scale."""
    fish = _typical_fish(stock)
    catch = catch_of(stock)
    F = fish.selected_M * fish.selectivity / fish.peak_selectivity
    caught = baranov_catch(survivorship(F + fish.M, stock.spec.ages.plus_group), F, fish.M)
    by_weight = np.sum(caught * fish.catch_weight(fish.ages + 0.5)) / stock.kg_per_unit
    return (catch.amounts / [np.sum(caught) if unit == FISH else by_weight for unit in catch.units]).sum(axis=1)


def _recruits_for_catch(stock: Description) -> float:
    """A round number of recruits that would bear the highest catch with ease."""
    return float(f"{_YIELD_PER_HIGHEST_CATCH * _recruits_needed(stock).max():.2g}")


def _catch_on_one_scale(stock: Description) -> np.ndarray:
    """Each year's catch, in some unit. Fish can be set against weights only if the stock says what they weigh."""
    if len(set(catch_of(stock).units)) == 1:
        return catch_of(stock).total
    need(stock, 'model = "age_structured"', "M", "weight", "selectivity")
    with np.errstate(all="ignore"):
        return _recruits_needed(stock)


def _default_R0(stock: Description) -> Parameter:
    prior = default_prior(dist="lognormal", median=_recruits_for_catch(stock), log_sd=1.5)
    return Parameter("recruitment.R0", "R0", prior, "Recruits of the unfished stock, R0", "fish")


def recent_years(stock: Description) -> np.ndarray:
    """Indices of the years whose fleets stand for today's fishery: of the last few, those with today's curves."""
    catch = catch_of(stock)
    rows = np.flatnonzero(catch.has_catch)[-RECENT_YEARS:]
    fleets = list(compress(fleets_of_columns(stock), catch.amounts[rows].any(axis=0)))
    curves = [[curve_of(stock.spec, fleet, year) for fleet in fleets] for year in catch.years[rows].tolist()]
    return rows[[each == curves[-1] for each in curves]]


def _states(stock: Description) -> list[Parameter]:
    """The first year's departures from equilibrium, if it has any, and the recruits of every later year."""
    later_years = catch_of(stock).years[1:]
    spread = stock.parameters[stock.sexes[0]]["recruitment.log_sd"].name
    recruits = Parameter(
        key="recruitment",
        variable=RECRUITS,
        prior=PATH,
        long_name="Log of the recruits over those of the first equilibrium",
        units="1",
        coords={"later_year": later_years},
        is_state=True,
        spread=spread,
        summed=tuple(range(later_years.size)),
    )
    if not stock.spec.recruitment.initial_deviations:
        return [recruits]
    long_name = "Log of the first year's fish over those of its equilibrium"
    young = tuple(range(YOUNG_AGES))
    return [
        replace(recruits, variable=INITIAL, long_name=long_name, coords={"age": stock.ages}, summed=young),
        recruits,
    ]


def _sentence_on_recruitment(stock: Description) -> str:
    recruitment = stock.spec.recruitment
    catch = catch_of(stock)
    curve = "Ricker" if recruitment.curve == "ricker" else "Beverton-Holt"
    scatter = "with independent lognormal deviations" if has_deviations(stock) else "exactly"
    start = "in equilibrium with initial_F" if begins_fished(stock) else "unfished"
    before = catch_settings(stock).equilibrium_catch
    if before:
        start += f" and a catch of about {before:,g} {catch.units[0]}"
    if has_deviations(stock) and recruitment.initial_deviations:
        start += ", with a deviation at each age"
    return (
        f"Recruitment follows a {curve} curve of spawning {recruitment.basis or 'biomass'}, {scatter}. The stock "
        f"begins {catch.years[0]} {start}."
    )


def _sentences_on_seasons(stock: Description) -> list[str]:
    seasons = stock.spec.seasons
    if seasons is None:
        return []
    count = f"{seasons.count} seasons" if seasons.count > 1 else "1 season"
    return [
        f"The year has {count}. Fish spawn on 1 {calendar.month_name[seasons.spawning_month]}. They recruit on "
        f"1 {calendar.month_name[seasons.recruitment_month]}, when the growth curve takes them to be of age "
        f"{stock.ages[0]}, and move up an age class as each year begins."
    ]


def _sentences_on_fishing(stock: Description) -> list[str]:
    years = catch_of(stock).years
    blocks = block_names(stock.spec)
    save_in_blocks = f", save in these blocks: {', '.join(blocks)}" if blocks else ""
    F = stock.spec.reference_points.mean_F or "highest F at age"
    if len(stock.sexes) > 1:
        F += ", over both sexes, and each sex's reference points are on that scale"
    return [
        f"Each index's catchability never changes, and nor does each fleet's selectivity{save_in_blocks}.",
        f"F is the {F}. The reference points take the fleets' shares of it in "
        f"{listed_years(years[recent_years(stock)])}, and their curves of {years[-1]}. MSY counts both sexes, "
        "and B in B/BMSY is spawning biomass.",
    ]


class AgeStructuredRules(CatchRules):
    def check_keys(self) -> None:
        super().check_keys()
        warn_of_fished_start(self.stock, _catch_on_one_scale(self.stock), "fishery.initial_F")

    def check(self) -> None:
        stock = self.stock
        need(stock, 'model = "age_structured"', "M", "weight", "maturity", "selectivity")
        if stock.ages.size < YOUNG_AGES:
            raise InputError(f'{stock.origin}: model = "age_structured" needs three ages or more. Raise ages.last.')
        _check_yearly_biology(stock)
        _check_equilibrium_catch(stock)
        _check_seasons(stock)
        _check_blocks(stock)
        _note_surveys(stock)
        _check_F_ages(stock)

    def parameters(self) -> list[Parameter]:
        parameters = super().parameters()
        if not self.stock.spec.recruitment.R0:
            parameters.append(_default_R0(self.stock))
        return parameters + _states(self.stock) if has_deviations(self.stock) else parameters

    def constants(self) -> tuple[np.ndarray, ...]:
        _, *of_removals = removals_of(self.stock)
        season_shares = catch_of(self.stock).season_shares
        return *super().constants(), *map(np.asarray, of_removals), season_shares, np.array(has_deviations(self.stock))

    def assumptions(self) -> Assumptions:
        on_catches = (
            f"The catches are complete, and {catch_of(self.stock).error_in_words}. Each fleet's F is solved from its "
            "catch, so F has no prior of its own; the priors count only stocks that could have supplied the catches."
        )
        on_years = [*_sentences_on_seasons(self.stock), *_sentences_on_fishing(self.stock)]
        return Assumptions(
            given="the catches",
            unfitted="no data were fitted, and the catches only rule out stocks that could not have supplied them",
            current_years=str(self.followed_years[-1]),
            sentences=(_sentence_on_recruitment(self.stock), on_catches, *on_years),
        )

    def fishing_fleets(self) -> list[str]:
        return list(dict.fromkeys(filter(None, fleets_of_columns(self.stock))))

    def seasons_fished(self) -> set[tuple[FleetName, int, int]]:
        catch = catch_of(self.stock)
        fleets = fleets_of_columns(self.stock)
        cells = np.argwhere(catch.season_shares * catch.amounts > 0).tolist()
        return {(fleet, int(catch.years[row]), season) for season, row, i in cells for fleet in (fleets[i], None)}

    def typical_catch(self) -> np.ndarray:
        return _recruits_for_catch(self.stock) / 10 * np.ravel(survivorship(_typical_fish(self.stock).M))
