"""An account of what goes into a model, for `check` and for the report: every prior, and every table."""

from typing import NamedTuple

import numpy as np

from .._numbers import number
from ..biology.draws import bounded_groups, draw_priors
from ..observations import Observation
from ..populations import population_from, rules_of
from ..stock.file.settings import find
from ..stock.keys.sections import DEFAULT_SOURCE
from ..stock.labels import in_a_sentence
from ..stock.priors.correlations import CORRELATED
from ..stock.priors.parameters import Parameter
from ..tables.body import NO_NUMBERS
from ..tables.table import Table, spans
from .plan import Plan
from .priors import prior_draws
from .unused import unused_parameters

_DRAWS = 40_000  # for the interval of a prior that is centred on others
_MOST_RUNS = 6  # of line numbers, in a summary
CONFIRM = "If the table is as you mean it, add confirmed = true to its section."
_TOTALLED = ("count", "returned", "examined")


class PriorRow(NamedTuple):
    key: str
    prior: str
    median: str
    interval: str
    units: str
    source: str
    label: str


def _key(parameter: Parameter) -> str:
    key = (
        parameter.key
        if parameter.key.endswith(parameter.variable)
        or parameter.key.startswith("fishery.")
        or parameter.key.replace(".", "_") == parameter.variable
        or parameter.variable == "index_log_sd"
        or "theta" in parameter.key
        else f"{parameter.key}: {parameter.variable}"
    )
    details = [
        f"age {label}" if dim == "index_age" else label
        for dim, label in parameter.labels.items()
        if dim in ("sex", "index_age")
    ]
    return f"{key} ({', '.join(details)})" if details else key


def label_of_parameter(parameter: Parameter) -> str:
    details = [f"age {label}" if dim == "index_age" else str(label) for dim, label in parameter.labels.items()]
    return f"{parameter.long_name} ({', '.join(details)})" if details else parameter.long_name


def extent(plan: Plan) -> str:
    """The years and the ages that the model follows."""
    stock = plan.stock
    found = []
    if catch := stock.catch_history:
        found.append(f"Catches from {catch.years[0]} to {catch.years[-1]}.")
        if len(set(catch.units)) == 1:
            highest = f"{number(catch.total.max())} {catch.units[0]} in {catch.years[catch.total.argmax()]}"
            found[-1] = f"{found[-1].removesuffix('.')}; the highest is {highest}."
    if stock.model.has_ages or "life_history.M" in stock.parameters[stock.sexes[0]]:
        plus = "a" if stock.spec.ages.plus_group else "no"
        found.append(f"Ages {stock.ages[0]} to {stock.ages[-1]}, with {plus} plus group.")
    return " ".join(found)


def _correlated(parameter: Parameter, plan: Plan) -> str:
    if not parameter.key.startswith(CORRELATED):
        return ""
    groups = [(*p.given.names, p.name) for p in plan.parameters if p.given]
    others = dict.fromkeys(
        name for group in groups if parameter.name in group for name in group if name != parameter.name
    )
    return f", correlated with {', '.join(others)}" * bool(others)


def prior_rows(plan: Plan) -> list[PriorRow]:
    """Every prior in force, with its median and 90% interval."""
    scalars = [parameter for parameter in plan.parameters if not parameter.shape]
    by_draws = {p.name for group in bounded_groups(scalars) for p in group}
    by_draws |= {p.name for p in scalars if p.prior.estimators or p.from_two_ages}

    draws = draw_priors(plan.stock, scalars, np.random.default_rng(0), _DRAWS if by_draws else 1)
    rows = []
    unused = unused_parameters(plan)
    for parameter in (p for p in plan.parameters if not p.is_state):
        levels = np.array([0.5, 0.05, 0.95])
        values = (
            np.quantile(draws[parameter.name], levels)
            if parameter.name in by_draws
            else parameter.prior.quantile(levels)
        )
        median = number(values[0])
        interval = f"{number(values[1])} to {number(values[2])}"
        if values[1] == values[2]:
            median = number(values[0], 6)
            interval = "fixed"
        if parameter.prior.flat_in:
            median = ""
            interval = ""
        text = (
            f"shares {parameter.same_as}" if parameter.same_as else parameter.prior.text + _correlated(parameter, plan)
        )
        rows.append(
            PriorRow(
                _key(parameter),
                text + "; not used" * (parameter.name in unused),
                median,
                interval,
                "" if parameter.units == "1" else parameter.units,
                parameter.prior.source,
                "Total mortality of fully selected fish, Z" if parameter.above_M else label_of_parameter(parameter),
            )
        )
    return rows + _rows_of_model(plan)


def _rows_of_model(plan: Plan) -> list[PriorRow]:
    rows = []
    for key, (label, prior) in rules_of(plan.stock).other_priors().items():
        median, lower, upper = map(number, prior.quantile(np.array([0.5, 0.05, 0.95])))
        rows.append(PriorRow(key, prior.text, median, f"{lower} to {upper}", "", prior.source, label))
    return rows


def unused_note(plan: Plan) -> list[str]:
    """The parameters that the stock file gives and that nothing uses, if there are any."""
    unused = unused_parameters(plan)
    own = plan.stock.file.own
    keys = [
        _key(p)
        for p in plan.parameters
        if p.name in unused and (find(own, p.key) or find(own, f"sexes.{p.labels.get('sex')}.{p.key}")) is not None
    ]
    return [f"Not used, for no result of this fit rests on them: {', '.join(keys)}."] if keys else []


