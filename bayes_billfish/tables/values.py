"""Reading a table's cells as numbers, and refusing those that cannot be right."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._limits import MAX_AGE, MAX_YEARS
from ..errors import InputError
from . import cells
from .grid import UNSAVED_FORMULA, Cell
from .kinds import Kind
from .layout import RawTable
from .table import ReadOptions, Table
from .totals import doubt_summed_totals, row_numbers, without_totals_over_the_year, without_undated_totals
from .vocabulary import BOTH_SEXES, PERCENT, TOTALS, plain, tokens, units_in, unknown_unit

_LABELS = ("fleet", "release", "stratum", "area", "survey", "period", "unit")
_COUNTS = ("count", "released", "returned", "measured", "examined", "immature")
_WHOLE = ("year", "month", "liberty", "released", "returned", "examined", "immature")
_HIGHEST = {"age": MAX_AGE, "liberty": MAX_YEARS, "month": 12, "year": 9999, "maturity": 1, "female_fraction": 1}
_SHARES = ("count", "mature", "maturity", "selectivity", "female_fraction", "spawning", "cv", "spread")
_MEASURED = ("age", "length", "weight", "catch_weight", "count", "fecundity", "value")
_SCALES = {"months": 1 / 12, "days": 1 / 365.25, "thousands": 1e3, "millions": 1e6}


def _decimal_mark(raw: RawTable, name: str, separator: str | None) -> tuple[str, list[str]]:
    """The table's decimal mark, from its own cells. One that 1,234 leaves in doubt is an error."""
    distinct = {role: set(found) for role, found in raw.columns.items() if role not in (*_LABELS, "sex")}
    evidence = {role: cells.mark_evidence(found) for role, found in distinct.items()}
    proved = {mark for marks, _ in evidence.values() for mark in marks}
    if len(proved) > 1:
        raise InputError(
            f'{name} has both points and commas as decimal marks. Use one, and say which with decimal = "." or ",".'
        )
    if proved:
        return proved.pop(), []
    doubts = {role: sorted(doubtful) for role, (_, doubtful) in evidence.items() if doubtful}
    marks = {"," if "," in cell else "." for doubtful in doubts.values() for cell in doubtful}
    for role, doubtful in doubts.items():
        mark = "," if "," in doubtful[0] else "."
        bare = [text for text in map(cells.label, distinct[role]) if text.isdigit() and text != "0"]
        grouped = role in _COUNTS and bool(bare) and all(len(cell) <= 3 for cell in bare)
        if grouped and len(doubtful) >= 3 and len(marks) == 1 and (mark, separator) != (".", ","):
            other = cells.OTHER_MARK[mark]
            return other, [f'{doubtful[0]} and its like are read as thousands. If not, add decimal = "{mark}".']
        if mark == "," or separator == ";" or (grouped and (len(doubtful) >= 3 or separator != ",")):
            line = raw.lines[raw.columns[role].index(doubtful[0])]
            raise InputError(
                f'{name}, line {line}: "{doubtful[0]}" could have a decimal mark or a thousands separator. '
                f'Add decimal = "{cells.OTHER_MARK[mark]}" if it is in the thousands, or decimal = "{mark}" if not.'
            )
    return ".", []


def unsaved_formula(name: str, line: int) -> InputError:
    return InputError(
        f"{name}, line {line}: a cell has {UNSAVED_FORMULA}. Open the workbook in a spreadsheet program and save it, "
        "so that its formulas are worked out."
    )


def _parse(raw: RawTable, role: str, name: str, read: Callable[[Cell], Any], remedy: str) -> np.ndarray:
    known = {}
    for cell in dict.fromkeys(raw.columns[role]):
        try:
            known[cell] = read(cell)
        except ValueError:
            line = raw.lines[raw.columns[role].index(cell)]
            if cell == UNSAVED_FORMULA:
                raise unsaved_formula(name, line) from None
            raise InputError(f'{name}, line {line}: {role} is "{cells.label(cell)[:60]}". {remedy}') from None
    return np.array([known[cell] for cell in raw.columns[role]])


def _labels(raw: RawTable, role: str, name: str) -> np.ndarray:
    """Labels that differ only in case, accents or a full stop are one, spelt as its commonest is."""
    spellings: dict[str, str] = {}
    for cell, _ in Counter(raw.columns[role]).most_common():
        spellings.setdefault(plain(cells.label(cell)).rstrip("."), cells.label(cell)[:100])
    return _parse(raw, role, name, lambda cell: spellings[plain(cells.label(cell)).rstrip(".")], "")


