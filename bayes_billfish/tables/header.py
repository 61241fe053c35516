"""Finding the header among a file's titles and notes, and the role of each column."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

from ..errors import InputError, suggest
from . import cells
from .grid import Cell, Row
from .kinds import Kind
from .table import ReadOptions
from .vocabulary import BOTH_SEXES, PLUS_GROUP, SEXES, TOTALS, is_unit, names_of, role_of, tokens

HEADER_WITHIN = 60  # rows
_NUMBERS_WITHIN = 5  # rows below the header
# For each role, the titles of a table that is wide by it, such as X2001 or "age 12+".
_ACROSS = {
    "year": re.compile(r"[^\W\d]*[\s_.]*((?:1[89]|2[01])\d\d)(?:\.0?)?"),
    "age": re.compile(
        r"(?:age|edad|idade|a|x)?[\s_.]*(\d{1,3}\s*(?:\+|plus)?|(?:>=?|≥)\s*\d{1,3}|<\s*1)\.?(?:\s*(?:yrs?|years?))?"
    ),
    "liberty": re.compile(r"(?:year|yr|y|ano|annee|an|x)?[\s_.]*(\d{1,2})"),
}
_LENGTH_CLASS = re.compile(
    r"(?P<before>[a-z]*(?:[\s_.][a-z]+)?)[\s_.]*(?P<sizes>[<>≤≥]?=?\s*\d[\d.,]*?\s*(?:\+|(?:-|_|to)\s*\d[\d.,]*?)?)"
    r"[\s_.]*\(?(?P<unit>cm|mm|in)?\)?"
)


@dataclass
class Header:
    """What each column of a row would be, if that row were the header.

    Attributes:
        named: For each role, the columns whose titles name it.
        across: In a wide table, the role of the titles.
        spread: In a wide table, each column's value of that role.
        beside: For a further role, the column that goes with each of those.
        set_aside: Columns whose numbers show what they are, each with that in words. They are not read.
        periods: Columns whose numbers show that they are parts of a year.
        doubts: Where the numbers leave a column's role in doubt.
    """

    line: int
    titles: list[str]
    named: dict[str, list[int]] = field(default_factory=dict)
    across: str = ""
    spread: dict[int, str] = field(default_factory=dict)
    beside: dict[str, dict[int, int]] = field(default_factory=dict)
    set_aside: dict[int, str] = field(default_factory=dict)
    periods: list[int] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def score(self) -> int:
        """How well the row serves as a header: one for each role that it names, and one if it is wide."""
        return len(self.named) + bool(self.spread)

    @property
    def used(self) -> set[int]:
        """The columns that have a role, or are set aside."""
        beside = {i for partners in self.beside.values() for i in partners.values()}
        return {*self.named_columns, *self.spread, *self.set_aside, *beside}

    @property
    def named_columns(self) -> list[int]:
        """The columns whose titles name a role."""
        return [i for places in self.named.values() for i in places]


def words_of(text: Cell) -> str:
    """The plain words of a cell, with one space between them."""
    return " ".join(tokens(str(text)))


def _length_class(title: str) -> tuple[str, str] | None:
    """For a title such as l100, X100 or 100-109 cm: the class, and the words that say what kind of length it is."""
    match = _LENGTH_CLASS.fullmatch(cells.clean(title))
    if match is None:
        return None
    before = words_of(match["before"])
    sizes = match["sizes"].replace("_", "-")
    if before not in ("", "x", "bin", "lbin", "cm", "mm") and not role_of(before, ("length",)):
        return None
    ends = re.fullmatch(r"(\d+)\.(\d+)", sizes)
    if before == "x" and ends and len(ends[2]) > 1 and int(ends[1]) < int(ends[2]) <= 2 * int(ends[1]):
        sizes = f"{ends[1]}-{ends[2]}"  # R writes 100-109 as X100.109
    return sizes, f"length {before} {match['unit'] or ''}".strip()


def title_of_classes(header: Header) -> str:
    """For a table that is wide by length, what its classes' titles say of their unit and their kind of length."""
    classes = filter(None, (_length_class(header.titles[i]) for i in header.spread))
    return max((words for _, words in classes), key=len)


