"""Au's (1998) demographic analysis: Lotka's equation for a stock held at the size that gives MSY."""

from dataclasses import dataclass

import numpy as np

from ._arrays import Array, as_array, as_rows, column, cumsum, exp, floor, join, maximum, ramp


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
    following = join([at_age[..., 1:], at_age[..., -1:]])
    return at_age + fraction * (following - at_age)


def life_table(ages: Array, daughters: Array, M: Array, age_at_maturity: Array, max_age: Array) -> LifeTable:
    """Spawnings at α, α + 1, ... up to w, from a mature female's daughters and M at consecutive whole ages.

    α and w have one value a draw and need not be whole. Values between ages are interpolated, and the
    last spawning counts by the share of its year that she lives. If w is below α she spawns once.
    `ages` must reach from below α to above w, and `daughters` have a value for each.
    """
    ages, alpha = as_array(ages), column(age_at_maturity)
    fraction = alpha - floor(alpha)
    mature = 1.0 * (ages >= floor(alpha))
    counted = mature * ramp(maximum(column(max_age), alpha) + 1 - (ages + fraction))
    yearly = mature * _between(as_array(M) + 0 * ages, fraction)
    born = counted * _between(as_array(daughters) + 0 * ages, fraction)
    return LifeTable(ages + fraction, counted, born, cumsum(yearly, axis=-1) - yearly)


def survival_to_maturity(table: LifeTable, msy_mortality_multiple: Array) -> Array:
    """The survival from egg to α that holds the stock still when Z is this multiple of M (equation 3)."""
    return 1 / table.births(multiple=msy_mortality_multiple).sum(axis=-1)


def survival_for_rate(table: LifeTable, r: Array) -> Array:
    """The survival from egg to α at which an unfished stock grows at rate r (equation 8)."""
    return 1 / lotka_sum(r, table.ages, table.births())


def lotka_sum(r: Array, ages: Array, births: Array) -> Array:
    """The left side of Lotka's equation, which is 1 at the rate of increase."""
    return (as_array(births) * exp(-column(r) * as_array(ages))).sum(axis=-1)


def intrinsic_rate(ages: Array, births: Array, tail_survival: Array = 0.0) -> Array:
    """The r that solves Lotka's equation, for births l(x) m(x) at each age.

    With `tail_survival`, the last age's births go on every year, shrinking by that factor.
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
    """The mean age of the mothers of a cohort's daughters, with no fishing (Table 4, note 10)."""
    births = table.births()
    return (births * table.ages).sum(axis=-1) / births.sum(axis=-1)


def reproductive_value(
    ages: Array, daughters: Array, M: Array, age_at_maturity: Array, max_age: Array, r: Array
) -> Array:
    """Daughters still to come from a female of each whole age, discounted at r (equation 7).

    Au gives none before maturity. There it is the value at α, discounted by r and the M given for those ages.
    """
    ages, alpha, rate = as_array(ages), column(age_at_maturity), column(r)
    yearly = as_array(M) + rate + 0 * ages
    counted = as_array(daughters) * ramp(maximum(column(max_age), alpha) + 1 - ages)
    value, survival = np.array(np.broadcast_arrays(counted, yearly)[0]), np.exp(-yearly)
    for age in range(ages.size - 2, -1, -1):
        value[..., age] += survival[..., age] * value[..., age + 1]
    table = life_table(ages, daughters, M, age_at_maturity, max_age)
    at_maturity = lotka_sum(r, np.maximum(table.ages - alpha, 0), table.births())
    wait = np.flip(np.cumsum(np.flip(yearly * ramp(alpha - ages), -1), axis=-1), -1)
    return np.where(ages >= alpha, value, column(at_maturity) * np.exp(-wait))


def protection_age(table: LifeTable, survival: Array, target_r: Array = 0.0) -> Array:
    """The age up to which females must spawn for the stock to grow at `target_r` (equation 9).

    It is interpolated between spawnings, and `inf` where a whole life is not enough.
    """
    terms = table.births(survival) * exp(-column(target_r) * table.ages)
    total = cumsum(terms, axis=-1)
    enough = total >= 1 - 1e-12
    crossing = np.argmax(enough, axis=-1)[..., None]
    age, counted, term, reached = (
        np.take_along_axis(np.broadcast_to(x, total.shape), crossing, axis=-1)[..., 0]
        for x in (table.ages, table.counted, terms, total)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(enough[..., -1], age - 1 + counted * (1 - (reached - 1) / term), np.inf)
