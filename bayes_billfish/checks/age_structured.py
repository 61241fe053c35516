"""Whether an age-structured history could have happened, and what set its scale."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._numbers import percent
from ..advice.reference import require
from ..populations.age_structured.population import AgeStructured
from ..populations.age_structured.rules import begins_fished
from ..results.cells import log_likelihood_totals
from ..results.result import Result, group_of, plan_of, population_of
from ..results.summary import flat, size_of_stock
from .history import catchability_check, error_checks, scale_check
from .record import Check, judge

_SHORT = 0.98  # a year is short if the stock supplies less than this share of its catch
_MOST_SHORT_DRAWS = 0.05
_MOST_CRASHED_DRAWS = 0.02
_STRONG_PULL = 1.5  # in posterior sds
_OPPOSING_PULL = 0.5
_NEGLIGIBLE_DROP = 7  # in log density: a thousandth
_DISTINCT_SIZE = 0.1  # the least difference in log biomass between two peaks that are not the same stock
_DRAWS = 1000


def _catch_supplied(model: AgeStructured) -> Check:
    """Whether the stock is large enough to supply every year's catch, in nearly all draws."""
    years = model.years
    supplied = np.where(model.removals.has_catch, model.history.supplied, 1).min(axis=(-2, -1)).reshape(-1, years.size)
    share = float(np.mean((supplied < _SHORT).any(axis=1)))
    worst = int(np.argmin(supplied.mean(axis=0)))
    where = ""
    if share > 0:
        where = f" The worst year is {years[worst]}, when it gives {np.median(supplied[:, worst]):.0%} of it."
    return judge(
        "catch_supplied",
        share <= _MOST_SHORT_DRAWS,
        share,
        f"In {percent(share)} of draws the stock cannot supply some year's catch.{where}",
        "The data or the priors make the stock too small for its catch. Check the units of the catch and of the "
        "weights, that fleet's selectivity, and the prior on R0.",
    )


def _initial_equilibrium(model: AgeStructured) -> Check:
    """Whether the stock could have lasted under the F that is assumed before its first year."""
    share = float(np.mean(model.begins_past_crash))
    return judge(
        "initial_equilibrium",
        share <= _MOST_CRASHED_DRAWS,
        share,
        f"In {percent(share)} of draws, no stock could have lasted under initial_F.",
        "Those draws begin with 1% of R0, which is no equilibrium, so their R0 and MSY mean little. Lower "
        "fishery.initial_F, raise recruitment.steepness, or begin the catches earlier.",
    )


def pull_on_stock_size(fit: Result) -> pd.DataFrame:
    """Which way each kind of data pulls the stock's size: its geometric mean biomass over the years.

    The `pull` is how far the size would move, in posterior standard deviations, if those data had twice their weight.
    It is the covariance of their log likelihood with the log of the size, so it needs no refit, and is only a guide
    where it is large. `change` is the same as a share of the size.

    Args:
        fit: That of a production or age-structured model that was fitted to data.

    Returns:
        A table with a row for each kind of data. Above 0, it wants a larger stock.

    Example:
        >>> fit = bb.assess("swordfish-history")
        >>> bb.checks.pull_on_stock_size(fit).index.tolist()
        ['age_composition', 'total_mortality']
    """
    size = np.log(size_of_stock(flat(require(fit, "B_BMSY")["biomass"])))
    shifts = pd.Series(dtype=float)
    if not fit.prior_only and np.ptp(size) > 0:
        rows, totals = log_likelihood_totals(fit)
        shifts = pd.Series({name: np.cov(size[rows], total)[0, 1] for name, total in totals.items()}, dtype=float)
    return pd.DataFrame({"pull": shifts / (size.std() or 1), "change": np.expm1(shifts)}).rename_axis("data")


def _conflict_over_size(fit: Result) -> Iterator[Check]:
    """Whether one kind of data pulls the stock's size strongly one way while another pulls it the other."""
    pulls = pull_on_stock_size(fit)["pull"]
    titles = {data.name: data.title for data in plan_of(fit).observations}
    if len(pulls) < 2:
        return
    up = pulls.idxmax()
    down = pulls.idxmin()
    weaker, stronger = sorted([pulls[up], -pulls[down]])
    yield judge(
        "pull_on_stock_size",
        not (stronger > _STRONG_PULL and weaker > _OPPOSING_PULL),
        stronger,
        f"At twice their weight, these data would move the stock's size most: {titles.get(up, up)}, by "
        f"{pulls[up]:+z.1f} sds; and {titles.get(down, down)}, by {pulls[down]:+z.1f}.",
        "They disagree on it, so the answer is a compromise that hangs on their weights. Look for a wrong selectivity, "
        "growth or M, and run a scenario without each.",
    )


def _other_peaks(fit: Result) -> Iterator[Check]:
    """Whether the posterior has a likely peak that the chains missed.

    Chains seldom cross from one peak to another, so they can agree and still be wrong.
    """
    if "peaks" not in fit.tree:
        return
    peaks = group_of(fit, "peaks")
    size = peaks["biomass"].to_numpy()
    drop = peaks["drop"].to_numpy()
    lowest, highest = np.quantile(size_of_stock(flat(fit.posterior["biomass"])), [0.005, 0.995])
    is_likely = drop < _NEGLIGIBLE_DROP
    is_beyond_draws = (size < lowest) | (size > highest)
    is_distinct = abs(np.log(size / size[0])) > _DISTINCT_SIZE
    is_missed = is_likely & is_beyond_draws & is_distinct
    finding = "Opening each dome in turn found no likely stock of a size that the chains missed."
    if is_missed.any():
        finding = (
            f"The posterior has another peak, which the chains missed, with {size[is_missed][0] / size[0]:.2g} times "
            f"the biomass. Its log density is {drop[is_missed][0]:.1f} lower."
        )
    yield judge(
        "other_peak",
        not is_missed.any(),
        is_missed.sum(),
        finding,
        "The data do not tell whether large fish are dead or only hidden from the gear. Give one fleet logistic "
        "selectivity, or narrow the priors on the domes; and run the alternative as a scenario.",
    )


def age_structured_checks(fit: Result) -> Iterator[Check]:
    model = population_of(fit, _DRAWS)
    assert isinstance(model, AgeStructured)
    yield _catch_supplied(model)
    if begins_fished(model.stock):
        yield _initial_equilibrium(model)
    if fit.prior_only:
        return
    errors = model.informed_errors(plan_of(fit).years_of_index)
    cause = "That suggests good and bad periods, or errors in ageing that blur the year classes."
    yield from error_checks(errors, "recruitment_deviation", "recruitment deviations", cause)
    yield from (scale_check(fit, "recruitment.R0"), *catchability_check(fit), *_conflict_over_size(fit))
    yield from _other_peaks(fit)
