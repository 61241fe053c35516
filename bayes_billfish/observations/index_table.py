"""An index's table made ready: its own series, years and ages, and the log-sd of each value."""

import numpy as np

from ..errors import InputError
from ..stock.data.column_checks import require, whole_ages
from ..stock.data.column_units import KG_PER_UNIT
from ..stock.description import Description
from ..stock.keys.data_kinds import Index
from ..tables.kinds import SPREADS
from ..tables.table import Table
from ..tables.vocabulary import tokens, units_in
from .base import within_known_years

_WEIGHED = {"ssb", "spawning", "biomass", "biomasa", "biomasse", "biomassa", "kg", "tonnes", "lb", "weight", "wt"}
_MOST_CV = 3
_FEW_ZEROS = 0.25  # the share of values that may be left out as zeros without a warning


def _own_series(table: Table, source: Index, stock: Description) -> Table:
    """The rows of this index alone, from a table that may hold several series."""
    if source.survey is not None:
        in_use = [other.survey for other in stock.spec.data.indices.values() if other.content == source.content]
        table = table.keep(np.isin(table["survey"], [name for name in in_use if name]), "another series")
        table = table.select(table["survey"] == source.survey)
    if "survey" in table and "age" not in table:  # the years that a series does not cover hold no number to lose
        table = table.select(~np.isnan(table["value"]) | np.isnan(table["value"]).all())
    return table.without("age") if "age" in table and np.isnan(table["age"]).all() else table


def _with_log_sd(table: Table, source: Index) -> Table:
    """The table with a `log_sd` column in place of whichever spread it had, or of zeros."""
    role = next((role for role in SPREADS if role in table and not np.isnan(table[role]).all()), None)
    spread_file = source.cv_file or source.se_file
    if role is None and spread_file:
        table = table.doubting(f"{spread_file.file} has nothing for {source.survey or 'its years'}. Fill it in.")
    if role == "se" and source.se_scale is None:
        table = table.doubting(
            "Its standard errors are not used, for they could be on either scale. "
            'Add se_scale = "log" if they are of the logarithm, '
            'or se_scale = "natural" if they are in the same units as the values.'
        )
        role = None
    spread = table[role] if role else np.zeros(len(table))
    if role == "se" and source.se_scale == "natural":
        spread = np.where(table["value"] > 0, spread / table["value"], np.nan)
    remedy = 'Write 0.25 for 25%, or head the column "cv (%)"; or check se_scale.'
    problem = f"{role} gives a CV or log-sd above {_MOST_CV}. {remedy}"
    table.refuse((spread > _MOST_CV) & (table["value"] > 0), problem)
    if role == "cv" or (role == "se" and source.se_scale == "natural"):
        spread = np.sqrt(np.log1p(spread**2))
    if (np.isnan(spread) & (table["value"] > 0)).any():
        table = table.noting(f"A value with no {role} takes the mean of the others.")
    for other in SPREADS:
        table = table.without(other)
    return table.with_columns(log_sd=np.where(np.isnan(spread), np.mean(spread[~np.isnan(spread)]), spread))


def _summed_past(table: Table, last: int) -> Table:
    """The table with each year's ages from `last` added up. Where one of them is missing, so is the sum."""
    older = table["age"] >= last
    years, first, year = np.unique(table["year"][older], return_index=True, return_inverse=True)
    total = np.bincount(year, table["value"][older])
    log_sd = np.bincount(year, (table["value"] * table["log_sd"])[older]) / np.where(total > 0, total, 1)
    rows = np.append(np.flatnonzero(~older), np.flatnonzero(older)[first])
    sums = {"value": total, "log_sd": log_sd, "age": np.full(years.size, last), "plus": np.ones(years.size)}
    columns = {role: np.append(table[role][~older], summed) for role, summed in sums.items()}
    note = f"Its ages {last} to {table['age'].max():g} are summed, as the catch's plus group is."
    return table.select(rows).with_columns(**columns).noting(note)


def _own_ages(table: Table, source: Index, stock: Description) -> Table:
    """The rows at ages that both the index and the stock have, with older ones summed in any plus group."""
    require(table, "age")
    age = whole_ages(table)["age"]
    oldest = stock.ages[-1]
    if source.plus_group is None:
        plus = table["plus"] if "plus" in table else np.zeros(len(table))
    else:
        plus = np.where(source.plus_group & (age == age.max()), 1.0, 0.0)
    table = table.with_columns(plus=plus)
    if source.ages:
        first, last = source.ages
        reaches_plus_group = last >= oldest and stock.spec.ages.plus_group
        table = table.keep((age >= first) & ((age <= last) | reaches_plus_group), "outside the index's ages")
    if stock.spec.ages.plus_group and (table["age"] > oldest).any():
        table = _summed_past(table, oldest)
    remedy = "" if source.ages else "Choose the index's ages with ages."
    return table.keep(np.isin(table["age"], stock.ages), "outside the stock's ages", remedy)