def tables_in_use(plan: Plan) -> list[tuple[str, Table]]:
    """Each table, with its title, as it stands after the model has taken what it can use."""
    stock = plan.stock
    found = list({id(o.table): (o.title, o.table) for o in reversed(plan.observations)}.values())[::-1]
    found += [(kind.capitalize(), stock.tables[kind]) for kind in ("schedule", "closure") if kind in stock.tables]
    twins = {table.name: table for key, table in stock.tables.items() if key.startswith("spreads.")}
    found += [("CVs or standard errors of an index", table) for table in twins.values()]
    found += [("Ageing error", table) for key, table in stock.tables.items() if key.startswith("ageing.")]
    return found + [(title, table) for title, tables in rules_of(stock).tables().items() for table in tables]


def _left_out_lines(table: Table, most_runs: int | None = None) -> list[str]:
    """A sentence for each part of the file that is not used."""
    found = []
    for i, record in enumerate(table.left_out):
        if most_runs and record.reason in NO_NUMBERS:
            continue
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
        elif role == "season":  # which is counted from 0
            columns.append(f"season ({', '.join(f'{k + 1:g}' if k >= 0 else 'none' for k in np.unique(x))})")
        elif role in _TOTALLED:
            columns.append(f"{role} (total {number(np.nansum(x), 6)})")
        elif role != "plus" and not role.endswith("_upper") and not np.isnan(x).all():
            low, high = (f"{value:g}" for value in (np.nanmin(x), np.nanmax(x)))
            plus = "+" * bool(role == "age" and "plus" in table and table["plus"].any())
            columns.append(f"{role} ({low} to {high}{plus})")
    return [
        f"{np.unique(table.lines).size:,} rows. Columns: {', '.join(columns)}.",
        *dict.fromkeys(table.notes),
        *_left_out_lines(table),
    ]


def reading_notes(plan: Plan) -> list[str]:
    """All that was left out of the tables, pooled or assumed. Tables with the same note share a line."""
    files: dict[str, dict[str, None]] = {}
    for _, table in tables_in_use(plan):
        for note in (*table.notes, *_left_out_lines(table, _MOST_RUNS)):
            files.setdefault(note, {})[table.name] = None
    by_files: dict[str, list[str]] = {}
    for note, names in files.items():
        by_files.setdefault(", ".join(names), []).append(note)
    return [f"{names}: {' '.join(notes)}" for names, notes in by_files.items()]


def open_doubts(plan: Plan) -> list[str]:
    """What will fail a check, and is known before any sampling."""
    tables = [table for _, table in tables_in_use(plan) if not table.is_confirmed]
    doubts = [f"{table.name}: {doubt} {CONFIRM}" for table in tables for doubt in table.doubts]
    return [*dict.fromkeys(doubts), *(f"{x.finding} {x.remedy}" for x in idle_data(plan) if x.is_unintended)]


def all_warnings(plan: Plan) -> list[str]:
    """All that a user must be told of a stock, however it is run. Making its plan may have added to them."""
    return [note.text for note in plan.stock.warnings] + open_doubts(plan)


def fixed_note(plan: Plan) -> list[str]:
    """The inputs whose uncertainty the intervals leave out, if there are any."""
    fixed = [
        p for p in plan.parameters if p.prior.is_fixed and not (p.prior.estimators or p.prior.source == DEFAULT_SOURCE)
    ]
    names = [in_a_sentence(label_of_parameter(p)) for p in fixed]
    names += [f"the table's {column}" for column in plan.stock.schedules[plan.stock.sexes[0]]]
    return [f"Fixed, so the intervals leave out any doubt of them: {'; '.join(names)}."] if names else []


class IdleData(NamedTuple):
    """Data whose expected values are fixed. It is unintended if the library fixes them, and not the stock file."""

    name: str
    finding: str
    remedy: str
    is_unintended: bool


def _idle(plan: Plan, data: Observation, draws: dict[str, np.ndarray]) -> IdleData | None:
    def expected(values: dict[str, np.ndarray]) -> np.ndarray:
        return np.atleast_2d(data.expected(population_from(plan.stock, values))[0])

    usual = expected(draws)
    if not np.allclose(usual, usual[0], rtol=1e-12, atol=0):
        return None
    fixed = [p for p in plan.parameters if not p.is_free]
    keys = [
        p.key
        for p in fixed
        if not np.allclose(expected(draws | {p.name: draws[p.name] * 1.01 + 1e-3}), usual, rtol=1e-9, atol=0)
    ]
    file = plan.stock.file
    is_own = [
        any(find(file.own, sex + key) is not None for sex in ("", "sexes.female.", "sexes.male.")) for key in keys
    ]
    is_unintended = any(find(file.library, key) is not None and not own for key, own in zip(keys, is_own, strict=True))
    who = "the library" if is_unintended else "the stock file"
    listed = ", ".join(dict.fromkeys(keys)) or "their inputs"
    return IdleData(
        name=data.name,
        finding=f"{data.title}: these data can move nothing but their own scatter, for {who} fixes {listed}.",
        remedy='To learn from them, give those priors, as { dist = "lognormal", median = ..., log_sd = 0.3 }.',
        is_unintended=is_unintended,
    )


@np.errstate(all="ignore")
def idle_data(plan: Plan) -> list[IdleData]:
    fitted = [o for o in plan.observations if not o.is_as_saved and o.style != "conditional"]
    draws = prior_draws(plan, np.random.default_rng(0), 3) if fitted else {}
    return list(filter(None, (_idle(plan, o, draws) for o in fitted)))
