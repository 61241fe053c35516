"""Catches that are given by size: aged by the growth curve, and raised to the landings."""

from collections.abc import Mapping

import numpy as np

from ...dynamics import age_at_length, length_at_weight, raising_factors, slice_catch, weight_at_length
from ...errors import InputError
from ...tables.kinds import Kind
from ...tables.table import Table
from ..data.column_checks import check_length_scale, doubt_codes, require
from ..keys.schema import Spec
from ..priors.parameters import Parameter

_LEAST_RAISING = 0.5  # below which a sample so outweighs its landings that their unit must be wrong
CATCH_AT_SIZE = Kind(
    name="catch_at_size",
    needs=("year", "length|weight"),
    may_have=("count", "month", "stratum"),
    cell="count",
    across=("period", "year"),
    counts_fish=True,
)


def _stratum_labels(table: Table) -> np.ndarray:
    """Each row's year and any stratum, as "2001 north"."""
    years = table["year"].astype(int).astype(str)
    return np.char.add(np.char.add(years, " "), table["stratum"]) if "stratum" in table else years


def _raising(table: Table, weight: np.ndarray, landings: Table) -> np.ndarray:
    """For each row of the sample, the factor that raises it to the landings of its year and stratum."""
    if "stratum" in landings and "stratum" not in table:
        raise InputError(f"{table.name} has no stratum column, but {landings.name} has. Add it, or sum the landings.")
    sampled = _stratum_labels(table) if "stratum" in landings else table["year"].astype(int).astype(str)
    landed = _stratum_labels(landings)
    table.refuse(~np.isin(sampled, landed), f"its year and stratum have no row in {landings.name}. Add their landings.")
    landings.refuse(
        ~np.isin(landed, sampled[table["count"] * weight > 0]) & (landings["value"] > 0),
        f"these landings have no fish in {table.name}. Give them the sample of a similar stratum.",
    )
    order = np.argsort(landed)
    row_of_landings = order[np.searchsorted(landed[order], sampled)]
    return raising_factors(row_of_landings, weight, table["count"], landings["value"])


def _median_growth(name: str, needs_weights: bool, spec: Spec, parameters: Mapping[str, Parameter]) -> dict[str, float]:
    """The medians of the priors of growth. A stock whose fish cannot be aged by them is refused."""
    needs = ["Linf", "K", "t0"]
    if needs_weights:
        needs += ["weight_a", "weight_b"]
    missing = [f"growth.{key}" for key in needs if f"growth.{key}" not in parameters]
    if missing:
        raise InputError(f"{name}: ageing fish by size needs {' and '.join(missing)}. Add it.")
    if spec.growth.L0:
        raise InputError(f"{name}: ageing fish by size follows the growth curve alone. Remove growth.L0.")
    if not spec.ages.plus_group:
        raise InputError(f"{name}: fish beyond the asymptote need a plus group. Set ages.plus_group = true.")
    return {key: float(parameters[f"growth.{key}"].prior.quantile(0.5)) for key in needs}


def _at_middles_of_classes(table: Table, size: str) -> Table:
    """The table with one size in place of each class of length or weight."""
    if f"{size}_upper" not in table:
        return table
    upper = table[f"{size}_upper"]
    middle = np.where(np.isfinite(upper), (table[size] + upper) / 2, table[size])
    return table.with_columns(**{size: middle}).noting("A size class is aged at its middle, or an open one's edge.")


def sliced_catch(
    table: Table, landings: Table | None, spec: Spec, parameters: Mapping[str, Parameter], ages: np.ndarray
) -> tuple[np.ndarray, np.ndarray, Table]:
    """The years, the catch at age that cohort slicing gives from the sizes, and the table with notes on that."""
    size = "length" if "length" in table else "weight"
    growth = _median_growth(table.name, bool(landings) or size == "weight", spec, parameters)
    table = doubt_codes(table.complete(size, "count"), size)
    require(table, "year")
    if "month" in table:
        require(table, "month")
    table = _at_middles_of_classes(table, size)
    length = table[size]
    if size == "weight":
        length = length_at_weight(table[size], growth["weight_a"], growth["weight_b"])
    check_length_scale(table.with_columns(length=length), growth["Linf"], spec.growth.length_unit)
    raising = np.ones(len(table))
    if landings:
        raising = _raising(table, weight_at_length(length, growth["weight_a"], growth["weight_b"]), landings)
        problem = (
            f'its stratum\'s sampled fish outweigh its landings. Give {landings.name} its unit, as weight_unit = "t".'
        )
        table.refuse((raising < _LEAST_RAISING) & (table["count"] > 0), problem)
    else:
        table = table.noting("There are no landings to raise to, so these fish are taken as the whole catch.")
    age = age_at_length(length, growth["Linf"], growth["K"], growth["t0"], spec.growth.curve)
    time_of_year = (table["month"] - 0.5) / 12 if "month" in table else 0.5
    date = table["year"] + time_of_year
    by_calendar = spec.data.catch_at_age and spec.data.catch_at_age.birth_year == "calendar"
    year_begins = 0 if by_calendar else -0.5
    sliced = slice_catch(age, date, table["count"], ages[0], ages[-1], raising, year_begins=year_begins)
    empty = sliced.years[sliced.catch.sum(axis=1) == 0]
    if empty.size:
        raise InputError(
            f"{table.name} has no fish in {empty[0]}. A cohort analysis needs every year's catch: add it, or set years."
        )
    note = (
        "Fish are aged from size by the growth curve at its priors' medians. "
        f"{sliced.beyond_asymptote:,.0f} sampled fish lie beyond the asymptote and go to the plus group."
    )
    return sliced.years, sliced.catch, table.noting(note)
