"""Mature and immature fish by age or length: binomial about the maturity ogive."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, join
from ..errors import InputError
from ..populations import Population
from ..stock.data.column_checks import refuse_codes, require, single_sizes
from ..stock.description import Description
from ..stock.keys.data_kinds import Maturity
from ..stock.labels import group_label, sex_in_cell
from ..tables.table import Table
from .base import Observation
from .causes import MISAGED, of_a_curve
from .likelihoods import Binomial
from .single_fish import axis_label, spawning_sex

_EDGE = 1e-12  # keeps a probability from being exactly 0 or 1
_CAUSES = replace(of_a_curve("the midpoint of maturity and maturity_slope"), one_cell=MISAGED)


@dataclass(frozen=True)
class ShareMature:
    """The chance that a fish of each age or length is mature."""

    sizes: dict[str, np.ndarray]  # ages or lengths, by sex

    def __call__(self, population: Population) -> tuple[Array, ...]:
        p = join([population.sexes[sex].maturity_of(sizes) for sex, sizes in self.sizes.items()])
        return (_EDGE + (1 - 2 * _EDGE) * p,)


def _with_examined(table: Table) -> Table:
    """The table with the number of fish examined in each row. If it gives none, a row is one fish."""
    if "examined" in table:
        return table
    if "immature" in table:
        return table.with_columns(examined=table["mature"] + table["immature"])
    if table.units.get("mature") == "share":
        raise InputError(f"{table.name} has shares mature, which need their sample sizes. Add a column named examined.")
    return table.with_columns(examined=np.ones(len(table)))


def _mature_fish(table: Table, source: Maturity, role: str) -> Table:
    """The table with the number of mature fish in each row, where it had their share, or the state of them all."""
    mature = table["mature"]
    examined = table["examined"]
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


def observe(stock: Description, source: Maturity) -> list[Observation]:
    life = stock.spec.life_history
    table = stock.tables["maturity"]
    is_by_length = life.length_at_maturity or (not life.age_at_maturity and "age" not in table)
    role = "length" if is_by_length else "age"
    if role not in table:
        other = "age" if role == "length" else "length"
        raise InputError(
            f"{table.name} is by {other}, but the stock has life_history.{role}_at_maturity. "
            f"Put the prior on life_history.{other}_at_maturity instead, with a maturity_slope by {other}."
        )
    key = f"life_history.{role}_at_maturity"
    parameters = stock.parameters[stock.sexes[0]]
    missing = [needed for needed in (key, "life_history.maturity_slope") if needed not in parameters]
    if missing:
        raise InputError(f"{stock.origin}: data.maturity needs a prior on {' and on '.join(missing)}. Add it.")
    male = stock.parameters.get("male", {})
    males_too = key in male and "life_history.maturity_slope" in male and bool(male[key].labels)
    table = spawning_sex(_with_examined(table), stock, males_too).complete(role, "mature")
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
    sex_and_size = np.column_stack([table["sex"] == "male", table[role]])
    cells, cell_of_row = np.unique(sex_and_size, axis=0, return_inverse=True)
    is_male, sizes = cells.T
    sex = np.where(is_male, "male", group_label(stock.sexes[0]))
    return [
        Observation(
            name="maturity",
            title=f"Maturity by {role}",
            causes=_CAUSES,
            table=table,
            observed=np.bincount(cell_of_row, table["mature"]),
            size=np.bincount(cell_of_row, table["examined"]),
            likelihood=Binomial(),
            prediction=ShareMature({sex_in_cell(name): sizes[sex == name] for name in np.unique(sex)}),
            style="shares",
            x=sizes,
            x_label=axis_label(stock, role),
            y_label="Share mature",
            panels=sex,
        )
    ]
