"""What gonads show: maturity by age or length, and fecundity."""

from dataclasses import dataclass

import numpy as np

from ...dynamics._arrays import Array, join, log
from ...errors import InputError
from ...stock.description import Makeup
from ...stock.needs import need
from ...stock.schema import Maturity
from ...stock.sources import check_sexes, doubt_weights, refuse_codes, require, single_sizes
from ...stock.tables.table import FEW, Table
from ..likelihoods import Binomial, Normal
from ..populations import Population
from .base import Observation, each_fish

_EDGE = 1e-12  # keeps a probability from being exactly 0 or 1


def _axis(stock: Makeup, role: str) -> str:
    return {"age": "Age (years)", "length": f"Length ({stock.spec.growth.length_unit})", "weight": "Weight (kg)"}[role]


def _females(table: Table, stock: Makeup, males_too: bool = False) -> Table:
    if "sex" in table:
        check_sexes(table)
        fish = table.fish if table.fish.any() else np.ones(len(table))
        if (unsexed := fish[table["sex"] == ""].sum()) and (table["sex"] != "").any():
            note = f"{unsexed:,.0f} fish of unknown sex are taken as females."
            is_doubtful = (table["sex"] == "male").any() and unsexed > FEW * fish.sum()
            table = (
                table.doubting(f"{note} Fill in their sex, or delete their rows.")
                if is_doubtful
                else table.noting(note)
            )
        table = table.keep((table["sex"] != "male") | males_too, "male: spawning output is the females'")
    males = table["sex"] == "male" if "sex" in table else np.zeros(len(table), dtype=bool)
    return table.with_columns(sex=np.where(males, "male", stock.sexes[0]))


@dataclass(frozen=True)
class ShareMature:
    sizes: dict[str, np.ndarray]  # ages or lengths, by sex

    def __call__(self, population: Population) -> tuple[Array, ...]:
        p = join([population.sexes[sex].maturity_of(sizes) for sex, sizes in self.sizes.items()])
        return (_EDGE + (1 - 2 * _EDGE) * p,)


def _with_examined(table: Table) -> Table:
    if "examined" in table:
        return table
    if "immature" in table:
        return table.with_columns(examined=table["mature"] + table["immature"])
    if table.units.get("mature") == "share":
        raise InputError(f"{table.name} has shares mature, which need their sample sizes. Add a column named examined.")
    return table.with_columns(examined=np.ones(len(table)))


def _mature_fish(table: Table, source: Maturity, role: str) -> Table:
    """The table with the number of mature fish in each row, where it had their share, or the state of them all."""
    mature, examined = table["mature"], table["examined"]
    if table.units.get("mature") == "share":
        return table.with_columns(mature=np.rint(mature * examined)).noting("Shares mature are turned into fish.")
    could_be_state = bool(np.isin(mature, (0, 1)).all() and (examined[mature == 1] > 1).any())
    if source.mature_is == "number" or not (could_be_state or source.mature_is):
        return table
    table.refuse(
        ~np.isin(mature, (0, 1)), 'mature is {}, but mature_is = "state". Write 0 or 1, or remove the key.', "mature"
    )
    has_both = np.intersect1d(table[role][mature == 0], table[role][mature == 1]).size > 0
    if source.mature_is or table.units.get("mature") == "state" or (has_both and examined.max() > 3):
        return table.with_columns(mature=mature * examined).noting(
            "Each row counts fish that are all mature, or all not."
        )
    return table.doubting(
        'A 1 under mature is read as one fish of those in its row. Add mature_is = "number" if so, '
        'or mature_is = "state" if all of them are mature.'
    )


def observe_maturity(stock: Makeup) -> list[Observation]:
    if (source := stock.spec.data.maturity) is None:
        return []
    life, table = stock.spec.life_history, stock.tables["maturity"]
    role = "length" if life.length_at_maturity or (not life.age_at_maturity and "age" not in table) else "age"
    if role not in table:
        other = "age" if role == "length" else "length"
        raise InputError(
            f"{table.name} is by {other}, but the stock has life_history.{role}_at_maturity. "
            f"Put the prior on life_history.{other}_at_maturity instead, with a maturity_slope by {other}."
        )
    key = f"life_history.{role}_at_maturity"
    if missing := [k for k in (key, "life_history.maturity_slope") if k not in stock.parameters[stock.sexes[0]]]:
        raise InputError(f"{stock.origin}: data.maturity needs a prior on {' and on '.join(missing)}. Add it.")
    male = stock.parameters.get("male", {})
    males_too = key in male and "life_history.maturity_slope" in male and bool(male[key].labels)
    table = _females(_with_examined(table), stock, males_too).complete(role, "mature")
    single_sizes(table)
    refuse_codes(table, role)
    require(table, "examined")
    table = _mature_fish(table, source, role)
    examined = table["examined"]
    problem = 'mature is {}. Write the number of mature fish, or head the column "proportion mature" or "% mature".'
    table.refuse(table["mature"] % 1 > 0, problem, "mature")
    problem = "mature is {}, more than the fish examined. Write 0 or 1 for one fish, or add a column named examined."
    table.refuse(table["mature"] > examined, problem, "mature")
    table = table.keep(examined > 0, "no fish were examined")
    cells, row = np.unique(np.column_stack([table["sex"] == "male", table[role]]), axis=0, return_inverse=True)
    sex = np.where(cells[:, 0], "male", stock.sexes[0])
    return [
        Observation(
            name="maturity",
            title=f"Maturity by {role}",
            table=table,
            observed=np.bincount(row, table["mature"]),
            size=np.bincount(row, table["examined"]),
            likelihood=Binomial(),
            prediction=ShareMature({str(name): cells[sex == name, 1] for name in np.unique(sex)}),
            style="shares",
            x=cells[:, 1],
            x_label=_axis(stock, role),
            y_label="Share mature",
            panels=sex,
        )
    ]


@dataclass(frozen=True)
class Eggs:
    sizes: np.ndarray

    def __call__(self, population: Population) -> tuple[Array, ...]:
        fish = population.female
        return log(fish.eggs_of(self.sizes) + 1e-100), fish["data.fecundity.log_sd"]


def observe_fecundity(stock: Makeup) -> list[Observation]:
    if stock.spec.data.fecundity is None:
        return []
    need(stock, "fecundity", "fecundity.slope")
    assert stock.spec.fecundity
    table, role = stock.tables["fecundity"], stock.spec.fecundity.of
    if role not in table:
        raise InputError(f'{table.name} has no {role} column, but fecundity.of = "{role}". Add it, or change the key.')
    table = table if "count" in table else table.with_columns(count=np.ones(len(table)))
    table = each_fish(_females(table, stock), stock, role, "fecundity")
    table = doubt_weights(table, role) if role == "weight" else table
    table.refuse(table["fecundity"] == 0, "fecundity is 0. List spawning females alone; maturity covers the rest.")
    return [
        Observation(
            name="fecundity",
            title=f"Fecundity by {role}",
            table=table,
            observed=table["fecundity"],
            size=np.ones(len(table)),
            likelihood=Normal(on_log_scale=True),
            prediction=Eggs(table[role]),
            style="points",
            x=table[role],
            x_label=_axis(stock, role),
            y_label="Eggs",
            panels=table["sex"],
        )
    ]
