"""The Lowestoft VPA formats, in which ICES and ICCAT keep their stocks: one quantity a file, and surveys."""

import re

import numpy as np

from ...errors import InputError
from ..limits import MAX_AGE, MAX_YEARS
from .table import Table

_Line = tuple[int, list[float]]
_YEARS = re.compile(r"\s*\d{4}[\s,]+\d{4}(?![\s,]*\d)")


def _numbers(text: str) -> list[float]:
    """The numbers that open a line. What follows them is a comment."""
    found = []
    for word in re.split(r"[\s,]+", text.strip()):
        if word.upper() == "NA":
            found.append(np.nan)
        elif re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", word):
            found.append(float(word))
        else:
            break
    return found


def _lines(text: str) -> list[tuple[int, str]]:
    """The lines after the title that are not empty."""
    return [(n, line) for n, line in enumerate(text.split("\n"), 1) if n > 1 and line.strip(" \t,")]


def detect(text: str) -> str | None:
    """ "matrix" or "survey" if the text opens like a Lowestoft file."""
    top = [line for _, line in _lines(text[:5000])[:5]]
    sizes = [len(_numbers(line)) for line in top]
    if len(top) == 5 and _YEARS.match(top[1]) and sizes[2:4] == [2, 1]:
        return "matrix"
    if len(top) == 5 and _YEARS.match(top[2]) and sizes[3:] == [4, 2]:
        return "survey"
    return None


def _span(line: tuple[int, str], what: str, limit: int, name: str) -> np.ndarray:
    found = _numbers(line[1])
    if len(found) < 2 or not 0 <= found[1] - found[0] <= limit or found[0] % 1 or found[1] % 1:
        raise InputError(f"{name}, line {line[0]}: expected the first and last {what}, at most {limit} apart.")
    return np.arange(found[0], found[1] + 1)


def _block(lines: list[tuple[int, str]], rows: int, width: int, name: str) -> tuple[np.ndarray, np.ndarray]:
    if len(lines) < rows:
        raise InputError(f"{name} ends after {len(lines)} of the {rows} rows that its header promises. Add the rest.")
    values = [_numbers(text) for _, text in lines[:rows]]
    for (line, _), row in zip(lines, values, strict=False):
        if len(row) != width:
            raise InputError(
                f"{name}, line {line}: there are {len(row)} numbers where the header calls for {width}. "
                "Correct the row, or the range of ages."
            )
    return np.array(values), np.array([line for line, _ in lines[:rows]])


def _long(years: np.ndarray, ages: np.ndarray, values: np.ndarray, lines: np.ndarray) -> list[np.ndarray]:
    return [x.ravel() for x in np.broadcast_arrays(years[:, None], ages, values, lines[:, None])]


def read_matrix(text: str, name: str, role: str) -> Table:
    """Layout 1 is a matrix, 2 a row of ages, 3 one value, and 5 a column of years."""
    _, year_line, age_line, code_line, *rest = _lines(text)
    years, ages = _span(year_line, "year", MAX_YEARS - 1, name), _span(age_line, "age", MAX_AGE, name)
    shapes = {1.0: (years.size, ages.size), 2.0: (1, ages.size), 3.0: (1, 1), 5.0: (years.size, 1)}
    if (code := _numbers(code_line[1])[0]) not in shapes:
        raise InputError(f"{name}, line {code_line[0]}: the layout code is {code:g}. It must be 1, 2, 3 or 5.")
    rows, width = shapes[code]
    year, age, value, lines = _long(years, ages, *_block(rest, rows, width, name))
    if extra := [line for line, text in rest[rows:] if _numbers(text)]:
        raise InputError(f"{name}, line {extra[0]}: there are more rows than the header's years. Correct the years.")
    columns = {"year": year, "age": age, "plus": np.zeros(age.size), role: value}
    return Table(name, columns, lines, notes=("Read as a Lowestoft VPA file.",))


def read_surveys(text: str, name: str) -> Table:
    """Every survey of a tuning file, as catch divided by effort. A negative catch is missing."""
    rest, parts = _lines(text)[1:], []
    while rest:
        if len(rest) < 5 or len(timing := _numbers(rest[2][1])) != 4 or not 0 <= timing[2] <= timing[3] <= 1:
            raise InputError(
                f"{name}, line {rest[0][0]}: expected a survey's name, its years, four numbers that end with its "
                "start and end as fractions of the year, its ages, and its rows."
            )
        years, ages = _span(rest[1], "year", MAX_YEARS - 1, name), _span(rest[3], "age", MAX_AGE, name)
        block, lines = _block(rest[4:], years.size, ages.size + 1, name)
        effort, catch = block[:, :1], block[:, 1:]
        index = np.where((catch >= 0) & (effort > 0), catch / np.where(effort > 0, effort, 1), np.nan)
        labels = [np.full(index.size, x) for x in (rest[0][1].strip(" \t,"), (timing[2] + timing[3]) / 2)]
        parts.append([*_long(years, ages, index, lines), *labels])
        rest = rest[4 + years.size :]
    year, age, value, lines, survey, middle = map(np.concatenate, zip(*parts, strict=True))
    columns = {"year": year, "age": age, "value": value, "survey": survey, "timing": middle}
    return Table(name, columns, lines, notes=("Read as a Lowestoft survey file.",))
