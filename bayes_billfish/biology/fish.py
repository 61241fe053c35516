"""One sex of a stock: its life history, and how the fishery selects it at each age and length."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from .. import dynamics
from ..arrays import Array, column, matrix_product, maximum, minimum, ramp, row_sums, shares, weighed_sum
from ..stock.description import Description
from ..stock.keys.selectivity import Selectivity
from ..stock.labels import FleetName
from ..stock.priors.fleets import curve_of
from .gear import Capture, CaptureFactors, Gear
from .life_history import Values
from .sizes import Sizes, length_cells

_FULLY_SELECTED = 20  # an age counts as fully selected by this power of its selectivity: a third at 95%, 1% at 80%


class Fish(Sizes):
    """One sex, for a set of draws or for the tensors of a PyMC model."""

    has_fitted_selectivity = False
    fitted_shares: Mapping[FleetName, Array] | None = None
    through_curves: Mapping[tuple[FleetName, FleetName], Array] | None = None  # see `fished_by`

    @property
    def fleets(self) -> list[FleetName]:
        return [*self.spec.fishery.fleets] or [None]

    def share(self, fleet: FleetName) -> Array:
        """The fleet's share of F."""
        if self.fitted_shares is not None:
            return self.fitted_shares.get(fleet, 0.0)
        if len(self.fleets) == 1 or f"fishery.fleets.{fleet}.share" not in self:  # a model may find them from catches
            return 1 / len(self.fleets)
        return self[f"fishery.fleets.{fleet}.share"] / sum(self[f"fishery.fleets.{f}.share"] for f in self.fleets)

    def gear_at(self, key: str, curve: Selectivity | None) -> Gear:
        """The curve that the stock file has under a dotted key."""
        return Gear(curve, [self[f"{key}.{name}"] for name in curve.arguments] if curve else [])

    def gear(self, fleet: FleetName) -> Gear:
        if self.tabled("selectivity") is not None:
            return Gear(None, [])
        if fleet is None:
            return self.gear_at("fishery.selectivity", self.spec.fishery.selectivity)
        fleet = self.spec.fishery.fleets[fleet].same_as or fleet
        return self.gear_at(f"fishery.fleets.{fleet}.selectivity", self.spec.fishery.fleets[fleet].selectivity)

    @property
    def is_fished(self) -> bool:
        """Whether the stock says which fish are caught."""
        sized = "fishery.age_at_first_capture" in self or "fishery.length_at_first_capture" in self
        return sized or self.tabled("selectivity") is not None or self.gear(self.fleets[0]).curve is not None

    def _hooked_at_age(self, gear: Gear) -> Array:
        if gear.curve is None:
            return np.ones(self.ages.size) if (tabled := self.tabled("selectivity")) is None else tabled
        if not gear.is_by_length:
            return self.past(gear.arguments[0]) if gear.is_knife_edge else gear.selects(self.ages)
        if gear.is_knife_edge:
            return self.older_than(self.age_at(gear.arguments[0]))
        return self.yearly(gear.selects(self.class_length(self.steps.middle_age)))

    def _kept_at_age(self) -> Array:
        if "fishery.age_at_first_capture" in self:
            return self.older_than(self["fishery.age_at_first_capture"])
        if "fishery.length_at_first_capture" in self:
            return self.older_than(self.age_at(self["fishery.length_at_first_capture"]))
        return None

    def hooked_and_kept(self, gear: Gear, hooked: Array, kept: Array) -> Array:
        """The share at each age that is hooked and past first capture. Two knife edges in one year overlap."""
        is_sharp = gear.is_knife_edge and not (gear.is_by_length and self.varies_in_length)
        return minimum(hooked, kept) if is_sharp and not self.has_fitted_selectivity else hooked * kept

    def killed_of(self, hooked: Array, landed: Array) -> Array:
        """Fish that are landed, and those that die after release."""
        if "fishery.release_mortality" not in self:
            return landed
        return landed + (hooked - landed) * self["fishery.release_mortality"]

    def capture_factors(self, gear: Gear, edges: np.ndarray) -> CaptureFactors:
        index = self.steps.age_index

        def above(length: Array) -> Array:
            return ramp((edges[1:] - length) / np.diff(edges))

        if gear.is_by_length:
            step = np.ones(index.size)
            cell = above(gear.arguments[0]) if gear.is_knife_edge else gear.selects((edges[1:] + edges[:-1]) / 2)
        else:
            step = self._hooked_at_age(gear)[..., index]
            cell = np.ones(edges.size - 1)
        landed_step = step
        landed_cell = cell
        if "fishery.length_at_first_capture" in self:
            long_enough = above(self["fishery.length_at_first_capture"])
            is_sharp = gear.is_by_length and gear.is_knife_edge
            landed_cell = minimum(cell, long_enough) if is_sharp else cell * long_enough
        elif (kept := self._kept_at_age()) is not None:
            landed_step = self.hooked_and_kept(gear, step, kept[..., index])
        return CaptureFactors(by_step=Capture(step, landed_step), by_length=Capture(cell, landed_cell))

    def capture_at_steps(self, gear: Gear, edges: np.ndarray, key: Array) -> Capture:
        """The capture of each step's fish, over the lengths that their `length_key` gives them."""
        by_step, by_length = self.capture_factors(gear, edges)
        hooked = row_sums(key, by_length.hooked)
        keeps_all = by_length.landed is by_length.hooked
        landed = hooked if keeps_all else row_sums(key, by_length.landed)
        return Capture(hooked=by_step.hooked * hooked, landed=by_step.landed * landed)

    def landed_at_length(self, fleet: FleetName, edges: np.ndarray, timing: float | None) -> tuple[Array, Array]:
        """The share of a fleet's F that lands fish of each age and length cell, as two factors: a matrix with a row
        for each age, and a row of cells. The first is the same for all fleets that select by length.

        Fish have their lengths all through the year, or those after `timing` of it.
        """
        by_step, by_length = self.capture_factors(self.gear(fleet), edges)
        if timing is None:
            key = matrix_product(self.step_shares, by_step.landed[..., None] * self.length_key(edges))
        else:
            mean = self.class_length(self.ages + timing)
            lengths = dynamics.length_distribution(edges[1:-1], mean, self.length_sd(mean))
            key = self.yearly(by_step.landed)[..., None] * lengths
        return key, by_length.landed

    @cached_property
    def _standard_key(self) -> tuple[np.ndarray, Array]:
        edges = length_cells(self.stock, self.sex)
        return edges, self.length_key(edges)

    def _sorts_by_length(self, gear: Gear) -> bool:
        """Whether the gear takes some fish of an age more readily than others."""
        return (gear.is_by_length or "fishery.length_at_first_capture" in self) and self.varies_in_length

    def weight_ratio(self, gear: Gear) -> Array:
        """At each age, the mean weight of the fish that a gear lands over `middle_weight`. A table stands as it is.

        The gear alone says what its hooked fish weigh: `middle_weight` if it goes by age, and otherwise the mean over
        their lengths. A minimum length only makes those that are landed heavier than those that are hooked.
        """
        is_tabled = any(self.tabled(name) is not None for name in ("weight", "catch_weight"))
        if is_tabled or "growth.weight_a" not in self or self.has_fitted_selectivity or not self._sorts_by_length(gear):
            return 1.0
        if self.plus_shares.size > 1:
            return self._pool(self._unpooled.weight_ratio(gear))
        by_step, by_length = self.capture_factors(gear, self._standard_key[0])
        landed = self._mean_weight(by_step.landed, by_length.landed)
        if gear.is_by_length:
            return landed / (self.middle_weight + 1e-200)
        return landed / self._mean_weight(by_step.hooked, by_length.hooked)

    def _mean_weight(self, by_step: Array, by_length: Array) -> Array:
        """At each age, that of the fish which are taken in these shares of each step and of each length cell."""
        edges, key = self._standard_key
        kg = self.yearly(by_step * row_sums(key, by_length * self.weight_of((edges[1:] + edges[:-1]) / 2)))
        fish = self.yearly(by_step * row_sums(key, by_length))
        return (kg + 1e-200 * (self.middle_weight + 1e-100)) / (fish + 1e-200)

    def _for_each_fleet(self, of_gear: Callable[[Gear], Array]) -> dict[FleetName, Array]:
        """Fleets that share a curve share the work."""
        curves = {fleet: curve_of(self.spec, fleet) for fleet in self.fleets}
        found = {curve: of_gear(self.gear(curve)) for curve in dict.fromkeys(curves.values())}
        return {fleet: found[curve] for fleet, curve in curves.items()}

    @cached_property
    def weight_ratios(self) -> dict[FleetName, Array]:
        return self._for_each_fleet(self.weight_ratio)

    def capture_at_age(self, gear: Gear) -> Capture:
        if self.plus_shares.size > 1:
            return Capture(*map(self._pool, self._unpooled.capture_at_age(gear)))
        if self._sorts_by_length(gear):
            return Capture(*map(self.yearly, self.capture_at_steps(gear, *self._standard_key)))
        hooked = self._hooked_at_age(gear)
        kept = self._kept_at_age()
        return Capture(hooked=hooked, landed=hooked if kept is None else self.hooked_and_kept(gear, hooked, kept))

    @cached_property
    def captures(self) -> dict[FleetName, Capture]:
        """Each fleet's capture at age."""
        return self._for_each_fleet(lambda gear: Capture(*(x * self.is_recruited for x in self.capture_at_age(gear))))

    @cached_property
    def seasons(self) -> list["Fish"]:
        """The same fish in each season. Each has its fleets' shares of F, as yearly rates while it lasts."""
        if self.spec.seasons is None:
            return [self]
        found = [Fish(self.stock, self.values, self.sex, self.ages) for _ in range(self.spec.seasons.count)]
        for season, fish in enumerate(found):
            fish.season = season
        return found

    def at(self, timing: float) -> "Fish":
        """The same fish in the season that has this moment of the year."""
        return self.seasons[self.spec.calendar.season_at(timing)]

    def remade(self, stock: Description, values: Values, ages: np.ndarray | None = None) -> "Fish":
        """The fish of another description, or of other ages, under the same shares of F."""
        if self.spec.seasons and self.season is None:
            return over_the_year([fish.remade(stock, values, ages) for fish in self.seasons])
        fish = Fish(stock, values, self.sex, ages)
        fish.season = self.season
        fish.fitted_shares = self.fitted_shares
        return fish

    def with_fitted_selectivity(self, landed: Mapping[FleetName, Array]) -> "Fish":
        """The same fish, with each fleet's selectivity at age taken from a fit, in place of its curve."""
        fish = Fish(self.stock, self.values, self.sex)
        fish.captures = {fleet: Capture(hooked=at_age, landed=at_age) for fleet, at_age in landed.items()}
        fish.has_fitted_selectivity = True
        return fish

    def with_fitted_shares(self, shares: Mapping[FleetName, Array]) -> "Fish":
        """The same fish, with each fleet's F over the stock's taken from a fit. One that is left out does not fish."""
        if self.spec.seasons and self.season is None:
            return over_the_year([fish.with_fitted_shares(shares) for fish in self.seasons])
        fish = self.remade(self.stock, self.values)
        fish.captures = self.captures
        fish.weight_ratios = self.weight_ratios
        fish.fitted_shares = shares
        return fish

    def fished_by(self, through_curves: Mapping[tuple[FleetName, FleetName], Array]) -> "Fish":
        """As `with_fitted_shares`, from each fleet's share through each curve. A block's goes under its own name."""
        shares: dict[FleetName, Array] = {}
        for (fleet, curve), share in through_curves.items():
            name = fleet if curve_of(self.spec, fleet) == curve else curve
            shares[name] = shares.get(name, 0.0) + share
        fish = self.with_fitted_shares(shares)
        fish.through_curves = through_curves
        return fish

    def credited_to(self, fleet: FleetName) -> Array:
        """The part of `landed_by_weight` that a fleet lands, within its blocks or outside them."""
        if self.through_curves is None:
            return self.landed_by_weight(fleet)
        own = {curve: share for (taker, curve), share in self.through_curves.items() if taker == fleet}
        parts = (share * self.captures[curve].landed * self.weight_ratios[curve] for curve, share in own.items())
        return sum(parts, 0 * self.selectivity)

    def landed_by_weight(self, fleet: FleetName = None) -> Array:
        """As `landed`, but with each fish counted by its weight over `middle_weight`, as a yield needs."""
        fleets = [fleet] if fleet else self.fleets
        return sum(self.share(name) * self.captures[name].landed * self.weight_ratios[name] for name in fleets)

    def landed(self, fleet: FleetName = None) -> Array:
        """The share of the stock's F at each age that lands fish, by one fleet or by all."""
        return sum(self.share(name) * self.captures[name].landed for name in ([fleet] if fleet else self.fleets))

    @cached_property
    def hooked(self) -> Array:
        return sum(self.share(name) * self.captures[name].hooked for name in self.fleets)

    @cached_property
    def selectivity(self) -> Array:
        """The share of F at each age that kills fish, landed or released."""
        return self.killed_of(self.hooked, self.landed())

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


def over_the_year(seasons: Sequence[Fish]) -> Fish:
    """The fish of a whole year, from those of its seasons. A fleet's capture is its mean, weighted by its F."""
    if (first := seasons[0]).season is None:
        return first
    fish = Fish(first.stock, first.values, first.sex, first.ages)
    shares = {}
    captures = {}
    ratios = {}
    for fleet in fish.fleets:
        effort = [each.share(fleet) + 1e-30 for each in seasons]
        weights = [x / sum(effort) for x in effort]
        shares[fleet] = sum(each.share(fleet) for each in seasons) / len(seasons)
        captures[fleet] = Capture(
            *(weighed_sum(weights, x) for x in zip(*(each.captures[fleet] for each in seasons), strict=True))
        )
        kg = weighed_sum(
            weights, [x.captures[fleet].landed * x.weight_ratios[fleet] * x.middle_weight for x in seasons]
        )
        ratios[fleet] = (kg + 1e-200) / (captures[fleet].landed * fish.middle_weight + 1e-200)
    fish.seasons = list(seasons)
    fish.fitted_shares = shares
    fish.captures = captures
    fish.weight_ratios = ratios
    return fish
