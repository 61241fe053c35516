"""Au's (1998) demographic analysis: Lotka's equation for a stock held at the size that gives MSY."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, as_array, as_rows, column, cumsum, exp, floor, join, maximum, ramp


@dataclass(frozen=True)
class LifeTable:
    """A female's spawnings, a year apart from maturity. Make one with `life_table`.

    Attributes:
        ages: Her age at each spawning.
        counted: The share of each that counts: 0 before maturity, and a fraction for the last.
        daughters: Daughters born at each, times `counted`.
        hazard: Natural mortality summed from maturity to each.
    """

    ages: Array
    counted: Array
    daughters: Array
    hazard: Array

    def births(self, survival: Array = 1.0, multiple: Array = 1.0) -> Array:
        """l(x) m(x), given survival to maturity and an adult death rate that is `multiple` times M."""
        return column(survival) * exp(-column(multiple) * self.hazard) * self.daughters


def _between(at_age: Array, fraction: Array) -> Array:
    """The values this fraction of a year past each whole age, by linear interpolation."""
    following = join([at_age[..., 1:], at_age[..., -1:]])
    return at_age + fraction * (following - at_age)


def life_table(ages: Array, daughters: Array, M: Array, age_at_maturity: Array, max_age: Array) -> LifeTable:
    """Spawnings at α, α + 1, ... up to w, from a mature female's daughters and M at consecutive whole ages.

    α and w have one value a draw and need not be whole. Values between ages are interpolated, and the
    last spawning counts by the share of its year that she lives. If w is below α she spawns once.
    `ages` must reach from below α to above w, and `daughters` have a value for each.

    Args:
        ages: Consecutive whole ages, in years.
        daughters: Those of a mature female of each age, in a year.
        M: Natural mortality at each age, per year.
        age_at_maturity: α, in years.
        max_age: w, the last age of reproduction, in years.

    Returns:
        The table that the other functions of Lotka's equation take.

    See also:
        `survival_to_maturity`, `intrinsic_rate`, `protection_age`

    Example:
        >>> table = dynamics.life_table(range(12), daughters=1e6, M=0.2, age_at_maturity=5, max_age=10)
        >>> table.ages[table.counted > 0].tolist()
        [5.0, 6.0, 7.0, 8.0, 9.0, 10.0]
    """
    ages = as_array(ages)
    alpha = column(age_at_maturity)
    fraction = alpha - floor(alpha)
    mature = 1.0 * (ages >= floor(alpha))
    counted = mature * ramp(maximum(column(max_age), alpha) + 1 - (ages + fraction))
    yearly = mature * _between(as_array(M) + 0 * ages, fraction)
    born = counted * _between(as_array(daughters) + 0 * ages, fraction)
    return LifeTable(ages + fraction, counted, born, cumsum(yearly, axis=-1) - yearly)


def survival_to_maturity(table: LifeTable, msy_mortality_multiple: Array) -> Array:
    """The survival from egg to α that holds the stock still when Z is this multiple of M (equation 3).

    Args:
        table: From `life_table`.
        msy_mortality_multiple: Z / M at MSY. Au takes 2 to 3.

    Returns:
        The share of eggs that reach maturity.

    Example:
        >>> table = dynamics.life_table(range(12), daughters=1e6, M=0.2, age_at_maturity=5, max_age=10)
        >>> round(float(1e6 * dynamics.survival_to_maturity(table, msy_mortality_multiple=2)), 3)
        0.363
    """
    return 1 / table.births(multiple=msy_mortality_multiple).sum(axis=-1)


def survival_for_rate(table: LifeTable, r: Array) -> Array:
    """The survival from egg to α at which an unfished stock grows at rate r (equation 8).

    Args:
        table: From `life_table`.
        r: Rate of increase, per year.

    Returns:
        The share of eggs that reach maturity.

    Example:
        >>> table = dynamics.life_table(range(12), daughters=1e6, M=0.2, age_at_maturity=5, max_age=10)
        >>> round(float(1e6 * dynamics.survival_for_rate(table, r=0.07)), 3)
        0.419
    """
    return 1 / lotka_sum(r, table.ages, table.births())


def lotka_sum(r: Array, ages: Array, births: Array) -> Array:
    """The left side of Lotka's equation, which is 1 at the rate of increase.

    Args:
        r: Rate of increase, per year.
        ages: Of spawning, in years.
        births: l(x) m(x): the daughters at each age, for each female egg.

    Returns:
        A number that is above 1 if r is too low.

    See also:
        `intrinsic_rate`

    Example:
        >>> round(float(dynamics.lotka_sum(0.0, ages=[1, 2], births=[0.5, 1])), 2)
        1.5
    """
    return (as_array(births) * exp(-column(r) * as_array(ages))).sum(axis=-1)


def intrinsic_rate(ages: Array, births: Array, tail_survival: Array = 0.0) -> Array:
    """The r that solves Lotka's equation, for births l(x) m(x) at each age.

    With `tail_survival`, the last age's births go on every year, shrinking by that factor.

    Args:
        ages: Of spawning, in years.
        births: l(x) m(x): the daughters at each age, for each female egg.
        tail_survival: The yearly survival past the last age.

    Returns:
        r per year.

    Example:
        >>> round(float(dynamics.intrinsic_rate(ages=[5], births=[2])), 4)  # doubling in five years
        0.1386
    """
    from .._compile import over_rows
    from . import _roots

    draws, rows = as_rows(ages, births, column(tail_survival))
    if rows[0].shape[1] != rows[1].shape[1]:
        raise ValueError(f"There are {rows[0].shape[1]} ages but births for {rows[1].shape[1]}.")
    roots = np.empty(int(np.prod(draws)))
    over_rows(_roots.lotka, roots.size, *rows, roots)
    return roots.reshape(draws)


def generation_time(table: LifeTable) -> Array:
    """The mean age of the mothers of a cohort's daughters, with no fishing (Table 4, note 10).

    Args:
        table: From `life_table`.

    Returns:
        Years.

    Example:
        >>> table = dynamics.life_table(range(12), daughters=1e6, M=0.2, age_at_maturity=5, max_age=10)
        >>> round(float(dynamics.generation_time(table)), 2)
        6.93
    """
    births = table.births()
    return (births * table.ages).sum(axis=-1) / births.sum(axis=-1)


def reproductive_value(
    ages: Array, daughters: Array, M: Array, age_at_maturity: Array, max_age: Array, r: Array
) -> Array:
    """Daughters still to come from a female of each whole age, discounted at r (equation 7).

    Au gives none before maturity. There it is the value at α, discounted by r and the M given for those ages.

    Args:
        ages: Consecutive whole ages, in years.
        daughters: Those of a mature female of each age, in a year.
        M: Natural mortality at each age, per year.
        age_at_maturity: α, in years.
        max_age: w, the last age of reproduction, in years.
        r: Rate of increase, per year.

    Returns:
        Daughters, for each of `ages`.

    Example:
        >>> value = dynamics.reproductive_value(range(4), daughters=10, M=0.2, age_at_maturity=1, max_age=2, r=0)
        >>> value.round(1).tolist()
        [14.9, 18.2, 10.0, 0.0]
    """
    ages = as_array(ages)
    alpha = column(age_at_maturity)
    rate = column(r)
    yearly = as_array(M) + rate + 0 * ages
    counted = as_array(daughters) * ramp(maximum(column(max_age), alpha) + 1 - ages)
    value = np.array(np.broadcast_arrays(counted, yearly)[0])
    survival = np.exp(-yearly)
    for age in range(ages.size - 2, -1, -1):
        value[..., age] += survival[..., age] * value[..., age + 1]
    table = life_table(ages, daughters, M, age_at_maturity, max_age)
    at_maturity = lotka_sum(r, np.maximum(table.ages - alpha, 0), table.births())
    hazard_until_maturity = np.flip(np.cumsum(np.flip(yearly * ramp(alpha - ages), -1), axis=-1), -1)
    return np.where(ages >= alpha, value, column(at_maturity) * np.exp(-hazard_until_maturity))


def protection_age(table: LifeTable, survival: Array, target_r: Array = 0.0) -> Array:
    """The age up to which females must spawn for the stock to grow at `target_r` (equation 9).

    It is interpolated between spawnings, and `inf` where a whole life is not enough.

    Args:
        table: From `life_table`.
        survival: From egg to maturity, as from `survival_to_maturity`.
        target_r: The rate of increase to be ensured, per year.

    Returns:
        Years.

    Example:
        >>> table = dynamics.life_table(range(12), daughters=1e6, M=0.2, age_at_maturity=5, max_age=10)
        >>> survival = dynamics.survival_to_maturity(table, msy_mortality_multiple=2)
        >>> round(float(dynamics.protection_age(table, survival)), 2)
        7.49
    """
    terms = table.births(survival) * exp(-column(target_r) * table.ages)
    total = cumsum(terms, axis=-1)
    enough = total >= 1 - 1e-12
    crossing = np.argmax(enough, axis=-1)[..., None]

    def at_crossing(by_spawning: Array) -> Array:
        return np.take_along_axis(np.broadcast_to(by_spawning, total.shape), crossing, axis=-1)[..., 0]

    age = at_crossing(table.ages)
    counted = at_crossing(table.counted)
    term = at_crossing(terms)
    reached = at_crossing(total)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(enough[..., -1], age - 1 + counted * (1 - (reached - 1) / term), np.inf)