def _column(raw: RawTable, role: str, name: str, decimal: str) -> dict[str, np.ndarray]:
    remedy = "Write a number" + ("." if role == "catch" else ", or leave the cell empty if it is missing.")
    if role in _LABELS:
        return {role: _labels(raw, role, name)}
    if role == "sex":
        return {role: _parse(raw, role, name, cells.sex, "")}
    if role == "age":
        age, plus = _parse(raw, role, name, lambda c: cells.age(c, decimal), "Write one age, such as 3 or 12+.").T
        return {"age": age, "plus": plus}
    if role in ("length", "weight"):
        lower, upper = _parse(raw, role, name, lambda cell: cells.size_class(cell, decimal), remedy).T
        return {role: lower} if np.isnan(upper).all() else {role: lower, f"{role}_upper": upper}
    read = {"mature": cells.yes_no_or_number, "month": cells.month}.get(role, cells.number)
    return {role: _parse(raw, role, name, lambda cell: read(cell, decimal), remedy)}


def check_ranges(table: Table, kind: Kind) -> None:
    for role, values in table.columns.items():
        if values.dtype.kind != "f" or role.endswith("_upper"):
            continue
        why = "Counts are numbers of fish and cannot be negative." if role in _COUNTS else "It cannot be negative."
        remedy = table.how_to_omit(role).replace("the cell", "a missing value")
        is_catch = role == kind.cell and kind.name in ("catch", "catch_at_age")
        remedy = "Write the catch, or 0 for none." if is_catch else remedy
        remedy = "Correct it, or delete the row." if role == "year" else remedy
        table.refuse(values < 0, f"{role} is {{}}. {why} {remedy}", role)
        if role in _HIGHEST:
            problem = f"{role} is {{}}, above the limit of {_HIGHEST[role]}. Check the cell and its units."
            table.refuse(values > _HIGHEST[role], problem, role)
        if role in _WHOLE:
            table.refuse(values % 1 > 0, f"{role} is {{}}. Write a whole number.", role)
    years = table["year"][~np.isnan(table["year"])] if "year" in table else np.zeros(0)
    if years.size and np.ptp(years) >= MAX_YEARS:
        raise InputError(
            f"{table.name} runs from {years.min():g} to {years.max():g}, over the limit of {MAX_YEARS} years. "
            "Check the years for a slip."
        )


def _settle_repeats(table: Table, kind: Kind, options: ReadOptions) -> None:
    keys = [role for role in kind.keys if role in table]
    can_sum = kind.cell in ("count", "catch")
    if not keys or (options.repeats == "sum" and can_sum):
        return
    code = row_numbers(table, [*keys, *(role for role in ("length_upper", "weight_upper") if role in table)])
    first = np.unique(code, return_index=True)[1][code]
    if (repeated := np.flatnonzero(first != np.arange(len(table)))).size:
        row = int(repeated[0])
        what = ", ".join(f"{role} {cells.label(table[role][row])}" for role in keys if table[role][row] != "")
        remedy = ", or choose rows by another column with where"
        remedy += ', or add repeats = "sum" to add them up' if can_sum else ""
        remedy += ', or name the column that tells series apart, as columns = { survey = "its header" }' * (
            "survey" in kind.keys
        )
        table.fail(row, f"{what} is repeated from line {table.lines[first[row]]}. Keep one of them{remedy}.")


def _one_fish_a_row(table: Table, raw: RawTable, kind: Kind, options: ReadOptions) -> Table:
    code = row_numbers(table, [role for role in (*kind.keys, "length", "weight") if role in table and role != "period"])
    no_repeats = code.max() + 1 == len(table)
    suspect = raw.unused_numbers or ("length" not in table and "age" in table and len(table) > 3)
    if options.rows == "tally" or (options.rows is None and no_repeats and suspect):
        title = (raw.unused_numbers or ["its header"])[0]
        raise InputError(
            f'{table.name} has no count column. Name it, as columns = {{ count = "{title}" }}; '
            'or, if each row is one fish, add rows = "fish".'
        )
    table = table.with_columns(count=np.ones(len(table))).noting("There is no count column: each row is one fish.")
    return replace(table, is_tally=False)


def _as_fractions(raw: RawTable, role: str, values: np.ndarray, name: str) -> tuple[np.ndarray, bool]:
    """The column, and whether it holds shares. Under a header of "%", a bare 25 is 0.25, and so is a cell of 25%."""
    title = raw.titles.get(role, "")
    column = raw.columns[role]
    in_percent = "%" in title or bool(PERCENT & set(tokens(title)))
    if not in_percent or role == "count":
        marked = any(map(cells.is_percent, column))
        return values, in_percent or marked or (role == "mature" and "proportion" in tokens(title))
    bare = ~np.array(list(map(cells.is_percent, column))) & ~np.isnan(values)
    if 0 < values[bare].max(initial=0) <= 1:
        raw.notes.append(f'No plain number under "{title}" is above 1, so they are read as fractions: 0.5 is 50%.')
        return values, True
    return np.where(bare, values / 100, values), True


