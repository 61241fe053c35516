"""Rules on a stock's tables: which kinds go together, and which counts can be a sample."""

import numpy as np

from ...errors import InputError
from ..data.closure_table import closed_rows
from ..data.sources import check_length_scale
from ..description import Description


def _check_advice(stock: Description) -> None:
    advice = stock.spec.advice
    targets = stock.spec.reference_points.spr_targets
    if advice.spr_target not in (None, *targets):
        raise InputError(f"{stock.origin}: advice.spr_target is not among reference_points.spr_targets. Add it there.")
    if advice.closure:
        closed_rows(stock.tables["closure"], advice.closure.months, advice.closure.areas)


def _check_kinds(stock: Description) -> None:
    data = stock.spec.data
    if data.catch and stock.spec.model is None:
        raise InputError(
            f'{stock.origin}: data.catch needs a model to follow it. Add model = "production" at the top of the file, '
            'or model = "age_structured".'
        )
    if data.indices and not (data.catch_at_age or data.catch):
        raise InputError(
            f"{stock.origin}: data.indices need catches. Add [data.catch_at_age] for a VPA; or [data.catch], with "
            'model = "production".'
        )
    for key, source in data.sections().items():
        if stock.spec.population_model not in source.models:
            raise InputError(
                f"{stock.origin}: data.{key} assumes equilibrium, and data.catch_at_age does not. "
                'Choose one, with model = "vpa" or model = "equilibrium" at the top of the file.'
            )
    for first, second in (
        ("age_length_key", "age_composition"),
        ("age_length_key", "length_composition"),
        ("age_length_key", "length_at_age"),
        ("length_composition", "age_composition"),
        ("length_composition", "length_at_age"),
    ):
        a = getattr(data, first)
        b = getattr(data, second)
        files = [a, getattr(a, "measured", None)] if a and b else []
        if any(x and (x.content, x.sheet, x.where) == (b.content, b.sheet, b.where) for x in files):
            raise InputError(
                f"{stock.origin}: data.{first} and data.{second} both read {b.file}, so its fish would count "
                "twice. Keep one of them, or split the fish between two files, or with where."
            )
    for kind, table in stock.tables.items():
        if "length" in table and "growth.Linf" in stock.parameters[stock.sexes[0]] and kind != "schedule":
            check_length_scale(table, stock.median("growth.Linf"), stock.spec.growth.length_unit)


def _check_counts(stock: Description) -> None:
    data = stock.spec.data
    for kind in ("age_composition", "length_composition", "age_length_key"):
        source = getattr(data, kind)
        if source is None:
            continue
        table = stock.tables[kind]
        if "age" in table and stock.ages[-1] < 60:
            problem = f"age is 99, which looks like a code for a missing age. {table.how_to_omit('age')}"
            table.refuse((table["age"] == 99) & (table["count"] > 0), problem)
        if kind == "age_length_key":
            problem = "{} fish are aged. A key must give the numbers of aged fish, not their shares."
            table.refuse((table["count"] % 1 > 0) & ~np.isnan(table["age"]), problem, "count")
        if source.yearly_sample_size and source.sample_size:
            raise InputError(f"{stock.origin}: data.{kind} has both sample_size and yearly_sample_size. Remove one.")
        if source.yearly_sample_size or ("sample_size" in table and not source.sample_size):
            continue
        if source.sample_size:
            if (
                kind != "age_length_key"
                and not np.any(table["count"] % 1 > 0)
                and (total := np.nansum(table["count"])) < source.sample_size
            ):
                stock.warn(
                    f"{table.name} counts {total:,.0f} fish, "
                    f"but sample_size = {source.sample_size:,g} gives them "
                    "more weight than that. If they are the sample itself, remove sample_size."
                )
            continue
        if "count" in table.units:
            raise InputError(
                f"{table.name} has percentages. Add sample_size to [data.{kind}]: the fish actually sampled."
            )
        remedy = f"If these are raised catches or rates, add sample_size to [data.{kind}]: the fish actually sampled."
        table.refuse(table["count"] % 1 > 0, "count is {}, not a whole number of fish. " + remedy, "count")
        if table.is_tally and kind != "age_length_key" and (total := np.nansum(table["count"])) > 20_000:
            stock.warn(f"{table.name} is taken as a sample of {total:,.0f} fish. {remedy}")


def check_tables(stock: Description) -> None:
    _check_kinds(stock)
    _check_counts(stock)
    _check_advice(stock)
