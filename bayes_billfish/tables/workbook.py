"""From a workbook to the rows of one sheet, with notes on what a reader of the sheet would not see."""

import warnings
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from ..errors import InputError, suggest
from .grid import SPARE_ROWS, Merged, Row, refuse_size
from .spreadsheets import Markup, Sheet, open_sheets


class Page(NamedTuple):
    """The rows of a sheet that are not empty. Numbers stay numbers, so no decimal mark is in doubt."""

    rows: list[Row]
    merged: list[Merged]
    notes: list[str]
    hidden_lines: list[int]


def _rows(sheet: Sheet, name: str, most: int | None = None) -> Iterator[Row]:
    found = 0
    for line, cells in enumerate(islice(sheet.rows(), most), 1):
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            found += 1
            refuse_size(name, found, 1 if most else len(cells))
            yield line, cells


def _only_fitting_sheet(sheets: list[Sheet], fits: Callable[[list[Row]], bool], name: str) -> Sheet:
    tops = [(sheet, list(_rows(sheet, name, SPARE_ROWS))) for sheet in sheets]
    used = [sheet for sheet, rows in tops if fits(rows)] or [sheet for sheet, rows in tops if rows]
    used = [sheet for sheet in used if not sheet.is_hidden] or used
    if len(used) > 1:
        titles = ", ".join(sheet.title for sheet in used)
        raise InputError(f'{name} has several sheets: {titles}. Name one, as sheet = "{used[0].title}".')
    return (used or sheets)[0]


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


def read_workbook(data: bytes, wanted: str | int | None, name: str, fits: Callable[[list[Row]], bool]) -> Page:
    """The sheet that is wanted; or if none is named, the only one whose top rows `fits` accepts."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            sheets = open_sheets(data, name)
            sheet = _only_fitting_sheet(sheets, fits, name) if wanted is None else _named_sheet(sheets, wanted, name)
            rows, markup = list(_rows(sheet, name)), sheet.markup()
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
    return Page(rows, markup.merged, notes, hidden_lines)