def _doubt_header(table: Table, source: Index, has_ages: bool, biomass_unit: str) -> Table:
    """Warn where the words of an index's header suggest that it is not what it is being fitted as."""
    words = set(tokens(f"{table.units.get('value_title', '')} {source.survey or ''}"))
    if words & {"log", "ln"}:
        table = table.doubting("Its header suggests logarithms, which would be logged again. Give the index itself.")
    if words & {"cv", "se"} and source.survey:
        table = table.doubting(
            f'"{source.survey}" looks like the errors of a series, but is fitted as one. Move it to a table of its '
            "own, and name that with cv_file or se_file."
        )
    weight_units = units_in(f"index {' '.join(words)}") & set(KG_PER_UNIT)
    weight = min(weight_units, default=biomass_unit)
    if not isinstance(source.q, str) and weight != biomass_unit:
        table = table.doubting(
            f"It is in {weight}, but its q multiplies a biomass in {biomass_unit}. Set biomass_unit to match."
        )
    if has_ages and source.measures is None and "timing" not in table and words & _WEIGHED:
        doubt = (
            'Its header suggests weights, but it is fitted as numbers. Add measures = "biomass" or "spawning_biomass".'
        )
        return table.doubting(doubt)
    return table


def _doubt_ages(table: Table, source: Index, stock: Description) -> Table:
    """Doubt an index whose ages begin before the stock's, or end inside a plus group that pools older ones."""
    if "age" in table:
        first = stock.ages[0]
        last = table["age"].max()
        is_open = bool(table["plus"].any())
    else:
        first, last = source.ages or stock.ages[[0, -1]]
        is_open = not source.ages or bool(source.plus_group)
    if first < stock.ages[0]:
        table = table.doubting(
            f"It counts fish from age {first}, but the stock begins at {stock.ages[0]}. Lower ages.first."
        )
    oldest = stock.ages[-1] + stock.by_year.pooled_ages - 1
    if stock.ages[-1] <= last < oldest and not is_open:
        table = table.doubting(
            f"It ends at age {last:g}, inside the stock's plus group, {stock.ages[-1]}+. Raise ages.last."
        )
    return table


def _for_one_biomass(table: Table, source: Index) -> Table:
    """Refuse or doubt an index of part of the stock, for a model with no ages has only one biomass to follow."""
    if "age" in table:
        raise InputError(f"{table.name} goes by age, but the model has no ages. Give it one value a year.")
    if source.ages or source.selectivity or source.measures == "spawning_biomass":
        return table.doubting(
            "It is said to see only part of the stock, but the model has no ages, so it is taken to follow the whole "
            "biomass. Leave the index out, or remove its ages, selectivity and measures."
        )
    return table


def usable_rows(table: Table, source: Index, stock: Description) -> Table:
    """The rows of an index that can be fitted, each with a `log_sd`, in order of year and age."""
    has_ages = stock.model.has_ages
    if has_ages and table.units.get("value", "") not in ("", "lower", "upper", "midpoint") and source.measures is None:
        raise InputError(
            f'{table.name} is in {table.units["value"]}. Add measures = "biomass", or "numbers" if it counts fish.'
        )
    table = _doubt_header(_own_series(table, source, stock), source, has_ages, stock.biomass_unit)
    if not has_ages:
        table = _for_one_biomass(table, source)
    table = table.keep(~np.isnan(table["year"]) | ~np.isnan(table["value"]), "value is missing")
    require(table, "year")
    is_blank = np.isnan(table["value"]) & ~np.isin(table["year"], table["year"][~np.isnan(table["value"])])
    table = table.keep(~is_blank, "value is missing")
    table = within_known_years(table, stock, table["year"], "Choose the index's years with years")
    table = _with_log_sd(table, source)
    if "age" in table:
        table = _own_ages(table, source, stock)
    table = table.complete("value")
    remedy = "Without them the index is too high in its poor years: pool ages, or choose others with ages."
    table = table.keep(table["value"] > 0, "a lognormal index cannot be 0", remedy, _FEW_ZEROS)
    if has_ages:
        table = _doubt_ages(table, source, stock)
    within_year = table["age"] if "age" in table else table["year"]
    return table.select(np.lexsort([within_year, table["year"]]))
