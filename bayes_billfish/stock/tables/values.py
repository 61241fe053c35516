"""Reading a table's cells as numbers, and refusing those that cannot be right."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ..limits import MAX_AGE, MAX_YEARS
from . import cells
from .grid import Cell
from .kinds import Kind
from .layout import RawTable
from .table import ReadOptions, Table
from .vocabulary import PERCENT, tokens, units_in

_LABELS = ("fleet", "release", "stratum", "area")
_COUNTS = ("count", "released", "returned", "measured", "examined")
_WHOLE = ("year", "month", "liberty", "released", "returned", "examined")
_HIGHEST = {"age": MAX_AGE, "liberty": MAX_YEARS, "month": 12, "year": 9999, "maturity": 1, "female_fraction": 1}
_SHARES = ("count", "mature", "maturity", "selectivity", "female_fraction", "spawning")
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


def _parse(raw: RawTable, role: str, name: str, read: Callable[[Cell], Any], remedy: str) -> np.ndarray:
    known = {}
    for cell in dict.fromkeys(raw.columns[role]):
        try:
            known[cell] = read(cell)
        except ValueError:
            line = raw.lines[raw.columns[role].index(cell)]
            raise InputError(f'{name}, line {line}: {role} is "{cells.label(cell)[:60]}". {remedy}') from None
    return np.array([known[cell] for cell in raw.columns[role]])


def _column(raw: RawTable, role: str, name: str, decimal: str) -> dict[str, np.ndarray]:
    remedy = "Write a number, or leave the cell empty if it is missing."
    if role in _LABELS:
        return {role: _parse(raw, role, name, lambda cell: cells.label(cell)[:100], "")}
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


def check_ranges(table: Table) -> None:
    for role, values in table.columns.items():
        if values.dtype.kind != "f" or role.endswith("_upper"):
            continue
        why = "Counts are numbers of fish and cannot be negative." if role in _COUNTS else "It cannot be negative."
        table.refuse(values < 0, f"{role} is {{}}. {why} Leave a missing value empty.", role)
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


def _row_numbers(table: Table, roles: list[str]) -> np.ndarray:
    """The same number for rows that agree in every one of these roles."""
    code = np.zeros(len(table), dtype=np.int64)
    for role in roles:
        values, index = np.unique(table[role], return_inverse=True)
        code = np.unique(code * values.size + index, return_inverse=True)[1]
    return code


def _settle_repeats(table: Table, kind: Kind, options: ReadOptions) -> None:
    keys = [role for role in kind.keys if role in table]
    if not keys or (options.repeats == "sum" and kind.cell == "count"):
        return
    code = _row_numbers(table, [*keys, *(role for role in ("length_upper", "weight_upper") if role in table)])
    first = np.unique(code, return_index=True)[1][code]
    if (repeated := np.flatnonzero(first != np.arange(len(table)))).size:
        row = int(repeated[0])
        what = ", ".join(f"{role} {cells.label(table[role][row])}" for role in keys)
        remedy = ', or add repeats = "sum" to add them up' if kind.cell == "count" else ""
        table.fail(row, f"{what} is repeated from line {table.lines[first[row]]}. Keep one of them{remedy}.")


def _one_fish_a_row(table: Table, raw: RawTable, kind: Kind, options: ReadOptions) -> Table:
    code = _row_numbers(table, [role for role in (*kind.keys, "length", "weight") if role in table])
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


def _has_percents(raw: RawTable, role: str) -> bool:
    return any(isinstance(cell, str) and cell.endswith("%") for cell in set(raw.columns[role]))


def interpret(raw: RawTable, kind: Kind, options: ReadOptions, name: str, separator: str | None) -> Table:
    """Typed columns, in years and single fish. Lengths and weights keep their units, which are recorded."""
    decimal, notes = (options.decimal, []) if options.decimal else _decimal_mark(raw, name, separator)
    columns: dict[str, np.ndarray] = {}
    units = {}
    for role in raw.columns:
        columns |= _column(raw, role, name, decimal)
        found = units_in(raw.titles.get(role, "")) - {"years"}
        for unit in found & set(_SCALES) if role in ("age", "count", "fecundity", "value") else ():
            columns[role] = columns[role] * _SCALES[unit]
            notes.append(f'"{raw.titles[role]}" is read as {unit}.')
        title = raw.titles.get(role, "")
        if role in _SHARES and ("%" in title or PERCENT & set(tokens(title)) or _has_percents(raw, role)):
            columns[role] = columns[role] / (1 if role == "count" or _has_percents(raw, role) else 100)
            found.add("share")
        elif role == "mature" and "proportion" in tokens(title):
            found.add("share")
        if found - set(_SCALES):
            units[role] = " ".join(sorted(found - set(_SCALES)))
    table = Table(name, columns, np.array(raw.lines), units, (*raw.notes, *notes), tuple(raw.left_out))
    check_ranges(table)
    if kind.counts_fish and "count" not in table:
        return _one_fish_a_row(table, raw, kind, options)
    _settle_repeats(table, kind, options)
    return table
