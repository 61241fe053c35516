"""Whatever stands among the fleets of a catch table is added to the catch. These find what should not be."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from ...dynamics.growth import KG_PER_LB
from ...errors import InputError
from ...tables import Table, evidence
from ...tables.vocabulary import limit_words, tokens, units_in, without_units

_NOT_CATCH = {
    "subtotal", "effort", "hooks", "vessels", "days", "quota", "tac", "mean", "average", "cpue", "percent",
    "cumulative",
}  # fmt: skip
_UNIT_RATIOS = np.array([1000, 1 / KG_PER_LB, 1000 / KG_PER_LB])  # kg in a tonne, lb in a kg, and lb in a tonne
_RATIO_ERROR = 0.005  # by which one catch in two units may miss that ratio, as a share of it
_SUM_ERROR = 0.002  # by which a subtotal may miss the sum, as a share of it
_LARGE_CATCH = 100  # beside which a column that never passes 1 is no fleet
_NEAR = 2  # columns on either side, among which the limits of a catch or its other units are sought
_MOST_SUMMED = 40  # columns, in a subtotal
_REMEDY = "Delete it, or choose fleets with where = { fleet = [...] }"


def refuse_by_header(table: Table) -> None:
    """Refuse a fleet with a name such as "Effort" or "Quota", unless the table is confirmed."""
    if table.is_confirmed:
        return
    for fleet in np.unique(table["fleet"]):
        if "%" in fleet or set(tokens(fleet)) & _NOT_CATCH:
            raise InputError(
                f'{table.name}: "{fleet}" does not look like a fleet\'s own catch, but would be added to the others. '
                f"{_REMEDY}; or if it is one, add confirmed = true."
            )


def _is_a_sum(i: int, amounts: np.ndarray, rest: np.ndarray) -> bool:
    """Whether a fleet's catch is that of all the rest, or of a run of its neighbours."""
    before = amounts[:i][::-1][:_MOST_SUMMED]
    after = amounts[i + 1 :][:_MOST_SUMMED]
    sums = [np.cumsum(before, axis=0)[1:], np.cumsum(after, axis=0)[1:]]  # each of two fleets or more
    if len(amounts) > 2:
        sums.append(rest[None])
    is_equal = np.isclose(np.concatenate(sums), amounts[i], rtol=_SUM_ERROR).all(axis=1)
    return bool(np.count_nonzero(amounts[i]) >= evidence.FEWEST_ROWS and is_equal.any())


def _is_headed_as_limit(fleet: str, other: str) -> bool:
    """Whether a fleet is headed as a limit of another's catch.

    Beside "Longline", "upper" and "Longline max" are, and "High seas" is not.
    """
    limits = limit_words(fleet)
    return bool(limits) and set(tokens(fleet)) - limits <= set(tokens(other))


def _likenesses(i: int, fleets: Sequence[str], amounts: np.ndarray, rest: np.ndarray) -> Iterator[str]:
    """What else a fleet's numbers look like, beside its neighbours and the sum of all the `rest`."""
    own = amounts[i]
    near = [j for j in range(max(i - _NEAR, 0), min(i + _NEAR + 1, len(amounts))) if j != i]
    if evidence.counts_rows(own):
        yield "the numbers of the rows or the years"
    if evidence.is_constant(own) and np.ptp(rest) > 0:
        yield "a code or a setting, the same in every year"
    if any(evidence.is_running_total(own, other) for other in (rest, *amounts[near])):
        yield "a running total"
    if np.all((own > 0) & (own <= 1)) and own.size >= evidence.FEWEST_ROWS and np.median(rest) > _LARGE_CATCH:
        yield "a CV or a share"
    ratios = filter(None, (evidence.steady_ratio(own, other, _RATIO_ERROR) for other in (rest, *amounts[near])))
    if any(np.isclose(ratio, _UNIT_RATIOS, rtol=_RATIO_ERROR).any() for ratio in ratios):
        yield "another's catch in other units"
    if any(evidence.brackets(amounts[j], amounts[k], own) for j in near for k in near if j != k):
        yield "the upper limit of another's catch"
    if any(_is_headed_as_limit(fleets[i], fleets[j]) and evidence.is_on_one_side(own, amounts[j]) for j in near):
        yield "a limit of another's catch"


def doubt_by_numbers(table: Table, catches: Mapping[str, np.ndarray], described: Collection[str]) -> Table:
    """Doubt each fleet whose catch by year looks like something else.

    One that the stock file has `described`, or whose header has a unit, is doubted only as a repeat of others.
    """
    amounts = np.array(list(catches.values()))
    names: set[tuple[str, ...]] = set()
    whole = amounts.sum(axis=0)
    described_names = set(map(without_units, described))
    fleets = list(catches)
    if len(fleets) < 2:
        return table
    for i, fleet in enumerate(fleets):
        name = without_units(fleet)
        rest = whole - amounts[i]
        if name in names or _is_a_sum(i, amounts, rest):
            return table.doubting(f'"{fleet}" seems to repeat other fleets\' catch, and is added to it. Delete it.')
        names.add(name)
        has_unit = bool(units_in(f"catch {fleet}") - limit_words(fleet))
        if name in described_names or has_unit:
            continue
        what = next(_likenesses(i, fleets, amounts, rest), None)
        if what:
            table = table.doubting(f'"{fleet}" is added to the catch as a fleet, but looks like {what}. {_REMEDY}.')
    return table
