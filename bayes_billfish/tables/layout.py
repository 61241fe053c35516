"""From the rows under a header to plain columns of cells, a row for each value, with an account of all the rest."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from ..errors import InputError
from . import cells
from .body import ABOVE, COMMENT, NOTE, data_rows, fill_merged, matching, where_columns
from .dates import ends_its_periods, split_dates
from .evidence import are_codes, numbers_in
from .grid import Cell, Merged, Row
from .header import Header, check_roles, header_years, title_of_classes, unmet_needs, words_of
from .kinds import Kind
from .second_look import look_again
from .series import is_plainly_no_catch, is_plainly_no_series, settle_columns, settle_series, spread_in
from .table import LeftOut, ReadOptions, spans
from .vocabulary import PERIODS, PLUS_GROUP, ROLES, STOCKS, describes, is_total, says_numbers, units_in


@dataclass
class RawTable:
    """Cells by role, before any is read as a number. Each part that is left out comes with its cells of counts."""

    columns: dict[str, list[Cell]] = field(default_factory=dict)
    lines: list[int] = field(default_factory=list)
    titles: dict[str, str] = field(default_factory=dict)
    units_above: str = ""  # that a title names
    unused_numbers: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    left_out: list[tuple[LeftOut, list[Cell]]] = field(default_factory=list)

    def keep(self, rows: Sequence[bool], reason: str) -> None:
        dropped = [i for i, kept in enumerate(rows) if not kept]
        counts = [self.columns["count"][i] for i in dropped] if "count" in self.columns else []
        self.left_out += [(LeftOut(reason, tuple(sorted({self.lines[i] for i in dropped}))), counts)] * bool(dropped)
        self.columns = {
            role: [x for x, kept in zip(found, rows, strict=True) if kept] for role, found in self.columns.items()
        }
        self.lines = [line for line, kept in zip(self.lines, rows, strict=True) if kept]


def _counts_in(rows: list[Row], header: Header, kind: Kind) -> list[Cell]:
    places = list(header.spread) if kind.cell == "count" else []
    places += header.named.get("count", []) + header.named.get("examined", [])
    if not places and (kind.counts_fish or kind.lists_fish):
        return [1.0] * len(rows)
    return [row[i] for _, row in rows for i in places if i < len(row)]


def _chosen(
    body: list[Row], header: Header, kind: Kind, options: ReadOptions, columns: dict[str, int], raw: RawTable, name: str
) -> list[Row]:
    for key, i in columns.items():
        wanted = options.where[key]
        keep = matching([row[i] for _, row in body], key, wanted, i in header.named.get("sex", []), name)
        if dropped := [row for row, kept in zip(body, keep, strict=True) if not kept]:
            record = LeftOut(f"{key} is not {wanted}", tuple(line for line, _ in dropped))
            raw.left_out.append((record, _counts_in(dropped, header, kind)))
        if blank := [line for line, row in dropped if row[i] == ""]:
            raw.doubts.append(f"{key} is empty on {spans(blank, 8)}, so where leaves those rows out. Fill it in.")
        body = [row for row, kept in zip(body, keep, strict=True) if kept]
    return body


def _name_the_plus_group(ages: list[Cell]) -> list[Cell]:
    """A label such as +gp stands for all fish older than the oldest age that is given."""
    labels = {cell for cell in set(ages) if isinstance(cell, str) and cells.clean(cell) in PLUS_GROUP}
    whole = [int(text) for cell in set(ages) if (text := cells.label(cell).strip()).isdecimal()]
    return [f"{max(whole) + 1}+" if cell in labels else cell for cell in ages] if labels and whole else ages


def _melt(body: list[Row], header: Header, kind: Kind, raw: RawTable) -> None:
    """Fill in the raw table's columns. A wide table gives a row for each of its cells."""
    values = list(header.spread) or header.named.get("value", [-1])
    raw.lines = [line for line, _ in body for _ in values]
    raw.columns = {role: [row[i] for _, row in body for _ in values] for role, (i,) in header.named.items()}
    raw.titles = {role: header.titles[i] for role, (i,) in header.named.items()}
    for role, beside in header.beside.items():
        raw.columns[role] = [row[beside[i]] if i in beside else "" for _, row in body for i in values]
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
        months = [period.month for title in header.spread.values() if (period := cells.period(title))]
        for role, found in (("year", header_years(header)), ("month", months)):
            if role in kind.roles and role not in raw.columns and found and all(x > 0 for x in found):
                raw.columns[role] = list[Cell](found) * len(body)
    if "age" in raw.columns:
        raw.columns["age"] = _name_the_plus_group(raw.columns["age"])