def _value_across(title: str, role: str) -> str | None:
    """The value of a role that a title stands for in a wide table, as "3" for "Age 3"; or None."""
    if role == "sex":
        known = cells.clean(title) in (SEXES["female"] | SEXES["male"] | SEXES[""]) - BOTH_SEXES
        return cells.sex(title) if known else None
    if role == "period":
        return title if cells.period(title) else None
    if role == "age" and cells.clean(title) in PLUS_GROUP:
        return title
    if role == "length":
        length_class = _length_class(title)
        return length_class[0] if length_class else None
    text = cells.clean(title)
    if re.fullmatch(r"\d+([.,]\d*)?(e[+-]?\d)?|\d([.,]\d*)?e[+-]?0\d", text):  # 3.0, or 3e+00
        text = cells.label(float(text.replace(",", ".")))
    match = _ACROSS[role].fullmatch(text)
    return match[1] if match else None


def _spread(header: Header, role: str) -> dict[int, str]:
    """The free columns whose titles are values of this role. One "Mar", "U" or "plus" alone makes no wide table."""
    taken = set(header.named_columns)
    values = {i: _value_across(title, role) for i, title in enumerate(header.titles) if i not in taken}
    spread = {i: value for i, value in values.items() if value is not None}
    if role == "period" and len(spread) < 2:
        return {}
    if role == "sex" and not any(spread.values()):
        return {}
    if role == "age" and all(cells.clean(value) in PLUS_GROUP for value in spread.values()):
        return {}
    return spread


def _find_widest_spread(header: Header, kind: Kind) -> None:
    """Make the header wide by the role that most of its titles are values of, if there is one."""
    for role in kind.across:
        if role in header.named or (role == "length" and "weight" in header.named):
            continue
        spread = _spread(header, role)
        if len(spread) > len(header.spread):
            header.across = role
            header.spread = spread


def _read_header(row: Row, kind: Kind, options: ReadOptions) -> Header:
    """What each column would be, if this row were the header."""
    line, titles = row
    header = Header(line, [cells.label(cell) for cell in titles])
    users_roles = {words_of(title) or title: role for role, title in options.columns.items()}
    free = [role for role in kind.roles if role not in options.columns]
    for i, title in enumerate(header.titles):
        role = users_roles.get(words_of(title) or title) or role_of(title, free)
        if role:
            header.named.setdefault(role, []).append(i)
    if kind.cell not in options.columns:
        _find_widest_spread(header, kind)
    if header.spread:
        _name_the_corner(header, kind)
    if kind.cell == "count" and "count" not in header.named and not header.spread and "measured" not in free:
        totals = [i for i, title in enumerate(header.titles) if words_of(title) in TOTALS]
        if totals:
            header.named["count"] = totals
    return header


def header_years(header: Header) -> list[float]:
    """The year of each column of a table that is wide by date, or none unless every date gives one."""
    if header.across != "period":
        return []
    periods = map(cells.period, header.spread.values())
    years = [period.year for period in periods if period]
    return years if all(year > 0 for year in years) else []


def _name_the_corner(header: Header, kind: Kind) -> None:
    """Give a wide table's other axis to its first column, which may be headed "age/year", or nothing."""
    corner = min(header.spread) - 1
    other = [role for role in kind.across if role not in (header.across, "sex", "period")]
    if header_years(header):
        other = other[1:]
    if corner < 0 or not other or corner in header.named_columns:
        return
    words = tokens(header.titles[corner])
    unnamed = not words and header.across in ("period", "year", "age") and len(header.spread) > 1
    if other[0] not in header.named and (unnamed or set(words) & names_of(other[0])):
        header.named[other[0]] = [corner]


