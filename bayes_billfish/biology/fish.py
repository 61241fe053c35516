"""One sex's biology and fishery at age, for a set of draws or for the tensors of a PyMC model."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from .. import dynamics
from .._limits import MAX_AGE
from ..dynamics._arrays import Array, column, join, maximum, minimum, ramp, shares
from ..dynamics.growth import GROWTH_CURVES
from ..dynamics.mortality import CM_PER_UNIT
from ..dynamics.reproduction import age_at_maturity
from ..dynamics.selectivity import SELECTIVITY_SHAPES
from ..stock.catches import RECENT_YEARS
from ..stock.description import Description
from ..stock.sections import Selectivity

Values = Mapping[str, Array]
"""Each parameter's value by name: one number, one a draw, or a tensor."""
_STEPS = ((4, 4), (6, 2), (MAX_AGE + 1, 1))  # so many ages, each in so many steps: young fish grow fastest
LENGTH_CELLS = 40  # between zero and Linf
_FULLY_SELECTED = 20  # an age counts as fully selected by this power of its selectivity: a third at 95%, 1% at 80%


def rounded_Linf(stock: Description, sex: str) -> float:
    """The scale of length grids: a power of 2^(1/4) cm, so that a small change to Linf keeps the compiled model."""
    cm = CM_PER_UNIT[stock.spec.growth.length_unit]
    return float(2 ** (np.ceil(4 * np.log2(cm * stock.median("growth.Linf", sex))) / 4) / cm)


