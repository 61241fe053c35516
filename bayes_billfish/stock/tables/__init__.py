"""One reader for every kind of table, as spreadsheets and people save them."""

import re
from pathlib import Path

from ...errors import InputError
from ..limits import MAX_BYTES
from ..text import decode, read_bytes
from . import lowestoft
from .grid import SEPARATORS, Row, read_workbook, refuse_size, split_text
from .kinds import KINDS, Kind
from .layout import Header, arrange, find_header
from .table import ReadOptions, Table
from .values import check_ranges, interpret

__all__ = ["ReadOptions", "Table", "read_table"]

_HEAD = 100_000  # characters in which the header is sought


def _separator(text: str, kind: Kind, options: ReadOptions, name: str) -> str:
    """The separator under which the header names the most columns."""
    if options.separator:
        return options.separator
    if hint := re.match(r'"?sep=([^\w"\n])', text):
        return hint[1]
    best, top = ",", 0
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
        if (score := 2 * header.score + (width > 1 and separator != " ")) > top:
            best, top = separator, score
    return best


def _no_header(rows: list[Row], kind: Kind, options: ReadOptions, name: str) -> InputError:
    wanted = " and ".join(choice.replace("|", " or ") for choice in kind.needs)
    if len(rows) < 2:
        return InputError(f"{name} has no data. It needs a header with {wanted}, and rows of numbers below it.")
    found = ", ".join(map(str, rows[0][1]))[:100]
    role = next(iter(options.columns), kind.roles[0])
    return InputError(
        f'{name}: found no header with {wanted} above rows of numbers; line {rows[0][0]} reads "{found}". '
        f'Add a header, or name its columns, as columns = {{ {role} = "its header" }}.'
    )


def _lowestoft(text: str, kind: str, name: str) -> Table | None:
    form = lowestoft.detect(text)
    if form == "survey" and kind == "index":
        return lowestoft.read_surveys(text, name)
    if form == "matrix" and kind in ("catch_at_age", "year_age", "by_year"):
        table = lowestoft.read_matrix(text, name, KINDS[kind].cell or "value")
        return table.select(table["age"] == table["age"][0]) if kind == "by_year" else table
    return None


def read_table(path: Path, kind: str, options: ReadOptions | None = None, name: str | None = None) -> Table:
    """Read a CSV, TSV, text, xlsx or Lowestoft file as one of `KINDS`. Messages call the file `name`."""
    options, name, spec = options or ReadOptions(), name or path.name, KINDS[kind]
    data = read_bytes(path, name, MAX_BYTES)
    notes: list[str] = []
    separator = None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or password-protected Excel file. Save it as xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        rows, notes = read_workbook(data, options.sheet, name, lambda top: find_header(top, spec, options) is not None)
    else:
        text, notes = decode(data, name, options.encoding)
        refuse_size(name, text.count("\n"))
        if table := _lowestoft(text, kind, name):
            check_ranges(table)
            return table
        refuse_size(name, 1, max(line.count(s) for line in text[:_HEAD].split("\n") for s in ",;\t"))
        separator = _separator(text, spec, options, name)
        refuse_size(name, text.count("\n"), text.count(separator.strip(" ") or "\0") // (text.count("\n") + 1) + 1)
        rows = list(split_text(text, separator, name))
    header: Header | None = find_header(rows, spec, options)
    if header is None:
        raise _no_header(rows, spec, options, name)
    refuse_size(name, len(rows) * max(len(header.spread), 1))
    raw = arrange(rows, header, spec, options, name, by_spaces=separator in (" ", "  "))
    raw.notes[:0] = notes
    return interpret(raw, spec, options, name, separator)