def _has_numbers_below(header: Header, next_rows: list[Row], kind: Kind, options: ReadOptions) -> bool:
    """Whether numbers come under the header's columns before another row that could be the header."""
    places = header.named_columns
    if kind.series in header.named:  # a row for each series
        places += list(header.spread)
    for _, row in next_rows:
        if any(i < len(row) and (cells.looks_numeric(row[i]) or cells.dated(row[i])) for i in places):
            return True
        if len(header.spread) > 1 and len(row) == len(header.titles) and all(map(cells.is_figure, row)):
            continue  # as for a row of totals that has no label
        are_units = all(is_unit(cells.label(cell)) for cell in row)
        score_of_a_rival = header.score + 1 if are_units else min(header.score, 2)
        if _read_header((0, row), kind, options).score >= score_of_a_rival:
            return False
    return False


def find_header(rows: Iterable[Row], kind: Kind, options: ReadOptions) -> Header | None:
    """The row near the top that names the most roles and has numbers below it."""
    top = list(islice(rows, HEADER_WITHIN))
    best = None
    for place, (line, row) in enumerate(top[:-1]):
        if not options.columns and cells.looks_numeric(row[0]) and all(map(cells.is_figure, row)):
            continue
        header = _read_header((line, row), kind, options)
        if not header.named or (best and header.score <= best.score):
            continue
        next_rows = top[place + 1 : place + 1 + _NUMBERS_WITHIN]
        if _has_numbers_below(header, next_rows, kind, options):
            best = header
    if best and not any(best.titles[i] for i in best.named_columns):  # only an empty corner has a role
        is_first_row = best.line == top[0][0]
        return best if best.across in ("period", "year") or is_first_row else None
    return best


def unmet_needs(header: Header, kind: Kind) -> list[str]:
    """The roles that this kind of table needs and the header lacks. A choice of two is written "length|weight"."""
    present = set(header.named)
    if header.spread:
        present |= {header.across, kind.cell}
    if header_years(header):
        present.add("year")
    return [choice for choice in kind.needs if not present & set(choice.split("|"))]


def _role_beside_spread(header: Header, kind: Kind) -> str | None:
    """What a column of counts could be, beside the columns of a wide table. As the counts, it leaves those unread."""
    if not any(header.across in choice.split("|") for choice in kind.needs):
        return kind.cell
    return next((role for role in ("measured", "sample_size") if role in kind.roles), None)


def check_roles(header: Header, kind: Kind, options: ReadOptions, name: str) -> None:
    """Refuse a header unless each role that is needed or named has a column, and no role has two."""
    for role, title in options.columns.items():
        if role not in kind.roles:
            raise InputError(f"{name}: columns.{role} is not a column of this table. {suggest(role, kind.roles)}")
        if role not in header.named:
            raise InputError(f'{name} has no column "{title}" for columns.{role}. {suggest(title, header.titles)}')
    for role, places in header.named.items():
        if len(places) > 1:
            first, second = (header.titles[i] for i in places[:2])
            if words_of(first) == words_of(second):
                remedy = "Rename or delete one."
            else:
                remedy = f'Name one, as columns = {{ {role} = "{first}" }}.'
            raise InputError(
                f'{name}, line {header.line}: both "{first}" and "{second}" could be the {role} column. {remedy}'
            )
    if header.spread and kind.cell in header.named:
        title = header.titles[header.named[kind.cell][0]]
        meant = _role_beside_spread(header, kind)
        or_name_it = f', or say what it is, as columns = {{ {meant} = "{title}" }}' if meant else ""
        raise InputError(
            f'{name}, line {header.line}: both "{title}" and the columns by {header.across} could hold the '
            f'{kind.cell}. Delete "{title}"{or_name_it}.'
        )
    for choice in unmet_needs(header, kind):
        sized = kind.name == "catch_at_age" and any(role_of(title, ("length", "weight")) for title in header.titles)
        if sized and choice == "age":
            raise InputError(f"{name} has sizes but no ages. Add from_sizes = true to age them by the growth curve.")
        roles = choice.split("|")
        raise InputError(
            f"{name}, line {header.line}: there is no {' or '.join(roles)} column among "
            f"{', '.join(filter(None, header.titles))}. Rename it, "
            f'or add columns = {{ {roles[0]} = "its header" }}.'
        )
