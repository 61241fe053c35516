"""From cells to numbers, classes and labels."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from .grid import Cell, Percent
from .vocabulary import MISSING, MONTHS, SEXES, YES_NO, plain, tokens

_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in ".,"}
_FIGURE = r"\d[\d.,]*"
_RANGE = re.compile(rf"[\[(]?({_FIGURE})\s*(?:-|to|a|;)\s*({_FIGURE})[\])]?")
_INTERVAL = re.compile(r"[\[(]\s*(\d+(?:\.\d+)?)\s*,\s*(\d+(?:\.\d+)?|inf)\s*[\])]")  # as R and pandas write a class
_BELOW = re.compile(rf"(?:<=?|≤)\s*({_FIGURE})")
_ABOVE = re.compile(rf"(?:>=|≥|>)\s*({_FIGURE})|({_FIGURE})\s*(?:\+|plus|y mas|et plus|e mais)")
_TRAILING_UNIT = re.compile(r"(?<=[\d+])\s*(?:yrs?|years?|anos?|ans?)$")
OTHER_MARK = {".": ",", ",": "."}


def clean(cell: str) -> str:
    text = plain(cell).replace("−", "-").replace("–", "-").lstrip("'")
    if interval := _INTERVAL.fullmatch(text):
        return f"{interval[1]}+" if interval[2] == "inf" else f"{interval[1]}-{interval[2]}"
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and plain(cell) in MISSING


def looks_numeric(cell: Cell) -> bool:
    return not isinstance(cell, str) or re.fullmatch(r"[\W\d]*\d[\W\de]*", clean(cell)) is not None


def is_figure(cell: Cell) -> bool:
    return cell == "" or looks_numeric(cell)


def mark_evidence(cells: Iterable[Cell]) -> tuple[set[str], list[str]]:
    """The decimal marks that these cells prove, and the cells, such as 1,234, that could be read either way."""
    proved = set()
    doubtful = []
    for cell in cells:
        if not isinstance(cell, str) or ("." not in cell and "," not in cell) or not looks_numeric(cell):
            continue
        for figure in re.findall(r"[\d.,]*\d(?:e)?", re.sub(r"(?<=\d)[ '’](?=\d{3})", "", clean(cell))):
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
    if not abs(value) < 1e100:
        raise ValueError(cell)
    return value


def size_class(cell: Cell, decimal: str) -> tuple[float, float]:
    """A class's bounds as written: 60-79, <20 or 540+. A plain number has NaN for its upper bound."""
    text = clean(cell) if isinstance(cell, str) else ""
    if match := _RANGE.fullmatch(text):
        return number(match[1], decimal), number(match[2], decimal)
    if match := _BELOW.fullmatch(text):
        return 0.0, number(match[1], decimal)
    if match := _ABOVE.fullmatch(text):
        return number(match[1] or match[2], decimal), math.inf
    return number(cell, decimal), math.nan


def age(cell: Cell, decimal: str) -> tuple[float, float]:
    """An age, and 1 if it is a plus group such as 12+. The group >12 is 13+."""
    text = _TRAILING_UNIT.sub("", clean(cell)) if isinstance(cell, str) else ""
    if match := _ABOVE.fullmatch(text):
        return number(match[1] or match[2], decimal) + bool(re.match(r">[^=]", text)), 1.0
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
    return label(cell)[:100]


def yes_no_or_number(cell: Cell, decimal: str) -> float:
    for value, words in YES_NO.items():
        if plain(str(cell)) in words:
            return value
    return number(cell, decimal)


def is_word(cell: Cell) -> bool:
    return not (looks_numeric(cell) or is_missing(cell))


def is_percent(cell: Cell) -> bool:
    return isinstance(cell, Percent) or (isinstance(cell, str) and cell.endswith("%"))


def _named_month(word: str) -> int:
    """The month whose name starts with these three letters or more, or 0."""
    named = [i for i, names in enumerate(MONTHS, 1) if len(word) > 2 and any(name.startswith(word) for name in names)]
    return named[0] if len(named) == 1 else 0


def month(cell: Cell, decimal: str) -> float:
    return float(max(map(_named_month, tokens(str(cell))[:1]), default=0)) or number(cell, decimal)


class Period(NamedTuple):
    """What a header such as 2020-03-01, Mar-20 or Q1 tells for certain. A quarter has its middle month."""

    year: float = math.nan
    month: float = math.nan
    is_quarter: bool = False


def period(title: str) -> Period | None:
    text = re.sub(r"^x(?=\d)|[ t]\d\d:\d\d(:\d\d)?$", "", clean(title))  # R puts an X before a digit
    year = float(found[0]) if (found := re.search(r"(?<!\d)(?:1[89]|2[01])\d\d(?!\d)", text)) else math.nan
    if found := re.fullmatch(r"\d{4}[-/._](0?[1-9]|1[0-2])(?:[-/._]\d\d?)?", text):
        return Period(year, float(found[1]))
    if re.fullmatch(r"\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?|\d\d?[-/]\d{4}", text):  # the day or the month is first
        return Period(year)
    rest = re.sub(r"(?<!\d)\d{4}(?!\d)", "", text).strip(" -/._")
    if found := re.fullmatch(r"(?:q|qtr|quarter|t|trim|trimestre)[\s_.]*([1-4])", rest):
        return Period(year, 3 * float(found[1]) - 1, is_quarter=True)
    if found := re.fullmatch(r"(?:month|mes|mois)[\s_.]*(0?[1-9]|1[0-2])", rest):
        return Period(year, float(found[1]))
    words = re.findall(r"[^\W\d_]+", rest)
    return Period(year, float(_named_month(words[0]))) if len(words) == 1 and _named_month(words[0]) else None


def dated(cell: Cell) -> Period | None:
    """The year and the part of it, if a cell gives both in words or as a date. 2001.2 is a number, and neither."""
    if not isinstance(cell, str) or re.fullmatch(r"[\d.,]+", cell) or not (found := period(cell)):
        return None
    return found if found.year > 0 and found.month > 0 else None


def label(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.10g}"
