"""Running one step through the years: as a plain loop for draws, and as one `scan` for a PyMC model."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .axes import as_table, shape_of, stack, take
from .functions import Array, is_tensor

Step = Callable[..., tuple[Sequence[Array], Sequence[Array]]]
"""From a state, and the year's arguments by name, to the next state and the year's results."""


class ByYear(NamedTuple):
    """An argument that may differ from year to year, as a table of values and the rows that each year takes.

    So a value that is the same for a block of years, or for all of them, is held once.
    """

    table: Array
    rows: np.ndarray
    axis: int

    @classmethod
    def of(cls, x: Array, places: Sequence[np.ndarray], last_axes: int) -> "ByYear":
        """`x[..., *places, :]`, with so many last axes left whole. The places have the years as their first axis."""
        return cls(*as_table(x, places, last_axes), -1 - last_axes)

    @property
    def varies(self) -> bool:
        return bool((self.rows != self.rows[0]).any())

    def in_year(self, year: int) -> Array:
        """The value in one year, counted from 0."""
        return take(self.table, self.rows[year], self.axis)

    def each_year(self) -> Iterator[Array]:
        """The value in each year in turn. One that is as the year before's is not worked out again."""
        for year, rows in enumerate(self.rows):
            if year == 0 or (rows != self.rows[year - 1]).any():
                value = self.in_year(year)
            yield value


def _scanned(step: Step, start: Sequence[Array], arguments: Mapping[str, ByYear]) -> tuple[list[Array], list[Array]]:
    import pytensor
    import pytensor.tensor as pt

    def tensor(x: Array) -> Any:
        return pt.specify_shape(pt.as_tensor(x).astype("float64"), shape_of(x)).copy()  # `scan` takes none twice

    (years,) = {len(argument.rows) for argument in arguments.values()}
    varying = {name: tensor(take(*argument)) for name, argument in arguments.items() if argument.varies}
    steady = {name: tensor(argument.in_year(0)) for name, argument in arguments.items() if not argument.varies}
    first = [tensor(x) for x in start]
    _, example = step(first, **{name: x[0] for name, x in varying.items()}, **steady)

    def one_year(*given: Array) -> list[Array]:
        state = given[len(varying) : len(varying) + len(first)]
        values = (*given[: len(varying)], *given[len(varying) + len(first) :])
        following, results = step(state, **dict(zip([*varying, *steady], values, strict=True)))
        kept = [pt.specify_shape(x, like.type.shape) for x, like in zip(following, first, strict=True)]
        return [*kept, *map(pt.as_tensor, results)]

    outputs = pytensor.scan(
        one_year,
        sequences=list(varying.values()),
        outputs_info=first + [None] * len(example),
        non_sequences=list(steady.values()),
        n_steps=years,
        return_updates=False,
    )
    last = [x[-1] for x in outputs[: len(first)]]
    by_year = zip(outputs[len(first) :], example, strict=True)
    return last, [pt.specify_shape(x, (years, *shape_of(like))) for x, like in by_year]


def through_years(
    step: Step, start: Sequence[Array], arguments: Mapping[str, ByYear], year_axes: Sequence[int]
) -> tuple[Sequence[Array], list[Array]]:
    """The state after the last year, and each of the step's results with an axis of years at its `year_axes`."""
    if any(map(is_tensor, (*start, *(argument.table for argument in arguments.values())))):
        return _scanned(step, start, arguments)
    state = start
    years = []
    for values in zip(*(argument.each_year() for argument in arguments.values()), strict=True):
        state, results = step(state, **dict(zip(arguments, values, strict=True)))
        years.append(results)
    return state, [stack(result, axis) for result, axis in zip(zip(*years, strict=True), year_axes, strict=True)]
