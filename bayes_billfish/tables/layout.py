"""From the rows under a header to plain columns of cells, a row for each value, with an account of all the rest."""

from collections.abc import Sequence
from itertools import compress

from ..errors import InputError
from . import cells
from .body import ABOVE, COMMENT, NOTE, data_rows, fill_merged, matching, where_columns
from .dates import ends_its_periods, split_dates
from .grid import Cell, Merged, Row
from .header import Header, check_roles, header_years, title_of_classes, unmet_needs
from .kinds import Kind
from .raw import RawTable
from .second_look import look_again
from .series import settle_columns, settle_series
from .table import MOST_RUNS, LeftOut, ReadOptions, spans
from .unused_columns import account_for_columns
from .vocabulary import PLUS_GROUP, is_total, says_numbers, units_in


def _counts_in(rows: list[Row], header: Header, kind: Kind) -> list[Cell]:
    """The cells of these rows that count fish; or 1 for each row, in a table of single fish."""
    places = list(header.spread) if kind.cell == "count" else []
    places += header.named.get("count", []) + header.named.get("examined", [])
    if not places and (kind.counts_fish or kind.lists_fish):
        return [1.0] * len(rows)
    return [row[i] for _, row in rows for i in places if i < len(row)]


def _chosen(
    body: list[Row], header: Header, kind: Kind, options: ReadOptions, columns: dict[str, int], raw: RawTable, name: str
) -> list[Row]:
    """The rows that `where` chooses by these columns. The others are put on record in the raw table."""
    for key, i in columns.items():
        wanted = options.where[key]
        is_sex = i in header.named.get("sex", [])
        keep = matching([row[i] for _, row in body], key, wanted, is_sex, name)
        dropped = [row for row, kept in zip(body, keep, strict=True) if not kept]
        if dropped:
            record = LeftOut(f"{key} is not {wanted}", tuple(line for line, _ in dropped))
            raw.left_out.append((record, _counts_in(dropped, header, kind)))
        blank = [line for line, row in dropped if row[i] == ""]
        if blank:
            raw.doubts.append(
                f"{key} is empty on {spans(blank, MOST_RUNS)}, so where leaves those rows out. Fill it in."
            )
        body = list(compress(body, keep))
    return body


def _name_the_plus_group(ages: list[Cell]) -> list[Cell]:
    """A label such as +gp stands for all fish older than the oldest age that is given."""
    labels = {cell for cell in set(ages) if isinstance(cell, str) and cells.clean(cell) in PLUS_GROUP}
    texts = [cells.label(cell).strip() for cell in set(ages)]
    whole = [int(text) for text in texts if text.isdecimal()]
    if not labels or not whole:
        return ages
    plus_group = f"{max(whole) + 1}+"
    return [plus_group if cell in labels else cell for cell in ages]


def _add_years_and_months(header: Header, kind: Kind, raw: RawTable, row_count: int) -> None:
    """Give a table that is wide by date a column of years and one of months, if every date tells them."""
    periods = map(cells.period, header.spread.values())
    months = [period.month for period in periods if period]
    for role, by_column in (("year", header_years(header)), ("month", months)):
        if role in kind.roles and role not in raw.columns and by_column and all(value > 0 for value in by_column):
            raw.columns[role] = list[Cell](by_column) * row_count


def _melt(body: list[Row], header: Header, kind: Kind, raw: RawTable) -> None:
    """Fill in the raw table's columns. A wide table gives a row for each of its cells."""
    value_columns = list(header.spread) or header.named.get("value", [-1])  # -1 is no column, but gives each row once
    raw.lines = [line for line, _ in body for _ in value_columns]
    raw.columns = {role: [row[i] for _, row in body for _ in value_columns] for role, (i,) in header.named.items()}
    raw.titles = {role: header.titles[i] for role, (i,) in header.named.items()}
    for role, beside in header.beside.items():
        raw.columns[role] = [row[beside[i]] if i in beside else "" for _, row in body for i in value_columns]
        raw.titles[role] = header.titles[next(iter(beside.values()))]
    if header.spread:
        raw.columns[header.across] = list[Cell](header.spread.values()) * len(body)
        raw.columns[kind.cell] = [row[i] for _, row in body for i in header.spread]
    if header.spread and header.across == kind.series:
        what = "fleet" if kind.series == "fleet" else "series"
        listed = [title for title in header.spread.values() if what == "series" or not is_total(title)]
        raw.notes.append(f"Each of these columns is read as a {what}: {', '.join(listed)}.")
    if header.across == "length":
        raw.titles["length"] = title_of_classes(header)
    if header.across == "period":
        _add_years_and_months(header, kind, raw, len(body))
    if "age" in raw.columns:
        raw.columns["age"] = _name_the_plus_group(raw.columns["age"])


