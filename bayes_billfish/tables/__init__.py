"""One reader for every kind of table, as spreadsheets and people save them."""

import re
from pathlib import Path

import numpy as np

from .._limits import MAX_BYTES
from ..errors import InputError, suggest
from . import lowestoft
from .body import matching
from .grid import SEPARATORS, UNSAVED_FORMULA, Row, refuse_open_quotes, refuse_size, split_text
from .header import find_header
from .kinds import Kind
from .layout import arrange
from .spreadsheets import is_workbook
from .table import ReadOptions, Table, spans
from .text import decode, read_bytes
from .values import check_ranges, interpret, unsaved_formula
from .workbook import Page, read_workbook

__all__ = ["Kind", "ReadOptions", "Table", "read_table", "table_from"]

_HEAD = 100_000  # characters in which the header is sought


def _separator(text: str, kind: Kind, options: ReadOptions, name: str) -> str:
    """The separator under which the header names the most columns."""
    if options.separator:
        return options.separator
    if hint := re.match(r'"?sep=([^\w"\n])', text):
        return hint[1]
    best = ","
    top = 0
    for separator in SEPARATORS:
        try:
            rows = list(split_text(text[:_HEAD], separator, name))
        except InputError:
            continue
        header = find_header(rows, kind, options)
        if header is None:
            continue
        width = len(header.titles)
        if separator.strip(" ") == "" and not any(len(row) == width for n, row in rows if n > header.line):
            continue
        if separator.strip(" ") == "" and top and any(title.count(best) > 1 for title in header.titles):
            continue  # the spaces are within the cells of a header that is already found
        if (score := 2 * header.score + (width > 1 and separator != " ")) > top:
            best = separator
            top = score
    return best


def _no_header(rows: list[Row], kind: Kind, options: ReadOptions, name: str) -> InputError:
    wanted = " and ".join(choice.replace("|", " or ") for choice in kind.needs)
    if formulas := [line for line, row in rows if UNSAVED_FORMULA in row]:
        return unsaved_formula(name, formulas[0])
    if len(rows) < 2:
        return InputError(f"{name} has no data. It needs a header with {wanted}, and rows of numbers below it.")
    found = ", ".join(map(str, rows[0][1]))[:100]
    role = next(iter(options.columns), kind.roles[0])
    return InputError(
        f'{name}: found no header with {wanted} above rows of numbers; line {rows[0][0]} reads "{found}". '
        f'Add a header, or name its columns, as columns = {{ {role} = "its header" }}.'
    )


def _chosen(table: Table, options: ReadOptions) -> Table:
    """A Lowestoft table after `where` and `years`."""
    for key, wanted in options.where.items():
        if key not in table:
            raise InputError(f'{table.name} has no column "{key}" for where to go by. {suggest(key, table.columns)}')
        table = table.keep(
            np.array(matching(table[key].tolist(), key, wanted, False, table.name)), f"{key} is not {wanted}"
        )
    if options.years:
        first, last = options.years
        table = table.keep((table["year"] >= first) & (table["year"] <= last), f"outside years = [{first}, {last}]")
    return table


def read_table(path: Path, kind: Kind, options: ReadOptions | None = None, name: str | None = None) -> Table:
    """Read a text file, a workbook or a Lowestoft file as this kind of table. Messages call the file `name`."""
    name = name or path.name
    return table_from(read_bytes(path, name, MAX_BYTES), kind, options or ReadOptions(), name)


def table_from(data: bytes, kind: Kind, options: ReadOptions, name: str) -> Table:
    """As `read_table`, from the content of a file."""
    separator = None
    if is_workbook(data):
        page = read_workbook(data, kind, options, name)
    else:
        text, notes = decode(data, name, options.encoding)
        refuse_size(name, text.count("\n"))
        if table := lowestoft.read(text, kind, name):
            check_ranges(table := _chosen(table, options), kind)
            return table
        refuse_size(name, 1, max(line.count(s) for line in text[:_HEAD].split("\n") for s in ",;\t"))
        separator = _separator(text, kind, options, name)
        refuse_size(name, text.count("\n"), text.count(separator.strip(" ") or "\0") // (text.count("\n") + 1) + 1)
        page = Page(list(split_text(text, separator, name)), merged=[], notes=notes, hidden_lines=[], doubts=[])
        refuse_open_quotes(page.rows if '"' in text else [], separator, name)
    if (header := find_header(page.rows, kind, options)) is None:
        raise _no_header(page.rows, kind, options, name)
    refuse_size(name, 1, len(header.titles))
    refuse_size(name, len(page.rows) * max(len(header.spread), 1))
    raw = arrange(page.rows, header, kind, options, name, by_spaces=separator in (" ", "  "), merged=page.merged)
    raw.notes[:0] = page.notes
    raw.doubts[:0] = page.doubts
    table = interpret(raw, kind, options, name, separator)
    if hidden := np.intersect1d(page.hidden_lines, table.lines).tolist():  # rows are often hidden to leave them out
        return table.doubting(
            f"Hidden rows are read like the others ({spans(hidden, 8)}). Delete them, or choose rows with where."
        )
    return table
