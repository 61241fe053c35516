"""Aged and weighed fish: length at age, and weight at length."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...dynamics._arrays import Array, join, log
from ...dynamics.mortality import CM_PER_UNIT
from ...errors import InputError
from ...stock.description import Makeup
from ...stock.needs import need
from ...stock.sources import HEAVIEST_FOR_LENGTH
from ...stock.tables.table import FEW, Table, spans
from ..likelihoods import Normal
from ..populations import Population
from .base import Observation, each_fish

_ODD, _IMPOSSIBLE = 4, 30  # times heavier or lighter than the other fish of its length


class OfSex(NamedTuple):
    """A sex's distinct ages or lengths, and each fish's place among them."""

    sex: str
    values: np.ndarray
    places: np.ndarray


def _by_sex(table: Table, role: str) -> tuple[OfSex, ...]:
    sexes = np.unique(table["sex"])
    return tuple(OfSex(str(sex), *np.unique(table[role][table["sex"] == sex], return_inverse=True)) for sex in sexes)


@dataclass(frozen=True)
class LengthAtAge:
    ages: tuple[OfSex, ...]

    def __call__(self, population: Population) -> tuple[Array, ...]:
        means, sds = [], []
        for sex, ages, places in self.ages:
            mean = population.sexes[sex].length(ages)
            means.append(mean[..., places])
            sds.append(population.sexes[sex].length_sd(mean)[..., places])
        return join(means), join(sds)


def observe_lengths(stock: Makeup) -> list[Observation]:
    if (source := stock.spec.data.length_at_age) is None:
        return []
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
            size=np.ones(len(table)),
            likelihood=Normal(),
            prediction=LengthAtAge(_by_sex(table, "age")),
            style="points",
            x=table["age"],
            x_label="Age (years)",
            y_label=f"Length ({stock.spec.growth.length_unit})",
            panels=table["sex"],
        )
    ]


@dataclass(frozen=True)
class WeightAtLength:
    lengths: tuple[OfSex, ...]

    def __call__(self, population: Population) -> tuple[Array, ...]:
        logs = [log(population.sexes[sex].weight_of(lengths))[..., places] for sex, lengths, places in self.lengths]
        return join(logs), population.female["data.length_weight.log_sd"]


def _check_weights(table: Table, stock: Makeup) -> Table:
    """Refuse weights in the wrong unit, all together or one by one."""
    length, typical = np.median(table["length"]), np.median(table["weight"])
    a, b = (
        stock.parameters[stock.sexes[0]][f"growth.weight_{name}"].prior.quantile([1e-4, 0.5, 1 - 1e-4]) for name in "ab"
    )
    low, high = np.sort(np.outer(a, length**b), axis=None)[[0, -1]]
    heaviest = HEAVIEST_FOR_LENGTH * (length * CM_PER_UNIT[stock.spec.growth.length_unit]) ** 3
    if not low / 30 < typical < high * 30 or (
        typical > 3 * heaviest > a[1] * length ** b[1] and not table.is_confirmed
    ):
        raise InputError(
            f"{table.name}: its fish weigh about {typical:g} kg, but growth.weight_a and weight_b expect about "
            f'{a[1] * length ** b[1]:.3g} kg. Give the table its unit, as weight_unit = "g", or correct the priors.'
        )
    condition = np.log(table["weight"] / table["length"] ** 3)
    times = np.exp(abs(condition - np.median(condition)))
    problem = "weight is {} kg, far from that of other fish of its length. Correct its unit, or leave the cell empty."
    table.refuse((times > _IMPOSSIBLE) & (not table.is_confirmed), problem, "weight")
    if (is_odd := times > _ODD).any():
        where = spans(table.lines[is_odd].tolist(), 8)
        return table.doubting(f"The weight on {where} is over {_ODD} times off that of other fish. Correct it.")
    return table


def observe_weights(stock: Makeup) -> list[Observation]:
    if stock.spec.data.length_weight is None:
        return []
    need(stock, "length_weight", "growth.weight_a")
    table = each_fish(stock.tables["length_weight"], stock, "length", "weight")
    table.refuse(table["length"] * table["weight"] == 0, "a length or weight is 0. Leave a missing one empty.")
    return [
        Observation(
            name="length_weight",
            title="Weight at length",
            table=_check_weights(table, stock),
            observed=table["weight"],
            size=np.ones(len(table)),
            likelihood=Normal(on_log_scale=True),
            prediction=WeightAtLength(_by_sex(table, "length")),
            style="points",
            x=table["length"],
            x_label=f"Length ({stock.spec.growth.length_unit})",
            y_label="Weight (kg)",
            panels=table["sex"],
        )
    ]
