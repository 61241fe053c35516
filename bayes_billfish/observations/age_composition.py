"""The age composition of the catch: a catch curve with selectivity."""

import numpy as np

from ..biology.needs import need
from ..errors import InputError
from ..stock.data.column_checks import require, whole_ages
from ..stock.description import Description
from ..stock.keys.data_kinds import AgeComposition
from ..tables.table import FEW, Table
from .ageing import has_ageing_error, misreadings
from .base import Observation
from .causes import COMPOSITION_LEVEL, Causes, of_a_catch_curve
from .composition import Classes, observe_composition
from .sample_groups import in_known_years, of_fleet, weighed

_MOST_IN_PLUS_GROUP = 0.02
_CAUSES = Causes(
    one_cell="That suggests a {strong} year class, or a slip. With catches by year, use a VPA.",
    pattern=of_a_catch_curve(
        "fit_ages", "Year classes differ in strength, or F changed. With catches by year, use a VPA."
    ),
    level=COMPOSITION_LEVEL,
)


def _doubt_plus_group(table: Table, stock: Description) -> Table:
    """Warn if many fish are in the plus group of a sample that has ageing error.

    Few fish far past its first age would be misread out of a plus group, but the model does not follow them.
    """
    last = stock.ages[-1]
    fish = table.fish
    share = np.nansum(fish[table["age"] >= last]) / np.nansum(fish[~np.isnan(table["age"])])
    if not stock.spec.ages.plus_group or share <= _MOST_IN_PLUS_GROUP:
        return table
    return table.doubting(
        f"{share:.0%} of its fish are in the plus group, whose ageing error is taken to be that of age {last}. "
        "Raise ages.last until few fish reach it."
    )


def age_classes(table: Table, stock: Description, source: AgeComposition) -> tuple[Table, np.ndarray, Classes]:
    """The table with any new notes; each row's age class, counted from the first that is fitted; and the classes."""
    ages = stock.ages
    age = table["age"]
    plus_ages = age[table["plus"] > 0]
    oldest = int(min(ages[-1], plus_ages.min(initial=np.inf)))
    first = int(max(np.nanmin(age), ages[0]))
    last = oldest
    if source.fit_ages:
        first = max(first, source.fit_ages[0])
        last = min(last, source.fit_ages[1])
    if last <= first:
        raise InputError(
            f"{table.name}: fewer than two of its ages lie within the stock's {ages[0]} to {ages[-1]}"
            f"{' and fit_ages' if source.fit_ages else ''}. Widen the range."
        )
    has_fish = table["count"] > 0
    older = (age > ages[-1]) & has_fish
    has_plus_group = stock.spec.ages.plus_group
    fits_oldest = last == oldest
    is_last_chosen = source.fit_ages and source.fit_ages[1] == last
    if fits_oldest and not has_plus_group and not is_last_chosen:
        table.refuse(older, "age {} is beyond ages.last, with no plus group. Raise ages.last or set fit_ages.", "age")
    elif fits_oldest and has_plus_group and older.any():
        table = table.noting(f"Fish older than {oldest} count in the plus group.")
    if fits_oldest and oldest < ages[-1] and ((age > oldest) & has_fish).any():
        table = table.noting(f"Some fish are given as {oldest}+, so all older ones count with them.")
    grouped = has_plus_group or oldest < ages[-1]
    counted_age = np.minimum(age, oldest) if grouped else age
    in_class = np.nan_to_num(counted_age, nan=-1).astype(int) - first
    labels = np.arange(first, last + 1)
    matrix = 1.0 * (np.minimum(ages, oldest)[:, None] == labels)
    open_from = last if matrix[-1, -1] and grouped else None
    if has_ageing_error(source):
        table = _doubt_plus_group(table, stock)
        read = np.arange(ages[-1] + 2)
        counted_as = np.minimum(read, oldest) if grouped else read
        matrix = misreadings(stock, source, ages, read[-1]) @ (counted_as[:, None] == labels)
    return table, in_class, Classes(x=labels, x_label="Age (years)", matrix=matrix, open_from=open_from)


def observe(stock: Description, source: AgeComposition) -> list[Observation]:
    need(stock, "age_composition", "M", "selectivity")
    table = in_known_years(of_fleet(stock.tables["age_composition"], stock, source), stock)
    if table.is_tally:
        require(table, "age")
    table, scale = weighed(whole_ages(table.complete("age")), source, stock)
    table, in_class, classes = age_classes(table, stock, source)
    fitted = (in_class >= 0) & (in_class < classes.x.size)
    is_meant = source.fit_ages or stock.spec.ages.first is not None
    remedy = "" if is_meant else "Add the younger ages to the schedule, or set fit_ages."
    table = table.keep(fitted, f"outside the fitted ages, {classes.x[0]} to {classes.x[-1]}", remedy, FEW)
    return observe_composition("age_composition", table, stock, in_class[fitted], scale, classes, _CAUSES)
