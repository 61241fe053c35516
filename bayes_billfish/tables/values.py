"""Reading a table's cells as numbers, and refusing those that cannot be right."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._limits import MAX_AGE, MAX_YEARS
from ..errors import InputError
from . import cells
from .grid import UNSAVED_FORMULA, Cell
from .kinds import Kind
from .raw import RawTable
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
_SCALED = ("age", "count", "fecundity", "value", "catch")  # the roles whose headers may name one of those scales
_FEWEST_GROUPED = 3  # cells such as 1,234, for their mark to be taken as that of thousands
_MOST_QUOTED = 60  # characters of a cell, in a message
_TOTAL_ERROR = 0.002  # by which a stated total may miss the sum, as a share of it


def _decimal_mark(raw: RawTable, name: str, separator: str | None) -> tuple[str, list[str]]:
    """The table's decimal mark, from its own cells. One that 1,234 leaves in doubt is an error."""
    distinct = {role: set(column) for role, column in raw.columns.items() if role not in (*_LABELS, "sex")}
    evidence = {role: cells.mark_evidence(column) for role, column in distinct.items()}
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
        looks_grouped = role in _COUNTS and bool(bare) and all(len(cell) <= 3 for cell in bare)
        are_many = len(doubtful) >= _FEWEST_GROUPED
        if looks_grouped and are_many and len(marks) == 1 and (mark, separator) != (".", ","):
            other = cells.OTHER_MARK[mark]
            return other, [f'{doubtful[0]} and its like are read as thousands. If not, add decimal = "{mark}".']
        if mark == "," or separator == ";" or (looks_grouped and (are_many or separator != ",")):
            line = raw.lines[raw.columns[role].index(doubtful[0])]
            raise InputError(
                f'{name}, line {line}: "{doubtful[0]}" could have a decimal mark or a thousands separator. '
                f'Add decimal = "{cells.OTHER_MARK[mark]}" if it is in the thousands, or decimal = "{mark}" if not.'
            )
    return ".", []


def unsaved_formula(name: str, line: int) -> InputError:
    """The error for a workbook's formula that has never been worked out."""
    return InputError(
        f"{name}, line {line}: a cell has {UNSAVED_FORMULA}. Open the workbook in a spreadsheet program and save it, "
        "so that its formulas are worked out."
    )


def _parse(raw: RawTable, role: str, name: str, read: Callable[[Cell], Any], remedy: str) -> np.ndarray:
    """One column, with each distinct cell read once. The first that cannot be read is an error, with this remedy."""
    known = {}
    for cell in dict.fromkeys(raw.columns[role]):
        try:
            known[cell] = read(cell)
        except ValueError:
            line = raw.lines[raw.columns[role].index(cell)]
            if cell == UNSAVED_FORMULA:
                raise unsaved_formula(name, line) from None
            raise InputError(f'{name}, line {line}: {role} is "{cells.label(cell)[:_MOST_QUOTED]}". {remedy}') from None
    return np.array([known[cell] for cell in raw.columns[role]])


def _plain_label(cell: Cell) -> str:
    return plain(cells.label(cell)).rstrip(".")


def _labels(raw: RawTable, role: str, name: str) -> np.ndarray:
    """A column of labels. Those that differ only in case, accents or a full stop are spelt as their commonest is."""
    spellings: dict[str, str] = {}
    for cell, _ in Counter(raw.columns[role]).most_common():
        spellings.setdefault(_plain_label(cell), cells.label(cell)[: cells.LONGEST_LABEL])
    return _parse(raw, role, name, lambda cell: spellings[_plain_label(cell)], "")


