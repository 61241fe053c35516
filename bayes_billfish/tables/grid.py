"""Rows of cells, and how a text file is split into them."""

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from .._limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from ..errors import InputError

Cell: TypeAlias = str | float
Row: TypeAlias = tuple[int, list[Cell]]  # its line in the file, and its cells
UNSAVED_FORMULA = "a formula with no saved value"
SEPARATORS = ("\t", ";", ",", "|", "  ", " ")
SPACES = ("  ", " ")  # the separators of a table whose columns are lined up by eye
SPARE_ROWS = 100  # for titles, the header and totals
_WORD = re.compile(r'"([^"]*)"|(\S+(?:\s+[(\[][^)\]]*[)\]])?)')  # "age (yr)" is one word


class Percent(float):
    """A spreadsheet's cell that holds 0.25 and shows 25%."""


class Merged(NamedTuple):
    """A spreadsheet's merged cell. Lines count from 1, and columns from 0."""

    lines: range
    columns: range


def refuse_size(name: str, rows: int, columns: int = 1) -> None:
    """Raise an error if a table of so many rows and columns is past the limits."""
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


def _looks_like_a_row(text: str, separator: str, width: int) -> bool:
    """Whether a line of text has cells as a row of this width would, with a number among them."""
    parts = text.split(separator)
    return len(parts) >= min(width, 2) and any(re.fullmatch(r"\s*[\d.,]*\d\s*", part) for part in parts)


def refuse_open_quotes(rows: list[Row], separator: str, name: str) -> None:
    """Refuse a quoted cell that runs over lines that look like rows of the table. A quoted note may run over others."""
    for line, row in rows:
        for cell in row:
            if not isinstance(cell, str) or "\n" not in cell:
                continue
            later_lines = cell.split("\n")[1:]
            if any(_looks_like_a_row(text, separator, len(row)) for text in later_lines):
                raise InputError(
                    f"{name}, line {line}: a quotation mark is left open, and swallows the rows below it. "
                    "Close it, or delete it."
                )
