"""Working through many draws a block at a time, or through a few of them."""

import math
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

from ..arrays import Array
from ..biology.values import Values
from ..populations import Population, population_from
from ..stock.description import Description
from .plan import Plan

_MOST_DRAWS = 2000  # draws at a time, which bounds the memory of arrays by age and length
_MOST_VALUES = 3_000_000  # draws times cells of data at a time
Answer = TypeVar("Answer")


def thinned_rows(draws: int, most: int) -> np.ndarray:
    """The rows of at most `most` draws, evenly spaced."""
    return np.unique(np.linspace(0, draws - 1, min(draws, most)).astype(int))


def at_rows(values: Values, rows: np.ndarray | slice) -> dict[str, Array]:
    """Each parameter's values in these draws. A fixed one stays one number."""
    return {name: value[rows] if np.ndim(value) else value for name, value in values.items()}


def thinned(values: Values, draws: int, most: int) -> tuple[dict[str, Array], int]:
    """At most so many draws, evenly spaced, and their number."""
    rows = thinned_rows(draws, most)
    return at_rows(values, rows), rows.size


def _in_threads(work: Callable[[slice], Answer], draws: int, most: int, threads: int) -> list[Answer]:
    """Split the draws into the fewest equal blocks of at most `most`, and give the answer of `work` for each."""
    from .._compile import cores

    def quietly(block: slice) -> Answer:
        with np.errstate(all="ignore"):  # a draw that has no answer is counted by the checks
            return work(block)

    count = math.ceil(draws / most)
    blocks = [slice(draws * i // count, draws * (i + 1) // count) for i in range(count)]
    with ThreadPoolExecutor(min(cores(), threads)) as pool:
        return list(pool.map(quietly, blocks))


def over_draws(
    function: Callable[[Population, int], dict[Any, np.ndarray]], stock: Description, values: Values, draws: int
) -> dict[Any, np.ndarray]:
    """Apply `function(population, its number of draws)` to blocks of draws, and join its arrays by draw."""

    def of_block(block: slice) -> dict[Any, np.ndarray]:
        return function(population_from(stock, at_rows(values, block)), block.stop - block.start)

    blocks = _in_threads(of_block, draws, _MOST_DRAWS, threads=4)
    return {name: np.concatenate([arrays[name] for arrays in blocks]) for name in blocks[0]}


def expectations(plan: Plan, values: Values, draws: int) -> dict[str, list[np.ndarray]]:
    """For each observation, its likelihood's arguments at every draw."""

    def expect(population: Population, count: int) -> dict[tuple[str, int], np.ndarray]:
        return {
            (data.name, i): np.broadcast_to(argument, (count, data.observed.size))
            for data in plan.observations
            for i, argument in enumerate(data.expected(population))
        }

    arguments = defaultdict(list)
    for (name, _), argument in over_draws(expect, plan.stock, values, draws).items():
        arguments[name].append(argument)
    return arguments


def over_expectations(
    function: Callable[[slice, dict[str, list[np.ndarray]]], Answer], plan: Plan, values: Values, rows: np.ndarray
) -> list[Answer]:
    """Apply `function(a block's place among these draws, its expectations)` to as many at a time as memory allows."""

    def of_block(block: slice) -> Answer:
        return function(block, expectations(plan, at_rows(values, rows[block]), rows[block].size))

    return _in_threads(of_block, rows.size, max(_MOST_VALUES // plan.cells, 1), threads=2)
