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
# The reasons for which a row is left out.
ABOVE = "above the header"
NOTE = "a note below the table"
UNITS = "units"
HEADER_AGAIN = "the header again"
COMMENT = "a comment"
SUMMARY = "a summary of other rows"
NO_NUMBERS = (ABOVE, NOTE, UNITS, HEADER_AGAIN)  # or if there are any, they are doubted
_TALLIED = ("count", "examined", "measured", "returned")
_FOOT = 12  # rows, among which summaries are sought
_MOST_SUGGESTED = 20  # values of a column, in a message
_SPREADSHEET_ERROR = re.compile(r"#[¡¿]?[A-Z/0]+[!?]?")  # such as #DIV/0!, which is no comment


def fill_merged(rows: list[Row], merged: Sequence[Merged], header: Header, cell_role: str, name: str) -> None:
    """Copy each merged cell below the header into every row and titled column of its range."""
    by_line = dict(rows)
    tallies = {i for role in _TALLIED if role != "measured" for i in header.named.get(role, [])}
    if cell_role in _TALLIED:
        tallies |= set(header.spread)
    for lines, columns in merged:
        top = by_line.get(lines[0], [])
        if lines[0] <= header.line or columns[0] >= len(top):
            continue
        value = top[columns[0]]
        places = [i for i in columns[: len(header.titles)] if i < len(header.titles) and header.titles[i]]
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


def _worded_labels(row: list[Cell], labels: list[int]) -> dict[int, str]:
    """The words of each of these columns whose cell begins with a letter."""
    texts = {}
    for i in labels:
        cell = row[i] if i < len(row) else ""
        if isinstance(cell, str) and cell[:1].isalpha():
            texts[i] = words_of(cell)
    return texts


def _why_not_data(row: list[Cell], header: Header, key: int, labels: list[int], after_data: bool) -> str | None:
    """The reason to leave a row out, if any. `key` is the first column of numbers, and `labels` may hold words."""
    first = next((cell for cell in row if cell != ""), "")
    if isinstance(first, str) and first.startswith("#") and not _SPREADSHEET_ERROR.fullmatch(first):
        return COMMENT
    texts = _worded_labels(row, labels)
    leading = [text for i, text in texts.items() if i <= key]
    if any(text in TOTALS or text.startswith("total ") for text in leading) or "total" in texts.values():
        return "a total"
    if any(text in SUMMARIES or text.startswith(("mean ", "average ")) for text in leading):
        return SUMMARY
    if leading and [cells.label(cell) for cell in row[: len(header.titles)]] == header.titles:
        return HEADER_AGAIN
    if not after_data or not isinstance(first, str):
        return None
    if key < len(row) and (cells.looks_numeric(row[key]) or cells.is_missing(row[key]) or row[key] == UNSAVED_FORMULA):
        return None
    return None if any(map(cells.looks_numeric, row[1:])) else NOTE


def _summary_lines(rows: list[Row], labels: list[int]) -> set[int]:
    """The lines at the foot that are labelled "Mean", "SD" or the like, in any column that is no number's.

    "SE" or "N" might be an area, so a short label counts only beside a long one, or in a column of no other words.
    """
    is_sure: dict[int, bool] = {}  # for each labelled line, whether its label alone shows that it is a summary
    for line, row in reversed(rows[-_FOOT:]):
        names = {i: words_of(row[i]) for i in labels if i < len(row) and isinstance(row[i], str)}
        places = [i for i, name in names.items() if name in SUMMARIES | SHORT_SUMMARIES]
        if places:
            place = places[0]
            column = [words_of(other[place]) for _, other in rows if place < len(other)]
            if column.count(names[place]) > 1:
                break
            other_words = {name for name in column if name.isalpha()} - SUMMARIES - SHORT_SUMMARIES - TOTALS
            has_other_cells = bool(set(column) - SHORT_SUMMARIES)
            is_sure[line] = names[place] in SUMMARIES or (has_other_cells and not other_words)
        elif any(map(cells.looks_numeric, row)) and not TOTALS & set(names.values()):
            break
    return set(is_sure) if any(is_sure.values()) else set()


