"""One sex of a stock: its life history, and how all the fleets together select it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from .. import dynamics
from ..arrays import Array, column, join, maximum, minimum, shares, stack, take, where
from ..stock.description import Description
from ..stock.keys.selectivity import Selectivity
from ..stock.labels import FleetName
from ..stock.priors.fleets import curve_of
from .capture import Catchable
from .gear import Capture, CaptureFactors, Gear
from .values import Values

_FULLY_SELECTED = 20  # an age counts as fully selected by this power of its selectivity: a third at 95%, 1% at 80%


class Fish(Catchable):
    """One sex, for a set of draws or for the tensors of a PyMC model.

    An array by fleet has that axis just before its last, with a place for each of `fleets`. A block of years has a
    place too, as the curve that its fleet has in those years.
    """

    @property
    def fleets(self) -> list[FleetName]:
        return [*self.spec.fishery.fleets] or [None]

    @property
    def has_fitted_selectivity(self) -> bool:
        """Whether its selectivity was fitted age by age, and so says nothing of other ages."""
        return False

    def gear_at(self, key: str, curve: Selectivity | None) -> Gear:
        """The curve that the stock file has under a dotted key."""
        return Gear(curve, [self[f"{key}.{name}"] for name in curve.arguments] if curve else [])

    def gear(self, fleet: FleetName) -> Gear:
        """A fleet's curve, which may be one that it shares."""
        if self.tabled("selectivity") is not None:
            return Gear(None, [])
        if fleet is None:
            return self.gear_at("fishery.selectivity", self.spec.fishery.selectivity)
        owner = self.spec.fishery.fleets[fleet].same_as or fleet
        return self.gear_at(f"fishery.fleets.{owner}.selectivity", self.spec.fishery.fleets[owner].selectivity)

    @property
    def is_fished(self) -> bool:
        """Whether the stock says which fish are caught."""
        has_curve = self.gear(self.fleets[0]).curve is not None
        return has_curve or self.has_first_capture or self.tabled("selectivity") is not None

    @cached_property
    def _gears_by_form(self) -> tuple[list[tuple[Gear, int]], np.ndarray]:
        """The fleets' curves, with all those of one form as one gear whose arguments have an axis for them.

        Each comes with its number of curves. Beside them is each fleet's place among all their curves, end to end.
        """
        owners = [curve_of(self.spec, fleet) for fleet in self.fleets]
        forms: dict[str, dict[FleetName, Gear]] = {}
        for owner in dict.fromkeys(owners):
            gear = self.gear(owner)
            curve = gear.curve
            form = curve and (curve.shape, curve.by_length, curve.arguments, curve.at, curve.values)
            forms.setdefault(repr(form), {})[owner] = gear
        stacked = []
        for alike in forms.values():
            curves, arguments = zip(*alike.values(), strict=True)
            stacked.append((Gear(curves[0], [stack(x, -2) for x in zip(*arguments, strict=True)]), len(alike)))
        order = [owner for alike in forms.values() for owner in alike]
        return stacked, np.array([order.index(owner) for owner in owners])

    @cached_property
    def _with_fleet_axis(self) -> Catchable:
        return Catchable(self.stock, self.values, self.sex, self.other_ages, self.year, self.season).with_new_axis()

    def _by_fleet(self, of_gear: Callable[[Catchable, Gear], Sequence[Array]]) -> list[Array]:
        """Some arrays that rest on a gear, each with an axis for the fleets."""
        gears, places = self._gears_by_form
        by_form = [[x * np.ones((count, 1)) for x in of_gear(self._with_fleet_axis, gear)] for gear, count in gears]
        return [take(join(parts, axis=-2), places, -2) for parts in zip(*by_form, strict=True)]

    @cached_property
    def captures(self) -> Capture:
        """By fleet, the shares of each age that are hooked and landed."""

        def of_gear(fish: Catchable, gear: Gear) -> list[Array]:
            hooked, landed = fish.capture_at_age(gear)
            return [x * fish.is_recruited for x in ((hooked, landed) if fish.has_first_capture else (hooked,))]

        by_fleet = self._by_fleet(of_gear)
        return Capture(by_fleet[0], by_fleet[-1])

    @cached_property
    def weight_ratios(self) -> Array:
        """By fleet, the mean weight of the landed fish of each age over `middle_weight`."""
        return self._by_fleet(lambda fish, gear: [fish.weight_ratio(gear)])[0]

    def factors(self, edges: np.ndarray) -> CaptureFactors:
        """By fleet, the capture of each age and of each length cell between `edges`."""
        parts = self._by_fleet(lambda fish, gear: [x for part in fish.capture_factors(gear, edges) for x in part])
        return CaptureFactors(Capture(*parts[:2]), Capture(*parts[2:]))

    @cached_property
    def killed(self) -> Array:
        """By fleet, the share of its F that kills fish of each age, landed or released."""
        return self._with_fleet_axis.killed_of(*self.captures)

    @cached_property
    def yielded(self) -> Array:
        """By fleet, the share of its F that lands fish, with each counted by its weight over `middle_weight`."""
        return self.captures.landed * self.weight_ratios

    def landed_from(self, true_age: float) -> Array:
        """By fleet, the share of its F that would land fish, if those below this age were released."""
        hooked = self.captures.hooked
        kept = self._with_fleet_axis.older_than(true_age)
        if self.has_fitted_selectivity:
            return hooked * kept
        is_sharp = [[self.is_sharp_at_age(self.gear(fleet))] for fleet in self.fleets]
        return where(np.array(is_sharp), minimum(hooked, kept), hooked * kept)

    @cached_property
    def shares(self) -> Array:
        """By fleet, its share of F. A model that finds them from the catches has none in its stock file."""
        keys = [f"fishery.fleets.{fleet}.share" for fleet in self.fleets]
        if len(keys) == 1 or keys[0] not in self:
            return np.full((len(keys), 1), 1 / len(keys))
        return column(shares(join([self[key] for key in keys])))

    def of_fleet(self, by_fleet: Array, fleet: FleetName) -> Array:
        """One fleet's row of an array."""
        return take(by_fleet, self.fleets.index(fleet), -2)

    def of_all_fleets(self, by_fleet: Array) -> Array:
        """The sum of an array's rows, each times its fleet's share of F."""
        return (self.shares * by_fleet).sum(axis=-2)

    def credited_to(self, fleet: FleetName) -> Array:
        """The part of `landed_by_weight` that one fleet lands."""
        return self.of_fleet(self.shares, fleet) * self.of_fleet(self.yielded, fleet)

    def landed_by_weight(self) -> Array:
        """As `landed`, but with each fish counted by its weight over `middle_weight`, as a yield needs."""
        return self.of_all_fleets(self.yielded)

    def landed(self) -> Array:
        """The share of the stock's F at each age that lands fish."""
        return self.of_all_fleets(self.captures.landed)

    @cached_property
    def hooked(self) -> Array:
        """The share of the stock's F at each age that hooks fish."""
        return self.of_all_fleets(self.captures.hooked)

    @cached_property
    def selectivity(self) -> Array:
        """The share of the stock's F at each age that kills fish, landed or released."""
        return self.killed_of(self.hooked, self.landed())

    @cached_property
    def by_season(self) -> "Fish":
        """The same fish with an axis of seasons. In each, the shares of F are yearly rates while it lasts."""
        return replace(self.with_new_axis(), season=np.arange(self.spec.calendar.count))

    @cached_property
    def _in_each_season(self) -> list["Fish"]:
        return [replace(self, season=season) for season in range(self.spec.calendar.count)]

    def at(self, timing: float) -> "Fish":
        """The same fish in the season that has this moment of the year."""
        return self._in_each_season[self.spec.calendar.season_at(timing)] if self.spec.seasons else self

    def remade(self, stock: Description, values: Values, ages: np.ndarray | None = None) -> "Fish":
        """The fish of another description, or of other ages, under the same fishery."""
        return Fish(stock, values, self.sex, ages)

    @cached_property
    def peak_selectivity(self) -> Array:
        """The share of F that falls on the most fished age, one value a draw.

        It is below 1 if fleets peak at different ages, or if no age has all its fish at a dome's best length.
        """
        return maximum(self.selectivity.max(axis=-1), 1e-12) if self.is_fished else 1.0

    @cached_property
    def fully_selected(self) -> Array:
        """For each age, how far it counts as fully selected: 1 at the peak, and little below 90% of it."""
        return (self.selectivity / column(self.peak_selectivity)) ** _FULLY_SELECTED + 1e-100

    @cached_property
    def selected_M(self) -> Array:
        """The M of fully selected fish, one value a draw: its mean over their ages, by their unfished numbers.

        Where M is given year by year, it is that of the last.
        """
        if not self.M_varies_with_age:
            return self.value("life_history.M")
        counted = self.fully_selected if self.is_fished or self.maturity is None else self.maturity + 1e-100
        return self._mean_of(self.in_year(-1).M, counted)

    def _mean_of(self, M: Array, counted: Array) -> Array:
        return (M * shares(dynamics.survivorship(M, self.spec.ages.plus_group) * counted)).sum(axis=-1)

    def M_selected_by(self, selectivity: Array) -> Array:
        """As `selected_M`, for this fish's own M under another selectivity, which peaks at 1."""
        return self._mean_of(self.M, selectivity**_FULLY_SELECTED + 1e-100)
