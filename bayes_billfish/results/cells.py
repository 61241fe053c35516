"""Replicates and log likelihoods, which have a value for each cell of the data at each draw.

With many cells, a result keeps them for a few draws only. The checks and the figures need more, and work those out.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..inference.draw_batches import over_expectations, thinned_rows
from ..observations import Observation
from .datasets import saved_terms
from .result import Result, draw_count, group_of, once_for_each_fit, plan_of, values_of
from .summary import flat


class AtDraws(NamedTuple):
    """An array for each kind of data, a row a draw. `rows` says which draws, with the chains end to end."""

    rows: np.ndarray
    arrays: dict[str, np.ndarray]


def spaced_draws(chains: int, draws: int, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Choose about `most` evenly spaced draws, the same from each chain.

    Returns their places in a chain, and their places in the chains end to end.
    """
    in_a_chain = thinned_rows(draws, max(most // chains, 1))
    return in_a_chain, (draws * np.arange(chains)[:, None] + in_a_chain).ravel()


def _by_cell(
    fit: Result, group: str, source: str, work_out: Callable[[Observation, list[np.ndarray], slice], np.ndarray]
) -> AtDraws:
    """A group's values for the draws that checks use: as saved, or worked out again if too few were saved.

    `source` is "posterior" or "prior". `work_out` takes one kind of data, its expectations, and their block of draws.
    """
    plan = plan_of(fit)
    kept = group_of(fit, group)
    sizes = fit.tree[source].sizes
    _, rows = spaced_draws(sizes["chain"], sizes["draw"], plan.checked_draws)
    saved = {str(name): flat(variable).astype(float, copy=False) for name, variable in kept.data_vars.items()}
    if group == "log_likelihood":
        saved |= {data.name: saved_terms(data, saved[data.name]) for data in plan.observations}
    if draw_count(fit, group) >= rows.size:
        _, rows = spaced_draws(sizes["chain"], sizes["draw"], draw_count(fit, group))
        return AtDraws(rows, saved)
    arrays = {data.name: np.empty((rows.size, saved[data.name].shape[-1])) for data in plan.observations}

    def fill(block: slice, expected: dict[str, list[np.ndarray]]) -> None:
        for data in plan.observations:
            arrays[data.name][block] = work_out(data, expected[data.name], block)

    over_expectations(fill, plan, values_of(fit, source), rows)
    return AtDraws(rows, arrays)


def _replicates(fit: Result, source: str) -> AtDraws:
    """Data simulated at the draws of `source`, which is "posterior" or "prior".

    Each block of each kind of data has its own generator, so threads may run in any order.
    """
    seed = fit.seed
    numbers = {data.name: i for i, data in enumerate(plan_of(fit).observations)}

    def draw(data: Observation, expected: list[np.ndarray], block: slice) -> np.ndarray:
        rng = np.random.default_rng([seed, source == "prior", numbers[data.name], block.start])
        return data.likelihood.draw(rng, data.size, *expected)

    return _by_cell(fit, f"{source}_predictive", source, draw)


def prior_replicates(fit: Result) -> AtDraws:
    return _replicates(fit, "prior")


@once_for_each_fit
def posterior_replicates(fit: Result) -> AtDraws:
    return _replicates(fit, "posterior")


def log_likelihood_terms(fit: Result) -> AtDraws:
    return _by_cell(fit, "log_likelihood", "posterior", lambda data, expected, _: data.log_likelihood(expected))


@once_for_each_fit
def log_likelihood_totals(fit: Result) -> AtDraws:
    """The log likelihood of each kind of data at each draw, summed over its cells."""
    if "log_likelihood" not in fit.tree:
        return AtDraws(np.arange(draw_count(fit)), {})
    rows, terms = log_likelihood_terms(fit)
    return AtDraws(rows, {name: by_cell.sum(axis=1) for name, by_cell in terms.items()})


def thinning_notes(fit: Result) -> list[str]:
    """A note that the result keeps replicates and log likelihoods for only some draws, if that is so."""
    if "log_likelihood" not in fit.tree:
        return []
    kept = draw_count(fit, "log_likelihood")
    if kept == draw_count(fit):
        return []
    plan = plan_of(fit)
    sizes = fit.tree["posterior"].sizes
    checked = spaced_draws(sizes["chain"], sizes["draw"], plan.checked_draws)[1].size
    return [
        f"The data have {plan.cells:,} values, so the result keeps their replicates and log likelihoods for {kept:,} "
        f"of the {draw_count(fit):,} draws. The estimates use every draw, and the checks use {checked:,}."
    ]
