"""What gonads show: maturity by age or length, and fecundity."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...dynamics._arrays import Array, join, log
from ...errors import InputError
from ...stock.description import Makeup
from ...stock.sources import check_sexes, require, single_sizes
from ...stock.tables import Table
from ..likelihoods import Binomial, Normal
from ..population import Population
from .base import Observation, each_fish, need

_EDGE = 1e-12  # keeps a probability from being exactly 0 or 1


def _axis(stock: Makeup, role: str) -> str:
    return {"age": "Age (years)", "length": f"Length ({stock.spec.growth.length_unit})", "weight": "Weight (kg)"}[role]


def _females(stock: Makeup, kind: str, males_too: bool = False) -> Table:
    table = stock.tables[kind]
    if "sex" in table:
        check_sexes(table)
        table = table.keep((table["sex"] != "male") | males_too, "male: spawning output is the females'")
    males = table["sex"] == "male" if "sex" in table else np.zeros(len(table), dtype=bool)
    return table.with_columns(sex=np.where(males, "male", stock.sexes[0]))


def _mature(population: Population, layout: Mapping[str, Any]) -> tuple[Array, ...]:
    p = join([population.sexes[sex].maturity_of(sizes) for sex, sizes in layout.items()])
    return (_EDGE + (1 - 2 * _EDGE) * p,)


def observe_maturity(stock: Makeup) -> list[Observation]:
    if stock.spec.data.maturity is None:
        return []
    life, table = stock.spec.life_history, stock.tables["maturity"]
    role = "length" if life.length_at_maturity or (not life.age_at_maturity and "age" not in table) else "age"
    if role not in table:
        other = "age" if role == "length" else "length"
        raise InputError(
            f"{table.name} is by {other}, but the stock has life_history.{role}_at_maturity. "
            f"Put the prior on life_history.{other}_at_maturity instead."
        )
    key = f"life_history.{role}_at_maturity"
    if missing := [k for k in (key, "life_history.maturity_slope") if k not in stock.parameters[stock.sexes[0]]]:
        raise InputError(f"{stock.origin}: data.maturity needs a prior on {' and on '.join(missing)}. Add it.")
    male = stock.parameters.get("male", {})
    males_too = key in male and "life_history.maturity_slope" in male and bool(male[key].labels)
    table = _females(stock, "maturity", males_too).complete(role, "mature")
    single_sizes(table)
    if "examined" in table:
        require(table, "examined")
    examined = table["examined"] if "examined" in table else np.ones(len(table))
    if "mature" in table.units:
        if "examined" not in table:
            raise InputError(
                f"{table.name} has shares mature, which need their sample sizes. Add a column named examined."
            )
        table = table.with_columns(mature=np.rint(table["mature"] * examined)).noting(
            "Shares mature are turned into fish."
        )
    problem = 'mature is {}. Write the number of mature fish, or head the column "proportion mature" or "% mature".'
    table.refuse(table["mature"] % 1 > 0, problem, "mature")
    problem = "mature is {}, more than the fish examined. Write 0 or 1 for one fish, or add a column named examined."
    table.refuse(table["mature"] > examined, problem, "mature")
    table = table.with_columns(examined=examined).keep(examined > 0, "no fish were examined")
    cells, row = np.unique(np.column_stack([table["sex"] == "male", table[role]]), axis=0, return_inverse=True)
    sex = np.where(cells[:, 0], "male", stock.sexes[0])
    return [
        Observation(
            "maturity",
            f"Maturity by {role}",
            table,
            np.bincount(row, table["mature"]),
            np.bincount(row, table["examined"]),
            Binomial(),
            _mature,
            {str(name): cells[sex == name, 1] for name in np.unique(sex)},
            "shares",
            cells[:, 1],
            _axis(stock, role),
            "Share mature",
            sex,
        )
    ]


def _eggs(population: Population, layout: Mapping[str, Any]) -> tuple[Array, ...]:
    fish = population.female
    return log(fish.eggs_of(layout["sizes"]) + 1e-100), fish["data.fecundity.log_sd"]


def observe_fecundity(stock: Makeup) -> list[Observation]:
    if stock.spec.data.fecundity is None:
        return []
    need(stock, "fecundity", "fecundity.slope")
    assert stock.spec.fecundity
    table, role = _females(stock, "fecundity"), stock.spec.fecundity.of
    if role not in table:
        raise InputError(f'{table.name} has no {role} column, but fecundity.of = "{role}". Add it, or change the key.')
    table = each_fish(table, stock, role, "fecundity")
    table.refuse(table["fecundity"] == 0, "fecundity is 0. List spawning females alone; maturity covers the rest.")
    return [
        Observation(
            "fecundity",
            f"Fecundity by {role}",
            table,
            table["fecundity"],
            np.ones(len(table)),
            Normal(on_log_scale=True),
            _eggs,
            {"sizes": table[role]},
            "points",
            table[role],
            _axis(stock, role),
            "Eggs",
            table["sex"],
        )
    ]
