"""The Lowestoft VPA formats, in which ICES and ICCAT keep their stocks: one quantity a file, and surveys."""

import re
from dataclasses import replace

import numpy as np

from .._limits import MAX_AGE, MAX_YEARS
from ..errors import InputError
from .kinds import Kind
from .table import LeftOut, Table

_CONTENTS = {
    1: "landings", 2: "numbers caught", 3: "catch weights", 4: "stock weights", 5: "natural mortality",
    6: "maturity", 7: "the share of F before spawning", 8: "the share of M before spawning",
}  # fmt: skip
_YEARS = re.compile(r"\s*\d{4}[\s,]+\d{4}(?![\s,]*\d)")
_NUMBERS_CAUGHT = _CONTENTS[2]
_HEAD = 5000  # characters, in which the form of a file shows
_SURVEY_HEADER = 4  # lines: its name, its years, its timing and its ages


def _numbers(text: str) -> list[float]:
    """The numbers that open a line. What follows them is a comment."""
    numbers = []
    for word in re.split(r"[\s,]+", text.strip()):
        if word.upper() == "NA":
            numbers.append(np.nan)
        elif re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", word):
            numbers.append(float(word))
        else:
            break
    return numbers


def _lines(text: str) -> list[tuple[int, str]]:
    """The lines after the title that are neither empty nor comments."""
    lines = enumerate(text.split("\n"), 1)
    return [(number, line) for number, line in lines if number > 1 and line.strip(" \t,")[:1] not in ("", "#")]


def _form_of(text: str) -> str | None:
    """The form of a text that opens like a Lowestoft file: "matrix" or "survey"."""
    top = [line for _, line in _lines(text[:_HEAD])[:5]]
    sizes = [len(_numbers(line)) for line in top]
    if len(top) == 5 and _YEARS.match(top[1]) and sizes[2:4] == [2, 1]:
        return "matrix"
    if len(top) == 5 and _YEARS.match(top[2]) and sizes[3:] == [4, 2]:
        return "survey"
    return None


def _span(line: tuple[int, str], what: str, limit: int, name: str) -> np.ndarray:
    """Every year or age, from a line that gives the first and the last."""
    number, text = line
    ends = _numbers(text)
    if len(ends) < 2 or not 0 <= ends[1] - ends[0] <= limit or ends[0] % 1 or ends[1] % 1:
        raise InputError(f"{name}, line {number}: expected the first and last {what}, at most {limit} apart.")
    return np.arange(ends[0], ends[1] + 1)


def _block(
    lines: list[tuple[int, str]], rows: int, width: int, name: str
) -> tuple[np.ndarray, np.ndarray, list[LeftOut]]:
    """The values, of which a negative one is missing; their lines; and a record of any numbers past the last age."""
    if len(lines) < rows:
        raise InputError(f"{name} ends after {len(lines)} of the {rows} rows that its header promises. Add the rest.")
    values = {line: _numbers(text) for line, text in lines[:rows]}
    for line, row in values.items():
        if len(row) < width:
            raise InputError(
                f"{name}, line {line}: there are {len(row)} numbers where the header calls for {width}. "
                "Correct the row, or the range of ages."
            )
    block = np.array([row[:width] for row in values.values()])
    extra = {line: row[width:] for line, row in values.items() if len(row) > width}
    extra_fish = sum(count for row in extra.values() for count in row if count > 0)
    record = LeftOut("past the header's last age", tuple(extra), fish=extra_fish)
    return np.where(block >= 0, block, np.nan), np.array(list(values)), [record] if extra else []


def _long(years: np.ndarray, ages: np.ndarray, values: np.ndarray, lines: np.ndarray) -> list[np.ndarray]:
    """A block of years by ages as four columns: the year, age, value and line of each cell."""
    return [matrix.ravel() for matrix in np.broadcast_arrays(years[:, None], ages, values, lines[:, None])]


