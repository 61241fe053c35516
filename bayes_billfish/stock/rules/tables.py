"""Rules on a stock's tables: which kinds go together, and which counts can be a sample."""

import numpy as np

from ...errors import InputError
from ..data.closure_table import closed_rows
from ..data.column_checks import check_length_scale
from ..description import Description

_CODE_FOR_NO_AGE = 99
_LONG_LIFE = 60  # a stock whose last age is this or more may have fish of that age
_LARGE_SAMPLE = 20_000  # fish, above which counts may be raised catches
# Pairs of kinds of data that must not read the same fish.
_OVERLAPPING = (
    ("age_length_key", "age_composition"),
    ("age_length_key", "length_composition"),
    ("age_length_key", "length_at_age"),
    ("length_composition", "age_composition"),
    ("length_composition", "length_at_age"),
)


def _check_advice(stock: Description) -> None:
    """Refuse advice on an SPR that is not worked out, or on a closure that its table cannot bear."""
    advice = stock.spec.advice
    targets = stock.spec.reference_points.spr_targets
    if advice.spr_target not in (None, *targets):
        raise InputError(f"{stock.origin}: advice.spr_target is not among reference_points.spr_targets. Add it there.")
    if advice.closure:
        closed_rows(stock.tables["closure"], advice.closure.months, advice.closure.areas)


def _check_kinds(stock: Description) -> None:
    """Refuse a kind of data that the stock's model, or its other data, cannot take."""
    data = stock.spec.data
    if data.catch and stock.spec.model is None:
        raise InputError(
            f'{stock.origin}: data.catch needs a model to follow it. Add model = "production" at the top of the file, '
            'or model = "age_structured".'
        )
    if data.indices and not (stock.model.follows_years or data.catch_at_age or data.catch):
        raise InputError(
            f"{stock.origin}: data.indices need catches. Add [data.catch_at_age] for a VPA; or [data.catch], with "
            'model = "production".'
        )
    for key, source in data.sections().items():
        if not source.suits(stock.model):
            raise InputError(
                f"{stock.origin}: data.{key} assumes equilibrium, and data.catch_at_age does not. "
                'Choose one, with model = "vpa" or model = "equilibrium" at the top of the file.'
            )


def _refuse_fish_read_twice(stock: Description) -> None:
    """Refuse two kinds of data that read the same rows of one file."""
    for first, second in _OVERLAPPING:
        one = getattr(stock.spec.data, first)
        other = getattr(stock.spec.data, second)
        if not (one and other):
            continue
        sources = [source for source in (one, getattr(one, "measured", None)) if source]
        rows_read = [(source.content, source.sheet, source.where) for source in sources]
        if (other.content, other.sheet, other.where) in rows_read:
            raise InputError(
                f"{stock.origin}: data.{first} and data.{second} both read {other.file}, so its fish would count "
                "twice. Keep one of them, or split the fish between two files, or with where."
            )


def _check_lengths(stock: Description) -> None:
    """Refuse any table whose lengths are out of scale with the growth curve."""
    for kind, table in stock.tables.items():
        if "length" in table and "growth.Linf" in stock.parameters[stock.sexes[0]] and kind != "schedule":
            check_length_scale(table, stock.median("growth.Linf"), stock.spec.growth.length_unit)


def _check_aged_fish(stock: Description, kind: str) -> None:
    """Refuse a code in place of an age, and shares in place of the counts of a key."""
    table = stock.tables[kind]
    if "age" in table and stock.ages[-1] < _LONG_LIFE:
        problem = f"age is {_CODE_FOR_NO_AGE}, which looks like a code for a missing age. {table.how_to_omit('age')}"
        table.refuse((table["age"] == _CODE_FOR_NO_AGE) & (table["count"] > 0), problem)
    if kind == "age_length_key":
        problem = "{} fish are aged. A key must give the numbers of aged fish, not their shares."
        table.refuse((table["count"] % 1 > 0) & ~np.isnan(table["age"]), problem, "count")


def _check_sample_size(stock: Description, kind: str) -> None:
    """Hold a composition's counts against its sample size. If none is given, they must be the sample itself."""
    source = getattr(stock.spec.data, kind)
    table = stock.tables[kind]
    if source.yearly_sample_size and source.sample_size:
        raise InputError(f"{stock.origin}: data.{kind} has both sample_size and yearly_sample_size. Remove one.")
    if source.yearly_sample_size or ("sample_size" in table and not source.sample_size):
        return
    is_key = kind == "age_length_key"
    is_fractional = table["count"] % 1 > 0
    total = np.nansum(table["count"])
    if source.sample_size:
        if not is_key and not is_fractional.any() and total < source.sample_size:
            stock.warn(
                f"{table.name} counts {total:,.0f} fish, but sample_size = {source.sample_size:,g} gives them "
                "more weight than that. If they are the sample itself, remove sample_size."
            )
        return
    if "count" in table.units:
        raise InputError(f"{table.name} has percentages. Add sample_size to [data.{kind}]: the fish actually sampled.")
    remedy = f"If these are raised catches or rates, add sample_size to [data.{kind}]: the fish actually sampled."
    table.refuse(is_fractional, "count is {}, not a whole number of fish. " + remedy, "count")
    if table.is_tally and not is_key and total > _LARGE_SAMPLE:
        stock.warn(f"{table.name} is taken as a sample of {total:,.0f} fish. {remedy}")


def check_tables(stock: Description) -> None:
    """Refuse tables that do not go with each other or with the stock, and warn of samples that seem too large."""
    _check_kinds(stock)
    _refuse_fish_read_twice(stock)
    _check_lengths(stock)
    for kind in ("age_composition", "length_composition", "age_length_key"):
        if getattr(stock.spec.data, kind) is not None:
            _check_aged_fish(stock, kind)
            _check_sample_size(stock, kind)
    _check_advice(stock)
