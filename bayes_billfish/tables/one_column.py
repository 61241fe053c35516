"""One column of numbers from a text file or a workbook, such as the draws of another analysis."""

import math
import re

from ..errors import InputError, suggest
from . import cells
from .grid import Cell, Row, refuse_size, split_text
from .spreadsheets import is_workbook, open_sheets
from .text import decode


def _rows_of_workbook(data: bytes, name: str) -> list[Row]:
    try:
        sheets = [list(enumerate(sheet.rows(), 1)) for sheet in open_sheets(data, name)]
    except Exception:  # the libraries raise many kinds of error on a damaged file
        sheets = []
    filled = [[(line, row) for line, row in rows if any(cell != "" for cell in row)] for rows in sheets]
    filled = [rows for rows in filled if rows]
    if len(filled) != 1:
        raise InputError(f"{name} is not a readable workbook with one sheet of numbers. Save that sheet as CSV.")
    return filled[0]


def _rows_of_text(data: bytes, name: str) -> list[Row]:
    """A comma parts the cells only if the first line has one, and is not itself a number such as 0,25."""
    text, _ = decode(data, name)
    refuse_size(name, text.count("\n"))
    first_line = text.lstrip("\n").partition("\n")[0]
    separators = [mark for mark in "\t;," if mark in first_line]
    if separators == [","] and re.fullmatch(r"-?\d+,\d+", first_line.strip()):
        separators = []
    is_spaced = not separators and " " in text.strip().rpartition("\n")[2].strip()
    return list(split_text(text, " " if is_spaced else (*separators, "\t")[0], name))


def _counts_rows(title: str, column: list[Cell]) -> bool:
    """Whether it is the column of row numbers that R and pandas write, with no header."""
    return title == "" and all(str(cell).removesuffix(".0").isdecimal() for cell in column)


def _chosen(rows: list[Row], column: str | None, name: str) -> tuple[list[Row], int]:
    """The rows below any header, and the place of the column in them."""
    width = max(len(row) for _, row in rows)
    has_header = any(map(cells.is_word, rows[0][1])) or (width > 1 and rows[0][1][0] == "")
    titles = [cells.label(cell) for cell in rows[0][1]] if has_header else []
    titles = [""] * (width - len(titles)) + titles  # R writes no header above its row names
    body = [(line, row + [""] * (width - len(row))) for line, row in rows[has_header:]]
    if column is not None and column not in titles:
        raise InputError(f'{name} has no column "{column}". {suggest(column, filter(None, titles))}')
    if column is not None:
        return body, titles.index(column)
    columns = [[row[place] for _, row in body] for place in range(width)]
    places = [i for i, x in enumerate(columns) if any(x) and not (width > 1 and _counts_rows(titles[i], x))]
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
