"""One column of numbers from a text file or a workbook, such as the draws of another analysis."""

import math
import re

from ..errors import InputError, suggest
from . import cells
from .grid import Cell, Row, refuse_size, split_text
from .spreadsheets import is_workbook, open_sheets
from .text import decode


def _rows_of_workbook(data: bytes, name: str) -> list[Row]:
    """The rows that are not empty, of the only sheet that has any."""
    try:
        sheets = [list(enumerate(sheet.rows(), 1)) for sheet in open_sheets(data, name)]
    except InputError:  # it is too large, and the message says so
        raise
    except Exception:  # the libraries raise many kinds of error on a damaged file
        sheets = []
    filled = [[(line, row) for line, row in rows if any(cell != "" for cell in row)] for rows in sheets]
    filled = [rows for rows in filled if rows]
    if len(filled) != 1:
        raise InputError(f"{name} is not a readable workbook with one sheet of numbers. Save that sheet as CSV.")
    return filled[0]


def _rows_of_text(data: bytes, name: str) -> list[Row]:
    """The rows of a text file, whose last line shows the separator.

    A comma is no separator if it only ever lies within a number such as 0,25.
    """
    text, _ = decode(data, name)
    refuse_size(name, text.count("\n"))
    lines = [line.strip(" ") for line in text.split("\n") if line.strip()] or [""]
    separators = [mark for mark in "\t;," if mark in lines[-1]]
    if all(re.fullmatch(r"-?\d+,\d+", line) for line in lines if "," in line and not line.startswith("#")):
        separators = [mark for mark in separators if mark != ","]
    otherwise = " " if " " in lines[-1] else "\t"
    return list(split_text(text, separators[0] if separators else otherwise, name))


def _has_numbers(row_or_column: list[Cell]) -> bool:
    return any(cell != "" and cells.looks_numeric(cell) for cell in row_or_column)


def _from_header(rows: list[Row]) -> list[Row]:
    """The rows from the header on, without any titles above it. One with a digit may be a mistyped draw, and stays."""
    start = 0
    for place, (_, row) in enumerate(rows):
        if _has_numbers(row):
            break
        has_no_digit = re.fullmatch(r"\D+", "".join(map(str, row)))
        if has_no_digit and any(map(cells.is_word, row)):
            start = place
    return rows[start:]


def _counts_rows(title: str, column: list[Cell]) -> bool:
    """Whether a column is the row numbers that R and pandas write, with no header."""
    return title == "" and all(str(cell).removesuffix(".0").isdecimal() for cell in column)


def _place_of(column: str, titles: list[str], name: str) -> int:
    """The place of the column with this title; or else with this title in another case."""
    if column in titles:
        return titles.index(column)
    for place, title in enumerate(titles):
        if title.lower() == column.lower():
            return place
    raise InputError(f'{name} has no column "{column}". {suggest(column, filter(None, titles))}')


def _chosen(rows: list[Row], column: str | None, name: str) -> tuple[list[Row], int]:
    """The rows below any header, and the place of the column in them."""
    rows = _from_header(rows)
    width = max(len(row) for _, row in rows)
    _, first_row = rows[0]
    has_header = any(map(cells.is_word, first_row)) or (width > 1 and first_row[0] == "")
    titles = []
    if has_header:
        titles = [cells.label(cell) for cell in first_row]
        rows = rows[1:]
    titles = [""] * (width - len(titles)) + titles  # R writes no header above its row names
    body = [(line, row + [""] * (width - len(row))) for line, row in rows]
    if column is not None:
        return body, _place_of(column, titles, name)
    columns = [[row[place] for _, row in body] for place in range(width)]
    places = [i for i in range(width) if _has_numbers(columns[i])]
    places = [i for i in places if not (width > 1 and _counts_rows(titles[i], columns[i]))]
    if len(places) != 1:
        raise InputError(
            f"{name} has {len(places)} columns of draws. Give them headers, and name one, as "
            f'column = "{titles[-1] or "M"}".'
        )
    return body, places[0]


def read_column(data: bytes, name: str, column: str | None = None) -> list[float]:
    """The numbers of the file's only column, or of the one with this header."""
    rows = _rows_of_workbook(data, name) if is_workbook(data) else _rows_of_text(data, name)
    body, place = _chosen(rows or [(1, [""])], column, name)
    proved, _ = cells.mark_evidence(row[place] for _, row in body)
    decimal = "," if proved == {","} else "."
    numbers = []
    for line, row in body:
        try:
            number = cells.number(row[place], decimal)
        except ValueError:
            number = math.nan
        if math.isnan(number):
            raise InputError(f'{name}, line {line}: "{row[place]}" is no draw. Write a number, or delete the row.')
        numbers.append(number)
    return numbers
