"""Rows of cells, and how a text file is split into them."""

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from .._limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from ..errors import InputError

Cell: TypeAlias = str | float
Row: TypeAlias = tuple[int, list[Cell]]
UNSAVED_FORMULA = "a formula with no saved value"
SEPARATORS = ("\t", ";", ",", "|", "  ", " ")
SPARE_ROWS = 100  # for titles, the header and totals
_WORD = re.compile(r'"([^"]*)"|(\S+(?:\s+[(\[][^)\]]*[)\]])?)')  # "age (yr)" is one word


class Percent(float):
    """A spreadsheet's cell that holds 0.25 and shows 25%."""


class Merged(NamedTuple):
    """A spreadsheet's merged cell. Lines count from 1, and columns from 0."""

    lines: range
    columns: range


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


def refuse_open_quotes(rows: list[Row], separator: str, name: str) -> None:
    """A quoted note may run over several lines, but not over lines that look like rows of the table."""
    for line, row in rows:
        for cell in row:
            if isinstance(cell, str) and "\n" in cell:
                for later in cell.split("\n")[1:]:
                    parts = later.split(separator)
                    if len(parts) >= min(len(row), 2) and any(re.fullmatch(r"\s*[\d.,]*\d\s*", x) for x in parts):
                        raise InputError(
                            f"{name}, line {line}: a quotation mark is left open, and swallows the rows below it. "
                            "Close it, or delete it."
                        )
