"""Which of the columns beside an index are series of their own, as their numbers show."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from . import evidence
from .header import Header
from .vocabulary import limit_words, tokens

Columns = Mapping[int, np.ndarray]
_NEAR = 4  # an index's errors and limits stand within so many columns of it
_SAME_SERIES = 0.02  # the log-sd of the ratio of two series, below which they are one
_LARGEST_ERROR = 0.7  # as a share of the value that it is the error of


class _Limit(NamedTuple):
    """A column that is an end of another's interval. It `is_sure` if more than the numbers of the two says so."""

    column: int
    of: int
    is_sure: bool


def _near(i: int, places: Sequence[int]) -> list[int]:
    """The columns among `places` that are close to column i."""
    return [j for j in places if 0 < abs(i - j) <= _NEAR]


def _says_limit(title: str) -> bool:
    return bool(limit_words(title))


def _limits(others: list[int], header: Header, columns: Columns, spreads: list[int]) -> Iterator[_Limit]:
    """Each of the `others` that is an end of another column's interval."""
    titles = header.titles
    for i in columns:
        if i in spreads or _says_limit(titles[i]):
            continue
        near = _near(i, others)
        for j in near:
            is_by_spread = any(
                evidence.is_limit_by_spread(columns[j], columns[i], columns[k]) for k in _near(i, spreads)
            )
            if (is_by_spread and i < j) or (_says_limit(titles[j]) and evidence.lies_beside(columns[j], columns[i])):
                yield _Limit(j, of=i, is_sure=True)
        for lower, upper in permutations(near, 2):
            if evidence.brackets(columns[lower], columns[i], columns[upper]):
                is_said = _says_limit(titles[lower]) or _says_limit(titles[upper])
                yield _Limit(lower, of=i, is_sure=is_said)
                yield _Limit(upper, of=i, is_sure=is_said)


def series_among(others: list[int], header: Header, columns: Columns, spreads: list[int]) -> list[int]:
    """The `others` that could be series. The rest are set aside, with a doubt unless it is sure what they are."""
    titles = header.titles
    sure_ones_first = sorted(_limits(others, header, columns, spreads), key=lambda limit: not limit.is_sure)
    for j, i, is_sure in sure_ones_first:
        if j not in header.set_aside and i not in header.set_aside:
            header.set_aside[j] = f'a limit of the interval of "{titles[i]}"'
            if not is_sure:
                header.doubts.append(
                    f'"{titles[j]}" is taken for {header.set_aside[j]}, and left out. Delete it; or if it is a series, '
                    "give it a file of its own."
                )
    left = [i for i in others if i not in header.set_aside and set(tokens(titles[i])) - limit_words(titles[i])]
    plausible = [i for i in left if not (evidence.is_constant(columns[i]) or evidence.counts_rows(columns[i]))]
    return plausible or left


def _likeness_to_neighbour(i: int, neighbour: int, header: Header, columns: Columns) -> str | None:
    """What column i looks like, if not a series of its own: such as "a running total" of its neighbour."""
    column = columns[i]
    other = columns[neighbour]
    if evidence.is_running_total(column, other):
        return "a running total"
    if i > neighbour and evidence.steady_ratio(column, other, _SAME_SERIES):
        return "a multiple"
    if i != neighbour + 1 or any(i in pairs or neighbour in pairs for pairs in header.beside.values()):
        return None
    is_named_after = set(tokens(header.titles[neighbour])) < set(tokens(header.titles[i]))
    is_smaller = evidence.have_same_rows(column, other) and not np.any(column > _LARGEST_ERROR * other)
    return "the CV or the error" if evidence.could_be_cv(column, other) or (is_named_after and is_smaller) else None


def doubt_series(header: Header, columns: Columns) -> None:
    """Doubt each column that is read as a series, though its numbers look like something about a neighbour."""
    for neighbour, i in permutations(header.spread, 2):
        if abs(i - neighbour) > _NEAR:
            continue
        what = _likeness_to_neighbour(i, neighbour, header, columns)
        if what:
            name = header.titles[i]
            other = header.titles[neighbour]
            header.doubts.append(
                f'"{name}" is fitted as a series, but looks like {what} of "{other}". Delete it; or if it holds CVs, '
                f'head it "{other}_cv".'
            )