class Fish:
    """Looks up parameters by key and evaluates the curves. What the stock cannot give is None.

    `fish[key]` and every value at age have a last axis for age; `fish.value(key)` has none.
    By default it has the stock's ages, and a VPA's recent years; `year` is the index of another of those.
    """

    def __init__(
        self, stock: Description, values: Values, sex: str, ages: np.ndarray | None = None, year: int | None = None
    ) -> None:
        self.stock, self.values, self.sex, self.year = stock, values, sex, year
        self.spec, self.parameters = stock.specs[sex], stock.parameters[sex]
        self.ages = np.asarray(stock.ages if ages is None else ages, dtype=float)
        self.fleets = list(self.spec.fishery.fleets) or [""]
        self.plus_shares = np.ones(1)  # of the ages that the last one pools
        if stock.history and ages is None:
            by_year = stock.history.plus_shares
            self.plus_shares = by_year[-RECENT_YEARS:].mean(axis=0) if year is None else by_year[year]

    def __contains__(self, key: str) -> bool:
        return key in self.parameters

    def __getitem__(self, key: str) -> Array:
        return column(self.value(key))

    def value(self, key: str) -> Array:
        return self.values[self.parameters[key].name] if key in self else None

    def tabled(self, name: str, ages: np.ndarray | None = None) -> Array:
        """A schedule column at these ages. Past its ends it keeps its nearest value."""
        found = self.stock.schedules[self.sex].get(name)
        if self.year is not None and self.stock.history and name in self.stock.history.matrices:
            found = self.stock.ages, self.stock.history.matrices[name][self.year]
        return None if found is None else np.interp(np.floor(self.ages if ages is None else ages), *found)

    @cached_property
    def _unpooled(self) -> "Fish":
        """The same fish with each age of a plus group that pools the older ages of a catch table."""
        ages = np.arange(self.ages[0], self.ages[-1] + self.plus_shares.size)
        return Fish(self.stock, self.values, self.sex, ages, self.year)

    def _pool(self, at_age: Array) -> Array:
        older = self.plus_shares.size
        return join([at_age[..., :-older], column((at_age[..., -older:] * self.plus_shares).sum(axis=-1))])

    def pooled(self, size: Callable[[np.ndarray], Array], age: np.ndarray) -> Array:
        """A function of age, whose value for the plus group is its mean over the ages that are pooled."""
        if self.plus_shares.size == 1 or age[-1] < self.ages[-1]:
            return size(age)
        found = size(np.append(age[:-1], age[-1] + np.arange(self.plus_shares.size)))
        return None if found is None else self._pool(found)

    @property
    def grows(self) -> bool:
        return all(f"growth.{name}" in self for name in ("Linf", "K", "t0"))

    @property
    def varies_in_length(self) -> bool:
        return "growth.length_cv" in self or "growth.length_sd" in self

    def length(self, age: Array) -> Array:
        if not self.grows:
            return None
        return GROWTH_CURVES[self.spec.growth.curve](age, self["growth.Linf"], self["growth.K"], self["growth.t0"])

    def length_sd(self, mean: Array) -> Array:
        return self["growth.length_cv"] * mean if "growth.length_cv" in self else self["growth.length_sd"] + 0 * mean

    def age_at(self, length: Array) -> Array:
        Linf, K, t0 = (self[f"growth.{name}"] for name in ("Linf", "K", "t0"))
        return dynamics.age_at_length(length, Linf, K, t0, self.spec.growth.curve)

    def weight_of(self, length: Array) -> Array:
        if length is None or "growth.weight_a" not in self:
            return None
        return dynamics.weight_at_length(length, self["growth.weight_a"], self["growth.weight_b"])

    def _weight(self, age: np.ndarray) -> Array:
        tabled = self.tabled("weight", age)
        return self.weight_of(self.length(age)) if tabled is None else tabled

    def _catch_weight(self, age: np.ndarray) -> Array:
        tabled = self.tabled("catch_weight", age)
        return self._weight(age) if tabled is None else tabled

    def weight(self, age: np.ndarray) -> Array:
        return self.pooled(self._weight, age)

    def catch_weight(self, age: np.ndarray) -> Array:
        return self.pooled(self._catch_weight, age)

    def eggs_of(self, size: Array) -> Array:
        if size is None or self.spec.fecundity is None:
            return None
        intercept, slope, exponent = (self[f"fecundity.{name}"] for name in ("intercept", "slope", "exponent"))
        return dynamics.fecundity(size, intercept, slope, exponent, self.spec.fecundity.pivot)

    def eggs(self, age: np.ndarray) -> Array:
        """Eggs of a mature female. Fecundity by age goes by the whole age."""
        return self.pooled(self._eggs, age)

    def _eggs(self, age: np.ndarray) -> Array:
        tabled = self.tabled("fecundity", age)
        if tabled is not None or self.spec.fecundity is None:
            return tabled
        of = self.spec.fecundity.of
        return self.eggs_of(np.floor(age) if of == "age" else self._weight(age) if of == "weight" else self.length(age))

    @cached_property
    def age_at_maturity(self) -> Array:
        """α, one value a draw. It is `inf` where Linf is below the length at maturity."""
        if "life_history.length_at_maturity" in self and self.grows:
            return self.age_at(self["life_history.length_at_maturity"])[..., 0]
        if "life_history.age_at_maturity" in self:
            return self.value("life_history.age_at_maturity")
        return self.tabled_age_at_maturity

    @property
    def tabled_age_at_maturity(self) -> Array:
        table = self.stock.schedules[self.sex].get("maturity")
        return np.float64(age_at_maturity(*table)) if table and table[1].any() else None

    def maturity_of(self, size: Array) -> Array:
        """The share mature at an age, or at a length if the stock gives maturity by length."""
        by = "length" if "life_history.length_at_maturity" in self else "age"
        return dynamics.maturity(size, self[f"life_history.{by}_at_maturity"], self["life_history.maturity_slope"])

    @cached_property
    def maturity(self) -> Array:
        if self.plus_shares.size > 1 and self._unpooled.maturity is not None:
            return self._pool(self._unpooled.maturity)
        if (tabled := self.tabled("maturity")) is not None or self.age_at_maturity is None:
            return tabled
        if "life_history.maturity_slope" not in self:
            return dynamics.maturity(self.ages, column(self.age_at_maturity))
        return self.maturity_of(self.length(self.ages) if "life_history.length_at_maturity" in self else self.ages)

    def scale_M(self, tabled: Array) -> Array:
        return tabled * self["life_history.M_multiplier"] if "life_history.M_multiplier" in self else tabled

    @property
    def M_varies_with_age(self) -> bool:
        return self.tabled("M") is not None or bool(self.spec.life_history.M_by_size and "life_history.M" in self)

    @cached_property
    def adult_M(self) -> Array:
        """The result named M, one value a draw. For tabled M, it is that of the last age, in the last year."""
        by_year = self.stock.history.matrices.get("M") if self.stock.history else None
        tabled = self.tabled("M", self.stock.ages[-1:]) if by_year is None else by_year[-1, -1:]
        return self.value("life_history.M") if tabled is None else self.scale_M(tabled)[..., 0]

    @cached_property
    def M(self) -> Array:
        if self.plus_shares.size > 1 and self.M_varies_with_age:
            return self._pool(self._unpooled.M)
        if (tabled := self.tabled("M")) is not None:
            return self.scale_M(tabled)
        if "life_history.M" not in self:
            return None
        life = self.spec.life_history
        if life.M_by_size is None:
            return self["life_history.M"] * np.ones(self.ages.size)
        reference = minimum(column(life.M_reference_age or self.age_at_maturity), float(MAX_AGE))
        sizes, exponent = [self.length(self.ages + 0.5), self.length(reference + 0.5)], -1.0
        if life.M_by_size == "lorenzen_1996":
            sizes, exponent = [self.weight_of(length) for length in sizes], -0.288
        return dynamics.lorenzen_M(sizes[0], self["life_history.M"], sizes[1], exponent)

    @cached_property
    def steps(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The middle, the duration and the age's index of each part of a year in which lengths are worked out."""
        parts = np.repeat([k for _, k in _STEPS], [n for n, _ in _STEPS])[: self.ages.size]
        parts[-1] = 1
        index = np.repeat(np.arange(parts.size), parts)
        duration = 1 / parts[index]
        return self.ages[0] + np.cumsum(duration) - duration / 2, duration, index

    def _yearly(self, by_step: Array) -> Array:
        duration, blocks = self.steps[1], []
        for parts in (4, 2, 1):
            if (found := np.flatnonzero(duration == 1 / parts)).size:
                first, stop = int(found[0]), int(found[-1]) + 1
                blocks.append(sum(by_step[..., first + i : stop : parts] for i in range(parts)) / parts)
        return join(blocks)

    def share(self, fleet: str) -> Array:
        """The fleet's share of F."""
        if len(self.fleets) == 1:
            return 1.0
        return self[f"fishery.fleets.{fleet}.share"] / sum(self[f"fishery.fleets.{f}.share"] for f in self.fleets)

    def gear(self, fleet: str) -> tuple[Selectivity | None, list[Array]]:
        """The selectivity settings of a fleet, or of "indices.NAME", and the arguments of its curve.

        A table stands in place of a fleet's.
        """
        if fleet.startswith("indices."):
            shape, prefix = (
                self.spec.data.indices[fleet.removeprefix("indices.")].selectivity,
                f"data.{fleet}.selectivity",
            )
        elif self.tabled("selectivity") is not None:
            return None, []
        else:
            shape = self.spec.fishery.fleets[fleet].selectivity if fleet else self.spec.fishery.selectivity
            prefix = f"fishery.fleets.{fleet}.selectivity" if fleet else "fishery.selectivity"
        if shape is None:
            return None, []
        return shape, [self[f"{prefix}.{name}"] for name in shape.arguments]

    @property
    def is_fished(self) -> bool:
        """Whether the stock says which fish are caught."""
        sized = "fishery.age_at_first_capture" in self or "fishery.length_at_first_capture" in self
        return sized or self.tabled("selectivity") is not None or self.gear(self.fleets[0])[0] is not None

    def _contact_at_age(self, fleet: str) -> Array:
        shape, arguments = self.gear(fleet)
        if shape is None:
            return np.ones(self.ages.size) if (tabled := self.tabled("selectivity")) is None else tabled
        curve = SELECTIVITY_SHAPES[shape.shape]
        if not shape.by_length:
            return curve(self.ages, *arguments)
        if shape.shape == "knife_edge":
            return curve(self.ages, self.age_at(arguments[0]))
        return self._yearly(curve(self.length(self.steps[0]), *arguments))

    def _kept_at_age(self) -> Array:
        if "fishery.age_at_first_capture" in self:
            return dynamics.knife_edge_selectivity(self.ages, self["fishery.age_at_first_capture"])
        if "fishery.length_at_first_capture" in self:
            return dynamics.knife_edge_selectivity(self.ages, self.age_at(self["fishery.length_at_first_capture"]))
        return None

    def both(self, fleet: str, hooked: Array, kept: Array) -> Array:
        """The share at each age that is hooked and past first capture. Two knife edges in one year overlap."""
        shape = self.gear(fleet)[0]
        sharp = shape and shape.shape == "knife_edge" and not (shape.by_length and self.varies_in_length)
        return minimum(hooked, kept) if sharp and self.stock.history is None else hooked * kept

    def killed_of(self, contact: Array, landed: Array) -> Array:
        """Fish killed, from those hooked and those kept."""
        if "fishery.release_mortality" not in self:
            return landed
        return landed + (contact - landed) * self["fishery.release_mortality"]

    def length_key(self, edges: np.ndarray) -> Array:
        """The share of each step's fish in each cell between `edges`. The outer cells take the tails too."""
        mean = self.length(self.steps[0])
        return dynamics.length_distribution(edges[1:-1], mean, self.length_sd(mean))

    def by_length(self, fleet: str, edges: np.ndarray) -> tuple[Array, Array, Array, Array]:
        """The chance of being hooked, and of being landed, each as a factor by step and a factor by length cell."""
        shape, arguments = self.gear(fleet)
        index, cells = self.steps[2], np.ones(edges.size - 1)

        def above(length: Array) -> Array:
            return ramp((edges[1:] - length) / np.diff(edges))

        if shape is None or not shape.by_length:
            step, cell = self._contact_at_age(fleet)[..., index], cells
        elif shape.shape == "knife_edge":
            step, cell = np.ones(index.size), above(arguments[0])
        else:
            step, cell = (
                np.ones(index.size),
                SELECTIVITY_SHAPES[shape.shape]((edges[1:] + edges[:-1]) / 2, *arguments),
            )
        if "fishery.length_at_first_capture" in self:
            long_enough = above(self["fishery.length_at_first_capture"])
            sharp = shape and shape.by_length and shape.shape == "knife_edge"
            return step, cell, step, minimum(cell, long_enough) if sharp else cell * long_enough
        return (
            step,
            cell,
            step if (kept := self._kept_at_age()) is None else self.both(fleet, step, kept[..., index]),
            cell,
        )

    def at_steps(self, fleet: str, edges: np.ndarray, key: Array) -> tuple[Array, Array]:
        """The shares of each step's fish that are hooked and landed, over their lengths."""
        step, cell, kept_step, kept_cell = self.by_length(fleet, edges)
        hooked = (key * cell[..., None, :]).sum(axis=-1)
        kept = hooked if kept_cell is cell else (key * kept_cell[..., None, :]).sum(axis=-1)
        return step * hooked, kept_step * kept

    @cached_property
    def _standard_key(self) -> tuple[np.ndarray, Array]:
        edges = np.linspace(0, 1.4 * rounded_Linf(self.stock, self.sex), int(1.4 * LENGTH_CELLS) + 1)
        return edges, self.length_key(edges)

    def hooked_and_landed(self, fleet: str) -> tuple[Array, Array]:
        """The shares of a gear's F at each age that hook fish and that land them."""
        if self.plus_shares.size > 1:
            hooked, landed = self._unpooled.hooked_and_landed(fleet)
            return self._pool(hooked), self._pool(landed)
        shape = self.gear(fleet)[0]
        sized = (shape is not None and shape.by_length) or "fishery.length_at_first_capture" in self
        if sized and self.varies_in_length:
            hooked, landed = self.at_steps(fleet, *self._standard_key)
            return self._yearly(hooked), self._yearly(landed)
        hooked, kept = self._contact_at_age(fleet), self._kept_at_age()
        return hooked, hooked if kept is None else self.both(fleet, hooked, kept)

    @cached_property
    def catching(self) -> dict[str, tuple[Array, Array]]:
        return {fleet: self.hooked_and_landed(fleet) for fleet in self.fleets}

    def landed(self, fleet: str | None = None) -> Array:
        """The share of the stock's F at each age that lands fish, by one fleet or by all."""
        return sum(self.share(name) * self.catching[name][1] for name in ([fleet] if fleet else self.fleets))

    @cached_property
    def hooked(self) -> Array:
        return sum(self.share(name) * self.catching[name][0] for name in self.fleets)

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

        In a VPA it is that of the last year.
        """
        if not self.M_varies_with_age:
            return self.value("life_history.M")
        M = Fish(self.stock, self.values, self.sex, year=-1).M if self.stock.history else self.M
        counted = self.fully_selected if self.is_fished or self.maturity is None else self.maturity + 1e-100
        return (M * shares(dynamics.survivorship(M, self.spec.ages.plus_group) * counted)).sum(axis=-1)
