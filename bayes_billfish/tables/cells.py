"""From cells to numbers, classes and labels."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from .grid import Cell, Percent
from .vocabulary import MISSING, MONTHS, SEXES, YES_NO, plain, tokens

_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?")  # 1 234 or 1'234
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?")
# For each mark, a number whose thousands it groups, as 1,234.
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in ".,"}
_FIGURE = r"\d[\d.,]*"
_RANGE = re.compile(rf"[\[(]?({_FIGURE})\s*(?:-|to|a|;)\s*({_FIGURE})[\])]?")
_INTERVAL = re.compile(r"[\[(]\s*(\d+(?:\.\d+)?)\s*,\s*(\d+(?:\.\d+)?|inf)\s*[\])]")  # as R and pandas write a class
_BELOW = re.compile(rf"(?:<=?|≤)\s*({_FIGURE})")
_ABOVE = re.compile(rf"(?:>=|≥|>)\s*({_FIGURE})|({_FIGURE})\s*(?:\+|plus|y mas|et plus|e mais)")
_TRAILING_UNIT = re.compile(r"(?<=[\d+])\s*(?:yrs?|years?|anos?|ans?)$")
OTHER_MARK = {".": ",", ",": "."}
LONGEST_LABEL = 100  # characters
_LARGEST_NUMBER = 1e100


def clean(cell: str) -> str:
    """A cell in lower case, with plain hyphens, and without what Excel adds. A class such as [60, 80) is 60-80."""
    text = plain(cell).replace("−", "-").replace("–", "-").lstrip("'")
    interval = _INTERVAL.fullmatch(text)
    if interval:
        return f"{interval[1]}+" if interval[2] == "inf" else f"{interval[1]}-{interval[2]}"
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and plain(cell) in MISSING


def looks_numeric(cell: Cell) -> bool:
    """Whether a cell is a number, or has digits and no words, as 1,234 or 60-79 has."""
    return not isinstance(cell, str) or re.fullmatch(r"[\W\d]*\d[\W\de]*", clean(cell)) is not None


def is_figure(cell: Cell) -> bool:
    """Whether a cell is empty or looks numeric."""
    return cell == "" or looks_numeric(cell)


def mark_evidence(cells: Iterable[Cell]) -> tuple[set[str], list[str]]:
    """The decimal marks that these cells prove, and the cells, such as 1,234, that could be read either way."""
    proved = set()
    doubtful = []
    for cell in cells:
        if not isinstance(cell, str) or ("." not in cell and "," not in cell) or not looks_numeric(cell):
            continue
        unspaced = re.sub(r"(?<=\d)[ '’](?=\d{3})", "", clean(cell))
        for figure in re.findall(r"[\d.,]*\d(?:e)?", unspaced):
            marks = re.findall(r"[.,]", figure)
            if len(marks) > 1:
                proved.add(marks[-1] if marks[0] != marks[-1] else OTHER_MARK[marks[0]])
            elif marks and _GROUPED[marks[0]].fullmatch(figure):
                doubtful.append(cell)
            elif marks:
                proved.add(marks[0])
    return proved, doubtful


def number(cell: Cell, decimal: str) -> float:
    """A finite number, or NaN for a missing cell. Anything else raises ValueError."""
    if not isinstance(cell, str):
        value = cell
    elif is_missing(cell):
        return math.nan
    else:
        text = clean(cell)
        percent = text.endswith("%")
        text = text.rstrip("% ")
        if _SPACED.fullmatch(text):
            text = re.sub(r"[ '’]", "", text)
        whole, mark, fraction = text.removesuffix(".").partition(decimal)
        if _GROUPED[OTHER_MARK[decimal]].fullmatch(whole):
            whole = whole.replace(OTHER_MARK[decimal], "")
        text = f"{whole}.{fraction}" if mark else whole
        if OTHER_MARK[decimal] in whole or not _NUMBER.fullmatch(text):
            raise ValueError(cell)
        value = float(text) / (100 if percent else 1)
    if not abs(value) < _LARGEST_NUMBER:
        raise ValueError(cell)
    return value


def size_class(cell: Cell, decimal: str) -> tuple[float, float]:
    """A class's bounds as written: 60-79, <20 or 540+. A plain number has NaN for its upper bound."""
    text = clean(cell) if isinstance(cell, str) else ""
    between = _RANGE.fullmatch(text)
    if between:
        return number(between[1], decimal), number(between[2], decimal)
    below = _BELOW.fullmatch(text)
    if below:
        return 0.0, number(below[1], decimal)
    above = _ABOVE.fullmatch(text)
    if above:
        return number(above[1] or above[2], decimal), math.inf
    return number(cell, decimal), math.nan


