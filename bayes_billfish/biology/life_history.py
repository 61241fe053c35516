"""One sex's size, maturity, fecundity and natural mortality at age."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Self

import numpy as np

from .. import dynamics
from .._limits import MAX_AGE
from ..arrays import Array, column, join, maximum, minimum, ramp, where
from ..dynamics.growth import GROWTH_CURVES
from ..dynamics.reproduction import age_at_maturity
from ..stock.data.yearly_biology import RECENT_YEARS
from ..stock.description import Description

Values = Mapping[str, Array]
"""Each parameter's value by name: one number, one a draw, or a tensor."""


class LifeHistory:
    """Looks up parameters by key and evaluates the curves. What the stock cannot give is None.

    `fish[key]` and every value at age have a last axis for age; `fish.value(key)` has none. Where biology is given
    year by year it is that of the recent years, unless `year` is the index of one.
    """

    def __init__(
        self, stock: Description, values: Values, sex: str, ages: np.ndarray | None = None, year: int | None = None
    ) -> None:
        self.stock = stock
        self.values = values
        self.sex = sex
        self.year = year
        self.spec = stock.specs[sex]
        self.parameters = stock.parameters[sex]
        self.ages = np.asarray(stock.ages if ages is None else ages, dtype=float)
        self.birth = (self.spec.calendar.recruitment_month - 1) / 12  # when in the year a fish's true age is whole
        self.plus_shares = np.ones(1)  # of the ages that the last one pools
        if ages is None and stock.by_year.pooled_ages > 1:
            by_year = stock.by_year.plus_shares
            self.plus_shares = by_year[-RECENT_YEARS:].mean(axis=0) if year is None else by_year[year]

    def in_year(self, index: int) -> Self:
        return type(self)(self.stock, self.values, self.sex, year=index) if self.stock.by_year.varies else self

    def __contains__(self, key: str) -> bool:
        return key in self.parameters

    def __getitem__(self, key: str) -> Array:
        return column(self.value(key))

    def value(self, key: str) -> Array:
        return self.values[self.parameters[key].name] if key in self else None

    def tabled(self, name: str, ages: np.ndarray | None = None) -> Array:
        """A schedule column at these ages. Past its ends it keeps its nearest value."""
        found = self.stock.schedules[self.sex].get(name)
        if self.year is not None and name in self.stock.by_year.columns:
            found = self.stock.ages, self.stock.by_year.columns[name][self.year]
        return None if found is None else np.interp(np.floor(self.ages if ages is None else ages), *found)

    @cached_property
    def _unpooled(self) -> Self:
        """The same fish with each age of a plus group that pools the older ages of a catch table."""
        ages = np.arange(self.ages[0], self.ages[-1] + self.plus_shares.size)
        return type(self)(self.stock, self.values, self.sex, ages, self.year)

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
    def recruit_share(self) -> float:
        """This sex's share of the stock's recruits."""
        females = self.stock.spec.life_history.female_fraction or 0.5
        return {"female": females, "male": 1 - females}.get(self.sex, 1.0)

    @property
    def grows(self) -> bool:
        return all(f"growth.{name}" in self for name in ("Linf", "K", "t0"))

    @property
    def varies_in_length(self) -> bool:
        return "growth.length_cv" in self or "growth.length_sd" in self

    def _on_curve(self, age: Array) -> Array:
        return GROWTH_CURVES[self.spec.growth.curve](age, self["growth.Linf"], self["growth.K"], self["growth.t0"])

    @property
    def _reference_ages(self) -> list[float]:
        return self.spec.growth.reference_ages or []

    def length(self, age: Array) -> Array:
        """With L0, young fish grow in a straight line up to the first reference age."""
        if not self.grows:
            return None
        if "growth.L0" not in self:
            return self._on_curve(age)
        young = self._reference_ages[0]
        return self._on_curve(maximum(age, young)) - ramp(1 - age / young) * (self._on_curve(young) - self["growth.L0"])

    def class_length(self, age: Array) -> Array:
        """The length of an age class, whose `age` is counted from the start of the year and not from its `birth`."""
        return self.length(age - self.birth)

    def length_sd(self, mean: Array) -> Array:
        """A spread with an `_old` value moves to it in a line, between the lengths at the two reference ages."""
        key = "growth.length_cv" if "growth.length_cv" in self else "growth.length_sd"
        spread = self[key]
        if f"{key}_old" in self:
            L1, L2 = map(self._on_curve, self._reference_ages)
            spread = spread + (self[f"{key}_old"] - spread) * ramp((mean - L1) / (L2 - L1))
        return spread * mean if key == "growth.length_cv" else spread + 0 * mean

    def age_at(self, length: Array) -> Array:
        Linf, K, t0 = (self[f"growth.{name}"] for name in ("Linf", "K", "t0"))
        on_curve = dynamics.age_at_length(length, Linf, K, t0, self.spec.growth.curve)
        if "growth.L0" not in self:
            return on_curve
        L0 = self["growth.L0"]
        L1 = self._on_curve(young := self._reference_ages[0])
        return where(length < L1, young * ramp((length - L0) / (L1 - L0)), on_curve)

    def weight_of(self, length: Array) -> Array:
        if length is None or "growth.weight_a" not in self:
            return None
        return dynamics.weight_at_length(length, self["growth.weight_a"], self["growth.weight_b"])

    def _weight(self, age: np.ndarray) -> Array:
        tabled = self.tabled("weight", age)
        return self.weight_of(self.class_length(age)) if tabled is None else tabled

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
        return self.eggs_of(
            np.floor(age) if of == "age" else self._weight(age) if of == "weight" else self.class_length(age)
        )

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

    @property
    def spawning_fractions(self) -> tuple[float, float]:
        """The shares of a year's F and of its M that act before spawning."""
        if seasons := self.spec.seasons:
            return seasons.spawning_time, seasons.spawning_time
        return self._before_spawning("spawning_F_fraction"), self._before_spawning("spawning_M_fraction")

    def _before_spawning(self, name: str) -> float:
        tabled = self.tabled(name)
        return float(getattr(self.spec.reference_points, name) if tabled is None else tabled.mean())

    @property
    def spawning_time(self) -> float:
        """The share of the year after which spawners are weighed, measured and judged mature, however it is written."""
        return 0.5 if self.spec.reference_points.spawning == "mean_abundance" else self.spawning_fractions[1]

    @cached_property
    def maturity(self) -> Array:
        if self.plus_shares.size > 1 and self._unpooled.maturity is not None:
            return self._pool(self._unpooled.maturity)
        if (tabled := self.tabled("maturity")) is not None or self.age_at_maturity is None:
            return tabled
        by_length = "life_history.length_at_maturity" in self
        spawning = self.spawning_time
        if "life_history.maturity_slope" not in self:
            return dynamics.maturity(self.ages + by_length * (spawning - self.birth), column(self.age_at_maturity))
        return self.maturity_of(self.class_length(self.ages + spawning) if by_length else self.ages)

    def scale_M(self, tabled: Array) -> Array:
        return tabled * self["life_history.M_multiplier"] if "life_history.M_multiplier" in self else tabled

    @property
    def M_varies_with_age(self) -> bool:
        life = self.spec.life_history
        return self.tabled("M") is not None or bool((life.M_by_size or life.M_by_age) and "life_history.M" in self)

    @cached_property
    def adult_M(self) -> Array:
        """The result named M, one value a draw. For tabled M, it is that of the last age, in the last year."""
        by_year = self.stock.by_year.columns.get("M")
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
        if life.M_by_age:
            return self["life_history.M"] * np.interp(self.ages, life.M_by_age.at, life.M_by_age.times)
        if life.M_by_size is None:
            return self["life_history.M"] * np.ones(self.ages.size)
        reference = minimum(column(life.M_reference_age or self.age_at_maturity), float(MAX_AGE))
        middle = (
            self.ages + 0.5 + (self.ages == self.stock.ages[0]) * self.birth / 2
        )  # of the time that each age is there
        sizes = [self.class_length(middle), self.length(reference + 0.5)]
        exponent = -1.0
        if life.M_by_size == "lorenzen_1996":
            sizes = [self.weight_of(length) for length in sizes]
            exponent = -0.288
        return dynamics.lorenzen_M(sizes[0], self["life_history.M"], sizes[1], exponent)
