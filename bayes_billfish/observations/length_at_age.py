"""Aged fish: length is normal about the growth curve."""

from dataclasses import dataclass

from ..biology.needs import need
from ..dynamics._arrays import Array, join
from ..populations import Population
from ..stock.data_kinds import LengthAtAge
from ..stock.description import Description
from ..tables.table import FEW
from .base import Observation
from .likelihoods import Normal
from .single_fish import OfSex, distinct_by_sex, each_fish


@dataclass(frozen=True)
class MeanLengths:
    ages: tuple[OfSex, ...]

    def __call__(self, population: Population) -> tuple[Array, ...]:
        means, sds = [], []
        for sex, ages, places in self.ages:
            mean = population.sexes[sex].length(ages)
            means.append(mean[..., places])
            sds.append(population.sexes[sex].length_sd(mean)[..., places])
        return join(means), join(sds)


def observe(stock: Description, source: LengthAtAge) -> list[Observation]:
    need(stock, "length_at_age", "growth")
    table = each_fish(stock.tables["length_at_age"], stock, "age", "length")
    table = table.keep(table["plus"] == 0, "a plus group has no one age", "Give their ages, if they are known.", FEW)
    table.refuse(table["length"] == 0, "length is 0. Leave a missing length empty.")
    table = table.with_columns(age=table["age"] + source.age_offset)
    return [
        Observation(
            name="length_at_age",
            title="Length at age",
            table=table,
            observed=table["length"],
            likelihood=Normal(),
            prediction=MeanLengths(distinct_by_sex(table, "age")),
            style="points",
            x=table["age"],
            x_label="Age (years)",
            y_label=f"Length ({stock.spec.growth.length_unit})",
            panels=table["sex"],
        )
    ]
