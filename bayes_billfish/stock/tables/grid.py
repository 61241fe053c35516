"""From a text file or a workbook to rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from ...errors import InputError, suggest
from ..limits import MAX_BYTES, MAX_CELLS, MAX_COLUMNS, MAX_ROWS

Cell: TypeAlias = str | float
Row: TypeAlias = tuple[int, list[Cell]]
SEPARATORS = ("\t", ";", ",", "|", "  ", " ")
SPARE_ROWS = 100  # for titles, the header and totals
_WORD = re.compile(r'"([^"]*)"|(\S+(?:\s+[(\[][^)\]]*[)\]])?)')  # "age (yr)" is one word


def refuse_size(name: str, rows: int, columns: int = 1) -> None:
    if rows > MAX_ROWS + SPARE_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{name} is too large: {rows:,} rows by {columns:,} columns. The limits are {MAX_ROWS:,} rows, "
            f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. Tally the fish, or delete what is not needed."
        )


def split_text(text: str, separator: str, name: str) -> Iterator[Row]:
    """The rows that are not empty, each with its line number."""
    lines = io.StringIO(text)
    if separator.strip(" ") == "":
        for number, line in enumerate(lines, 1):
            if not line.strip():
                continue
            if separator == " ":
                yield number, [quoted or word for quoted, word in _WORD.findall(line)]
            else:
                yield number, [cell.strip('"') for cell in re.split(r"\s{2,}|\t", line.strip())]
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            stripped: list[Cell] = [cell.strip() for cell in cells]
            if any(stripped):
                yield start, stripped
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {start}: {error}. Look for a quotation mark left open.") from None


def _cell(value: Any, formula: bool = False) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if value is None:
        return "a formula with no saved value" if formula else ""
    return str(value).strip()


def _only_fitting_sheet(book: Any, fits: Callable[[list[Row]], bool], name: str) -> str:
    tops = {}
    for page in book.worksheets:
        page.reset_dimensions()  # some programs record the wrong extent
        rows = enumerate(page.iter_rows(max_row=SPARE_ROWS, values_only=True), 1)
        tops[page.title] = [(n, list(map(_cell, row[:MAX_COLUMNS]))) for n, row in rows if any(map(_cell, row))]
    used = [title for title, rows in tops.items() if fits(rows)] or [title for title, rows in tops.items() if rows]
    if len(used) > 1:
        raise InputError(f'{name} has several sheets: {", ".join(used)}. Name one, as sheet = "{used[0]}".')
    return (used or list(tops))[0]


def _named_sheet(book: Any, sheet: str | int, name: str) -> str:
    titles = [page.title for page in book.worksheets]
    for title in titles:
        if title.strip().lower() == str(sheet).strip().lower():
            return title
    if isinstance(sheet, int) and 1 <= sheet <= len(titles):
        return titles[sheet - 1]
    raise InputError(f'{name} has no sheet "{sheet}". {suggest(str(sheet), titles)}')


def _open(data: bytes, computed: bool) -> Any:
    import openpyxl

    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)


def _values(page: Any) -> Iterator[Any]:
    page.reset_dimensions()
    return page.iter_rows(values_only=True)


def read_workbook(
    data: bytes, sheet: str | int | None, name: str, fits: Callable[[list[Row]], bool]
) -> tuple[list[Row], list[str]]:
    """The rows of one sheet that are not empty, and notes. Numbers stay numbers, so no decimal mark is in doubt.

    If no sheet is named, it is the only one whose top rows `fits` accepts.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if (size := sum(item.file_size for item in archive.infolist())) > MAX_BYTES:
                raise InputError(
                    f"{name} unpacks to {size / 1e6:,.0f} MB, over the limit of {MAX_BYTES / 1e6:,.0f} MB. "
                    "Save the one sheet as CSV."
                )
            sheets = [archive.read(item) for item in archive.namelist() if "worksheets/" in item]
        refuse_size(name, max((xml.count(b"</c></row>") for xml in sheets), default=0))
        formulas = any(b"<f>" in xml or b"<f " in xml for xml in sheets)
        rows = []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = _open(data, computed=True)
            title = _only_fitting_sheet(book, fits, name) if sheet is None else _named_sheet(book, sheet, name)
            typed = _values(_open(data, computed=False)[title]) if formulas else iter(())
            for number, values in enumerate(_values(book[title]), 1):
                entered = next(typed, values)
                cells = [_cell(value, entry is not None) for value, entry in zip(values, entered, strict=False)]
                while cells and cells[-1] == "":
                    cells.pop()
                if cells:
                    rows.append((number, cells))
                    refuse_size(name, len(rows), len(cells))
        return rows, [f'Read from the sheet "{title}".'] * (len(book.worksheets) > 1)
    except InputError:
        raise
    except Exception:  # openpyxl raises many kinds of error on a damaged file
        raise InputError(f"{name} is not a readable xlsx workbook. Save it again as xlsx or CSV.") from None
