"""One sex of a stock: its life history, and how the fishery selects it at each age and length."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import dynamics
from .._limits import MAX_AGE
from ..dynamics._arrays import Array, column, join, maximum, minimum, ramp, shares
from ..dynamics.mortality import CM_PER_UNIT
from ..dynamics.selectivity import SELECTIVITY_SHAPES, tabled_selectivity
from ..stock.description import Description
from ..stock.labels import FleetName
from ..stock.sections import Selectivity
from .life_history import LifeHistory

_STEPS = ((4, 4), (6, 2), (MAX_AGE + 1, 1))  # so many ages, each in so many steps: young fish grow fastest
LENGTH_CELLS = 40  # between zero and Linf
_FULLY_SELECTED = 20  # an age counts as fully selected by this power of its selectivity: a third at 95%, 1% at 80%


def rounded_Linf(stock: Description, sex: str) -> float:
    """The scale of length grids: a power of 2^(1/4) cm, so that a small change to Linf keeps the compiled model."""
    cm = CM_PER_UNIT[stock.spec.growth.length_unit]
    return float(2 ** (np.ceil(4 * np.log2(cm * stock.median("growth.Linf", sex))) / 4) / cm)


def length_cells(stock: Description, sex: str | None = None) -> np.ndarray:
    """The edges of equal cells of length, from zero to past nearly all fish of a sex, or of the larger one."""
    Linf = max(rounded_Linf(stock, each) for each in ([sex] if sex else stock.sexes))
    return np.linspace(0, 1.4 * Linf, int(1.4 * LENGTH_CELLS) + 1)


class Gear(NamedTuple):
    """A selectivity curve and the values of its arguments. With no `curve`, a table applies, or all fish are taken."""

    curve: Selectivity | None
    arguments: list[Array]

    @property
    def is_by_length(self) -> bool:
        return self.curve is not None and self.curve.by_length

    @property
    def is_knife_edge(self) -> bool:
        return self.curve is not None and self.curve.shape == "knife_edge"

    def selects(self, age_or_length: Array) -> Array:
        assert self.curve
        if self.curve.at and self.curve.values:
            return tabled_selectivity(age_or_length, self.curve.at, self.curve.values)
        return SELECTIVITY_SHAPES[self.curve.shape](age_or_length, *self.arguments)


class Capture(NamedTuple):
    """The shares of a gear's F that hook fish, and that land them. The difference is released."""

    hooked: Array
    landed: Array


class CaptureFactors(NamedTuple):
    """A fish's capture is the product of a factor for its step of age and one for its length cell."""

    by_step: Capture
    by_length: Capture


class Steps(NamedTuple):
    """The parts of a year in which lengths are worked out."""

    middle_age: np.ndarray
    duration: np.ndarray
    age_index: np.ndarray


