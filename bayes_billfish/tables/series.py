"""The columns of a table of indices or catches: one series or several, by row or by column."""

import re
from collections.abc import Sequence

import numpy as np

from . import cells, evidence
from .grid import Row
from .header import Header, words_of
from .index_columns import doubt_series, series_among
from .kinds import SPREADS, Kind
from .second_look import numbers_at
from .table import ReadOptions
from .vocabulary import (
    MEASUREMENTS,
    PERCENT,
    PERIODS,
    ROLES,
    STOCKS,
    describes,
    is_total,
    role_of,
    tokens,
    without_units,
)

Spreads = dict[int, tuple[str, set[str]]]
"""For each column of spreads, its role and the other words of its title."""


def _pieces(title: str) -> list[str]:
    """The words of a title, with a number apart from the letters before it, as in CPUE1."""
    return [piece for word in tokens(title) for piece in re.findall(r"\d+|\D+", word) if piece not in PERCENT]


def spread_in(title: str, titles: Sequence[str] = ()) -> tuple[str, set[str]] | None:
    """For a title such as JPN_cv, CV1 or JPNcv, the kind of spread that it names, and its other words."""
    spaced = f" {' '.join(_pieces(title))} "
    joined = "".join(_pieces(title))
    phrases = [(role, phrase) for role in SPREADS for phrase in sorted(ROLES[role] - {"ee"})]
    for role, phrase in phrases:
        if f" {phrase} " in spaced:
            return role, set(spaced.replace(f" {phrase} ", " ", 1).split())
    for role, phrase in phrases:
        rest = {joined.removesuffix(phrase), joined.removeprefix(phrase)} - {joined}
        if not rest:
            continue
        for other in titles:
            if "".join(_pieces(other)) in rest:
                return role, set(_pieces(other))
    return None


def _says_no_series(title: str) -> bool:
    """Whether the header of a column beside an index is that of its effort, its sample size or the like."""
    return describes(title) or "nominal" in tokens(title) or words_of(title) in ROLES["count"]


def is_plainly_no_series(title: str, column: np.ndarray) -> bool:
    """Whether a column is no index, by both its header and its numbers.

    "Observer" may head counts of trips, or an index.
    """
    is_measured = bool(MEASUREMENTS & set(tokens(title)) or role_of(title, ("length", "weight", "age", "effort")))
    return _says_no_series(title) and (is_measured or evidence.is_whole(column))


def _spread_of(i: int, header: Header, spreads: Spreads, role: str) -> int | None:
    """The column with this kind of spread for the series in column i: by its name, or else by its place."""
    words = set(_pieces(header.titles[i]))
    other_words = {j: rest for j, (its_role, rest) in spreads.items() if its_role == role}
    named = [j for j, rest in other_words.items() if rest and rest <= words]
    bare = [j for j, rest in other_words.items() if all(word.isdigit() for word in rest) and len(rest) < 2]
    if len(bare) > 1 and not all(other_words[j] for j in bare):  # R and pandas write a repeated cv as cv.1, cv.2
        named = [j for j in named if j not in bare]
    if named:
        return max(named, key=lambda j: len(other_words[j]))
    if len(bare) == 1 and not other_words[bare[0]]:
        return bare[0]
    return i + 1 if i + 1 in bare and header.across != "age" else None


def _names_the_series(i: int, header: Header, body: list[Row]) -> bool:
    """Whether a column headed "index" says which series a row is of, as shown by words in it or by repeated years."""
    keys = [header.named[role][0] for role in ("year", "age", "survey") if role in header.named]
    repeats = len({tuple(row[k] for k in keys) for _, row in body}) < len(body)
    return repeats or not any(cells.looks_numeric(row[i]) for _, row in body)


def _spread_columns(header: Header, free: list[int]) -> Spreads:
    """The free columns whose titles name a CV, a standard error or a log-sd."""
    tried = {i: spread_in(header.titles[i], header.titles) for i in free}
    return {i: spread for i, spread in tried.items() if spread}


def _settle_values(header: Header, body: list[Row], kind: Kind, others: list[int], choosing: set[int]) -> None:
    """Give the header its column of values, or a series for each of the `others`, if no column is headed as that."""
    named = header.named
    headed_index = [i for i in named.get("value", []) if words_of(header.titles[i]) in ("index", "indice")]
    for i in headed_index:
        has_other = bool(others or header.spread) or len(named["value"]) > 1
        if has_other and (i in choosing or _names_the_series(i, header, body)):
            named["value"].remove(i)
            named.setdefault("survey", [i])
    if named.get("value"):
        return
    named.pop("value", None)
    if len(others) == 1 and not header.spread:
        named["value"] = others
    elif others and not header.spread and "survey" not in named:
        header.across = kind.series
        header.spread = {i: header.titles[i] for i in others}


