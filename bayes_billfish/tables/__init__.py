"""One reader for every kind of table, as spreadsheets and people save them."""

import re
from pathlib import Path

import numpy as np

from .._limits import MAX_BYTES
from ..errors import InputError, suggest
from . import lowestoft
from .body import matching
from .grid import SEPARATORS, SPACES, UNSAVED_FORMULA, Row, refuse_open_quotes, refuse_size, split_text
from .header import find_header
from .kinds import Kind
from .layout import arrange
from .spreadsheets import is_workbook
from .table import MOST_RUNS, ReadOptions, Table, spans
from .text import decode, read_bytes
from .values import check_ranges, interpret, unsaved_formula
from .workbook import Page, read_workbook

__all__ = ["Kind", "ReadOptions", "Table", "read_table", "table_from"]

_HEAD = 100_000  # characters in which the header is sought
_MOST_QUOTED = 100  # characters of a line, in a message


def _separator(text: str, kind: Kind, options: ReadOptions, name: str) -> str:
    """The separator under which the header names the most columns."""
    if options.separator:
        return options.separator
    hint = re.match(r'"?sep=([^\w"\n])', text)  # the first line that Excel goes by
    if hint:
        return hint[1]
    best = ","
    best_score = 0
    for separator in SEPARATORS:
        try:
            rows = list(split_text(text[:_HEAD], separator, name))
        except InputError:
            continue
        header = find_header(rows, kind, options)
        if header is None:
            continue
        width = len(header.titles)
        if separator in SPACES and not any(len(row) == width for line, row in rows if line > header.line):
            continue
        if separator in SPACES and best_score and any(title.count(best) > 1 for title in header.titles):
            continue  # the spaces are within the cells of a header that is already found
        score = 2 * header.score
        if width > 1 and separator != " ":
            score += 1  # which only breaks a tie
        if score > best_score:
            best = separator
            best_score = score
    return best


def _no_header(rows: list[Row], kind: Kind, options: ReadOptions, name: str) -> InputError:
    """The error for a file in which no header was found, with its likeliest cause."""
    wanted = " and ".join(choice.replace("|", " or ") for choice in kind.needs)
    formulas = [line for line, row in rows if UNSAVED_FORMULA in row]
    if formulas:
        return unsaved_formula(name, formulas[0])
    if len(rows) < 2:
        return InputError(f"{name} has no data. It needs a header with {wanted}, and rows of numbers below it.")
    first_row = ", ".join(map(str, rows[0][1]))[:_MOST_QUOTED]
    role = next(iter(options.columns), kind.roles[0])
    return InputError(
        f'{name}: found no header with {wanted} above rows of numbers; line {rows[0][0]} reads "{first_row}". '
        f'Add a header, or name its columns, as columns = {{ {role} = "its header" }}.'
    )


def _chosen(table: Table, options: ReadOptions) -> Table:
    """The rows of a Lowestoft table that `where` and `years` choose."""
    for key, wanted in options.where.items():
        if key not in table:
            raise InputError(f'{table.name} has no column "{key}" for where to go by. {suggest(key, table.columns)}')
        is_wanted = matching(table[key].tolist(), key, wanted, is_sex=False, name=table.name)
        table = table.keep(np.array(is_wanted), f"{key} is not {wanted}")
    if options.years:
        first, last = options.years
        table = table.keep((table["year"] >= first) & (table["year"] <= last), f"outside years = [{first}, {last}]")
    return table


def read_table(path: Path, kind: Kind, options: ReadOptions | None = None, name: str | None = None) -> Table:
    """Read a text file, a workbook or a Lowestoft file as this kind of table. Messages call the file `name`."""
    name = name or path.name
    return table_from(read_bytes(path, name, MAX_BYTES), kind, options or ReadOptions(), name)


def table_from(data: bytes, kind: Kind, options: ReadOptions, name: str) -> Table:
    """Read the content of a text file, a workbook or a Lowestoft file as this kind of table."""
    if is_workbook(data):
        page = read_workbook(data, kind, options, name)
        return _table_on(page, kind, options, name, separator=None)
    text, notes = decode(data, name, options.encoding)
    refuse_size(name, text.count("\n"))
    table = lowestoft.read(text, kind, name)
    if table:
        table = _chosen(table, options)
        check_ranges(table, kind)
        return table
    rows, separator = _rows_of_text(text, kind, options, name)
    page = Page(rows, merged=[], notes=notes, hidden_lines=[], doubts=[])
    return _table_on(page, kind, options, name, separator)


def _rows_of_text(text: str, kind: Kind, options: ReadOptions, name: str) -> tuple[list[Row], str]:
    """The rows of a text file, and the separator of their cells. Its size is judged before it is split."""
    most_separators = max(line.count(mark) for line in text[:_HEAD].split("\n") for mark in ",;\t")
    refuse_size(name, 1, most_separators)
    separator = _separator(text, kind, options, name)
    line_ends = text.count("\n")
    mark = separator.strip(" ")
    separators = text.count(mark) if mark else 0
    mean_width = separators // (line_ends + 1) + 1
    refuse_size(name, line_ends, mean_width)
    rows = list(split_text(text, separator, name))
    if '"' in text:
        refuse_open_quotes(rows, separator, name)
    return rows, separator


def _table_on(page: Page, kind: Kind, options: ReadOptions, name: str, separator: str | None) -> Table:
    """The table among the rows of a sheet or a text file."""
    header = find_header(page.rows, kind, options)
    if header is None:
        raise _no_header(page.rows, kind, options, name)
    refuse_size(name, 1, len(header.titles))
    refuse_size(name, len(page.rows) * max(len(header.spread), 1))
    raw = arrange(page.rows, header, kind, options, name, by_spaces=separator in SPACES, merged=page.merged)
    raw.notes = page.notes + raw.notes
    raw.doubts = page.doubts + raw.doubts
    table = interpret(raw, kind, options, name, separator)
    hidden = np.intersect1d(page.hidden_lines, table.lines).tolist()
    if hidden:  # rows are often hidden to leave them out
        return table.doubting(
            f"Hidden rows are read like the others ({spans(hidden, MOST_RUNS)}). "
            "Delete them, or choose rows with where."
        )
    return table