def _varies_within_series(i: int, body: list[Row], header: Header) -> bool:
    series = [tuple(row[j] for j in header.named.get("survey", [])) for _, row in body]
    return len({(name, row[i]) for name, (_, row) in zip(series, body, strict=True)}) > len(set(series))


def _is_period(i: int, title: str, header: Header, body: list[Row]) -> bool:
    """Its header says so, or its numbers, or cells such as Q1."""
    column = [row[i] for _, row in body]
    words = set(words_of(title).split())
    if words & PERIODS:
        return words <= PERIODS or describes(title) or are_codes(numbers_in(column))  # "High seas" may be a fleet
    labels = set(column) - {""}
    return i in header.periods or (len(labels) > 1 and all(cells.is_word(x) and cells.period(str(x)) for x in labels))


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
        return f"If it is a {'fleet' if kind.name == 'catch' else 'series'}, give it another header"
    return f"Head it as the other columns by {header.across} are" if header.spread else "Name it under columns"


def _account_for_columns(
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
    raw.left_out += [(LeftOut(what, column=header.titles[i] or str(i + 1)), []) for i, what in header.set_aside.items()]
    periods = [i for i, title in unused.items() if _is_period(i, title, header, body)]
    has_amounts = bool({"count", "catch"} & {*raw.columns}) or (kind.counts_fish and "month" not in kind.roles)
    if periods and has_amounts and "period" in kind.keys and "period" not in raw.columns:
        raw.titles["period"] = "|".join(unused[i] for i in periods)
        repeat = len(raw.lines) // len(body)
        raw.columns["period"] = [
            " ".join(cells.label(row[i]) for i in periods) for _, row in body for _ in range(repeat)
        ]
        unused = {i: title for i, title in unused.items() if i not in periods}
    if "period" in raw.columns and "month" not in raw.columns:
        raw.notes.append(f"Its {len(set(raw.columns['period']))} dates, months or quarters are pooled.")
    for i, title in unused.items():
        column = [row[i] for _, row in body]
        words = words_of(title)
        if kind.name == "schedule" and (near := get_close_matches(words, set(kind.roles) - set(raw.columns), 1, 0.75)):
            raise InputError(f'{name}: "{title}" is not a column of this table. Did you mean {near[0]}?')
        if words in STOCKS and len(set(column) - {""}) > 1:
            example = cells.label(next(cell for cell in column if cell != ""))
            raw.doubts.append(
                f'Rows of more than one {words} are pooled. Choose, as where = {{ "{title}" = "{example}" }}.'
            )
        if kind.name == "index" and words in ROLES["area"] and _varies_within_series(i, body, header):
            raw.doubts.append(
                f"One series has rows of more than one {words}, under one catchability. Choose with where; or if each "
                f'is a series, add columns = {{ survey = "{title}" }}.'
            )
        if not any(map(cells.looks_numeric, dict.fromkeys(column))):
            continue
        is_row_number = not header.titles[i] and i == 0  # as R and pandas write
        raw.unused_numbers += [] if is_row_number or words in ("id", "fish id", "row", "date") else [title]
        if kind.name == "index" and header.across == "age" and words in ROLES["effort"] and len(set(column)) > 1:
            raw.doubts.append(
                "Its values are not divided by its effort. Divide them, if they are catches, and delete that column."
            )
        is_settled = kind.cell in options.columns or options.rows == "fish"
        if not (is_row_number or is_settled or _is_harmless(title, column, header, kind)):
            counts = column if header.spread and kind.cell == "count" else []
            raw.left_out.append((LeftOut("its header is not understood", column=title), counts))
            remedy = _remedy_for_unused(title, header, kind)
            raw.doubts.append(f'The numbers in the column "{title}" are not used. {remedy}, or delete it.')
    if listed := [title for title in unused.values() if all(record.column != title for record, _ in raw.left_out)]:
        raw.notes.append(f"Columns not used: {', '.join(listed)}.")


def _doubt_stray_rows(rows: list[Row], records: list[LeftOut], raw: RawTable) -> None:
    """Doubt rows of numbers that were taken for titles or notes."""
    by_line = dict(rows)
    for record in records:
        if record.reason in (ABOVE, NOTE):
            least = 2 if record.reason == ABOVE else 1
            stray = [
                line
                for line in record.lines
                if sum(map(cells.looks_numeric, by_line[line])) >= max(least, len(by_line[line]) / 2)
            ]
            if stray:
                raw.doubts.append(
                    f"Numbers on {spans(stray, 8)} are not used: {record.reason}. "
                    "Move them into the table, or delete them."
                )


def _units_outside(rows: list[Row], records: list[LeftOut], kind: Kind) -> str:
    """Those that a title, a comment or a footnote names, and that would matter."""
    lines = {line for record in records if record.reason in (ABOVE, NOTE, COMMENT) for line in record.lines}
    text = " ".join(cells.label(cell) for line, row in rows if line in lines for cell in row)
    named = units_in(f"title {text} .end") | ({"fish"} if says_numbers(text) else set())
    of_catch = {"kg", "t", "kt", "fish"} if kind.name == "catch" else {"mm", "in"}
    return " ".join(sorted(named & {"lb", "g", "thousands", "millions", *of_catch}))


def _split_dates(rows: list[Row], header: Header, kind: Kind, raw: RawTable) -> None:
    if not (dates := split_dates(rows, header, "period" in kind.keys)):
        return
    cell, (year, period) = max(dates.items(), key=lambda item: item[1])
    if (reading := f"{year:g} {period}".strip()) != cells.label(cell):
        raw.notes.append(f"A date such as {cells.label(cell)} is read as {reading}.")
    if ends_its_periods(dates):
        raw.doubts.append(
            f"Its dates may be the ends of their periods, but {cells.label(cell)} is counted in {year:g}. Give the "
            "year and the quarter or month in two columns."
        )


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
    """One list of cells for each role."""
    raw = RawTable()
    if not kind.series and (unmet_needs(header, kind) or options.columns):  # before its rows are judged by them
        check_roles(header, kind, options, name)
    fill_merged(rows, merged, header, kind.cell, name)
    _split_dates(rows, header, kind, raw)
    choosing = where_columns(header, kind, options, name)
    body, records = data_rows(rows, header, set(choosing.values()), name)
    if not body:
        raise InputError(f"{name} has a header but no rows of data. Add them below line {header.line}.")
    width = len(header.titles)
    for line, row in body:
        if by_spaces and 1 < len(row) < width:
            raise InputError(
                f"{name}, line {line}: there are {len(row)} cells under a header of {width}, and spaces do not "
                "show which is missing. Write NA for a missing value."
            )
        row.extend([""] * (width - len(row)))
    raw.left_out = [(record, []) for record in records]
    _doubt_stray_rows(rows, records, raw)
    raw.units_above = _units_outside(rows, records, kind)
    everything = body
    body = _chosen(body, header, kind, options, choosing, raw, name)
    look_again(header, body, kind, options, set(choosing.values()))
    if kind.series:
        (settle_series if kind.name == "index" else settle_columns)(header, body, kind, options, set(choosing.values()))
    check_roles(header, kind, options, name)
    _melt(body, header, kind, raw)
    _account_for_columns(body, header, kind, options, set(choosing.values()), raw, name)
    for record, counts in raw.left_out:
        if record.column in header.titles and counts:  # a column's fish are counted in all its rows, chosen or not
            counts[:] = [row[header.titles.index(record.column)] for _, row in everything]
    for key, wanted in options.where.items():
        if key not in choosing:  # it goes by the titles of a wide table
            keep = matching(raw.columns.get(key, []), key, wanted, key == "sex", name)
            raw.keep(keep, f"{key} is not {wanted}")
    return raw
