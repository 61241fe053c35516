"""Roles that a header suggested, held against the numbers below it. This is for every kind of table."""

from collections.abc import Sequence

import numpy as np

from . import cells, evidence
from .grid import Row
from .header import Header, words_of
from .kinds import Kind
from .table import ReadOptions
from .vocabulary import PERIODS, ROW_NUMBERS, SHARES, describes

_FEWEST_NUMBERED_FISH = 8  # for counts of 1, 2, 3 and so on to be taken as the numbers of the rows
_AMOUNTS = ("count", "examined", "value", "catch")
_SHARES_ERROR = 0.03  # by which rounded shares may miss their sum of 1 or 100
_TOTAL_ERROR = 0.002  # by which a stated total may miss the sum, as a share of it
_HIGHEST_QUARTER = 5  # the highest code that a column of quarters may have


def numbers_at(i: int, body: Sequence[Row], options: ReadOptions) -> np.ndarray:
    """The numbers in column i, with NaN for any cell that is none."""
    return evidence.numbers_in([row[i] if i < len(row) else "" for _, row in body], options.decimal)


def groups_of(body: Sequence[Row], places: Sequence[int]) -> np.ndarray:
    """The same number for rows that agree in these columns."""
    codes: dict[tuple[object, ...], int] = {}
    return np.array([codes.setdefault(tuple(row[i] for i in places), len(codes)) for _, row in body])


def _places_of(header: Header, roles: Sequence[str]) -> list[int]:
    return [i for role in roles for i in header.named.get(role, [])]


def _take_from_roles(header: Header, i: int) -> None:
    """Leave column i with no role. A role that had no other column is dropped."""
    remaining = {role: [j for j in places if j != i] for role, places in header.named.items()}
    header.named = {role: places for role, places in remaining.items() if places}


def _has_other_numbers(header: Header, body: list[Row], taken: set[int]) -> bool:
    """Whether a column that is not among those `taken` could hold the table's values."""
    others = [i for i, title in enumerate(header.titles) if i not in taken and not describes(title)]
    return any(cells.looks_numeric(row[i]) for i in others for _, row in body)


def _set_aside_row_numbers(
    header: Header, body: list[Row], kind: Kind, options: ReadOptions, choosing: set[int]
) -> None:
    """Set aside the numbers of the rows, which come before the table's own columns or are headed as such."""
    guessed = _places_of(header, [role for role in _AMOUNTS if role not in options.columns])
    own = (header.used - set(guessed)) | choosing
    first_own = min(own, default=0)
    for i, title in enumerate(header.titles):
        is_titled = words_of(title) in ROW_NUMBERS
        if i in own or not (i < first_own or is_titled):
            continue
        column = numbers_at(i, body, options)
        if i in guessed:  # as a column headed "No" or "index" may be
            may_go = column.size >= _FEWEST_NUMBERED_FISH or bool(kind.series)
            is_spare = i < first_own or (bool(kind.series) and _has_other_numbers(header, body, own | {i}))
            is_numbering = is_titled and is_spare and may_go and column[0] <= 1 and evidence.counts_rows(column)
        else:
            is_numbering = evidence.counts_rows(column) or (
                is_titled and i < first_own and evidence.could_number_rows(column)
            )
        if is_numbering:
            _take_from_roles(header, i)
            header.set_aside[i] = "the numbers of the rows"


def _settle_count_beside_classes(header: Header, body: list[Row], kind: Kind, options: ReadOptions) -> None:
    """A count beside a row of classes is their total; or if they are shares, the size of the sample."""
    places = header.named.get("count", [])
    if header.across not in ("length", "age") or len(places) != 1:
        return
    stated = numbers_at(places[0], body, options)
    sums = np.nansum([numbers_at(i, body, options) for i in header.spread], axis=0)
    are_shares = any(np.allclose(sums[sums > 0], whole, rtol=_SHARES_ERROR) for whole in (1, 100))
    if np.allclose(stated, sums, rtol=_TOTAL_ERROR) and "measured" not in kind.roles:
        header.set_aside[header.named.pop("count")[0]] = "the total of each row"
    elif are_shares and "sample_size" in kind.roles and "sample_size" not in header.named:
        header.named["sample_size"] = header.named.pop("count")


def _settle_count_beside_shares(header: Header, body: list[Row], kind: Kind, options: ReadOptions) -> None:
    """In a long table with a column of shares, a count that is the same all through a sample is the sample's size."""
    shares = [i for i, title in enumerate(header.titles) if words_of(title) in SHARES and i not in header.used]
    counts = header.named.get("count", [])
    if len(shares) != 1 or len(counts) != 1 or "sample_size" not in set(kind.roles) - set(header.named):
        return
    samples = _places_of(header, ("year", "fleet"))
    last_sample = groups_of(body, samples).max()
    has_one_count_a_sample = groups_of(body, samples + counts).max() == last_sample
    if has_one_count_a_sample and last_sample < len(body) / 2:
        header.named |= {"sample_size": counts, "count": shares}


def _find_parts_of_years(header: Header, body: list[Row], kind: Kind, options: ReadOptions) -> None:
    """Where nothing else tells a year's rows apart, a column of the same few codes in each year does so."""
    said = [i for i, title in enumerate(header.titles) if set(words_of(title).split()) & PERIODS]
    groups = groups_of(body, _places_of(header, kind.keys) + said)
    if groups.max() + 1 == len(body) or "year" not in header.named:
        return
    taken = header.used
    for i, title in enumerate(header.titles):
        is_quarter = words_of(title) in ("q", "qt", "qr", "trim")
        if i in taken or describes(title) or not (is_quarter or kind.series):
            continue
        codes = numbers_at(i, body, options)
        if is_quarter and not np.any((codes > _HIGHEST_QUARTER) | (codes % 1 > 0)):
            header.periods.append(i)
        elif evidence.tells_rows_apart(codes, groups):
            if np.nanmax(codes) <= 12:
                header.periods.append(i)
            else:
                header.set_aside[i] = "codes that tell a year's rows apart"


def look_again(header: Header, body: list[Row], kind: Kind, options: ReadOptions, choosing: set[int]) -> None:
    """Change the header's roles where the numbers contradict them. A column that the user has named is left alone."""
    _set_aside_row_numbers(header, body, kind, options, choosing)
    if kind.cell == "count" and "count" not in options.columns:
        _settle_count_beside_classes(header, body, kind, options)
        _settle_count_beside_shares(header, body, kind, options)
    if "period" in kind.keys:
        _find_parts_of_years(header, body, kind, options)
    if kind.series and kind.series not in options.columns:
        for i in header.named.get(kind.series, []):  # a column headed "Survey" may be one, and not name them
            column = numbers_at(i, body, options)
            has_enough_rows = np.count_nonzero(column > 0) >= evidence.FEWEST_ROWS
            if has_enough_rows and not evidence.are_codes(column) and not evidence.is_whole(column):
                _take_from_roles(header, i)