def _column(raw: RawTable, role: str, name: str, decimal: str) -> dict[str, np.ndarray]:
    """One role's cells as an array. Ages come with a column "plus", and size classes with their upper bounds."""
    remedy = "Write a number." if role == "catch" else "Write a number, or leave the cell empty if it is missing."
    if role in _LABELS:
        return {role: _labels(raw, role, name)}
    if role == "sex":
        return {role: _parse(raw, role, name, cells.sex, "")}
    if role == "age":
        age, plus = _parse(
            raw, role, name, lambda written: cells.age(written, decimal), "Write one age, such as 3 or 12+."
        ).T
        return {"age": age, "plus": plus}
    if role in ("length", "weight"):
        lower, upper = _parse(raw, role, name, lambda cell: cells.size_class(cell, decimal), remedy).T
        return {role: lower} if np.isnan(upper).all() else {role: lower, f"{role}_upper": upper}
    read = {"mature": cells.yes_no_or_number, "month": cells.month}.get(role, cells.number)
    return {role: _parse(raw, role, name, lambda cell: read(cell, decimal), remedy)}


def _remedy_for_negative(table: Table, kind: Kind, role: str) -> str:
    if role == "year":
        return "Correct it, or delete the row."
    if role == kind.cell and kind.name in ("catch", "catch_at_age"):
        return "Write the catch, or 0 for none."
    return table.how_to_omit(role).replace("the cell", "a missing value")


def check_ranges(table: Table, kind: Kind) -> None:
    """Refuse a number that is negative, too high for its role, or a fraction where it must be whole."""
    for role, values in table.columns.items():
        if values.dtype.kind != "f" or role.endswith("_upper"):
            continue
        why = "Counts are numbers of fish and cannot be negative." if role in _COUNTS else "It cannot be negative."
        remedy = _remedy_for_negative(table, kind, role)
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


def _refuse_repeats(table: Table, kind: Kind, options: ReadOptions) -> None:
    """Refuse two rows with the same keys, unless the options say to add them up."""
    keys = [role for role in kind.keys if role in table]
    can_sum = kind.cell in ("count", "catch")
    if not keys or (options.repeats == "sum" and can_sum):
        return
    upper_bounds = [role for role in ("length_upper", "weight_upper") if role in table]
    groups = row_numbers(table, keys + upper_bounds)
    _, first_of_group = np.unique(groups, return_index=True)
    first_alike = first_of_group[groups]
    repeated = np.flatnonzero(first_alike != np.arange(len(table)))
    if not repeated.size:
        return
    row = int(repeated[0])
    what = ", ".join(f"{role} {cells.label(table[role][row])}" for role in keys if table[role][row] != "")
    remedy = "Keep one of them, or choose rows by another column with where"
    if can_sum:
        remedy += ', or add repeats = "sum" to add them up'
    if "survey" in kind.keys:
        remedy += ', or name the column that tells series apart, as columns = { survey = "its header" }'
    table.fail(row, f"{what} is repeated from line {table.lines[first_alike[row]]}. {remedy}.")


def _one_fish_a_row(table: Table, raw: RawTable, kind: Kind, options: ReadOptions) -> Table:
    """A table with no count column, with a count of 1 in each row. One that looks like a tally is refused."""
    groups = row_numbers(
        table, [role for role in (*kind.keys, "length", "weight") if role in table and role != "period"]
    )
    no_repeats = groups.max() + 1 == len(table)
    may_be_tally = raw.unused_numbers or ("length" not in table and "age" in table and len(table) > 3)
    if options.rows == "tally" or (options.rows is None and no_repeats and may_be_tally):
        title = raw.unused_numbers[0] if raw.unused_numbers else "its header"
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
    """A cell's year, or NaN if it is no number."""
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
    if np.isclose(table.fish[is_total].sum(), table.fish[~is_total].sum(), rtol=_TOTAL_ERROR):
        return table.with_columns(count=table["count"] * ~is_total).keep(~is_total, f"a total over {role}")
    return table.doubting(f'Rows whose {role} is "{min(map(str, names))}" are added to the others. Delete any totals.')


def _keep_years(raw: RawTable, options: ReadOptions) -> None:
    """Leave out the rows outside `years` before their cells are judged, unless that would leave none."""
    if not options.years or "year" not in raw.columns:
        return
    first, last = options.years
    inside = [first <= _year(cell) <= last for cell in raw.columns["year"]]
    if any(inside):
        raw.keep(inside, f"outside years = [{first}, {last}]")


