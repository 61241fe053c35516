"""Finding the header among titles, and turning wide tables, totals and notes into plain columns of cells."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice

from ...errors import InputError, suggest
from . import cells
from .grid import Cell, Row
from .kinds import KINDS, Kind
from .table import ReadOptions
from .vocabulary import IDENTIFIERS, ROLES, TOTALS, is_unit, role_of, tokens

HEADER_WITHIN = 60  # rows
_ACROSS = {
    "year": re.compile(r"[^\W\d]*[\s_.]*((?:1[89]|2[01])\d\d)(?:\.0?)?"),
    "age": re.compile(r"(?:age|edad|idade|a|x)?[\s_.]*(\d{1,3}\s*\+?)\.?"),
    "liberty": re.compile(r"(?:year|yr|y|ano|annee|an|x)?[\s_.]*(\d{1,2})"),
    "length": re.compile(r"([<>≤≥]?=?\s*\d[\d.,]*\s*(?:\+|-\s*\d[\d.,]*)?)"),
}


@dataclass
class Header:
    """What each column of a row would be, if that row were the header."""

    line: int
    titles: list[str]
    named: dict[str, list[int]] = field(default_factory=dict)
    across: str = ""
    spread: dict[int, str] = field(default_factory=dict)

    @property
    def score(self) -> int:
        return len(self.named) + bool(self.spread)


@dataclass
class RawTable:
    """Cells by role, a row for each value, before any is read as a number."""

    columns: dict[str, list[Cell]]
    lines: list[int]
    titles: dict[str, str]
    unused_numbers: list[str]
    notes: list[str]
    left_out: list[tuple[int, str]]


def _words(text: Cell) -> str:
    return " ".join(tokens(str(text)))


def _value_across(title: str, role: str) -> str | None:
    if role == "sex":
        return sex if (sex := cells.sex(title)) in ("female", "male") else None
    match = _ACROSS[role].fullmatch(cells.clean(title))
    return match[1] if match else None


def _read_header(row: Row, kind: Kind, options: ReadOptions) -> Header:
    header = Header(row[0], [cells.label(cell) for cell in row[1]])
    mapped = {_words(title) or title: role for role, title in options.columns.items()}
    free = [role for role in kind.roles if role not in options.columns]
    for i, title in enumerate(header.titles):
        if role := mapped.get(_words(title) or title) or role_of(title, free):
            header.named.setdefault(role, []).append(i)
    taken = {i for found in header.named.values() for i in found}
    for role in kind.across if kind.cell not in options.columns else ():
        if role in header.named or (role == "length" and "weight" in header.named):
            continue
        values = {i: _value_across(title, role) for i, title in enumerate(header.titles) if i not in taken}
        spread = {i: value for i, value in values.items() if value is not None}
        if len(spread) > len(header.spread):
            header.across, header.spread = role, spread
    if header.spread:
        _name_the_corner(header, kind)
    if kind.cell == "count" and "count" not in header.named and not header.spread and "measured" not in free:
        totals = [i for i, title in enumerate(header.titles) if _words(title) in TOTALS]
        header.named |= {"count": totals} if totals else {}
    return header


def _name_the_corner(header: Header, kind: Kind) -> None:
    """A wide table's first column may be headed "age/year", or nothing. It holds the other axis."""
    corner = min(header.spread) - 1
    other = [role for role in kind.across if role not in (header.across, "sex")]
    if corner < 0 or not other or any(corner in found for found in header.named.values()):
        return
    words = tokens(header.titles[corner])
    unnamed = not words and header.across in ("year", "age") and len(header.spread) > 1
    if other[0] not in header.named and (unnamed or set(words) & ROLES[other[0]]):
        header.named[other[0]] = [corner]


def find_header(rows: Iterable[Row], kind: Kind, options: ReadOptions) -> Header | None:
    """The row near the top that names the most roles and has numbers below it."""
    top = list(islice(rows, HEADER_WITHIN))
    best = None
    for n, row in enumerate(top[:-1]):
        if not options.columns and cells.looks_numeric(row[1][0]) and all(map(cells.is_figure, row[1])):
            continue
        header = _read_header(row, kind, options)
        if not header.named or (best and header.score <= best.score):
            continue
        places = [i for found in header.named.values() for i in found]
        for _, below in top[n + 1 : n + 6]:
            if any(i < len(below) and cells.looks_numeric(below[i]) for i in places):
                best = header
                break
            units = all(is_unit(cells.label(cell)) for cell in below)
            if _read_header((0, below), kind, options).score >= (header.score + 1 if units else min(header.score, 2)):
                break
    if best and not any(best.titles[i] for found in best.named.values() for i in found):
        in_years = best.across == "year" or top[0][0] == best.line
        return best if in_years else None
    return best


