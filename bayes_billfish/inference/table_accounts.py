"""An account of every table that a model uses: what was read, what was assumed, and what was left out."""

import numpy as np

from .._numbers import number
from ..populations import rules_of
from ..tables.body import NO_NUMBERS
from ..tables.table import Table, spans
from .plan import Plan

_MOST_RUNS = 6  # of line numbers, in a summary
_TOTALLED = ("count", "returned", "examined")
_MOST_LABELS = 6  # of a column of words, in a summary


def tables_in_use(plan: Plan) -> list[tuple[str, Table]]:
    """Each table, with its title, as it stands after the model has taken what it can use."""
    stock = plan.stock
    # A table that several observations share is listed once: where the last of them is, with the title of the first.
    fitted = {id(data.table): (data.title, data.table) for data in reversed(plan.observations)}
    titled = list(reversed(fitted.values()))
    titled += [(kind.capitalize(), stock.tables[kind]) for kind in ("schedule", "closure") if kind in stock.tables]
    spreads = {table.name: table for key, table in stock.tables.items() if key.startswith("spreads.")}
    titled += [("CVs or standard errors of an index", table) for table in spreads.values()]
    titled += [("Ageing error", table) for key, table in stock.tables.items() if key.startswith("ageing.")]
    titled += [(title, table) for title, tables in rules_of(stock).tables().items() for table in tables]
    return titled


def _left_out_lines(table: Table, most_runs: int | None = None) -> list[str]:
    """A sentence for each part of the file that is not used."""
    sentences = []
    for i, record in enumerate(table.left_out):
        if most_runs and record.reason in NO_NUMBERS:
            continue
        left_out_later = [line for other in table.left_out[i + 1 :] for line in other.lines]
        is_partial = np.isin(record.lines, np.append(table.lines, left_out_later)).any()
        if record.column:
            place = f'the column "{record.column}"'
        elif is_partial:
            place = f"some cells of {spans(record.lines, most_runs)}"
        else:
            place = spans(record.lines, most_runs)
        fish = f" ({number(record.fish, 6)} fish)" if record.fish else ""
        sentences.append(f"Left out, {place}: {record.reason}{fish}.")
    return sentences


def _column_summary(table: Table, role: str) -> str | None:
    """A column's labels, its total or its range, in a few words; or None if it has nothing to show."""
    values = table.columns[role]
    if values.dtype.kind != "f":
        labels = [str(label) for label in np.unique(values) if label]
        if len(labels) > _MOST_LABELS:
            labels = [*labels[:_MOST_LABELS], "…"]
        return ", ".join(labels) or None
    if role == "season":  # which is counted from 0
        return ", ".join(f"{season + 1:g}" if season >= 0 else "none" for season in np.unique(values))
    if role in _TOTALLED:
        return f"total {number(np.nansum(values), 6)}"
    if role == "plus" or role.endswith("_upper") or np.isnan(values).all():
        return None
    span = f"{np.nanmin(values):g} to {np.nanmax(values):g}"
    has_plus_group = role == "age" and "plus" in table and table["plus"].any()
    return f"{span}+" if has_plus_group else span


def describe_table(table: Table) -> list[str]:
    """What was read: rows, columns and totals; then the notes; then every row that was left out, and why."""
    summaries = {role: _column_summary(table, role) for role in table.columns}
    columns = [f"{role} ({summary})" for role, summary in summaries.items() if summary is not None]
    return [
        f"{np.unique(table.lines).size:,} rows. Columns: {', '.join(columns)}.",
        *dict.fromkeys(table.notes),
        *_left_out_lines(table),
    ]


def reading_notes(plan: Plan) -> list[str]:
    """All that was left out of the tables, pooled or assumed. Tables with the same note share a line."""
    files_by_note: dict[str, dict[str, None]] = {}
    for _, table in tables_in_use(plan):
        for note in (*table.notes, *_left_out_lines(table, _MOST_RUNS)):
            files_by_note.setdefault(note, {})[table.name] = None
    notes_by_files: dict[str, list[str]] = {}
    for note, names in files_by_note.items():
        notes_by_files.setdefault(", ".join(names), []).append(note)
    return [f"{names}: {' '.join(notes)}" for names, notes in notes_by_files.items()]
