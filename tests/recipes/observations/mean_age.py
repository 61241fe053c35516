"""The mean age of the catch in each year: normal about that of the model's catch."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, column, join, shares
from ..biology.needs import need
from ..populations import Aged
from ..stock.data.column_checks import require
from ..stock.description import Description
from ..stock.keys.mean_age import MeanAge
from ..stock.labels import sex_in_cell
from .base import Observation, sexes_of, within_known_years
from .causes import Causes
from .likelihoods import Normal


@dataclass(frozen=True)
class MeanAgeOfCatch:
    """Predicts each mean, and its sd."""

    sexes: tuple[str, ...]
    years: tuple[int, ...]
    se: np.ndarray

    def __call__(self, population: Aged) -> tuple[Array, ...]:
        means = []
        for sex, year in zip(self.sexes, self.years, strict=True):
            catch = sum(population.catch(name, None, year) for name in population.sexes_in(sex))
            means.append(column((shares(catch) * (population.female.ages + 0.5)).sum(axis=-1)))
        extra_sd = population.female["data.mean_age.extra_sd"]
        return join(means), (self.se**2 + extra_sd**2) ** 0.5


def observe(stock: Description, source: MeanAge) -> list[Observation]:
    need(stock, "mean_age", "M", "selectivity")
    table = stock.tables["mean_age"].complete("age")  # a row with no mean is left out, on record
    require(table, "year", "se")  # a row with no year or se is an error
    table.refuse(table["se"] == 0, "se is 0. Give the standard error of the mean.")
    table = within_known_years(table, stock, table["year"], "Choose years with years")
    table, sex = sexes_of(table, stock)  # "female", "male", or "" for both together
    prediction = MeanAgeOfCatch(tuple(map(sex_in_cell, sex)), tuple(map(int, table["year"])), table["se"])
    return [
        Observation(
            name="mean_age",
            title="Mean age of the catch",
            causes=Causes(pattern="Selectivity may have changed. Give the fleet blocks."),
            table=table,
            observed=table["age"],
            likelihood=Normal(),
            prediction=prediction,
            style="series",
            x=table["year"],
            x_label="Year",
            y_label="Mean age (years)",
            panels=sex,
        )
    ]