class _Reading(NamedTuple):
    """A table's typed columns, their units, and notes on their scales. A count of 1 in the file is `fish_per_count`."""

    columns: dict[str, np.ndarray]
    units: dict[str, str]
    notes: list[str]
    fish_per_count: float


def _read_columns(raw: RawTable, name: str, decimal: str) -> _Reading:
    """Every column as numbers or labels, scaled as its header says."""
    columns: dict[str, np.ndarray] = {}
    units = {}
    notes = []
    fish_per_count = 1.0
    for role in raw.columns:
        columns |= _column(raw, role, name, decimal)
        title = raw.titles.get(role, "")
        stated = units_in(title) - {"years"}
        scales = stated & set(_SCALES)
        stated -= scales
        if role in _SCALED:
            for scale in scales:
                columns[role] = columns[role] * _SCALES[scale]
                if role == "count":
                    fish_per_count *= _SCALES[scale]
                units[f"{role}_scale"] = scale
                notes.append(f'"{title}" is read as {scale}.')
        if role in _MEASURED and unknown_unit(title):
            units[f"{role}_unknown"] = unknown_unit(title)
        if role in _SHARES:
            columns[role], is_share = _as_fractions(raw, role, columns[role], name)
            if is_share:
                stated.add("share")
        if role == "mature" and any(cells.is_word(cell) for cell in set(raw.columns[role])):
            stated = {"state"}
        if stated:
            units[role] = " ".join(sorted(stated))
    return _Reading(columns, units, notes, fish_per_count)


def _titles_to_keep(raw: RawTable, kind: Kind) -> dict[str, str]:
    """The headers, and the units of any title above them, that the stock will look at."""
    kept = {f"{role}_title": raw.titles[role] for role in ("length", "period") if role in raw.titles}
    if kind.series and kind.cell in raw.titles:
        kept["value_title"] = raw.titles[kind.cell]
    if raw.units_above:
        kept["above"] = raw.units_above
    return kept


def _typed_table(raw: RawTable, kind: Kind, options: ReadOptions, name: str, separator: str | None) -> Table:
    """The raw table with its cells read, and with the fish counted in each part that is left out."""
    decimal = options.decimal
    notes_on_decimal: list[str] = []
    if not decimal:
        decimal, notes_on_decimal = _decimal_mark(raw, name, separator)
    reading = _read_columns(raw, name, decimal)
    has_means = "value" not in reading.columns and bool({"age", "length", "weight"} & set(reading.columns))
    if has_means and "sd" in tokens(raw.titles.get("se", "")):
        raw.doubts.append("Its SD is read as the standard error of the mean. If it is that of the fish, divide by √n.")
    left_out = [
        replace(record, fish=reading.fish_per_count * _total(counts, decimal)) for record, counts in raw.left_out
    ]
    return Table(
        name=name,
        columns=reading.columns,
        lines=np.array(raw.lines),
        units=reading.units | _titles_to_keep(raw, kind),
        notes=(*raw.notes, *notes_on_decimal, *reading.notes),
        left_out=tuple(left_out),
        doubts=tuple(raw.doubts),
    )


def interpret(raw: RawTable, kind: Kind, options: ReadOptions, name: str, separator: str | None) -> Table:
    """The checked table, in years and single fish. Lengths and weights keep their units, which are recorded."""
    _keep_years(raw, options)
    table = _typed_table(raw, kind, options, name, separator)
    check_ranges(table, kind)
    if kind.counts_fish and "count" not in table:
        return _one_fish_a_row(table, raw, kind, options)
    for role in ("sex", "fleet"):
        if kind.counts_fish and role in table:
            table = _without_totals(table, raw, role)
    table = without_undated_totals(table, kind)
    table = without_totals_over_the_year(table, kind)
    _refuse_repeats(table, kind, options)
    if options.repeats and kind.cell in ("count", "catch"):
        return doubt_summed_totals(table, kind)
    return table
