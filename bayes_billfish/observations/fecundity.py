"""The eggs of spawning females: lognormal about the fecundity curve."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, log
from ..biology.needs import need
from ..errors import InputError
from ..populations.base import Population
from ..stock.data.column_checks import doubt_weights
from ..stock.description import Description
from ..stock.keys.data_kinds import FecundityData
from .base import Observation
from .causes import of_a_curve
from .grouped_fish import Groups, by_place
from .likelihoods import Normal
from .single_fish import axis_label, each_fish, spawning_sex

_CAUSES = of_a_curve("fecundity.slope and exponent")


@dataclass(frozen=True)
class Eggs:
    """The log of the eggs that are expected of females of these sizes or ages, and its sd."""

    sizes: np.ndarray

    def __call__(self, population: Population) -> tuple[Array, ...]:
        fish = population.female
        return log(fish.eggs_of(self.sizes) + 1e-100), fish["data.fecundity.log_sd"]

    def grouped(self, y: np.ndarray) -> tuple["Eggs", Groups]:
        sizes, places = np.unique(self.sizes, return_inverse=True)
        return Eggs(sizes), by_place(places, y)


def observe(stock: Description, source: FecundityData) -> list[Observation]:
    need(stock, "fecundity", "fecundity.slope")
    assert stock.spec.fecundity
    table = stock.tables["fecundity"]
    role = stock.spec.fecundity.of
    if role not in table:
        raise InputError(f'{table.name} has no {role} column, but fecundity.of = "{role}". Add it, or change the key.')
    if "count" not in table:
        table = table.with_columns(count=np.ones(len(table)))
    table = each_fish(spawning_sex(table, stock), stock, role, "fecundity")
    if role == "weight":
        table = doubt_weights(table, role)
    table.refuse(table["fecundity"] == 0, "fecundity is 0. List spawning females alone; maturity covers the rest.")
    return [
        Observation(
            name="fecundity",
            title=f"Fecundity by {role}",
            causes=_CAUSES,
            table=table,
            observed=table["fecundity"],
            likelihood=Normal(on_log_scale=True),
            prediction=Eggs(table[role]),
            style="points",
            x=table[role],
            x_label=axis_label(stock, role),
            y_label="Eggs",
            panels=table["sex"],
        )
    ]
