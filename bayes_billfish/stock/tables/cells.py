"""From cells to numbers, classes and labels."""

import math
import re
from collections.abc import Iterable

from .grid import Cell
from .vocabulary import MISSING, MONTHS, SEXES, YES_NO, plain

_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in ".,"}
_FIGURE = r"\d[\d.,]*"
_RANGE = re.compile(rf"[\[(]?({_FIGURE})\s*(?:-|to|a|;)\s*({_FIGURE})[\])]?")
_BELOW = re.compile(rf"(?:<=?|≤)\s*({_FIGURE})")
_ABOVE = re.compile(rf"(?:>=|≥|>)\s*({_FIGURE})|({_FIGURE})\s*(?:\+|plus|y mas|et plus|e mais)")
_TRAILING_UNIT = re.compile(r"(?<=[\d+])\s*(?:yrs?|years?|anos?|ans?)$")
OTHER_MARK = {".": ",", ",": "."}


def clean(cell: str) -> str:
    text = plain(cell).replace("−", "-").replace("–", "-").lstrip("'")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and plain(cell) in MISSING


def looks_numeric(cell: Cell) -> bool:
    return not isinstance(cell, str) or re.fullmatch(r"[\W\d]*\d[\W\de]*", clean(cell)) is not None


def is_figure(cell: Cell) -> bool:
    return cell == "" or looks_numeric(cell)


def mark_evidence(cells: Iterable[Cell]) -> tuple[set[str], list[str]]:
    """The decimal marks that these cells prove, and the cells, such as 1,234, that could be read either way."""
    proved, doubtful = set(), []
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


def month(cell: Cell, decimal: str) -> float:
    named = (i for i, starts in enumerate(MONTHS, 1) if plain(str(cell)).startswith(tuple(starts)))
    return float(next(named, 0)) or number(cell, decimal)


def label(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.10g}"