def _is_row_of_units(row: list[Cell]) -> bool:
    return all(isinstance(cell, str) and is_unit(cell) and not cells.looks_numeric(cell) for cell in row)


def _with_units(titles: list[str], row: list[Cell]) -> list[str]:
    """Each title, with any unit below it in brackets."""
    units = row + [""] * len(titles)
    return [f"{title} ({unit})" if unit else title for title, unit in zip(titles, units, strict=False)]


def _refuse_extra_cells(line: int, row: list[Cell], width: int, name: str) -> None:
    if len(row) > width and any(cell != "" for cell in row[width:]):
        raise InputError(
            f"{name}, line {line}: there are {len(row)} cells under a header of {width}. Give every column "
            "a header. If numbers have commas in them, separate the cells with semicolons or tabs."
        )


def data_rows(rows: list[Row], header: Header, choosing: set[int], name: str) -> tuple[list[Row], list[LeftOut]]:
    """The rows of data, and a record of the others. A row of units is added to the header's titles."""
    width = len(header.titles)
    numeric = {places[0] for role, places in header.named.items() if role not in LABELS}
    key = min(numeric, default=0)
    labels = [
        i for i in range(width) if i not in choosing and i not in header.spread and (i <= key or i not in numeric)
    ]
    last_data_line = next((line for line, row in reversed(rows) if key < len(row) and cells.looks_numeric(row[key])), 0)
    answers = header.named.get("mature", [])  # where "N" is no
    summaries = _summary_lines([row for row in rows if row[0] > header.line], [i for i in labels if i not in answers])
    body: list[Row] = []
    reasons: dict[str, list[int]] = defaultdict(list)
    for line, row in rows:
        if line == header.line:
            continue
        if line < header.line:
            reasons[ABOVE].append(line)
        elif not body and _is_row_of_units(row):
            header.titles = _with_units(header.titles, row)
            reasons[UNITS].append(line)
        elif line in summaries:
            reasons[SUMMARY].append(line)
        else:
            reason = _why_not_data(row, header, key, labels, after_data=line > last_data_line)
            if reason:
                reasons[reason].append(line)
            else:
                _refuse_extra_cells(line, row, width, name)
                body.append((line, row))
    return body, [LeftOut(reason, tuple(lines)) for reason, lines in reasons.items()]


def where_columns(header: Header, kind: Kind, options: ReadOptions, name: str) -> dict[str, int]:
    """The column for each key of `where`, by its title or its role. A wide table's own titles are chosen elsewhere."""
    column_by_key = {}
    for key in options.where:
        titled = [i for i, title in enumerate(header.titles) if title == key or words_of(title) == words_of(key) != ""]
        columns = titled or header.named.get(key)
        if columns:
            column_by_key[key] = columns[0]
        elif key not in (header.across, kind.series):
            raise InputError(f'{name} has no column "{key}" for where to go by. {suggest(key, header.titles)}')
    return column_by_key


def _comparable(cell: Any, is_sex: bool) -> str:
    """A cell as text that is the same for "F" and "female", or for 1 and "1.0"."""
    text = cells.sex(cell) if is_sex else cells.clean(cells.label(cell))
    return cells.label(float(text)) if re.fullmatch(r"\d+\.\d*", text) else text


def matching(values: Sequence[Cell], key: str, wanted: Any, is_sex: bool, name: str) -> list[bool]:
    """Whether each value is the one that `where` wants, or one of them. Case does not matter."""
    text_by_value = {value: _comparable(value, is_sex) for value in set(values)}
    wanted_values = wanted if isinstance(wanted, list) else [wanted]
    chosen = {_comparable(value, is_sex): value for value in wanted_values}
    for text, value in chosen.items():
        if text not in text_by_value.values():
            known = sorted(map(cells.label, text_by_value))[:_MOST_SUGGESTED]
            raise InputError(f'{name} has no row where {key} is "{value}". {suggest(str(value), known)}')
    return [text_by_value[value] in chosen for value in values]
