"""From a workbook to the rows of one sheet, with notes on what a reader of the sheet would not see."""

import warnings
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ..errors import InputError, suggest
from .cells import looks_numeric
from .grid import SPARE_ROWS, Merged, Row, refuse_size
from .header import find_header, unmet_needs
from .kinds import Kind
from .sheet import Markup, Sheet
from .spreadsheets import open_sheets
from .table import ReadOptions
from .vocabulary import SHEET_TITLES, without_units


class Page(NamedTuple):
    """The rows of a sheet that are not empty. Numbers stay numbers, so no decimal mark is in doubt."""

    rows: list[Row]
    merged: list[Merged]
    notes: list[str]
    hidden_lines: list[int]
    doubts: list[str]


def _rows(sheet: Sheet, name: str, most: int | None = None) -> Iterator[Row]:
    """The rows that are not empty, without their last empty cells. `most` limits the lines that are looked at."""
    count = 0
    for line, cells in enumerate(islice(sheet.rows(), most), 1):
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            count += 1
            refuse_size(name, count, 1 if most else len(cells))
            yield line, cells


class _Candidate(NamedTuple):
    """A sheet, as its top rows show it. One that `is_whole` names every column that the table needs."""

    sheet: Sheet
    has_rows: bool
    has_numbers: bool
    has_header: bool
    is_whole: bool


def _candidate(sheet: Sheet, kind: Kind, options: ReadOptions, name: str) -> _Candidate:
    top = list(_rows(sheet, name, SPARE_ROWS))
    header = find_header(top, kind, options)
    rows_of_numbers = [row for _, row in top if sum(map(looks_numeric, row)) > 1]
    return _Candidate(
        sheet,
        has_rows=bool(top),
        has_numbers=len(rows_of_numbers) > 2,
        has_header=header is not None,
        is_whole=header is not None and not unmet_needs(header, kind),
    )


def _fitting(candidates: list[_Candidate]) -> list[_Candidate]:
    """The sheets with this kind of header; or else those with any rows; or else the first. Hidden ones give way."""
    with_header = [candidate for candidate in candidates if candidate.has_header]
    with_rows = [candidate for candidate in candidates if candidate.has_rows]
    fitting = with_header or with_rows or candidates[:1]
    in_view = [candidate for candidate in fitting if not candidate.sheet.is_hidden]
    return in_view or fitting


def _likeliest_sheet(sheets: list[Sheet], kind: Kind, options: ReadOptions, name: str) -> tuple[Sheet, list[str]]:
    """The sheet that is titled for this kind of table, or else the only one with its header; and any doubt of it."""
    candidates = [_candidate(sheet, kind, options, name) for sheet in sheets]
    fitting = _fitting(candidates)
    tables = [candidate for candidate in candidates if candidate.has_numbers and not candidate.sheet.is_hidden]
    titled = [table for table in tables if without_units(table.sheet.title) in SHEET_TITLES.get(kind.name, ())]
    if len(titled) == 1 and (titled[0].has_header or not any(candidate.is_whole for candidate in fitting)):
        return titled[0].sheet, []
    chosen = fitting[0]
    if len(fitting) > 1:
        titles = ", ".join(candidate.sheet.title for candidate in fitting)
        raise InputError(f'{name} has several sheets: {titles}. Name one, as sheet = "{chosen.sheet.title}".')
    others = [table.sheet.title for table in tables if table is not chosen]
    if chosen.is_whole or not others:
        return chosen.sheet, []
    return chosen.sheet, [
        f'The sheet "{chosen.sheet.title}" was read, though its header does not say what its numbers are, and '
        f'"{others[0]}" has numbers too. Name the one that you mean, with sheet.'
    ]


def _named_sheet(sheets: list[Sheet], wanted: str | int, name: str) -> Sheet:
    """The sheet with this title, in any case; or else with this number, counted from 1."""
    for sheet in sheets:
        if sheet.title.strip().lower() == str(wanted).strip().lower():
            return sheet
    if isinstance(wanted, int) and 1 <= wanted <= len(sheets):
        return sheets[wanted - 1]
    raise InputError(f'{name} has no sheet "{wanted}". {suggest(str(wanted), [sheet.title for sheet in sheets])}')


def _hidden_cells(rows: list[Row], markup: Markup) -> tuple[list[str], list[int]]:
    """A note on any hidden columns, and the lines that are hidden."""
    last = rows[-1][0] if rows else 0
    width = max((len(row) for _, row in rows), default=0)
    hidden = {line for lines in markup.hidden_lines for line in range(lines.start, min(lines.stop, last + 1))}
    lines = [line for line, _ in rows if line in hidden]
    columns = [str(i + 1) for i in range(width) if any(i in run for run in markup.hidden_columns)]
    notes = [f"Hidden columns are read like the others (column {', '.join(columns)})."] if columns else []
    return notes, lines


def read_workbook(data: bytes, kind: Kind, options: ReadOptions, name: str) -> Page:
    """The sheet that the options name; or if they name none, the one that holds this kind of table."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            sheets = open_sheets(data, name)
            if options.sheet is None:
                sheet, doubts = _likeliest_sheet(sheets, kind, options, name)
            else:
                sheet = _named_sheet(sheets, options.sheet, name)
                doubts = []
            rows = list(_rows(sheet, name))
            markup = sheet.markup()
    except InputError:
        raise
    except Exception:  # the libraries raise many kinds of error on a damaged file
        raise InputError(
            f"{name} is not a readable workbook: it is damaged, or has a password. Save it again as xlsx or CSV."
        ) from None
    notes, hidden_lines = _hidden_cells(rows, markup)
    if len(sheets) > 1:
        described = "hidden sheet" if sheet.is_hidden else "sheet"
        notes.insert(0, f'Read from the {described} "{sheet.title}".')
    hidden = [other.title for other in sheets if other.is_hidden and other is not sheet]
    if hidden:
        notes.append(f"Hidden sheets, not read: {', '.join(hidden)}.")
    return Page(rows, markup.merged, notes, hidden_lines, doubts)