def _matrix(text: str, name: str, role: str) -> Table:
    """A file of one quantity. Layout 1 is a matrix, 2 a row of ages, 3 one value, and 5 a column of years."""
    type_line, year_line, age_line, code_line, *rest = _lines(text)
    years = _span(year_line, "year", MAX_YEARS - 1, name)
    ages = _span(age_line, "age", MAX_AGE, name)
    shapes = {1.0: (years.size, ages.size), 2.0: (1, ages.size), 3.0: (1, 1), 5.0: (years.size, 1)}
    code = _numbers(code_line[1])[0]
    if code not in shapes:
        raise InputError(f"{name}, line {code_line[0]}: the layout code is {code:g}. It must be 1, 2, 3 or 5.")
    type_numbers = _numbers(type_line[1])
    type_code = int(np.nan_to_num(type_numbers[1])) if len(type_numbers) > 1 else 0
    content = _CONTENTS.get(type_code, _NUMBERS_CAUGHT)
    if role == "count" and content != _NUMBERS_CAUGHT:
        raise InputError(
            f"{name}, line {type_line[0]}: its type code says that it holds {content}, not numbers caught. "
            "Name the file of catch numbers; or if this is it, change the line's second number to 2."
        )
    rows, width = shapes[code]
    block, block_lines, left_out = _block(rest, rows, width, name)
    year, age, value, lines = _long(years, ages, block, block_lines)
    extra = [line for line, text in rest[rows:] if _numbers(text)]
    if extra:
        raise InputError(f"{name}, line {extra[0]}: there are more rows than the header's years. Correct the years.")
    columns = {"year": year, "age": age, "plus": np.zeros(age.size), role: value}
    if role != "count":
        left_out = [replace(record, fish=0.0) for record in left_out]
    table = Table(name, columns, lines, notes=("Read as a Lowestoft VPA file.",), left_out=tuple(left_out))
    if any(record.fish for record in left_out):
        return table.doubting("Fish past the header's last age are left out. Raise that age, if they were caught.")
    return table


def _surveys(text: str, name: str) -> Table:
    """Every survey of a tuning file, as catch divided by effort. Ages of -1 mark an index of biomass."""
    rest = _lines(text)[1:]
    parts = []
    left_out = []
    while rest:
        timing = _numbers(rest[2][1]) if len(rest) > _SURVEY_HEADER else []
        if len(timing) != 4 or not 0 <= timing[2] <= timing[3] <= 1:
            raise InputError(
                f"{name}, line {rest[0][0]}: expected a survey's name, its years, four numbers that end with its "
                "start and end as fractions of the year, its ages, and its rows."
            )
        name_line, year_line, _, age_line, *below = rest
        years = _span(year_line, "year", MAX_YEARS - 1, name)
        of_biomass = min(_numbers(age_line[1]), default=0) < 0
        ages = np.array([np.nan]) if of_biomass else _span(age_line, "age", MAX_AGE, name)
        block, lines, extra = _block(below, years.size, ages.size + 1, name)
        effort = block[:, :1]
        index = block[:, 1:] / np.where(effort > 0, effort, np.nan)
        names = np.full(index.size, name_line[1].strip(" \t,"))
        middles = np.full(index.size, (timing[2] + timing[3]) / 2)
        parts.append([*_long(years, ages, index, lines), names, middles])
        left_out += [replace(record, fish=0.0) for record in extra]
        rest = below[years.size :]
    year, age, value, lines, survey, middle = map(np.concatenate, zip(*parts, strict=True))
    columns = {"year": year, "age": age, "value": value, "survey": survey, "timing": middle}
    return Table(name, columns, lines, notes=("Read as a Lowestoft survey file.",), left_out=tuple(left_out))


def read(text: str, kind: Kind, name: str) -> Table | None:
    """The table, if the text is a Lowestoft file that can be of this kind."""
    form = _form_of(text)
    if form == "survey" and kind.name == "index":
        return _surveys(text, name)
    if form == "matrix" and kind.name in ("catch_at_age", "year_age", "by_year"):
        table = _matrix(text, name, kind.cell or "value")
        return table.select(table["age"] == table["age"][0]) if kind.name == "by_year" else table
    return None