def _pair_with_spreads(header: Header, spreads: Spreads) -> None:
    """Record which column has each kind of spread for each series."""
    series = list(header.spread) or header.named.get("value", [])
    for role in SPREADS:
        partners = {i: _spread_of(i, header, spreads, role) for i in series}
        pairs = {i: j for i, j in partners.items() if j is not None}
        if pairs:
            header.beside[role] = pairs


def settle_series(header: Header, body: list[Row], kind: Kind, options: ReadOptions, choosing: set[int]) -> None:
    """Give the header its values, series and spreads. `choosing` are the columns that `where` goes by."""
    named = header.named
    for role in set(SPREADS) - set(options.columns):
        named.pop(role, None)
    if "survey" in named and "survey" not in options.columns:
        varied = [i for i in named["survey"] if len({row[i] for _, row in body}) > 1]
        named["survey"] = varied or named["survey"][:1]
    free = sorted(set(range(len(header.titles))) - header.used - choosing)
    spreads = _spread_columns(header, free)
    numeric = [i for i in free if i not in spreads and any(cells.looks_numeric(row[i]) for _, row in body)]
    others = [i for i in numeric if header.titles[i] and not _says_no_series(header.titles[i])]
    columns = {i: numbers_at(i, body, options) for i in (*named.get("value", []), *others, *spreads)}
    others = series_among(others, header, columns, list(spreads))
    if "value" not in options.columns:
        _settle_values(header, body, kind, others, choosing)
    if not set(SPREADS) & set(options.columns):
        _pair_with_spreads(header, spreads)
    if header.across == kind.series:
        doubt_series(header, columns)


def _says_no_catch(title: str) -> bool:
    """Whether the header of a column beside a catch is that of something else. Any other name could be a fleet's."""
    is_about = set(tokens(title)) <= PERIODS | STOCKS | {"id", "row", "code"} or role_of(title, ("year", "area"))
    return bool(is_about) or _says_effort(title)


def _says_effort(title: str) -> bool:
    """Whether a header is that of effort, or of a catch for each unit of it."""
    return bool(role_of(title, ("effort",)) or set(tokens(title)) & {"cpue", "index", "indice", "effort", "hooks"})


def is_plainly_no_catch(title: str, column: np.ndarray) -> bool:
    """Whether a column is no catch, by both its header and its numbers.

    "SP" may head codes of species, or the catch of Spain.
    """
    return _says_effort(title) or (
        _says_no_catch(title) and (evidence.are_codes(column) or evidence.counts_rows(column))
    )


def _fleets_in(named: list[int], others: list[int], titles: list[str]) -> list[int]:
    """The columns that each hold a part of the catch. One that is headed "catch" is the whole of it."""
    if len({without_units(titles[i]) for i in named}) < len(named):  # one catch in two units
        return []
    has_parts = any(is_total(titles[i]) for i in named) or any("discard" in words_of(titles[i]) for i in others)
    return sorted(named + others) if len(named) != 1 or has_parts else named


def settle_columns(header: Header, body: list[Row], kind: Kind, options: ReadOptions, choosing: set[int]) -> None:
    """Give the header of a table of catches, or of spreads, its one column of values or a series for each column."""
    taken = header.used | choosing | set(header.periods)
    free = [i for i, title in enumerate(header.titles) if title and i not in taken]
    others = [i for i in free if any(cells.looks_numeric(row[i]) for _, row in body)]
    labels = [i for i in free if i not in others and words_of(header.titles[i]) in ROLES["survey"] | {"country"}]
    if labels and kind.series not in header.named:
        header.named[kind.series] = labels[:1]
    if header.spread or kind.cell in options.columns:
        return
    named = header.named.get(kind.cell, [])
    columns = named
    if kind.cell == "catch":
        others = [
            i for i in others if not _says_no_catch(header.titles[i]) and not spread_in(header.titles[i], header.titles)
        ]
        columns = _fleets_in(named, others, header.titles)
        blank = [i for i in free if not any(row[i] for _, row in body) and not describes(header.titles[i])]
        if len(columns) > 1:  # a fleet whose catch nobody has filled in
            columns = sorted(columns + [i for i in blank if not _says_no_catch(header.titles[i])])
    elif not named:
        columns = others
    if len(columns) == 1 and (named or kind.cell == "catch" or kind.series in header.named):
        header.named[kind.cell] = columns
    elif columns and kind.series not in header.named:
        header.named.pop(kind.cell, None)
        header.across = kind.series
        header.spread = {i: header.titles[i] for i in columns}
