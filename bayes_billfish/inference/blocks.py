"""Working through many draws a block at a time, or through a few of them."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from ..biology.life_history import Values
from ..dynamics._arrays import Array
from ..populations import Population, population_from
from ..stock.description import Description
from .plan import Plan

_CHUNK = 2000  # draws at a time, which bounds the memory of arrays by age and length
_VALUES = 4_000_000  # draws times cells of data at a time


def thinned_rows(draws: int, most: int) -> np.ndarray:
    return np.unique(np.linspace(0, draws - 1, min(draws, most)).astype(int))


def at_rows(values: Values, rows: np.ndarray) -> dict[str, Array]:
    return {name: value[rows] if np.ndim(value) else value for name, value in values.items()}


def thinned(values: Values, draws: int, most: int) -> tuple[dict[str, Array], int]:
    """At most so many draws, evenly spaced, and their number."""
    rows = thinned_rows(draws, most)
    return at_rows(values, rows), rows.size


def over_draws(
    function: Callable[[Population, int], dict[Any, np.ndarray]], stock: Description, values: Values, draws: int
) -> dict[Any, np.ndarray]:
    """Apply `function(population, its number of draws)` to blocks of draws, and join its arrays along the first
    axis."""
    from .._compile import cores

    def block(start: int) -> dict[Any, np.ndarray]:
        part = {name: value[start : start + _CHUNK] if np.ndim(value) else value for name, value in values.items()}
        with np.errstate(all="ignore"):  # a draw that has no answer is counted by the checks
            return function(population_from(stock, part), min(_CHUNK, draws - start))

    with ThreadPoolExecutor(min(cores(), 4)) as pool:
        blocks = list(pool.map(block, range(0, draws, _CHUNK)))
    return {name: np.concatenate([found[name] for found in blocks]) for name in blocks[0]}


def expectations(plan: Plan, values: Values, draws: int) -> dict[str, list[np.ndarray]]:
    """For each observation, its likelihood's arguments at every draw."""

    def expect(population: Population, n: int) -> dict[tuple[str, int], np.ndarray]:
        return {
            (o.name, i): np.broadcast_to(argument, (n, o.observed.size))
            for o in plan.observations
            for i, argument in enumerate(o.expected(population))
        }

    found = defaultdict(list)
    for (name, _), argument in over_draws(expect, plan.stock, values, draws).items():
        found[name].append(argument)
    return found


def expectations_in_blocks(
    plan: Plan, values: Values, rows: np.ndarray
) -> Iterator[tuple[slice, dict[str, list[np.ndarray]]]]:
    """`expectations` at these draws, for as many at a time as memory allows, with each block's place among them."""
    step = max(_VALUES // plan.cells, 1)
    for block in (slice(start, start + step) for start in range(0, rows.size, step)):
        yield block, expectations(plan, at_rows(values, rows[block]), rows[block].size)
