"""The values of a stock's parameters, and views of them in some years or with one more axis.

The equations broadcast over any axes that come before a value's own, as they do over draws. So a view with an axis of
years, of seasons or of fleets gives every curve for all of those at once.
"""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from ..arrays import Array, column, exp, take
from ..stock.description import Description

Values = Mapping[str, Array]
"""Each parameter's value by name: one number, one a draw, or a tensor."""


class _View(Mapping[str, Array]):
    """Values that are changed as each is read, for a model that is being built does not yet have them all."""

    def __init__(self, values: Values, read: Callable[[str], Array]) -> None:
        self._values = values
        self._read = read

    def __getitem__(self, name: str) -> Array:
        return self._read(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


def with_new_axis(values: Values) -> Values:
    """Each value with a last axis of length 1."""
    return _View(values, lambda name: column(values[name]))


def in_years(stock: Description, values: Values, years: int | np.ndarray | None) -> Values:
    """The values in one year, or with None in the last. An array of years gives them all an axis for it.

    That axis has a length of 1 for a parameter that does not wander. Outside its years, one keeps its nearest value.
    """
    states_of = {each.wander.level: each for each in stock.parameters[stock.sexes[0]].values() if each.wander}

    def read(name: str) -> Array:
        level = column(values[name]) if isinstance(years, np.ndarray) else values[name]
        if name not in states_of:
            return level
        (own_years,) = states_of[name].coords.values()
        wanted = own_years[-1] if years is None else years
        places = np.minimum(np.searchsorted(own_years, wanted), len(own_years) - 1)
        return level * exp(take(values[states_of[name].name], places, -1))

    return _View(values, read) if states_of or isinstance(years, np.ndarray) else values
