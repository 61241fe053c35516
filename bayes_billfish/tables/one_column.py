"""One column of numbers from a text file or a workbook, such as the draws of another analysis."""

import math
import re
from itertools import takewhile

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
    """The last line shows the separator. A comma is none if it only ever lies within a number such as 0,25."""
    text, _ = decode(data, name)
    refuse_size(name, text.count("\n"))
    lines = [line.strip(" ") for line in text.split("\n") if line.strip()] or [""]
    separators = [mark for mark in "\t;," if mark in lines[-1]]
    if all(re.fullmatch(r"-?\d+,\d+", line) for line in lines if "," in line and not line.startswith("#")):
        separators = [mark for mark in separators if mark != ","]
    otherwise = " " if " " in lines[-1] else "\t"
    return list(split_text(text, separators[0] if separators else otherwise, name))


def _from_header(rows: list[Row]) -> list[Row]:
    """The rows from the header on, without any titles above it. One with a digit may be a mistyped draw, and stays."""
    wordy = list(takewhile(lambda row: not any(cell != "" and cells.looks_numeric(cell) for cell in row[1]), rows))
    headers = [place for place, (_, row) in enumerate(wordy) if re.fullmatch(r"\D+", "".join(map(str, row)))]
    return rows[max((place for place in headers if any(map(cells.is_word, rows[place][1]))), default=0) :]


def _counts_rows(title: str, column: list[Cell]) -> bool:
    """Whether it is the column of row numbers that R and pandas write, with no header."""
    return title == "" and all(str(cell).removesuffix(".0").isdecimal() for cell in column)


def _chosen(rows: list[Row], column: str | None, name: str) -> tuple[list[Row], int]:
    """The rows below any header, and the place of the column in them."""
    rows = _from_header(rows)
    width = max(len(row) for _, row in rows)
    has_header = any(map(cells.is_word, rows[0][1])) or (width > 1 and rows[0][1][0] == "")
    titles = [cells.label(cell) for cell in rows[0][1]] if has_header else []
    titles = [""] * (width - len(titles)) + titles  # R writes no header above its row names
    body = [(line, row + [""] * (width - len(row))) for line, row in rows[has_header:]]
    if column is not None and column not in titles:
        column = next((title for title in titles if title.lower() == column.lower()), column)
    if column is not None and column not in titles:
        raise InputError(f'{name} has no column "{column}". {suggest(column, filter(None, titles))}')
    if column is not None:
        return body, titles.index(column)
    columns = [[row[place] for _, row in body] for place in range(width)]
    places = [i for i, x in enumerate(columns) if any(cell != "" and cells.looks_numeric(cell) for cell in x)]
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
