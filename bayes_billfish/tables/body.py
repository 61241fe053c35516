"""Which rows below a header are data: not totals, summaries or notes, and chosen by `where`."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from ..errors import InputError, suggest
from . import cells
from .grid import UNSAVED_FORMULA, Cell, Merged, Row
from .header import Header, words_of
from .kinds import Kind
from .table import LeftOut, ReadOptions
from .vocabulary import SHORT_SUMMARIES, SUMMARIES, TOTALS, is_unit

LABELS = ("sex", "fleet", "area", "stratum", "month", "survey", "unit")
ABOVE = "above the header"
NOTE = "a note below the table"
UNITS = "units"
HEADER_AGAIN = "the header again"
COMMENT = "a comment"
NO_NUMBERS = (ABOVE, NOTE, UNITS, HEADER_AGAIN)  # or if there are any, they are doubted
_TALLIED = ("count", "examined", "measured", "returned")


def fill_merged(rows: list[Row], merged: Sequence[Merged], header: Header, cell_role: str, name: str) -> None:
    """Copy each merged cell below the header into every row and titled column of its range."""
    by_line = dict(rows)
    tallies = {i for role in _TALLIED if role != "measured" for i in header.named.get(role, [])}
    tallies |= set(header.spread) if cell_role in _TALLIED else set()
    for lines, columns in merged:
        top = by_line.get(lines[0], [])
        if lines[0] <= header.line or columns[0] >= len(top):
            continue
        value = top[columns[0]]
        places = [i for i in columns[: len(header.titles)] if "".join(header.titles[i : i + 1])]
        below = [by_line[line] for line in range(lines[0], min(lines.stop, rows[-1][0] + 1)) if line in by_line]
        if cells.looks_numeric(value) and value != 0 and len(below) * len(tallies & set(places)) > 1:
            raise InputError(
                f"{name}, line {lines[0]}: one count is merged over several cells, so it is not known where its fish "
                "belong. Unmerge it, and give each cell its own count."
            )
        for row in below:
            row.extend([""] * (max(places, default=0) + 1 - len(row)))
            for i in places:
                row[i] = value


def _why_not_data(row: list[Cell], header: Header, key: int, labels: list[int], after_data: bool) -> str | None:
    first = next((cell for cell in row if cell != ""), "")
    if isinstance(first, str) and first.startswith("#") and not re.fullmatch(r"#[¡¿]?[A-Z/0]+[!?]?", first):
        return COMMENT  # a spreadsheet's error is none
    texts = {i: words_of(x) for i in labels if i < len(row) and isinstance(x := row[i], str) and x[:1].isalpha()}
    leading = [text for i, text in texts.items() if i <= key]
    if any(text in TOTALS or text.startswith("total ") for text in leading) or "total" in texts.values():
        return "a total"
    if any(text in SUMMARIES or text.startswith(("mean ", "average ")) for text in leading):
        return "a summary of other rows"
    if leading and [cells.label(cell) for cell in row[: len(header.titles)]] == header.titles:
        return HEADER_AGAIN
    is_text = not (key < len(row) and (cells.looks_numeric(row[key]) or cells.is_missing(row[key])))
    if after_data and isinstance(first, str) and is_text and UNSAVED_FORMULA not in row[key : key + 1]:
        return NOTE if not any(map(cells.looks_numeric, row[1:])) else None
    return None


def _summary_lines(rows: list[Row], labels: list[int]) -> set[int]:
    """The lines at the foot that are labelled "Mean", "SD" or the like, in any column that is no number's.

    "SE" or "N" might be an area, so a short label counts only beside a long one, or in a column of no other words.
    """
    found: dict[int, bool] = {}
    for line, row in reversed(rows[-12:]):
        names = {i: words_of(row[i]) for i in labels if i < len(row) and isinstance(row[i], str)}
        if summary := [i for i, name in names.items() if name in SUMMARIES | SHORT_SUMMARIES]:
            column = [words_of(other[summary[0]]) for _, other in rows if summary[0] < len(other)]
            words = {name for name in column if name.isalpha()} - SUMMARIES - SHORT_SUMMARIES - TOTALS
            if column.count(names[summary[0]]) > 1:
                break
            found[line] = names[summary[0]] in SUMMARIES or (not words and len(set(column) - SHORT_SUMMARIES) > 0)
        elif any(map(cells.looks_numeric, row)) and not TOTALS & set(names.values()):
            break
    return set(found) if any(found.values()) else set()


def data_rows(rows: list[Row], header: Header, choosing: set[int], name: str) -> tuple[list[Row], list[LeftOut]]:
    """The rows of data, and a record of the others. A row of units is added to the header's titles."""
    width = len(header.titles)
    numeric = {found[0] for role, found in header.named.items() if role not in LABELS}
    key = min(numeric, default=0)
    labels = [
        i for i in range(width) if i not in choosing and i not in header.spread and (i <= key or i not in numeric)
    ]
    last = next((line for line, row in reversed(rows) if key < len(row) and cells.looks_numeric(row[key])), 0)
    answers = header.named.get("mature", [])  # where "N" is no
    summaries = _summary_lines([row for row in rows if row[0] > header.line], [i for i in labels if i not in answers])
    body: list[Row] = []
    reasons: dict[str, list[int]] = defaultdict(list)
    for line, row in rows:
        if line == header.line:
            continue
        if line < header.line:
            reasons[ABOVE].append(line)
        elif not body and all(isinstance(x, str) and is_unit(x) and not cells.looks_numeric(x) for x in row):
            header.titles = [f"{a} ({b})" if b else a for a, b in zip(header.titles, row + [""] * width, strict=False)]
            reasons[UNITS].append(line)
        elif line in summaries:
            reasons["a summary of other rows"].append(line)
        elif reason := _why_not_data(row, header, key, labels, line > last):
            reasons[reason].append(line)
        elif len(row) > width and any(cell != "" for cell in row[width:]):
            raise InputError(
                f"{name}, line {line}: there are {len(row)} cells under a header of {width}. Give every column "
                "a header. If numbers have commas in them, separate the cells with semicolons or tabs."
            )
        else:
            body.append((line, row))
    return body, [LeftOut(reason, tuple(lines)) for reason, lines in reasons.items()]


def where_columns(header: Header, kind: Kind, options: ReadOptions, name: str) -> dict[str, int]:
    """The column for each key of `where`, by its title or its role. A wide table's own titles are chosen elsewhere."""
    found = {}
    for key in options.where:
        titled = [i for i, title in enumerate(header.titles) if title == key or words_of(title) == words_of(key) != ""]
        if columns := titled or header.named.get(key):
            found[key] = columns[0]
        elif key not in (header.across, kind.series):
            raise InputError(f'{name} has no column "{key}" for where to go by. {suggest(key, header.titles)}')
    return found


def _comparable(cell: Any, is_sex: bool) -> str:
    text = cells.sex(cell) if is_sex else cells.clean(cells.label(cell))
    return cells.label(float(text)) if re.fullmatch(r"\d+\.\d*", text) else text


def matching(values: Sequence[Cell], key: str, wanted: Any, is_sex: bool, name: str) -> list[bool]:
    """Whether each value is the one that `where` wants, or one of them. Case does not matter."""
    found = {value: _comparable(value, is_sex) for value in set(values)}
    chosen = {_comparable(value, is_sex): value for value in (wanted if isinstance(wanted, list) else [wanted])}
    for text, value in chosen.items():
        if text not in found.values():
            known = sorted(map(cells.label, found))[:20]
            raise InputError(f'{name} has no row where {key} is "{value}". {suggest(str(value), known)}')
    return [found[value] in chosen for value in values]
