"""An account of what goes into a model, for `check` and for the report: every prior, and every table."""

from typing import NamedTuple

import numpy as np

from .._numbers import number
from ..stock.draws import draw_priors
from ..stock.parameters import Parameter
from ..stock.tables.table import Table, spans
from .plan import Plan

_DRAWS = 40_000  # for the interval of a prior that is centred on others
_TOTALLED = ("count", "returned", "examined")


class PriorRow(NamedTuple):
    key: str
    prior: str
    median: str
    interval: str
    units: str
    source: str


def _key(p: Parameter) -> str:
    key = (
        p.key
        if p.key.endswith(p.variable) or p.key.startswith("fishery.") or "theta" in p.key
        else f"{p.key}: {p.variable}"
    )
    details = [
        f"age {label}" if dim == "index_age" else label
        for dim, label in p.labels.items()
        if dim in ("sex", "index_age")
    ]
    return f"{key} ({', '.join(details)})" if details else key


def prior_rows(plan: Plan) -> list[PriorRow]:
    """Every prior in force, with its median and 90% interval."""
    scalars = [p for p in plan.parameters if not p.shape]
    draws, rows = draw_priors(plan.stock, scalars, np.random.default_rng(0), _DRAWS), []
    for p in plan.parameters:
        levels = np.array([0.5, 0.05, 0.95])
        values = np.quantile(draws[p.name], levels) if p.prior.estimators else p.prior.quantile(levels)
        median, interval = number(values[0]), f"{number(values[1])} to {number(values[2])}"
        if values[1] == values[2]:
            median, interval = number(values[0], 6), "fixed"
        rows.append(
            PriorRow(_key(p), p.prior.text, median, interval, "" if p.units == "1" else p.units, p.prior.source)
        )
    return rows


def tables_in_use(plan: Plan) -> list[tuple[str, Table]]:
    """Each table, with its title, as it stands after the model has taken what it can use."""
    stock = plan.stock
    found = [(o.title, o.table) for o in plan.observations]
    found += [
        (kind.capitalize(), stock.tables[kind]) for kind in ("schedule", "measured", "closure") if kind in stock.tables
    ]
    return found + [("Cohort analysis", table) for table in (stock.history.tables if stock.history else ())]


def left_out_lines(table: Table, most_runs: int | None = None) -> list[str]:
    """A sentence for each part of the file that is not used."""
    found = []
    for i, record in enumerate(table.left_out):
        later = [line for other in table.left_out[i + 1 :] for line in other.lines]
        in_part = np.isin(record.lines, np.append(table.lines, later)).any()
        place = (
            f'the column "{record.column}"'
            if record.column
            else "some cells of " * bool(in_part) + spans(record.lines, most_runs)
        )
        fish = f" ({number(record.fish, 6)} fish)" if record.fish else ""
        found.append(f"Left out, {place}: {record.reason}{fish}.")
    return found


def describe_table(table: Table) -> list[str]:
    """What was read: rows, columns and totals; then the notes; then every row that was left out, and why."""
    columns = []
    for role, x in table.columns.items():
        if x.dtype.kind != "f":
            labels = [str(label) for label in np.unique(x) if label]
            columns += [f"{role} ({', '.join(labels[:6])}{', …' * (len(labels) > 6)})"] if labels else []
        elif role in _TOTALLED:
            columns.append(f"{role} (total {number(np.nansum(x), 6)})")
        elif role != "plus" and not role.endswith("_upper") and not np.isnan(x).all():
            low, high = (f"{value:g}" for value in (np.nanmin(x), np.nanmax(x)))
            plus = "+" * bool(role == "age" and "plus" in table and table["plus"].any())
            columns.append(f"{role} ({low} to {high}{plus})")
    return [
        f"{np.unique(table.lines).size:,} rows. Columns: {', '.join(columns)}.",
        *dict.fromkeys(table.notes),
        *left_out_lines(table),
    ]
