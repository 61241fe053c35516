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
    found = 0
    for line, cells in enumerate(islice(sheet.rows(), most), 1):
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            found += 1
            refuse_size(name, found, 1 if most else len(cells))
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
    return _Candidate(
        sheet,
        has_rows=bool(top),
        has_numbers=sum(sum(map(looks_numeric, row)) > 1 for _, row in top) > 2,
        has_header=header is not None,
        is_whole=header is not None and not unmet_needs(header, kind),
    )


def _likeliest_sheet(sheets: list[Sheet], kind: Kind, options: ReadOptions, name: str) -> tuple[Sheet, list[str]]:
    """The one that is titled for this kind of table, or else the only one with its header; and any doubt of it."""
    found = [_candidate(sheet, kind, options, name) for sheet in sheets]
    fitting = [x for x in found if x.has_header] or [x for x in found if x.has_rows] or found[:1]
    fitting = [x for x in fitting if not x.sheet.is_hidden] or fitting
    tables = [x for x in found if x.has_numbers and not x.sheet.is_hidden]
    titled = [x for x in tables if without_units(x.sheet.title) in SHEET_TITLES.get(kind.name, ())]
    if len(titled) == 1 and (titled[0].has_header or not any(x.is_whole for x in fitting)):
        return titled[0].sheet, []
    chosen = fitting[0]
    if len(fitting) > 1:
        titles = ", ".join(x.sheet.title for x in fitting)
        raise InputError(f'{name} has several sheets: {titles}. Name one, as sheet = "{chosen.sheet.title}".')
    others = [x.sheet.title for x in tables if x is not chosen]
    if chosen.is_whole or not others:
        return chosen.sheet, []
    return chosen.sheet, [
        f'The sheet "{chosen.sheet.title}" was read, though its header does not say what its numbers are, and '
        f'"{others[0]}" has numbers too. Name the one that you mean, with sheet.'
    ]


def _named_sheet(sheets: list[Sheet], wanted: str | int, name: str) -> Sheet:
    for sheet in sheets:
        if sheet.title.strip().lower() == str(wanted).strip().lower():
            return sheet
    if isinstance(wanted, int) and 1 <= wanted <= len(sheets):
        return sheets[wanted - 1]
    raise InputError(f'{name} has no sheet "{wanted}". {suggest(str(wanted), [sheet.title for sheet in sheets])}')


def _hidden_cells(rows: list[Row], markup: Markup) -> tuple[list[str], list[int]]:
    """A note on any hidden columns, and the lines that are hidden."""
    last, width = (rows[-1][0], max(len(row) for _, row in rows)) if rows else (0, 0)
    hidden = {line for lines in markup.hidden_lines for line in range(lines.start, min(lines.stop, last + 1))}
    lines = [line for line, _ in rows if line in hidden]
    columns = [str(i + 1) for i in range(width) if any(i in found for found in markup.hidden_columns)]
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
        notes.insert(0, f'Read from the {"hidden " * sheet.is_hidden}sheet "{sheet.title}".')
    if hidden := [other.title for other in sheets if other.is_hidden and other is not sheet]:
        notes.append(f"Hidden sheets, not read: {', '.join(hidden)}.")
    return Page(rows, markup.merged, notes, hidden_lines, doubts)
