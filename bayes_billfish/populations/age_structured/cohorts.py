"""What the data see of a run of years of the age-structured model, whether those are past or future."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from ...arrays import Array, column_sums, exp, highest_of, shape_of, take, take_if_varied
from ...biology.fish import Fish
from ...biology.life_cycle import life_cycle_of
from ...dynamics.year import LifeCycle, Year, for_each_fish
from ...stock.labels import FleetName
from ..aged import AgedByYear, Rates
from .removals import Removals, survey_timing

_TRACE = 1e-30  # is added to a rate of fishing, so that a fleet with none still has a composition


def _in_samples(x: Array, rows: np.ndarray, seasons: np.ndarray, last_axes: int) -> Array:
    """An array's values in some years and seasons, whose axes come before its last few."""
    return take_if_varied(take_if_varied(x, rows, -2 - last_axes), seasons, -1 - last_axes)


class Cohorts(AgedByYear):
    """A stock whose `history` has each year's `Year`, in which the fleets' axis is that of its `removals`."""

    @property
    @abstractmethod
    def history(self) -> Year: ...

    @property
    @abstractmethod
    def removals(self) -> Removals: ...

    @cached_property
    def cycle(self) -> LifeCycle:
        return life_cycle_of(list(self.sexes.values()))

    @cached_property
    def N(self) -> Array:
        """By year, sex and age, the fish at the start of the year; but the recruits as they enter, whenever that is."""
        older = self.history.N[..., 0, :, :] * self.cycle.is_older
        return older + for_each_fish(self.history.recruits) * self.cycle.one_recruit

    @cached_property
    def F(self) -> Array:
        """By year, sex and age, the F of the whole year."""
        return self.history.F_at_age.sum(axis=-3)

    def _of_sex(self, x: Array, sex: str) -> Array:
        return take(x, self.stock.sexes.index(sex), -2)

    def yearly_N(self, sex: str) -> Array:
        return self._of_sex(self.N, sex)

    def yearly_F(self, sex: str) -> Array:
        return self._of_sex(self.F, sex)

    def present(self, sex: str, timing: float) -> Array:
        season = self.stock.spec.calendar.season_at(timing)
        N = take(self._of_sex(self.history.N, sex), season, -2)
        F = take(self._of_sex(self.history.F_at_age, sex), season, -2)
        share_of_season = timing * self.cycle.seasons - season
        return N * exp(-share_of_season * (F + self.yearly_fish[sex].M / self.cycle.seasons))

    def selected_rates(self, sex: str, year: int | None) -> Rates:
        F = self.F_at_age(sex, year)
        fish = self.fish(sex, year)
        if not fish.M_varies_with_age:
            return Rates(F.max(axis=-1), fish.selected_M)
        selectivity = (F + _TRACE) / (highest_of(F) + _TRACE)
        return Rates(F.max(axis=-1), fish.M_selected_by(selectivity))

    def _effort(self, fleet: FleetName, rows: np.ndarray, seasons: np.ndarray) -> tuple[Array, np.ndarray]:
        """By year, season and curve, a fleet's F through each curve that it had; and the places of those curves."""
        removals = self.removals
        routes = removals.routes(fleet)[rows][:, seasons]
        could_fish = removals.could_fish(fleet)[rows][:, seasons]
        places = np.flatnonzero(could_fish.any(axis=(0, 1)))
        F = _in_samples(self.history.F, rows, seasons, last_axes=1)
        return column_sums(routes[..., places], F) + _TRACE * could_fish[..., places], places

    def _catch_at_length(
        self, fish: Fish, met: Array, effort: Array, places: np.ndarray, key: Array, landed: list[Array]
    ) -> Array:
        """Gears that go by length all have the same factor for age, and those that go by age the same for length."""
        by_age, by_length = landed
        goes_by_length = np.array([fish.gear(fish.fleets[place]).is_by_length for place in places])
        caught = 0
        if goes_by_length.any():
            own = np.flatnonzero(goes_by_length)
            at_length = column_sums(key, met * take(by_age, places[own[0]], -2))
            caught += at_length * column_sums(take(by_length, places[own], -2), take(effort, own, -1))
        if not goes_by_length.all():
            own = np.flatnonzero(~goes_by_length)
            at_age = met * column_sums(take(by_age, places[own], -2), take(effort, own, -1))
            caught += column_sums(key, at_age) * take(by_length, places[own[0]], -2)
        return caught

    def catch(
        self, sex: str, fleet: FleetName, year: Array, season: int | None = None, edges: np.ndarray | None = None
    ) -> Array:
        """A survey has a trace of effort, at the moment of its index, so that it has a composition too."""
        rows = np.atleast_1d(self.row_of(year))
        seasons = np.arange(self.cycle.seasons) if season is None else np.array([season])
        timing = survey_timing(self.stock, fleet)
        if timing is not None and self.stock.spec.calendar.season_at(timing) in seasons:
            seasons = np.array([self.stock.spec.calendar.season_at(timing)])
            met = take(self.present(sex, timing), rows, -2)[..., None, :]
        else:
            timing = None
            met = _in_samples(self._of_sex(self.history.mean_numbers, sex), rows, seasons, last_axes=1)

        fish = self.yearly_fish[sex].by_season
        effort, places = self._effort(fleet, rows, seasons)
        if edges is None:
            landed = _in_samples(take(fish.captures.landed, places, -2), rows, seasons, last_axes=2)
            caught = met * column_sums(landed, effort)
        else:
            key = self.once(("key", sex, timing, edges.tobytes()), lambda: fish.length_key(edges, timing))
            by_age, by_length = self.once(("factors", sex, edges.tobytes()), lambda: fish.factors(edges))
            key, *landed = (_in_samples(x, rows, seasons, last_axes=2) for x in (key, by_age.landed, by_length.landed))
            caught = self._catch_at_length(fish, met, effort, places, key, landed)
        caught = caught[..., 0, :] if shape_of(caught)[-2] == 1 else caught.sum(axis=-2)
        return caught if np.ndim(year) else caught[..., 0, :]