def age(cell: Cell, decimal: str) -> tuple[float, float]:
    """An age, and 1 if it is a plus group such as 12+. The group >12 is 13+."""
    text = _TRAILING_UNIT.sub("", clean(cell)) if isinstance(cell, str) else ""
    above = _ABOVE.fullmatch(text)
    if above:
        youngest = number(above[1] or above[2], decimal)
        if re.match(r">[^=]", text):
            youngest += 1
        return youngest, 1.0
    if re.fullmatch(r"<\s*1", text):
        return 0.0, 0.0
    return number(text or cell, decimal), 0.0


def sex(cell: Cell) -> str:
    """One of "female", "male" and "" for not known; or the cell itself, which may be a code."""
    if is_missing(cell):
        return ""
    for name, words in SEXES.items():
        if plain(str(cell)) in words:
            return name
    return label(cell)[:LONGEST_LABEL]


def yes_no_or_number(cell: Cell, decimal: str) -> float:
    """A cell's number, with 1 for a word such as "yes" or "mature", and 0 for its opposite."""
    for value, words in YES_NO.items():
        if plain(str(cell)) in words:
            return value
    return number(cell, decimal)


def is_word(cell: Cell) -> bool:
    """Whether a cell is text, and neither a number nor a mark for a missing value."""
    return not (looks_numeric(cell) or is_missing(cell))


def is_percent(cell: Cell) -> bool:
    return isinstance(cell, Percent) or (isinstance(cell, str) and cell.endswith("%"))


def _named_month(word: str) -> int:
    """The month whose name starts with these three letters or more, or 0."""
    named = [i for i, names in enumerate(MONTHS, 1) if len(word) > 2 and any(name.startswith(word) for name in names)]
    return named[0] if len(named) == 1 else 0


def month(cell: Cell, decimal: str) -> float:
    """The number of a month, from its name or its number."""
    words = tokens(str(cell))
    named = _named_month(words[0]) if words else 0
    return float(named) if named else number(cell, decimal)


class Period(NamedTuple):
    """What a header such as 2020-03-01, Mar-20 or Q1 tells for certain. A quarter has its middle month."""

    year: float = math.nan
    month: float = math.nan
    is_quarter: bool = False


def period(title: str) -> Period | None:
    """The date, month or quarter that a title names, if it names one."""
    text = re.sub(r"^x(?=\d)|[ t]\d\d:\d\d(:\d\d)?$", "", clean(title))  # R puts an X before a digit
    any_year = re.search(r"(?<!\d)(?:1[89]|2[01])\d\d(?!\d)", text)
    year = float(any_year[0]) if any_year else math.nan
    year_first = re.fullmatch(r"\d{4}[-/._](0?[1-9]|1[0-2])(?:[-/._]\d\d?)?", text)
    if year_first:
        return Period(year, float(year_first[1]))
    if re.fullmatch(r"\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?|\d\d?[-/]\d{4}", text):  # the day or the month is first
        return Period(year)
    rest = re.sub(r"(?<!\d)\d{4}(?!\d)", "", text).strip(" -/._")
    quarter = re.fullmatch(r"(?:q|qtr|quarter|t|trim|trimestre)[\s_.]*([1-4])", rest)
    if quarter:
        return Period(year, 3 * float(quarter[1]) - 1, is_quarter=True)
    numbered_month = re.fullmatch(r"(?:month|mes|mois)[\s_.]*(0?[1-9]|1[0-2])", rest)
    if numbered_month:
        return Period(year, float(numbered_month[1]))
    words = re.findall(r"[^\W\d_]+", rest)
    if len(words) == 1 and _named_month(words[0]):
        return Period(year, float(_named_month(words[0])))
    return None


def dated(cell: Cell) -> Period | None:
    """The year and the part of it, if a cell gives both in words or as a date. 2001.2 is a number, and neither."""
    if not isinstance(cell, str) or re.fullmatch(r"[\d.,]+", cell):
        return None
    date = period(cell)
    return date if date and date.year > 0 and date.month > 0 else None


def label(cell: Cell) -> str:
    """A cell as text. A whole number has no decimal point."""
    return cell if isinstance(cell, str) else f"{cell:.10g}"
