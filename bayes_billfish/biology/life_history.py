"""One sex's size, maturity, fecundity and natural mortality at age."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from .. import dynamics
from .._limits import MAX_AGE
from ..arrays import Array, column, join, maximum, minimum, ramp, total, where
from ..dynamics.growth import GROWTH_CURVES
from ..dynamics.reproduction import age_at_maturity
from ..stock.data.yearly_biology import RECENT_YEARS
from ..stock.description import Description
from ..stock.keys.schema import Spec
from ..stock.priors.parameters import Parameter
from .values import Values

_LORENZEN_WEIGHT_EXPONENT = -0.288  # Lorenzen (1996), for natural ecosystems


@dataclass(frozen=True, eq=False, repr=False)
class LifeHistory:
    """One sex's curves, from the values of its parameters. What the stock cannot give is None.

    `fish[key]` and every value at age have a last axis for age; `fish.value(key)` has none.

    Attributes:
        other_ages: The ages to follow, in place of the stock's own.
        year: Where tables give biology year by year, the index of the year to take; or an array of them, which
            broadcasts against the values. With None, it is the mean of the recent years.
    """

    stock: Description
    values: Values
    sex: str
    other_ages: np.ndarray | None = None
    year: int | np.ndarray | None = None

    @property
    def spec(self) -> Spec:
        return self.stock.specs[self.sex]

    @property
    def parameters(self) -> dict[str, Parameter]:
        return self.stock.parameters[self.sex]

    @cached_property
    def ages(self) -> np.ndarray:
        return np.asarray(self.stock.ages if self.other_ages is None else self.other_ages, dtype=float)

    @property
    def birth(self) -> float:
        """The share of the year after which a fish's true age is whole."""
        return (self.spec.calendar.recruitment_month - 1) / 12

    def in_year(self, index: int) -> Self:
        """The same fish, with the tables of one year."""
        return replace(self, year=index) if self.stock.by_year.varies else self

    def __contains__(self, key: str) -> bool:
        return key in self.parameters

    def __getitem__(self, key: str) -> Array:
        return column(self.value(key))

    def value(self, key: str) -> Array:
        """A parameter's value, by its dotted key in the stock file; or None if the stock lacks it."""
        return self.values[self.parameters[key].name] if key in self else None

    def tabled(self, name: str, ages: np.ndarray | None = None) -> Array:
        """A schedule column at these ages. Past its ends it keeps its nearest value."""
        whole_ages = np.floor(self.ages if ages is None else ages)
        by_year = self.stock.by_year.columns.get(name)
        if by_year is not None and self.year is not None:
            places = np.clip(whole_ages - self.stock.ages[0], 0, self.stock.ages.size - 1).astype(int)
            return by_year[np.asarray(self.year)[..., None], places]
        at_age = self.stock.schedules[self.sex].get(name)
        return None if at_age is None else np.interp(whole_ages, *at_age)

    @property
    def pooled_ages(self) -> int:
        """How many ages the last one pools. It is 1, unless a catch table has older ages than the stock."""
        return self.stock.by_year.pooled_ages if self.other_ages is None else 1

    @cached_property
    def _unpooled(self) -> Self:
        """The same fish, with each of the ages that are pooled."""
        return replace(self, other_ages=np.arange(self.ages[0], self.ages[-1] + self.pooled_ages))

    def _pool(self, at_age: Array, as_recently: bool = False) -> Array:
        """A value at each of the unpooled ages, with the last few as one, in the shares that the catch has of them."""
        shares = self.stock.by_year.plus_shares
        shares = shares[-RECENT_YEARS:].mean(axis=0) if as_recently or self.year is None else shares[self.year]
        older = self.pooled_ages
        return join([at_age[..., :-older], total(at_age[..., -older:] * shares)])

    def pooled(self, size: Callable[[np.ndarray], Array], age: np.ndarray) -> Array:
        """A function of age, whose value for the plus group is its mean over the ages that are pooled."""
        if self.pooled_ages == 1 or np.max(age) < self.ages[-1]:
            return size(age)
        at_each_age = size(join([age[..., :-1], age[..., -1:] + np.arange(self.pooled_ages)]))
        return None if at_each_age is None else self._pool(at_each_age)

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
        """The mean length at a true age. With L0, young fish grow in a straight line up to the first reference age."""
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
        """The sd of length about a mean. One with an `_old` value moves to that between the two reference ages."""
        key = "growth.length_cv" if "growth.length_cv" in self else "growth.length_sd"
        spread = self[key]
        if f"{key}_old" in self:
            L1, L2 = map(self._on_curve, self._reference_ages)
            spread = spread + (self[f"{key}_old"] - spread) * ramp((mean - L1) / (L2 - L1))
        return spread * mean if key == "growth.length_cv" else spread + 0 * mean

    def age_at(self, length: Array) -> Array:
        """The true age at which the mean length is this."""
        Linf, K, t0 = (self[f"growth.{name}"] for name in ("Linf", "K", "t0"))
        on_curve = dynamics.age_at_length(length, Linf, K, t0, self.spec.growth.curve)
        if "growth.L0" not in self:
            return on_curve
        L0 = self["growth.L0"]
        young = self._reference_ages[0]
        L1 = self._on_curve(young)
        return where(length < L1, young * ramp((length - L0) / (L1 - L0)), on_curve)

    def weight_of(self, length: Array) -> Array:
        """The weight in kg of a fish of this length."""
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
        """The weight in kg of a fish in the stock, at an age that is counted from 1 January."""
        return self.pooled(self._weight, age)

    def catch_weight(self, age: np.ndarray) -> Array:
        """The weight of a fish in the catch. It is that in the stock, unless a table gives another."""
        return self.pooled(self._catch_weight, age)

    def eggs_of(self, size: Array) -> Array:
        """The yearly eggs of a mature female of this weight, length or age, whichever fecundity goes by."""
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
        if self.spec.fecundity.of == "age":
            return self.eggs_of(np.floor(age))
        return self.eggs_of(self._weight(age) if self.spec.fecundity.of == "weight" else self.class_length(age))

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
    def spawning_fractions(self) -> tuple[Array, Array]:
        """The shares of a year's F and of its M that act before spawning."""
        if self.spec.seasons:
            return self.spec.seasons.spawning_time, self.spec.seasons.spawning_time
        return self._before_spawning("spawning_F_fraction"), self._before_spawning("spawning_M_fraction")

    def _before_spawning(self, name: str) -> Array:
        tabled = self.tabled(name)
        if tabled is None:
            return float(getattr(self.spec.reference_points, name))
        return float(tabled.mean()) if tabled.ndim == 1 else tabled.mean(axis=-1, keepdims=True)

    @property
    def spawning_time(self) -> Array:
        """The share of the year after which spawners are weighed, measured and judged mature, however it is written."""
        return 0.5 if self.spec.reference_points.spawning == "mean_abundance" else self.spawning_fractions[1]

    @cached_property
    def maturity(self) -> Array:
        """The share mature at each age, at the time of spawning."""
        if self.pooled_ages > 1 and self._unpooled.maturity is not None:
            return self._pool(self._unpooled.maturity)
        tabled = self.tabled("maturity")
        if tabled is not None or self.age_at_maturity is None:
            return tabled
        is_by_length = "life_history.length_at_maturity" in self
        if "life_history.maturity_slope" in self:
            return self.maturity_of(self.class_length(self.ages + self.spawning_time) if is_by_length else self.ages)
        age_at_spawning = self.ages + (self.spawning_time - self.birth) if is_by_length else self.ages
        return dynamics.maturity(age_at_spawning, column(self.age_at_maturity))

    def scale_M(self, tabled: Array) -> Array:
        """A tabled M, times any multiplier."""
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
        """The yearly rate of natural mortality at each age."""
        if self.pooled_ages > 1 and self.M_varies_with_age:
            return self._pool(self._unpooled.M)
        tabled = self.tabled("M")
        if tabled is not None:
            return self.scale_M(tabled)
        if "life_history.M" not in self:
            return None
        life = self.spec.life_history
        if life.M_by_age:
            return self["life_history.M"] * np.interp(self.ages, life.M_by_age.at, life.M_by_age.times)
        if life.M_by_size:
            return self._lorenzen_M()
        return self["life_history.M"] * np.ones(self.ages.size)

    def _lorenzen_M(self) -> Array:
        """M by the size of each age, half way through the time that it is there."""
        life = self.spec.life_history
        reference_age = minimum(column(life.M_reference_age or self.age_at_maturity), float(MAX_AGE))
        is_recruit = self.ages == self.stock.ages[0]
        length = self.class_length(self.ages + 0.5 + is_recruit * self.birth / 2)
        reference_length = self.length(reference_age + 0.5)
        if life.M_by_size == "lorenzen_2000":
            return dynamics.lorenzen_M(length, self["life_history.M"], reference_length, -1.0)
        weight = self.weight_of(length)
        reference_weight = self.weight_of(reference_length)
        return dynamics.lorenzen_M(weight, self["life_history.M"], reference_weight, _LORENZEN_WEIGHT_EXPONENT)