def _total(counts: list[Cell], decimal: str) -> float:
    """The sum of cells that are left out, and so are not judged."""
    total = 0.0
    for cell in counts:
        try:
            total += max(0.0, cells.number(cell, decimal))
        except ValueError:
            continue
    return total


def _year(cell: Cell) -> float:
    try:
        return cells.number(cell, ".")
    except ValueError:
        return math.nan


def _without_totals(table: Table, raw: RawTable, role: str) -> Table:
    """Rows of both sexes, or of all fleets, are a total if they count as many fish as the other rows."""
    labels = {cell: cells.clean(cells.label(cell)) for cell in set(raw.columns[role])}
    names = {cell for cell, text in labels.items() if text in BOTH_SEXES | TOTALS or text.startswith("all ")}
    if not names or names == set(labels):
        return table
    is_total = np.array([cell in names for cell in raw.columns[role]])[np.isin(raw.lines, table.lines)]
    if np.isclose(table.fish[is_total].sum(), table.fish[~is_total].sum(), rtol=0.002):
        return table.with_columns(count=table["count"] * ~is_total).keep(~is_total, f"a total over {role}")
    return table.doubting(f'Rows whose {role} is "{min(map(str, names))}" are added to the others. Delete any totals.')


def interpret(raw: RawTable, kind: Kind, options: ReadOptions, name: str, separator: str | None) -> Table:
    """Typed columns, in years and single fish. Lengths and weights keep their units, which are recorded."""
    if options.years and "year" in raw.columns:
        first, last = options.years
        if any(inside := [first <= _year(cell) <= last for cell in raw.columns["year"]]):
            raw.keep(inside, f"outside years = [{first}, {last}]")
    decimal, notes = (options.decimal, []) if options.decimal else _decimal_mark(raw, name, separator)
    columns: dict[str, np.ndarray] = {}
    units = {}
    fish_per_count = 1.0
    for role in raw.columns:
        columns |= _column(raw, role, name, decimal)
        found = units_in(raw.titles.get(role, "")) - {"years"}
        for unit in found & set(_SCALES) if role in ("age", "count", "fecundity", "value", "catch") else ():
            columns[role] = columns[role] * _SCALES[unit]
            fish_per_count *= _SCALES[unit] if role == "count" else 1
            units[f"{role}_scale"] = unit
            notes.append(f'"{raw.titles[role]}" is read as {unit}.')
        if role in _MEASURED and (unknown := unknown_unit(raw.titles.get(role, ""))):
            units[f"{role}_unknown"] = unknown
        if role in _SHARES:
            columns[role], is_share = _as_fractions(raw, role, columns[role], name)
            found |= {"share"} if is_share else set()
        if role == "mature" and any(cells.is_word(cell) for cell in set(raw.columns[role])):
            found = {"state"}
        if found - set(_SCALES):
            units[role] = " ".join(sorted(found - set(_SCALES)))
    units |= {f"{role}_title": raw.titles[role] for role in ("length", "period") if role in raw.titles}
    units |= {"value_title": raw.titles[kind.cell]} if kind.series and kind.cell in raw.titles else {}
    units |= {"above": raw.units_above} if raw.units_above else {}
    if "sd" in tokens(raw.titles.get("se", "")) and "value" not in columns and {"age", "length", "weight"} & {*columns}:
        raw.doubts.append("Its SD is read as the standard error of the mean. If it is that of the fish, divide by √n.")
    left_out = tuple(replace(record, fish=fish_per_count * _total(counts, decimal)) for record, counts in raw.left_out)
    table = Table(name, columns, np.array(raw.lines), units, (*raw.notes, *notes), left_out, doubts=tuple(raw.doubts))
    check_ranges(table, kind)
    if kind.counts_fish and "count" not in table:
        return _one_fish_a_row(table, raw, kind, options)
    for role in ("sex", "fleet") if kind.counts_fish else ():
        table = _without_totals(table, raw, role) if role in table else table
    table = without_totals_over_the_year(without_undated_totals(table, kind), kind)
    _settle_repeats(table, kind, options)
    return doubt_summed_totals(table, kind) if options.repeats and kind.cell in ("count", "catch") else table
