"""The columns that have no role: each is named, and those that may hold more of the data are doubted."""

from difflib import get_close_matches

from ..errors import InputError
from . import cells
from .evidence import are_codes, numbers_in
from .grid import Cell, Row
from .header import Header, words_of
from .kinds import Kind
from .raw import RawTable
from .series import is_plainly_no_catch, is_plainly_no_series, spread_in
from .table import LeftOut, ReadOptions
from .vocabulary import PERIODS, ROLES, STOCKS, describes, is_total

_NEAR_SPELLING = 0.75  # the likeness of a header to a role, from 0 to 1, at which it is taken as misspelt


def _is_period(i: int, title: str, header: Header, body: list[Row]) -> bool:
    """Whether column i holds parts of the year: its header says so, or its numbers, or cells such as Q1."""
    column = [row[i] for _, row in body]
    words = set(words_of(title).split())
    if words & PERIODS:
        return words <= PERIODS or describes(title) or are_codes(numbers_in(column))  # "High seas" may be a fleet
    if i in header.periods:
        return True
    labels = set(column) - {""}
    return len(labels) > 1 and all(cells.is_word(label) and cells.period(str(label)) for label in labels)


def _take_periods(unused: dict[int, str], body: list[Row], header: Header, kind: Kind, raw: RawTable) -> dict[int, str]:
    """Join any columns of periods into one column of the raw table, if it can have one. Returns those still unused."""
    periods = [i for i, title in unused.items() if _is_period(i, title, header, body)]
    has_amounts = bool({"count", "catch"} & set(raw.columns)) or (kind.counts_fish and "month" not in kind.roles)
    if not (periods and has_amounts and "period" in kind.keys and "period" not in raw.columns):
        return unused
    labels = [" ".join(cells.label(row[i]) for i in periods) for _, row in body]
    values_in_a_row = len(raw.lines) // len(body)
    raw.titles["period"] = "|".join(unused[i] for i in periods)
    raw.columns["period"] = [label for label in labels for _ in range(values_in_a_row)]
    return {i: title for i, title in unused.items() if i not in periods}


def _refuse_misspelt(title: str, kind: Kind, raw: RawTable, name: str) -> None:
    """Refuse a header that is nearly that of a role which has no column."""
    absent = set(kind.roles) - set(raw.columns)
    nearest = get_close_matches(words_of(title), absent, n=1, cutoff=_NEAR_SPELLING)
    if nearest:
        raise InputError(f'{name}: "{title}" is not a column of this table. Did you mean {nearest[0]}?')


def _varies_within_series(i: int, body: list[Row], header: Header) -> bool:
    """Whether any one series has more than one value in column i."""
    series = [tuple(row[j] for j in header.named.get("survey", [])) for _, row in body]
    pairs = {(name, row[i]) for name, (_, row) in zip(series, body, strict=True)}
    return len(pairs) > len(set(series))


def _doubt_pooling(i: int, title: str, body: list[Row], header: Header, kind: Kind, raw: RawTable) -> None:
    """Doubt the table if column i shows that it pools several stocks, or several areas in one index."""
    words = words_of(title)
    filled = [row[i] for _, row in body if row[i] != ""]
    if words in STOCKS and len(set(filled)) > 1:
        example = cells.label(filled[0])
        raw.doubts.append(
            f'Rows of more than one {words} are pooled. Choose, as where = {{ "{title}" = "{example}" }}.'
        )
    if kind.name == "index" and words in ROLES["area"] and _varies_within_series(i, body, header):
        raw.doubts.append(
            f"One series has rows of more than one {words}, under one catchability. Choose with where; or if each "
            f'is a series, add columns = {{ survey = "{title}" }}.'
        )


def _is_harmless(title: str, column: list[Cell], header: Header, kind: Kind) -> bool:
    """Whether a column of numbers that is not used is plainly no more of the data."""
    if kind.name == "index":
        return is_plainly_no_series(title, numbers_in(column))
    if kind.name == "catch":
        return is_plainly_no_catch(title, numbers_in(column)) or (header.across == "year" and is_total(title))
    return describes(title)


def _remedy_for_unused(title: str, header: Header, kind: Kind) -> str:
    if kind.name == "catch" and spread_in(title, header.titles):
        return f'If they are the CVs of the catch, add cv = "{title}"'
    if kind.series and header.across == kind.series:
        what = "fleet" if kind.name == "catch" else "series"
        return f"If it is a {what}, give it another header"
    if header.spread:
        return f"Head it as the other columns by {header.across} are"
    return "Name it under columns"


def _doubt_numbers(
    title: str, column: list[Cell], header: Header, kind: Kind, options: ReadOptions, raw: RawTable
) -> None:
    """Put an unused column of numbers on record and doubt it, unless it is plain that it holds none of the data."""
    words = words_of(title)
    if words not in ("id", "fish id", "row", "date"):
        raw.unused_numbers.append(title)
    if kind.name == "index" and header.across == "age" and words in ROLES["effort"] and len(set(column)) > 1:
        raw.doubts.append(
            "Its values are not divided by its effort. Divide them, if they are catches, and delete that column."
        )
    is_settled = kind.cell in options.columns or options.rows == "fish"
    if is_settled or _is_harmless(title, column, header, kind):
        return
    counts = column if header.spread and kind.cell == "count" else []
    raw.left_out.append((LeftOut("its header is not understood", column=title), counts))
    remedy = _remedy_for_unused(title, header, kind)
    raw.doubts.append(f'The numbers in the column "{title}" are not used. {remedy}, or delete it.')


def account_for_columns(
    body: list[Row], header: Header, kind: Kind, options: ReadOptions, choosing: set[int], raw: RawTable, name: str
) -> None:
    """Name each column that is not used, and doubt those that may hold more of the data."""
    taken = header.used | choosing
    unused = {
        i: title or f"column {i + 1}"
        for i, title in enumerate(header.titles)
        if i not in taken and any(row[i] != "" for _, row in body)
    }
    raw.doubts += header.doubts
    for i, reason in header.set_aside.items():
        raw.left_out.append((LeftOut(reason, column=header.titles[i] or str(i + 1)), []))
    unused = _take_periods(unused, body, header, kind, raw)
    if "period" in raw.columns and "month" not in raw.columns:
        raw.notes.append(f"Its {len(set(raw.columns['period']))} dates, months or quarters are pooled.")
    for i, title in unused.items():
        if kind.name == "schedule":
            _refuse_misspelt(title, kind, raw, name)
        _doubt_pooling(i, title, body, header, kind, raw)
        column = [row[i] for _, row in body]
        is_row_number = i == 0 and not header.titles[i]  # as R and pandas write
        if not is_row_number and any(map(cells.looks_numeric, dict.fromkeys(column))):
            _doubt_numbers(title, column, header, kind, options, raw)
    on_record = {record.column for record, _ in raw.left_out}
    listed = [title for title in unused.values() if title not in on_record]
    if listed:
        raw.notes.append(f"Columns not used: {', '.join(listed)}.")
