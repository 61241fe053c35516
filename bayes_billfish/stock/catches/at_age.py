"""A catch at age, and the tables by year and age that go with it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import shares
from ...errors import InputError
from ...tables import Table
from ...tables.kinds import Kind
from ..data.column_checks import HIGHEST_M, doubt_weights, require, single_sizes, whole_ages
from ..data.sources import Sources
from ..data.yearly_biology import YearlyBiology
from ..keys.data_kinds import CatchAtAge
from ..keys.schema import Spec
from ..priors.parameters import Parameter
from .at_size import CATCH_AT_SIZE, sliced_catch

YEAR_AND_AGE = Kind(
    name="year_age", needs=("year", "age", "value"), cell="value", across=("year", "age"), keys=("year", "age")
)
LANDINGS = Kind(name="by_year", needs=("year", "value"), may_have=("stratum",), keys=("year", "stratum"))
BY_YEAR_AND_AGE = ("weight", "catch_weight", "maturity", "M", "spawning_F_fraction", "spawning_M_fraction")


@dataclass(frozen=True, kw_only=True)
class Catches:
    """`numbers` of fish, with years down and ages across; any `landings` in kg; and the tables that they came from."""

    years: np.ndarray
    numbers: np.ndarray
    landings: np.ndarray | None
    tables: tuple[Table, ...]
    biology_tables: tuple[Table, ...]

    def first_years(self, count: int) -> "Catches":
        """The catches of the first so many years, without the landings."""
        return replace(self, years=self.years[:count], numbers=self.numbers[:count], landings=None)


def _matrix(table: Table, role: str, years: np.ndarray, ages: np.ndarray, what: str) -> np.ndarray:
    """One column as a matrix, with years down and ages across. Every cell must have a value."""
    require(table, "year", "age")
    table = whole_ages(table)
    table = table.select(np.isin(table["year"], years) & np.isin(table["age"], ages))
    remedy = "Write 0 if there was none: an empty cell is not a zero." if role == "count" else "Fill it in."
    empty = np.flatnonzero(np.isnan(table[role]))
    if empty.size:
        row = empty[0]
        table.fail(row, f"{what} is empty for age {table['age'][row]:g} in {table['year'][row]:g}. {remedy}")
    cell = ((table["year"] - years[0]).astype(int), (table["age"] - ages[0]).astype(int))
    matrix = np.full((years.size, ages.size), np.nan)
    matrix[cell] = 0
    np.add.at(matrix, cell, table[role])
    absent = np.argwhere(np.isnan(matrix))
    if absent.size:
        year, age = absent[0]
        raise InputError(
            f"{table.name} has no row or column with {what} for age {ages[age]} in {years[year]}. Add it. {remedy}"
        )
    return matrix


def _tabled_catch(table: Table, ages: np.ndarray, plus_group: bool) -> tuple[np.ndarray, np.ndarray, Table]:
    """The years, and the catches from ages.first to the oldest age that the stock holds, before any are pooled."""
    require(table, "year", "age")
    years = np.arange(int(table["year"].min()), int(table["year"].max()) + 1)
    table = table.keep(table["age"] >= ages[0], "younger than ages.first")
    oldest = int(table["age"].max())
    table.refuse((table["plus"] > 0) & (table["age"] < oldest), "{}+ is not the oldest age. Correct it.", "age")
    if not plus_group:
        table.refuse(
            (table["plus"] > 0) & (oldest <= ages[-1]), "{}+ is a plus group. Set ages.plus_group = true.", "age"
        )
        table = table.keep(table["age"] <= ages[-1], "older than ages.last, with no plus group")
    if oldest < ages[-1]:
        raise InputError(f"{table.name} ends at age {oldest}, but ages.last is {ages[-1]}. Set ages.last = {oldest}.")
    catch = _matrix(table, "count", years, np.arange(ages[0], int(table["age"].max()) + 1), "the catch")
    if catch.shape[1] > ages.size:
        table = table.noting(
            f"Ages {ages[-1]} to {oldest} are pooled in the plus group. Its weight, maturity and M are their means, "
            "weighted by the catches."
        )
    return years, catch, table


def _plus_shares(older_catch: np.ndarray) -> np.ndarray:
    """Each age's share of the plus group's catch, by year. A year with none takes the shares of all years."""
    overall = older_catch.sum(axis=0) if older_catch.any() else np.ones(older_catch.shape[1])
    return shares(np.where(older_catch.any(axis=1, keepdims=True), older_catch, overall))


def _pooled(table: Table, matrix: np.ndarray, years: np.ndarray, last: int, plus_shares: np.ndarray) -> np.ndarray:
    """The matrix with its last age as the mean of the plus group's ages. One with no value takes the one before's."""
    older = np.full(plus_shares.shape, np.nan)
    rows = np.isin(table["year"], years) & (table["age"] >= last) & (table["age"] < last + older.shape[1])
    year_place = (table["year"][rows] - years[0]).astype(int)
    age_place = (table["age"][rows] - last).astype(int)
    older[year_place, age_place] = table["value"][rows]
    for age in range(1, older.shape[1]):
        older[:, age] = np.where(np.isnan(older[:, age]), older[:, age - 1], older[:, age])
    return np.column_stack([matrix[:, :-1], (older * plus_shares).sum(axis=1)])


def _biology_by_year(
    data: CatchAtAge, sources: Sources, years: np.ndarray, ages: np.ndarray, plus_shares: np.ndarray
) -> tuple[dict[str, np.ndarray], list[Table]]:
    """Any weights, maturity, M and timing of spawning by year and age; and the tables that they came from."""
    matrices = {}
    tables = []
    for name in BY_YEAR_AND_AGE:
        source = getattr(data, name)
        if source is None:
            continue
        table = sources.read(source, YEAR_AND_AGE, weighs=("value",) if "weight" in name else ())
        single_sizes(table)
        if name == "M":
            table.refuse(
                (table["value"] == 0) | (table["value"] > HIGHEST_M),
                f"M is {{}}. It must be in (0, {HIGHEST_M}].",
                "value",
            )
        elif "weight" not in name:
            table.refuse(table["value"] > 1, f"{name} is {{}}. Write a fraction from 0 to 1.", "value")
        else:
            table = doubt_weights(table, "value")
        matrix = _matrix(table, "value", years, ages, name)
        matrices[name] = _pooled(table, matrix, years, ages[-1], plus_shares)
        table = table.keep(np.isin(table["year"], years), "outside the catches' years")
        inside = (table["age"] >= ages[0]) & (table["age"] < ages[-1] + plus_shares.shape[1])
        table = table.keep(inside, "outside the catches' ages")
        tables.append(table)
    return matrices, tables


def read_catches(
    data: CatchAtAge, spec: Spec, parameters: Mapping[str, Parameter], sources: Sources, ages: np.ndarray
) -> tuple[Catches, YearlyBiology]:
    """Read `[data.catch_at_age]`, and any biology by year beside it. Older ages are pooled in the plus group."""
    landed = sources.read(data.landings, LANDINGS, ("value",), spec.biomass_unit) if data.landings else None
    if landed:
        require(landed, "year", "value")
    if data.from_sizes:
        years, catch, table = sliced_catch(sources.read(data, CATCH_AT_SIZE), landed, spec, parameters, ages)
    else:
        years, catch, table = _tabled_catch(sources.read(data, CatchAtAge.table_kind), ages, spec.ages.plus_group)
    if years.size < 2 or ages.size < 3 or not catch.any():
        raise InputError(
            f"{table.name}: a cohort analysis needs catches for two years and three ages or more. Add them."
        )
    if "count_scale" in table.units and data.fish_per_unit != 1:
        table = table.doubting(
            f"Its header says {table.units['count_scale']}, and fish_per_unit multiplies that. Remove the key."
        )
    tables = [table]
    landings = None
    if landed:
        absent = sorted(set(years) - set(landed["year"]))
        if absent:
            raise InputError(f"{landed.name} has no landings for {absent[0]}. Add them.")
        landings = np.array([landed["value"][landed["year"] == year].sum() for year in years])
        tables.append(landed.keep(np.isin(landed["year"], years), "outside the catches' years"))
    older = catch[:, ages.size - 1 :]
    catch = np.column_stack([catch[:, : ages.size - 1], older.sum(axis=1)])
    plus_shares = _plus_shares(older)
    matrices, biology_tables = _biology_by_year(data, sources, years, ages, plus_shares)
    catches = Catches(
        years=years,
        numbers=catch * data.fish_per_unit,
        landings=landings,
        tables=tuple(tables),
        biology_tables=tuple(biology_tables),
    )
    return catches, YearlyBiology(columns=matrices, plus_shares=plus_shares)
