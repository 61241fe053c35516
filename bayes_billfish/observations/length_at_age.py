"""Aged fish: length is normal about the growth curve."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..arrays import Array, gather, join
from ..biology.needs import need
from ..populations import Population
from ..stock.description import Description
from ..stock.keys.data_kinds import LengthAtAge
from ..tables.table import FEW
from .ageing import has_ageing_error, true_given_read
from .base import Observation
from .causes import MISAGED, of_a_curve
from .grouped_fish import Groups, by_sex_and_place
from .likelihoods import Normal
from .single_fish import OfSex, distinct_by_sex, each_fish

_CAUSES = replace(
    of_a_curve("growth.Linf, K and t0"),
    one_cell=MISAGED,
    pattern="The curve has the wrong shape. Try the other growth.curve, length_sd, or two sexes.",
)


@dataclass(frozen=True)
class MeanLengths:
    """The mean and sd of length that the growth curve gives each aged fish."""

    ages: tuple[OfSex, ...]

    def __call__(self, population: Population) -> tuple[Array, ...]:
        means = []
        sds = []
        for sex, ages, places in self.ages:
            mean = population.sexes[sex].length(ages)
            means.append(mean[..., places])
            sds.append(population.sexes[sex].length_sd(mean)[..., places])
        return join(means), join(sds)

    def grouped(self, y: np.ndarray) -> tuple[Self, Groups]:
        ages, groups = by_sex_and_place(self.ages, y)
        return replace(self, ages=ages), groups


@dataclass(frozen=True)
class MeanLengthsOfReadAges(MeanLengths):
    """A fish that is read as one age is a mixture of true ages, and has that mixture's mean and variance.

    For each sex, `chances` has the probability of each of its `ages` (rows) for each kind of fish (columns).
    """

    chances: tuple[np.ndarray, ...]

    def __call__(self, population: Population) -> tuple[Array, ...]:
        means = []
        sds = []
        for (sex, ages, places), chances in zip(self.ages, self.chances, strict=True):
            length = population.sexes[sex].length(ages)
            sd = population.sexes[sex].length_sd(length)
            mean_square_at_age = length**2 + sd**2
            mean = gather(length, chances)
            square = gather(mean_square_at_age, chances)
            means.append(mean[..., places])
            sds.append(((square - mean**2) ** 0.5)[..., places])
        return join(means), join(sds)


def _with_ageing_error(stock: Description, source: LengthAtAge, read_ages: tuple[OfSex, ...]) -> MeanLengthsOfReadAges:
    """The prediction for fish whose ages may be misread.

    Only the whole years are misread. The part of a year comes from the date.
    """
    by_sex = []
    chances = []
    for sex, read, places in read_ages:
        whole = np.floor(read - source.age_offset + 1e-9).astype(int)
        true, given_read = true_given_read(stock, source, whole[places])
        given_read = given_read[np.unique(places, return_index=True)[1]]
        kinds, columns = np.nonzero(given_read)
        ages, rows = np.unique(np.round(true[columns] + (read - whole)[kinds], 2), return_inverse=True)
        of_this_sex = np.zeros((ages.size, read.size))
        of_this_sex[rows, kinds] = given_read[kinds, columns]
        chances.append(of_this_sex)
        by_sex.append(OfSex(sex, ages, places))
    return MeanLengthsOfReadAges(tuple(by_sex), tuple(chances))


def observe(stock: Description, source: LengthAtAge) -> list[Observation]:
    need(stock, "length_at_age", "growth")
    table = each_fish(stock.tables["length_at_age"], stock, "age", "length")
    table = table.keep(table["plus"] == 0, "a plus group has no one age", "Give their ages, if they are known.", FEW)
    table.refuse(table["length"] == 0, "length is 0. Leave a missing length empty.")
    table = table.with_columns(age=table["age"] + source.age_offset)
    ages = distinct_by_sex(table, "age")
    return [
        Observation(
            name="length_at_age",
            title="Length at age",
            causes=_CAUSES,
            table=table,
            observed=table["length"],
            likelihood=Normal(),
            prediction=_with_ageing_error(stock, source, ages) if has_ageing_error(source) else MeanLengths(ages),
            style="points",
            x=table["age"],
            x_label="Age (years)",
            y_label=f"Length ({stock.spec.growth.length_unit})",
            panels=table["sex"],
        )
    ]
