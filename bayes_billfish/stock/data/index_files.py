"""The files of an index: several series in one, and a twin table of their CVs or standard errors."""

from itertools import chain, count

import numpy as np

from ...errors import InputError, suggest
from ...tables import Kind, Table
from ...tables.kinds import SPREADS
from ...tables.vocabulary import PERCENT, tokens
from ..keys.data_kinds import Index
from ..keys.schema import Spec
from .sources import Sources

TWIN = Kind(
    name="index_spreads",
    needs=("year", "spread"),
    may_have=("survey",),
    cell="spread",
    across=("year",),
    series="survey",
    keys=("year", "survey"),
)


def _series_in(table: Table) -> list[str]:
    return list(dict.fromkeys(map(str, table["survey"]))) if "survey" in table else []


def _with_one_weight(index: Index) -> Index:
    if not isinstance(weights := index.likelihood_weight, dict):
        return index
    series = index.survey if isinstance(index.survey, str) else next(iter(weights), "")
    return index.model_copy(update={"likelihood_weight": weights.get(series, 1)})


def _free_name(wanted: str, taken: set[str]) -> str:
    """With spaces for its full stops, unless that or the name itself is another index's."""
    numbered = (f"{wanted} ({number})" for number in count(2))
    return next(name for name in chain([wanted.replace(".", " "), wanted], numbered) if name not in taken)


def an_index_a_series(spec: Spec, sources: Sources) -> Spec:
    """Split a file of several series, so that each has its own catchability and spread."""
    indices: dict[str, Index] = {}
    names: dict[tuple[str, str], str] = {}
    for name, index in spec.data.indices.items():
        table = sources.read(index, Index.table_kind)
        if len(found := _series_in(table)) > 1:
            table.refuse(table["survey"] == "", "the row names no series. Fill it in.")
        wanted = [index.survey] if isinstance(index.survey, str) else index.survey or []
        for series in [*wanted, *(index.likelihood_weight if isinstance(index.likelihood_weight, dict) else ())]:
            if series not in found:
                raise InputError(f'{table.name} has no survey "{series}". {suggest(series, found)}')
        if isinstance(index.survey, str):
            indices[name] = index
        elif not wanted and index.fleet in found:
            indices[name] = index.model_copy(update={"survey": index.fleet})
        elif wanted or len(found) > 1:
            for series in sorted(chosen := wanted or found, key=lambda series: "." in series):
                names[name, series] = _free_name(f"{name} {series}", {*spec.data.indices, *names.values()})
            indices |= {names[name, series]: index.model_copy(update={"survey": series}) for series in chosen}
        else:
            indices[name] = index.model_copy(update={"survey": None})
    return spec.with_data({"indices": {name: _with_one_weight(index) for name, index in indices.items()}})


def _words(series: str) -> list[str]:
    """A series' name, less any word for the kind of spread: JPN_cv is the twin of JPN."""
    words = [word for word in tokens(series) if word not in PERCENT]
    return words[:-1] if words[-1:] in (["cv"], ["se"]) else words[1:] if words[:1] in (["cv"], ["se"]) else words


def _twin_of(series: str, table: Table, twin: Table) -> Table:
    """The rows of the twin table that belong to one series."""
    names = _series_in(twin)
    if len(names) + len(_series_in(table)) < 2:
        return twin
    found = [name for name in names if name == series] or [name for name in names if _words(name) == tokens(series)]
    if len(found) != 1:
        raise InputError(
            f'{twin.name} has no column for the series "{series}" of {table.name}. Head its columns as that file\'s '
            f"are; it has: {', '.join(names) or 'no names'}."
        )
    own = twin.select(twin["survey"] == found[0])
    in_percent = "%" in found[0] or bool(PERCENT & set(tokens(found[0])))
    return own.with_columns(spread=own["spread"] / 100) if in_percent and np.nanmax(own["spread"]) > 1 else own


def read_index(name: str, index: Index, sources: Sources) -> dict[str, Table]:
    """The index's table with the spreads of any twin table in it, and that twin; by their keys among a stock's."""
    table = sources.read(index, Index.table_kind)
    twins = {role: source for role, source in (("cv", index.cv_file), ("se", index.se_file)) if source}
    if not twins:
        return {f"indices.{name}": table}
    if len(twins) > 1 or any(role in table for role in SPREADS):
        raise InputError(
            f"{table.name} is given its CVs or standard errors twice. Keep one of cv_file, se_file and its own column."
        )
    ((role, source),) = twins.items()
    twin = sources.read(source, TWIN)
    own = _twin_of(str(index.survey or next(iter(_series_in(table)), table.units.get("value_title"))), table, twin)
    by_year = dict(zip(own["year"], own["spread"], strict=True))
    table = table.with_columns(**{role: np.array([by_year.get(year, np.nan) for year in table["year"]])})
    return {f"indices.{name}": table, f"spreads.{name}": twin}