class Fish(LifeHistory):
    """One sex, for a set of draws or for the tensors of a PyMC model."""

    has_fitted_selectivity = False
    fitted_shares: Mapping[FleetName, Array] | None = None

    @property
    def fleets(self) -> list[FleetName]:
        return [*self.spec.fishery.fleets] or [None]

    @cached_property
    def steps(self) -> Steps:
        parts = np.repeat([k for _, k in _STEPS], [n for n, _ in _STEPS])[: self.ages.size]
        parts[-1] = 1
        index = np.repeat(np.arange(parts.size), parts)
        duration = 1 / parts[index]
        return Steps(middle_age=self.ages[0] + np.cumsum(duration) - duration / 2, duration=duration, age_index=index)

    def yearly(self, by_step: Array) -> Array:
        """The mean over the steps of each age."""
        blocks = []
        for parts in (4, 2, 1):
            if (found := np.flatnonzero(self.steps.duration == 1 / parts)).size:
                first, stop = int(found[0]), int(found[-1]) + 1
                blocks.append(sum(by_step[..., first + i : stop : parts] for i in range(parts)) / parts)
        return join(blocks)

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
            return gear.selects(self.ages)
        if gear.is_knife_edge:
            return dynamics.knife_edge_selectivity(self.ages, self.age_at(gear.arguments[0]))
        return self.yearly(gear.selects(self.length(self.steps.middle_age)))

    def _kept_at_age(self) -> Array:
        if "fishery.age_at_first_capture" in self:
            return dynamics.knife_edge_selectivity(self.ages, self["fishery.age_at_first_capture"])
        if "fishery.length_at_first_capture" in self:
            return dynamics.knife_edge_selectivity(self.ages, self.age_at(self["fishery.length_at_first_capture"]))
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

    def length_key(self, edges: np.ndarray) -> Array:
        """The share of each step's fish in each cell between `edges`. The outer cells take the tails too."""
        mean = self.length(self.steps.middle_age)
        return dynamics.length_distribution(edges[1:-1], mean, self.length_sd(mean))

    def mature_over_lengths(self, basis: str, moment: float) -> Array:
        """At each age, the spawning of fish of every length, over that of a mature one of the mean length."""
        edges, mean = length_cells(self.stock, self.sex), self.length(self.ages + moment)
        key = dynamics.length_distribution(edges[1:-1], mean, self.length_sd(mean))

        def size_of(length: Array) -> Array:
            if basis == "biomass":
                return self.weight_of(length)
            of = self.spec.fecundity.of if self.spec.fecundity and self.tabled("fecundity") is None else "age"
            return 1.0 if of == "age" else self.eggs_of(self.weight_of(length) if of == "weight" else length)

        middles = (edges[1:] + edges[:-1]) / 2
        spawning = self.maturity_of(middles) * size_of(middles)
        return (key * spawning[..., None, :]).sum(axis=-1) / (size_of(mean) + 1e-100)

    def capture_factors(self, gear: Gear, edges: np.ndarray) -> CaptureFactors:
        index = self.steps.age_index

        def above(length: Array) -> Array:
            return ramp((edges[1:] - length) / np.diff(edges))

        if gear.is_by_length:
            step = np.ones(index.size)
            cell = above(gear.arguments[0]) if gear.is_knife_edge else gear.selects((edges[1:] + edges[:-1]) / 2)
        else:
            step, cell = self._hooked_at_age(gear)[..., index], np.ones(edges.size - 1)
        landed_step, landed_cell = step, cell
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
        hooked = (key * by_length.hooked[..., None, :]).sum(axis=-1)
        keeps_all = by_length.landed is by_length.hooked
        landed = hooked if keeps_all else (key * by_length.landed[..., None, :]).sum(axis=-1)
        return Capture(hooked=by_step.hooked * hooked, landed=by_step.landed * landed)

    def landed_at_length(self, fleet: FleetName, edges: np.ndarray, timing: float | None) -> tuple[Array, Array]:
        """The share of a fleet's F that lands fish of each age and length cell, as two factors: a matrix with a row
        for each age, and a row of cells. The first is the same for all fleets that select by length.

        Fish have their lengths all through the year, or those after `timing` of it.
        """
        by_step, by_length = self.capture_factors(self.gear(fleet), edges)
        if timing is None:
            key = self.yearly((by_step.landed[..., None] * self.length_key(edges)).swapaxes(-1, -2)).swapaxes(-1, -2)
        else:
            mean = self.length(self.ages + timing)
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
        """At each age, the mean weight of the fish that a gear lands over `catch_weight`. A table is taken as it is."""
        is_tabled = any(self.tabled(name) is not None for name in ("weight", "catch_weight"))
        if is_tabled or "growth.weight_a" not in self or self.has_fitted_selectivity or not self._sorts_by_length(gear):
            return 1.0
        if self.plus_shares.size > 1:
            return self._pool(self._unpooled.weight_ratio(gear))
        edges, key = self._standard_key
        by_step, by_length = self.capture_factors(gear, edges)
        weighed = by_length.landed * self.weight_of((edges[1:] + edges[:-1]) / 2)
        landed = self.yearly(by_step.landed * (key * weighed[..., None, :]).sum(axis=-1))
        at_curve = self.yearly(self.capture_at_steps(gear, edges, key).landed) * self.catch_weight(self.ages + 0.5)
        return (landed + 1e-200) / (at_curve + 1e-200)

    @cached_property
    def weight_ratios(self) -> dict[FleetName, Array]:
        return {fleet: self.weight_ratio(self.gear(fleet)) for fleet in self.fleets}

    def capture_at_age(self, gear: Gear) -> Capture:
        if self.plus_shares.size > 1:
            return Capture(*map(self._pool, self._unpooled.capture_at_age(gear)))
        if self._sorts_by_length(gear):
            return Capture(*map(self.yearly, self.capture_at_steps(gear, *self._standard_key)))
        hooked, kept = self._hooked_at_age(gear), self._kept_at_age()
        return Capture(hooked=hooked, landed=hooked if kept is None else self.hooked_and_kept(gear, hooked, kept))

    @cached_property
    def captures(self) -> dict[FleetName, Capture]:
        """Each fleet's capture at age."""
        return {fleet: self.capture_at_age(self.gear(fleet)) for fleet in self.fleets}

    def with_fitted_selectivity(self, landed: Mapping[FleetName, Array]) -> "Fish":
        """The same fish, with each fleet's selectivity at age taken from a fit, in place of its curve."""
        fish = Fish(self.stock, self.values, self.sex)
        fish.captures = {fleet: Capture(hooked=at_age, landed=at_age) for fleet, at_age in landed.items()}
        fish.has_fitted_selectivity = True
        return fish

    def with_fitted_shares(self, shares: Mapping[FleetName, Array]) -> "Fish":
        """The same fish, with each fleet's F over the stock's taken from a fit. One that is left out does not fish."""
        fish = Fish(self.stock, self.values, self.sex)
        fish.captures, fish.weight_ratios, fish.fitted_shares = self.captures, self.weight_ratios, shares
        return fish

    def landed_by_weight(self, fleet: FleetName = None) -> Array:
        """As `landed`, but with each fish counted by its weight over `catch_weight`, as a yield needs."""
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