def _is_mostly_numbers(row: list[Cell], fewest: int) -> bool:
    return sum(map(cells.looks_numeric, row)) >= max(fewest, len(row) / 2)


def _doubt_stray_rows(rows: list[Row], records: list[LeftOut], raw: RawTable) -> None:
    """Doubt rows of numbers that were taken for titles or notes."""
    by_line = dict(rows)
    for record in records:
        if record.reason not in (ABOVE, NOTE):
            continue
        fewest = 2 if record.reason == ABOVE else 1  # a title may have a year in it
        stray = [line for line in record.lines if _is_mostly_numbers(by_line[line], fewest)]
        if stray:
            raw.doubts.append(
                f"Numbers on {spans(stray, MOST_RUNS)} are not used: {record.reason}. "
                "Move them into the table, or delete them."
            )


def _units_outside(rows: list[Row], records: list[LeftOut], kind: Kind) -> str:
    """The units that a title, a comment or a footnote names, and that would matter to this kind of table."""
    lines = {line for record in records if record.reason in (ABOVE, NOTE, COMMENT) for line in record.lines}
    text = " ".join(cells.label(cell) for line, row in rows if line in lines for cell in row)
    named = units_in(f"title {text} .end")  # so that the first word may be a unit, and a last "in" is none
    if says_numbers(text):
        named.add("fish")
    of_this_kind = {"kg", "t", "kt", "fish"} if kind.name == "catch" else {"mm", "in"}
    return " ".join(sorted(named & {"lb", "g", "thousands", "millions", *of_this_kind}))


def _split_dates(rows: list[Row], header: Header, kind: Kind, raw: RawTable) -> None:
    """Split any dates in the column of years, and note how they were read."""
    dates = split_dates(rows, header, has_periods="period" in kind.keys)
    if not dates:
        return
    cell, (year, period) = max(dates.items(), key=lambda item: item[1])
    reading = f"{year:g} {period}".strip()
    if reading != cells.label(cell):
        raw.notes.append(f"A date such as {cells.label(cell)} is read as {reading}.")
    if ends_its_periods(dates):
        raw.doubts.append(
            f"Its dates may be the ends of their periods, but {cells.label(cell)} is counted in {year:g}. Give the "
            "year and the quarter or month in two columns."
        )


def _fill_short_rows(body: list[Row], width: int, by_spaces: bool, name: str) -> None:
    """Add empty cells to each row that is short. Where spaces separate the cells, such a row is refused."""
    for line, row in body:
        if by_spaces and 1 < len(row) < width:
            raise InputError(
                f"{name}, line {line}: there are {len(row)} cells under a header of {width}, and spaces do not "
                "show which is missing. Write NA for a missing value."
            )
        row.extend([""] * (width - len(row)))


def arrange(
    rows: list[Row],
    header: Header,
    kind: Kind,
    options: ReadOptions,
    name: str,
    *,
    by_spaces: bool = False,
    merged: Sequence[Merged] = (),
) -> RawTable:
    """The rows under a header as one list of cells for each role."""
    raw = RawTable()
    if not kind.series and (unmet_needs(header, kind) or options.columns):  # before its rows are judged by them
        check_roles(header, kind, options, name)
    fill_merged(rows, merged, header, kind.cell, name)
    _split_dates(rows, header, kind, raw)
    column_by_key = where_columns(header, kind, options, name)
    choosing = set(column_by_key.values())

    whole_body, records = data_rows(rows, header, choosing, name)
    if not whole_body:
        raise InputError(f"{name} has a header but no rows of data. Add them below line {header.line}.")
    _fill_short_rows(whole_body, len(header.titles), by_spaces, name)
    raw.left_out = [(record, []) for record in records]
    _doubt_stray_rows(rows, records, raw)
    raw.units_above = _units_outside(rows, records, kind)
    body = _chosen(whole_body, header, kind, options, column_by_key, raw, name)

    look_again(header, body, kind, options, choosing)
    if kind.series and kind.name == "index":
        settle_series(header, body, kind, options, choosing)
    elif kind.series:
        settle_columns(header, body, kind, options, choosing)
    check_roles(header, kind, options, name)

    _melt(body, header, kind, raw)
    account_for_columns(body, header, kind, options, choosing, raw, name)
    for record, counts in raw.left_out:
        if record.column in header.titles and counts:  # a column's fish are counted in all its rows, chosen or not
            counts[:] = [row[header.titles.index(record.column)] for _, row in whole_body]
    for key, wanted in options.where.items():
        if key not in column_by_key:  # it goes by the titles of a wide table
            keep = matching(raw.columns.get(key, []), key, wanted, key == "sex", name)
            raw.keep(keep, f"{key} is not {wanted}")
    return raw
