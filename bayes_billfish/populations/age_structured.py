"""An age-structured model: cohorts followed forward from their recruitment, through each fleet's catch."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from .. import dynamics
from ..arrays import Array, column, exp, highest_of, log, matrix_product, shares, total
from ..arrays.subgraphs import Yearly, by_year
from ..biology import per_recruit
from ..biology.fish import Fish, over_the_year
from ..biology.life_history import Values
from ..biology.yield_curve import Peak, peak_of_yield
from ..stock.description import Description
from ..stock.labels import FleetName
from ..stock.priors.fleets import curve_of
from ..stock.priors.parameters import Parameter
from .age_structured_rules import (
    age_structured_assumptions,
    catch_on_one_scale,
    check_age_structured,
    default_R0,
    has_deviations,
    recent_years,
    recruits_for_catch,
    typical_fish,
)
from .base import PATH, Assumptions, Fishery, Rates, Simulated
from .catch_driven import catch_of, warn_of_fished_start
from .cohort_history import INITIAL, RECRUITS, CohortHistory
from .cohort_steps import Biology, killed_by, of_sexes, seasons_of, yielded_by
from .removals import fleets_of_columns, removals_of, survey_timing

_SOME = 1e-30  # is added to a rate of fishing, so that a fleet with none still has a composition
Years = int | np.ndarray | None


def peak_under(sexes: Sequence[Fish]) -> Peak:
    """That of a model which follows every age a year at a time, whatever steps the per-recruit analysis takes."""
    return peak_of_yield([per_recruit.in_whole_years(fish) for fish in sexes])


class AgeStructured(CohortHistory):
    has_yearly_samples = True
    scale = "recruitment.R0"
    process_spread = "recruitment.log_sd"
    long_tables = ("N", "F_at_age")

    @classmethod
    def check_keys(cls, stock: Description) -> None:
        super().check_keys(stock)
        warn_of_fished_start(stock, catch_on_one_scale(stock), "fishery.initial_F")

    @classmethod
    def check(cls, stock: Description) -> None:
        check_age_structured(stock)

    @classmethod
    def parameters(cls, stock: Description) -> list[Parameter]:
        found = super().parameters(stock) + ([] if stock.spec.recruitment.R0 else [default_R0(stock)])
        if not has_deviations(stock):
            return found
        if stock.spec.recruitment.initial_deviations:
            name = "Log of the first year's fish over those of its equilibrium"
            ages = {"age": stock.ages}
            found.append(Parameter("recruitment", INITIAL, PATH, name, "1", coords=ages, is_state=True))
        name = "Log of the recruits over those of the first equilibrium"
        years = {"later_year": catch_of(stock).years[1:]}
        return [*found, Parameter("recruitment", RECRUITS, PATH, name, "1", coords=years, is_state=True)]

    @classmethod
    def constants(cls, stock: Description) -> tuple[np.ndarray, ...]:
        removals = [removal for season in removals_of(stock) for removal in season]
        names = np.array(repr([(removal.curve, removal.in_numbers, *removal.taken) for removal in removals]))
        shares = [x for removal in removals for x in (removal.columns, removal.part, *removal.taken.values())]
        return *super().constants(stock), names, *shares, np.array(has_deviations(stock))

    @classmethod
    def fishing_fleets(cls, stock: Description) -> list[str]:
        return list(dict.fromkeys(filter(None, fleets_of_columns(stock))))

    @classmethod
    def seasons_fished(cls, stock: Description) -> set[tuple[FleetName, int, int]]:
        catch = catch_of(stock)
        fleets = fleets_of_columns(stock)
        cells = np.argwhere(catch.season_shares * catch.amounts > 0).tolist()
        return {(fleet, int(catch.years[row]), season) for season, row, i in cells for fleet in (fleets[i], None)}

    @classmethod
    def typical_catch(cls, stock: Description) -> np.ndarray:
        return recruits_for_catch(stock) / 10 * np.ravel(dynamics.survivorship(typical_fish(stock).M))

    @classmethod
    def assumptions(cls, stock: Description) -> Assumptions:
        return age_structured_assumptions(stock)

    @classmethod
    def draw_states(cls, stock: Description, values: Values, rng: np.random.Generator | None, draws: int) -> Simulated:
        model = cls(stock, values)
        states = {}

        def deviations(count: int) -> np.ndarray:
            return model.log_sd * (rng.standard_normal((draws, count)) if rng else np.zeros((draws, count)))

        if has_deviations(stock) and stock.spec.recruitment.initial_deviations:
            states[INITIAL] = deviations(stock.ages.size) + model.log_median_over_mean
        years = model.followed(states.get(INITIAL, 0.0), deviations(catch_of(stock).years.size - 1), True)
        if has_deviations(stock):
            states[RECRUITS] = years.log_recruits[..., 1:, 0] - log(model.first_recruits)
        return Simulated(states, np.nan_to_num(np.exp(model.catches_log_density(years))))

    def _of(self, x: Array, sex: str, year: Years) -> Array:
        return self.rules.split(x[..., self._index(year), :])[self.stock.sexes.index(sex)]

    @cached_property
    def _N(self) -> Array:
        """At the start of the year; but the recruits as they enter, whenever that is."""
        return self.history.seasons[0].N * self.rules.is_older + exp(self.history.log_recruits) * self.rules.one_recruit

    @cached_property
    def _F_at_age(self) -> Array:
        return sum(season.F_at_age for season in self.history.seasons)

    def numbers(self, sex: str, year: Years) -> Array:
        return self._of(self._N, sex, year)

    def F_at_age(self, sex: str, year: Years) -> Array:
        return self._of(self._F_at_age, sex, year)

    def F_by_season(self, sex: str, year: int) -> list[Array]:
        return [self._of(season.F_at_age, sex, year) for season in self.history.seasons]

    def mean_numbers(self, sex: str, year: Years) -> Array:
        return sum(self._of(x.mean_numbers, sex, year) for x in self.history.seasons) / len(self.removals)

    def present(self, sex: str, year: int | None, timing: float) -> Array:
        calendar = self.stock.spec.calendar
        season = self.history.seasons[number := calendar.season_at(timing)]
        Z = self._of(season.F_at_age, sex, year) + self.M_at_age(sex, year) / calendar.count
        return self._of(season.N, sex, year) * exp(-(timing * calendar.count - number) * Z)

    def selected_rates(self, sex: str, year: int | None) -> Rates:
        F = self.F_at_age(sex, year)
        fish = self.fish(sex, year)
        if not fish.M_varies_with_age:
            return Rates(F.max(axis=-1), fish.selected_M)
        nearness = (F + _SOME) / (highest_of(F) + _SOME)
        return Rates(F.max(axis=-1), fish.M_selected_by(nearness))

    def _efforts(self, fleet: FleetName, years: np.ndarray, season: int) -> dict[FleetName, Array]:
        """A fleet's F through each curve that it had. A survey has a trace, so that it has a composition."""
        rows = self._index(years)
        F = self.history.seasons[season].F
        found = dict[FleetName, Array]()
        if fleet is not None:
            curves = [curve_of(self.stock.spec, fleet, year) for year in years.tolist()]
            found = {curve: column([_SOME * (x == curve) for x in curves]) for curve in curves}
        for i, removal in enumerate(self.removals[season]):
            share = np.ones(years.size) if fleet is None else removal.taken.get(fleet, 0 * removal.has_catch)[rows]
            if share.any():
                found[removal.curve] = found.get(removal.curve, _SOME) + F[..., rows, i : i + 1] * column(share)
        return found

    def _met(self, sex: str, years: np.ndarray, season: int, timing: float | None) -> Array:
        """The fish of each age that are there through a season, or at a moment in it."""
        if timing is None:
            return self._of(self.history.seasons[season].mean_numbers, sex, years)
        return by_year([self.present(sex, year, timing) for year in years.tolist()])

    def sampled(self, sex: str, fleet: FleetName, year: Years, season: int | None, edges: np.ndarray | None) -> Array:
        if not isinstance(year, np.ndarray):
            return self.sampled(sex, fleet, np.atleast_1d(self.calendar_years[self._index(year)]), season, edges)[
                ..., 0, :
            ]
        seasons = range(len(self.removals)) if season is None else [season]
        timing = survey_timing(self.stock, fleet)
        found = 0
        if timing is not None and self.stock.spec.calendar.season_at(timing) in seasons:
            seasons = [self.stock.spec.calendar.season_at(timing)]
        else:
            timing = None
        for number in seasons:
            fish = self.sexes[sex].seasons[number]
            met = self._met(sex, year, number, timing)
            for curve, effort in self._efforts(fleet, year, number).items():
                if edges is None:
                    found += met * fish.captures[curve].landed[..., None, :] * effort
                else:
                    answer = partial(fish.landed_at_length, curve, edges, timing)
                    key, landed = self.once((sex, curve, number, timing, edges.tobytes()), answer)
                    # The product comes before the effort, so that fleets with one key share it on a tape.
                    found += matrix_product(met, key) * (effort * landed[..., None, :])
        return found

    def catch_at_age(self, sex: str, fleet: FleetName, year: Years) -> Array:
        return self.sampled(sex, fleet, year, None, None)

    def catch_at_length(self, sex: str, fleet: FleetName, year: Years, edges: np.ndarray) -> Array:
        return self.sampled(sex, fleet, year, None, edges)

    def _fleets_F(self, rows: np.ndarray, season: int) -> dict[tuple[FleetName, FleetName], Array]:
        """The F in a season of each fleet through each curve that it had, summed over some years."""
        found: dict[tuple[FleetName, FleetName], Array] = defaultdict(float)
        for i, removal in enumerate(self.removals[season]):
            for fleet, share in removal.taken.items():
                found[fleet, removal.curve] += total(self.history.seasons[season].F[..., rows, i] * share[rows])
        return found

    def _as_one_F(self, F_at_age: Array, N: Array) -> Array:
        """The highest F at age; or with `F_ages`, the mean over those ages of both sexes."""
        rules = self.stock.spec.reference_points
        ages = np.tile(self.stock.ages, len(self.sexes))
        if rules.F_ages is None:
            return highest_of(F_at_age)
        counted = 1.0 * ((ages >= rules.F_ages[0]) & (ages <= rules.F_ages[1]))
        return total(F_at_age * shares((N + 1e-300) * counted if rules.F_weighted else counted))

    def usual_fishery(self, sex: str) -> Fish:
        """Its shares are the same in every season."""

        def fleets_shares() -> dict[tuple[FleetName, FleetName], Array]:
            highest = highest_of(self._F_at_age.sum(axis=-2)) + 1e-300
            rows = np.arange(self.calendar_years.size)
            found: dict[tuple[FleetName, FleetName], Array] = defaultdict(float)
            for season in range(len(self.removals)):
                for key, F in self._fleets_F(rows, season).items():
                    found[key] += F / highest
            return found

        return self.once(("usual", sex), lambda: self.sexes[sex].fished_by(self.once("usual", fleets_shares)))

    def _todays_F(self, season: int) -> dict[tuple[FleetName, FleetName], Array]:
        """Each fleet's F in the recent years with a catch, through the curve that it has in the last year."""
        found: dict[tuple[FleetName, FleetName], Array] = defaultdict(float)
        for (fleet, _), F in self._fleets_F(recent_years(self.stock), season).items():
            found[fleet, curve_of(self.stock.spec, fleet, int(self.calendar_years[-1]))] += F
        return found

    @cached_property
    def current(self) -> dict[str, Fishery]:
        sexes = list(self.sexes.values())
        N = self._N[..., -1, :]
        rates = [self._todays_F(season) for season in range(len(self.removals))]
        F_at_age = sum(
            F * killed_by(curve, season, sexes) for season, found in enumerate(rates) for (_, curve), F in found.items()
        )
        unit = self._as_one_F(F_at_age, N) / len(rates) + 1e-300
        by_season = [{name: F / unit for name, F in found.items()} for found in rates]
        F = self._as_one_F(self._F_at_age[..., -1, :], N)[..., 0]
        return {
            sex: Fishery(over_the_year([x.fished_by(y) for x, y in zip(fish.seasons, by_season, strict=True)]), F)
            for sex, fish in self.sexes.items()
        }

    @cached_property
    def peak(self) -> Peak:
        return peak_under(self.future_fishery())

    def at_MSY(self, peak: Peak, females: Fish) -> dict[str, Array]:
        """MSY, BMSY and FMSY, at the peak of the fishery that these females have."""
        scale = self.values["R0"] / self.stock.kg_per_unit
        schedule = per_recruit.schedule(per_recruit.in_whole_years(females), "biomass")
        BMSY = scale * peak.recruits * females.recruit_share * dynamics.spawning_per_recruit(peak.F, schedule)
        return {"MSY": scale * peak.MSY, "BMSY": BMSY, "FMSY": peak.FMSY}

    def _over_years(self, of_year: Callable[[list[Fish]], list[Array]]) -> list[Array]:
        """Some arrays of each year's sexes, with an axis for the years."""
        found = self._each_years(lambda year: of_year([self.fish(sex, year) for sex in self.sexes]))
        return [x.values if isinstance(x, Yearly) else x[..., None, :] for x in found]

    def _SSB(self) -> Array:
        seasons = self.history.seasons
        biology = Biology.of_flat(self._over_years(lambda sexes: seasons_of(sexes, "biomass")[0].flat()))
        return self.rules.spawning([x.N for x in seasons], [x.F_at_age for x in seasons], [biology] * len(seasons))[
            ..., 0
        ]

    def _biomass(self) -> Array:
        (weight,) = self._over_years(lambda sexes: [of_sexes([x.weight(x.ages) for x in sexes], self.rules.ages)])
        return (self.history.seasons[0].N * weight).sum(axis=-1)

    def _landings(self, season: int) -> Array:
        """In the stock's unit of weight."""
        found = self.history.seasons[season]
        usual = list(self.sexes.values())
        by_weight = [removal._replace(in_numbers=False) for removal in self.removals[season]]
        yielded = self._over_years(lambda sexes: [yielded_by(removal, season, sexes, usual) for removal in by_weight])
        return sum(found.F[..., i] * (found.mean_numbers * x).sum(axis=-1) for i, x in enumerate(yielded))

    def own_quantities(self) -> dict[str, Array]:
        found = self.at_MSY(self.peak, self.current_females.fish)
        kg = self.stock.kg_per_unit
        R0 = self.values["R0"]
        SSB = self._SSB()
        F = self._as_one_F(self._F_at_age, self._N)[..., 0]
        return found | {
            "R0": R0,
            "recruitment_log_sd": self.female.value("recruitment.log_sd"),
            "N": np.stack(self.rules.split(self._N), axis=-3),
            "F_at_age": np.stack(self.rules.split(self._F_at_age), axis=-3),
            "recruitment": np.exp(self.history.log_recruits[..., 0]),
            "biomass": self._biomass() / kg,
            "SSB": SSB / kg,
            "landings": sum(map(self._landings, range(len(self.removals)))),
            "depletion": SSB / (column(R0) * self.unfished_per_recruit("biomass")),
            "F_yearly": F,
            "B_BMSY": SSB / kg / column(found["BMSY"]),
            "F_FMSY": F / column(found["FMSY"]),
        }
