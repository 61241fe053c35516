"""The three kinds of workbook, each opened as a list of sheets: xlsx, Excel's older xls, and OpenDocument's ods."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from .._limits import MAX_BYTES
from ..errors import InputError
from . import ods
from .grid import UNSAVED_FORMULA, Cell, Merged, Percent, refuse_size
from .sheet import Markup, Sheet

_ZIP_MARK = b"PK\x03\x04"  # with which an xlsx or ods file begins
_XLS_MARK = b"\xd0\xcf\x11\xe0"


def _cell(value: Any, number_format: str = "") -> Cell:
    """A library's value as a number or as text. A % that the format only quotes makes no percentage."""
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    is_percent = "%" in number_format and "%" in re.sub(r'"[^"]*"|\\.', "", number_format)
    return Percent(value) if is_percent else float(value)


def _xlsx_rows(page: Any, formulas: Callable[[], Any] | None) -> Iterator[list[Cell]]:
    """The saved values of a sheet. If it has formulas, `formulas` opens the workbook with those in their place."""
    page.reset_dimensions()  # some programs record the wrong extent
    as_typed: Iterator[Any] = iter(())
    if formulas:
        typed_page = formulas()[page.title]
        typed_page.reset_dimensions()
        as_typed = typed_page.iter_rows(values_only=True)
    for row in page.iter_rows():
        cells = [_cell(cell.value, cell.number_format or "") for cell in row]
        for i, typed in enumerate(next(as_typed, ())):
            if typed is not None and row[i].value is None and row[i].data_type != "str":  # "str" is a saved ""
                cells[i] = UNSAVED_FORMULA
        yield cells


def _xlsx_markup(xml: bytes) -> Markup:
    """The merged cells, hidden rows and hidden columns in the XML of one sheet."""
    from openpyxl.utils import range_boundaries

    markup = Markup()
    for cell_range in re.findall(rb'<(?:\w+:)?mergeCell [^>]*ref="([A-Z]+\d+:[A-Z]+\d+)"', xml):
        left, top, right, bottom = range_boundaries(cell_range.decode())
        markup.merged.append(Merged(range(top, bottom + 1), range(left - 1, right)))
    for tag, attributes in re.findall(rb'<(?:\w+:)?(row|col)( [^>]*hidden="(?:1|true)"[^>]*)>', xml):
        numbers = {key: int(value) for key, value in re.findall(rb' (r|min|max)="(\d+)"', attributes)}
        if tag == b"col":
            markup.hidden_columns.append(range(numbers[b"min"] - 1, numbers[b"max"]))
        elif b"r" in numbers:
            markup.hidden_lines.append(range(numbers[b"r"], numbers[b"r"] + 1))
    return markup


def _xlsx_sheets(data: bytes, archive: zipfile.ZipFile, name: str) -> list[Sheet]:
    from openpyxl import load_workbook
    from openpyxl.reader.excel import ExcelReader

    def book_of_formulas() -> Any:
        return load_workbook(io.BytesIO(data), read_only=True, data_only=False)

    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
    reader.read()
    path_by_title = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
    sheets = []
    for page in reader.wb.worksheets:
        xml = archive.read(path_by_title[page.title])  # reading a row at a time, openpyxl skips merged and hidden cells
        refuse_size(name, xml.count(b"</c></row>"))
        formulas = book_of_formulas if b"<f>" in xml or b"<f " in xml else None
        rows = partial(_xlsx_rows, page, formulas)
        markup = partial(_xlsx_markup, xml)
        sheets.append(Sheet(page.title, page.sheet_state != "visible", rows, markup))
    return sheets


def _xls_sheets(data: bytes) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _cell(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return _cell(bool(cell.value))
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _cell(cell.value, style.format_str if style else "")

    def rows(page: Any) -> Iterator[list[Cell]]:
        return (list(map(value, row)) for row in page.get_rows())

    def markup(page: Any) -> Markup:
        return Markup(
            merged=[Merged(range(top + 1, end + 1), range(left, right)) for top, end, left, right in page.merged_cells],
            hidden_lines=[range(i + 1, i + 2) for i, row in page.rowinfo_map.items() if row.hidden],
            hidden_columns=[range(i, i + 1) for i, column in page.colinfo_map.items() if column.hidden],
        )

    return [
        Sheet(page.name, bool(page.visibility), partial(rows, page), partial(markup, page)) for page in book.sheets()
    ]


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP_MARK, _XLS_MARK))


def open_sheets(data: bytes, name: str) -> list[Sheet]:
    """The sheets of a workbook, whose kind is told from its content and not from its name."""
    if not data.startswith(b"PK"):
        return _xls_sheets(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    size = sum(item.file_size for item in archive.infolist())
    if size > MAX_BYTES:
        raise InputError(
            f"{name} unpacks to {size / 1e6:,.0f} MB, over the limit of {MAX_BYTES / 1e6:,.0f} MB. "
            "Save the one sheet as CSV."
        )
    if ods.CONTENT in archive.namelist():
        return ods.ods_sheets(archive, name)
    return _xlsx_sheets(data, archive, name)