def _check_roles(header: Header, kind: Kind, options: ReadOptions, name: str) -> None:
    for role, title in options.columns.items():
        if role not in kind.roles:
            raise InputError(f"{name}: columns.{role} is not a column of this table. {suggest(role, kind.roles)}")
        if role not in header.named:
            raise InputError(f'{name} has no column "{title}" for columns.{role}. {suggest(title, header.titles)}')
    for role, found in header.named.items():
        if len(found) > 1:
            first, second = (header.titles[i] for i in found[:2])
            remedy = f'Name one, as columns = {{ {role} = "{first}" }}.'
            raise InputError(
                f'{name}, line {header.line}: both "{first}" and "{second}" could be the {role} column. '
                + ("Rename or delete one." if _words(first) == _words(second) else remedy)
            )
    if header.spread and kind.cell in header.named:
        title = header.titles[header.named[kind.cell][0]]
        meant = "measured" if "measured" in kind.roles else kind.cell
        raise InputError(
            f'{name}, line {header.line}: both "{title}" and the columns by {header.across} could hold the '
            f'{kind.cell}. Delete "{title}", or say what it is, as columns = {{ {meant} = "{title}" }}.'
        )
    present = {*header.named, *((header.across, kind.cell) if header.spread else ())}
    for choice in kind.needs:
        if not present & set(roles := choice.split("|")):
            sized = kind is KINDS["catch_at_age"] and any(
                role_of(title, ("length", "weight")) for title in header.titles
            )
            if sized and choice == "age":
                raise InputError(
                    f"{name} has sizes but no ages. Add from_sizes = true to age them by the growth curve."
                )
            raise InputError(
                f"{name}, line {header.line}: there is no {' or '.join(roles)} column among "
                f"{', '.join(filter(None, header.titles))}. Rename it, "
                f'or add columns = {{ {roles[0]} = "its header" }}.'
            )


def _why_not_data(row: list[Cell], header: Header, key: int, after_data: bool) -> str | None:
    first = next(cell for cell in row if cell != "")
    if not isinstance(first, str):
        return None
    if first.startswith("#") and not re.fullmatch(r"#[¡¿]?[A-Z/0]+[!?]?", first):  # a spreadsheet's error is no comment
        return "a comment"
    texts = [cell for cell in row[: key + 1] if isinstance(cell, str) and cell[:1].isalpha()]
    if any(_words(text) in TOTALS or _words(text).startswith("total ") for text in texts):
        return "a total"
    if texts and [cells.label(cell) for cell in row[: len(header.titles)]] == header.titles:
        return "the header again"
    if after_data and not (key < len(row) and (cells.looks_numeric(row[key]) or cells.is_missing(row[key]))):
        return "a note below the table" if not any(map(cells.looks_numeric, row[1:])) else None
    return None


def _body(rows: list[Row], header: Header, name: str, left_out: list[tuple[int, str]]) -> list[Row]:
    width = len(header.titles)
    numeric = [
        found[0] for role, found in header.named.items() if role not in ("sex", "fleet", "area", "stratum", "month")
    ]
    key = min(numeric, default=0)
    last = next((line for line, row in reversed(rows) if key < len(row) and cells.looks_numeric(row[key])), 0)
    body: list[Row] = []
    for line, row in rows:
        if line == header.line:
            continue
        if line < header.line:
            left_out.append((line, "above the header"))
        elif (
            not body
            and all(isinstance(cell, str) and is_unit(cell) for cell in row)
            and not any(map(cells.looks_numeric, row))
        ):
            header.titles = [f"{a} ({b})" if b else a for a, b in zip(header.titles, row + [""] * width, strict=False)]
            left_out.append((line, "units"))
        elif reason := _why_not_data(row, header, key, line > last):
            left_out.append((line, reason))
        elif len(row) > width and any(cell != "" for cell in row[width:]):
            raise InputError(
                f"{name}, line {line}: there are {len(row)} cells under a header of {width}. Give every column "
                "a header. If numbers have commas in them, separate the cells with semicolons or tabs."
            )
        else:
            body.append((line, row))
    return body


def arrange(rows: list[Row], header: Header, kind: Kind, options: ReadOptions, name: str, by_spaces: bool) -> RawTable:
    """One list of cells for each role. A wide table gives a row for each of its cells."""
    _check_roles(header, kind, options, name)
    left_out: list[tuple[int, str]] = []
    body = _body(rows, header, name, left_out)
    if not body:
        raise InputError(f"{name} has a header but no rows of data. Add them below line {header.line}.")
    width = len(header.titles)
    for line, row in body:
        if by_spaces and 1 < len(row) < width:
            raise InputError(
                f"{name}, line {line}: there are {len(row)} cells under a header of {width}, and spaces do not "
                "show which is missing. Write NA for a missing value."
            )
        row.extend([""] * (width - len(row)))
    repeat = len(header.spread) or 1
    columns = {role: [row[i] for _, row in body for _ in range(repeat)] for role, (i,) in header.named.items()}
    titles = {role: header.titles[i] for role, (i,) in header.named.items()}
    if header.spread:
        columns[header.across] = [value for _ in body for value in header.spread.values()]
        columns[kind.cell] = [row[i] for _, row in body for i in header.spread]
    used = {*header.spread, *(found[0] for found in header.named.values())}
    unused = {
        i: header.titles[i] or f"column {i + 1}"
        for i in range(width)
        if i not in used and any(row[i] != "" for _, row in body)
    }
    for title in unused.values() if kind is KINDS["schedule"] else ():
        if near := get_close_matches(_words(title), set(kind.roles) - set(columns), n=1, cutoff=0.75):
            raise InputError(f'{name}: "{title}" is not a column of this table. Did you mean {near[0]}?')
    numbers = [
        title
        for i, title in unused.items()
        if _words(title) not in IDENTIFIERS | TOTALS and any(cells.looks_numeric(row[i]) for _, row in body[:20])
    ]
    notes = [f"Columns not used: {', '.join(unused.values())}."] if unused else []
    return RawTable(columns, [line for line, _ in body for _ in range(repeat)], titles, numbers, notes, left_out)
