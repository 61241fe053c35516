"""The sheets of an OpenDocument workbook, as LibreOffice saves it. It is a zip archive, with its cells in XML."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime, time
from functools import partial
from xml.etree.ElementTree import Element, fromstring

from .grid import UNSAVED_FORMULA, Cell, Merged, Percent, refuse_size
from .sheet import Markup, Sheet

CONTENT = "content.xml"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_TIME_OF_DAY = re.compile(r"PT([01]?\d|2[0-3])H([0-5]?\d)M([0-5]?\d)(?:\.(\d+))?S")
_MOST_SPACES = 100  # in one run, which the file gives as a count


def _repeated(elements: Iterable[Element], axis: str, first: int) -> Iterator[tuple[range, Element]]:
    """Each element, with the "rows" or "columns" that it stands for. A run of like ones is written only once."""
    for element in elements:
        places = range(first, first + int(element.get(f"{_TABLE}number-{axis}-repeated", 1)))
        yield places, element
        first = places.stop


def _text_in(element: Element) -> str:
    """The text of a paragraph, or of a part of one. Runs of spaces, tabs and line breaks are elements of their own."""
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), _MOST_SPACES)
    if element.tag == f"{_TEXT}tab":
        return "\t"
    if element.tag == f"{_TEXT}line-break":
        return "\n"
    parts = [_text_in(child) + (child.tail or "") for child in element]
    return (element.text or "") + "".join(parts)


def _shown_text(cell: Element) -> str:
    """The text that a cell shows, without that of any comment on it."""
    paragraphs = [child for child in cell if child.tag in (f"{_TEXT}p", f"{_TEXT}h")]
    return "\n".join(map(_text_in, paragraphs)).strip()


def _date(written: str) -> str:
    """A date as 2020-03-01, or with a time as 2020-03-01 06:30:00."""
    if "T" not in written:
        return written
    try:
        return str(datetime.fromisoformat(written))
    except ValueError:
        return written


def _time(written: str) -> str:
    """A time of day such as PT06H30M00S, as 06:30:00. A longer duration stays as it is written."""
    match = _TIME_OF_DAY.fullmatch(written)
    if match is None:
        return written
    hours, minutes, seconds, fraction = match.groups("0")
    microseconds = fraction[:6].ljust(6, "0")
    return str(time(int(hours), int(minutes), int(seconds), int(microseconds)))


def _value(cell: Element) -> Cell:
    """A cell's number, or else its text. An error such as #DIV/0! is text, whatever number is saved with it."""
    value_type = cell.get(f"{_OFFICE}value-type")
    has_formula = bool(cell.get(f"{_TABLE}formula"))
    saved = cell.attrib
    if value_type == "percentage":
        return Percent(saved[f"{_OFFICE}value"])
    if has_formula and _shown_text(cell).startswith(("#", "Err:")):
        return _shown_text(cell)
    if has_formula and not value_type and len(cell) == 0:
        return UNSAVED_FORMULA
    if f"{_OFFICE}value" in saved:
        return float(saved[f"{_OFFICE}value"])
    if f"{_OFFICE}date-value" in saved:
        return _date(saved[f"{_OFFICE}date-value"])
    if f"{_OFFICE}time-value" in saved:
        return _time(saved[f"{_OFFICE}time-value"])
    if f"{_OFFICE}boolean-value" in saved:
        return str(saved[f"{_OFFICE}boolean-value"].lower() == "true")
    if f"{_OFFICE}string-value" in saved:
        return saved[f"{_OFFICE}string-value"].strip()
    return _shown_text(cell)


def _rows_of(table: Element) -> Iterator[tuple[range, Element]]:
    return _repeated(table.iter(f"{_TABLE}table-row"), "rows", first=1)


def _filled_rows(table: Element, name: str) -> list[tuple[range, list[Cell]]]:
    """Each row that is not empty, with the lines on which it stands. Its size is judged before it is spread out."""
    filled = []
    width = 0
    for lines, row in _rows_of(table):
        values: list[Cell] = []
        for columns, cell in _repeated(row, "columns", first=0):
            value = _value(cell)
            if value == "":
                continue
            width = max(width, columns.stop)
            refuse_size(name, lines[-1], width)
            values += [""] * (columns.start - len(values))
            values += [value] * len(columns)
        if values:
            filled.append((lines, values))
    return filled


def _every_row(filled: list[tuple[range, list[Cell]]]) -> Iterator[list[Cell]]:
    """The rows from the first line to the last that is filled, each as wide as the widest."""
    width = max((len(values) for _, values in filled), default=0)
    next_line = 1
    for lines, values in filled:
        for _ in range(next_line, lines.start):
            yield [""] * width
        for _ in lines:
            yield values + [""] * (width - len(values))
        next_line = lines.stop


def _is_hidden(row_or_column: Element) -> bool:
    return row_or_column.get(f"{_TABLE}visibility", "visible") != "visible"


def _markup(table: Element) -> Markup:
    markup = Markup()
    for columns, column in _repeated(table.iter(f"{_TABLE}table-column"), "columns", first=0):
        if _is_hidden(column):
            markup.hidden_columns.append(columns)
    for lines, row in _rows_of(table):
        if _is_hidden(row):
            markup.hidden_lines.append(lines)
        for columns, cell in _repeated(row, "columns", first=0):
            down = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
            across = int(cell.get(f"{_TABLE}number-columns-spanned", 1))
            if down * across > 1:
                markup.merged.append(Merged(range(lines[0], lines[0] + down), range(columns[0], columns[0] + across)))
    return markup


def _styles_that_hide(document: Element) -> set[str]:
    """The names of the styles that hide a sheet."""
    return {
        style.attrib[f"{_STYLE}name"]
        for style in document.iter(f"{_STYLE}style")
        for properties in style.findall(f"{_STYLE}table-properties")
        if properties.get(f"{_TABLE}display") == "false"
    }


def ods_sheets(archive: zipfile.ZipFile, name: str) -> list[Sheet]:
    """The sheets of the workbook, which messages call `name`. A damaged file may raise any kind of error."""
    document = fromstring(archive.read(CONTENT))
    (spreadsheet,) = document.findall(f"{_OFFICE}body/{_OFFICE}spreadsheet")
    hiding_styles = _styles_that_hide(document)
    return [
        Sheet(
            title=table.get(f"{_TABLE}name", ""),
            is_hidden=table.get(f"{_TABLE}style-name") in hiding_styles,
            rows=partial(_every_row, _filled_rows(table, name)),
            markup=partial(_markup, table),
        )
        for table in spreadsheet.findall(f"{_TABLE}table")
    ]
