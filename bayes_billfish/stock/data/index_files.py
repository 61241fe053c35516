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
    """The names of a table's series, in its order."""
    return list(dict.fromkeys(map(str, table["survey"]))) if "survey" in table else []


def _with_one_weight(index: Index) -> Index:
    """The index with one likelihood weight: that of its own series, if each series was given one."""
    weights = index.likelihood_weight
    if not isinstance(weights, dict):
        return index
    series = index.survey if isinstance(index.survey, str) else next(iter(weights), "")
    return index.model_copy(update={"likelihood_weight": weights.get(series, 1)})


def _free_name(wanted: str, taken: set[str]) -> str:
    """A name that no other index has. It has spaces for its full stops, unless that name is taken."""
    numbered = (f"{wanted} ({number})" for number in count(2))
    return next(name for name in chain([wanted.replace(".", " "), wanted], numbered) if name not in taken)


def _series_wanted(index: Index) -> list[str]:
    """The series that the key `survey` names."""
    if isinstance(index.survey, str):
        return [index.survey]
    return list(index.survey or [])


def an_index_a_series(spec: Spec, sources: Sources) -> Spec:
    """Split a file of several series, so that each has its own catchability and spread."""
    indices: dict[str, Index] = {}
    names: dict[tuple[str, str], str] = {}
    for name, index in spec.data.indices.items():
        table = sources.read(index, Index.table_kind)
        in_table = _series_in(table)
        if len(in_table) > 1:
            table.refuse(table["survey"] == "", "the row names no series. Fill it in.")
        wanted = _series_wanted(index)
        weighted = list(index.likelihood_weight) if isinstance(index.likelihood_weight, dict) else []
        for series in wanted + weighted:
            if series not in in_table:
                raise InputError(f'{table.name} has no survey "{series}". {suggest(series, in_table)}')
        if isinstance(index.survey, str):
            indices[name] = index
        elif not wanted and index.fleet in in_table:
            indices[name] = index.model_copy(update={"survey": index.fleet})
        elif wanted or len(in_table) > 1:
            chosen = wanted or in_table
            for series in sorted(chosen, key=lambda series: "." in series):  # "JPN LL" has its name before "JPN.LL"
                names[name, series] = _free_name(f"{name} {series}", {*spec.data.indices, *names.values()})
            indices |= {names[name, series]: index.model_copy(update={"survey": series}) for series in chosen}
        else:
            indices[name] = index.model_copy(update={"survey": None})
    return spec.with_data({"indices": {name: _with_one_weight(index) for name, index in indices.items()}})


def _words(series: str) -> list[str]:
    """A series' name, less any word for the kind of spread: JPN_cv is the twin of JPN."""
    words = [word for word in tokens(series) if word not in PERCENT]
    if words and words[-1] in ("cv", "se"):
        return words[:-1]
    if words and words[0] in ("cv", "se"):
        return words[1:]
    return words


def _twin_of(series: str, table: Table, twin: Table) -> Table:
    """The rows of the twin table that belong to one series."""
    names = _series_in(twin)
    if len(names) + len(_series_in(table)) < 2:
        return twin
    matches = [name for name in names if name == series] or [name for name in names if _words(name) == tokens(series)]
    if len(matches) != 1:
        raise InputError(
            f'{twin.name} has no column for the series "{series}" of {table.name}. Head its columns as that file\'s '
            f"are; it has: {', '.join(names) or 'no names'}."
        )
    own = twin.select(twin["survey"] == matches[0])
    in_percent = "%" in matches[0] or bool(PERCENT & set(tokens(matches[0])))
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
    series = index.survey or next(iter(_series_in(table)), table.units.get("value_title"))
    own = _twin_of(str(series), table, twin)
    by_year = dict(zip(own["year"], own["spread"], strict=True))
    table = table.with_columns(**{role: np.array([by_year.get(year, np.nan) for year in table["year"]])})
    return {f"indices.{name}": table, f"spreads.{name}": twin}
