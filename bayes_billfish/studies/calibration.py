"""Simulation-based calibration (Talts and others 2018): draw a truth, simulate data, refit, and rank."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats

from .._plain import plain
from ..api import StockLike
from ..biology.draws import complete
from ..biology.values import Values
from ..engine.request import Request, silent, voice_of
from ..engine.sampling import sample
from ..engine.threads import one_blas_thread
from ..errors import InputError
from ..inference.draw_batches import expectations, over_draws, thinned
from ..inference.inventory import all_warnings
from ..inference.plan import Plan
from ..inference.priors import prior_draws
from ..inference.problem import start
from ..inference.stock import load_stock, plan_for
from ..observations import Observation
from ..observations.likelihoods import Multinomial
from ..results.derived import derive

LEVELS = (0.5, 0.9)
_RANKED_DRAWS = 199  # far enough apart to be nearly independent
_FALSE_ALARM = 0.05  # over all the tests of one calibration together
_FEWEST_TO_TELL = 50  # replicates


@dataclass(frozen=True)
class Calibration:
    """How often a model's intervals held the truth, in data that were simulated from known values.

    `ranks` has a row a replicate: its `status`, and each truth's place in its posterior, from 0 to 1.
    `coverage` has a row a quantity. A fit that failed outright has no rank, and counts as missing every interval.
    """

    ranks: pd.DataFrame
    coverage: pd.DataFrame

    @property
    def passed(self) -> bool:
        return bool(self.coverage["passed"].all())


def _tracked(plan: Plan, values: Values, draws: int) -> dict[str, np.ndarray]:
    """The draws of each quantity whose truth is ranked.

    They are MSY and the last year's status; and F, M, r, F0.1, F%SPR and SPR, for the females and on the first basis.
    Failing all those, they are the parameters.
    """
    derived = over_draws(derive, plan.stock, values, draws)
    targets = plan.stock.spec.reference_points.spr_targets
    target = plan.stock.spec.main_spr_target
    F_at_target = f"F{target * 100:g}%"
    if "F_spr" in derived:
        derived[F_at_target] = derived["F_spr"][:, 0, targets.index(target)]
    derived |= {name: derived[name][:, -1] for name in ("B_BMSY", "F_FMSY") if name in derived}
    wanted = ("MSY", "B_BMSY", "F_FMSY", "F", "M", "r", "F01", F_at_target, "SPR")
    tracked = {name: derived[name].reshape(draws, -1)[:, 0] for name in wanted if name in derived}
    if tracked:
        return tracked
    return {parameter.name: values[parameter.name] for parameter in plan.free if not parameter.shape}


def _simulated(data: Observation, values: np.ndarray) -> Observation:
    """The data, with simulated values in place of those observed."""
    if not isinstance(data.likelihood, Multinomial):
        return replace(data, observed=values)
    # A sample of 499.7 fish was simulated as one of 500.
    sizes = [np.full(values[cells].size, values[cells].sum()) for cells in data.likelihood.samples]
    return replace(data, observed=values, size=np.concatenate(sizes))


def _is_fixed(draws: np.ndarray, truth: np.ndarray) -> bool:
    """Whether every draw is the true value, so that there is nothing to rank."""
    return bool(np.isfinite(draws[0]) and np.all(draws == draws[0]) and draws[0] == truth)


def _rank(draws: np.ndarray, truth: np.ndarray, rng: np.random.Generator) -> float:
    """The truth's place among the draws, from 0 to 1. Ties are broken at random."""
    below = np.sum(draws < truth)
    tied = np.sum(draws == truth)
    return (below + rng.random() * (tied + 1)) / (draws.size + 1)


@one_blas_thread()
def _replicate(plan: Plan, source: Plan, rng: np.random.Generator, request: Request) -> dict[str, object]:
    """Draw a truth and its data from `source`, fit `plan` to them, and return the fit's status and the ranks."""
    truth = prior_draws(source, rng, 1)
    expected = expectations(source, truth, 1)
    new_values = [data.likelihood.draw(rng, data.size, *expected[data.name])[0] for data in source.observations]
    observations = [_simulated(data, new) for data, new in zip(plan.observations, new_values, strict=True)]
    simulated = replace(plan, observations=observations)
    try:
        request = replace(request, seed=int(rng.integers(2**31)))
        engine, _, note = start(simulated, request.engine)
        samples = sample(engine, request, silent)
    except (InputError, RuntimeError):
        return {"status": "failed"}
    if note:
        warnings.warn(note, stacklevel=4)
    values = complete(plan.stock, plan.parameters, samples.free)
    true = _tracked(source, truth, 1)
    row = {}
    for name, draws in _tracked(plan, *thinned(values, request.total_draws, _RANKED_DRAWS)).items():
        if name in true and not _is_fixed(draws, true[name]):
            row[name] = _rank(draws, true[name], rng)
    return {"status": "converged" if samples.converged else "not converged", **row}


def _coverage(ranks: pd.DataFrame) -> pd.DataFrame:
    """For each quantity: how often each interval held the truth, the p-values of its tests, and whether it passed."""
    replicates = len(ranks)
    names = ranks.columns.drop("status")
    rows = []
    for name in names:
        held = [int((abs(ranks[name] - 0.5) <= level / 2).sum()) for level in LEVELS]
        p_values = [stats.binomtest(count, replicates, level).pvalue for count, level in zip(held, LEVELS, strict=True)]
        p_values.append(stats.kstest(ranks[name].dropna(), "uniform").pvalue)
        passed = min(p_values) >= _FALSE_ALARM / (len(p_values) * names.size)
        coverages = [count / replicates for count in held]
        rows.append((*coverages, *p_values, passed))
    columns = ["coverage_50", "coverage_90", "p_50", "p_90", "p_uniform", "passed"]
    return pd.DataFrame(rows, pd.Index(names, name="quantity"), columns)


def _names_and_sizes(plan: Plan) -> list[tuple[str, int]]:
    return [(data.name, data.observed.size) for data in plan.observations]


def calibrate(
    stock: StockLike,
    *,
    replicates: int = 100,
    seed: int = 1,
    draws: int = 500,
    chains: int = 4,
    engine: str = "auto",
    truth: StockLike | None = None,
    progress: Callable[[str], None] | bool | None = None,
) -> Calibration:
    """Test that the stock's model gives honest intervals on data simulated from its priors, at its sample sizes.

    With `truth`, a variant of the stock with the same tables, the data are simulated from that instead: this shows
    what a wrong assumption does to the intervals. Replicates that do not converge are ranked like the rest.

    Args:
        stock: A `Stock`, or anything that `load_stock` takes.
        replicates: The number of data sets to simulate and fit. It takes 100 or more to show a fault.
        seed: The same seed gives the same draws.
        draws: The number to keep from each chain.
        chains: The number of chains.
        engine: "auto" uses the fast sampler, if it passes its own test. "pymc" samples the same model with PyMC alone.
        truth: The stock to simulate from. By default, the same one.
        progress: True prints a few words at each step. A function is called with them instead.

    Returns:
        The `ranks` of the truths, the `coverage` of the intervals, and whether they `passed`.

    See also:
        `report.plot_calibration`, `report.plot_coverage`

    Example:
        >>> len(bb.calibrate("swordfish", replicates=2).ranks)
        2
    """
    request = Request(seed=seed, draws=draws, chains=chains, engine=engine)
    plan = plan_for(load_stock(stock))
    source = plan if truth is None else plan_for(load_stock(truth))
    if not plan.is_sampled:
        raise InputError(f"{plan.stock.origin} fits no data, so there is nothing to calibrate. Add a [data] section.")
    if _names_and_sizes(plan) != _names_and_sizes(source):
        raise InputError("The truth must have the same tables as the stock. Make it with stock.replace().")
    replicates = plain(replicates)
    if replicates < 1:
        raise InputError(f"replicates is {replicates}. Ask for at least 1; 100 or more can show a fault.")
    plan.refuse_too_many(request.total_draws)
    for text in all_warnings(plan):
        warnings.warn(text, stacklevel=2)
    rows = []
    say = voice_of(progress)
    for i in range(replicates):
        say(f"Replicate {i + 1} of {replicates}")
        rows.append(_replicate(plan, source, np.random.default_rng([request.seed, i]), request))
    ranks = pd.DataFrame(rows).rename_axis("replicate")
    if ranks.columns.size == 1:
        raise InputError(
            f"{plan.stock.origin}: no replicate could be ranked. Put priors on F or M, and check the others."
        )
    return Calibration(ranks, _coverage(ranks))


def coverage_rows(calibration: Calibration) -> tuple[list[str], list[list[str]]]:
    """The header and rows of the table of coverage, in words."""
    replicates = len(calibration.ranks)
    interval_headers = []
    for level in LEVELS:
        fewest, most = stats.binom.interval(0.95, replicates, level)
        interval_headers.append(f"{level:.0%} interval (expect {fewest / replicates:.1%} to {most / replicates:.1%})")
    rows = [
        [
            str(row.Index),
            f"{row.coverage_50:.1%}",
            f"{row.coverage_90:.1%}",
            f"{row.p_uniform:.3f}",
            "yes" if row.passed else "NO",
        ]
        for row in calibration.coverage.itertuples()
    ]
    return ["Quantity", *interval_headers, "p of even ranks", "Passed"], rows


def verdict(calibration: Calibration) -> str:
    """Two sentences that say whether the model is calibrated, and how many replicates went wrong."""
    status = calibration.ranks["status"]
    if not calibration.passed:
        outcome = "NOT calibrated"
    elif status.size >= _FEWEST_TO_TELL:
        outcome = "Calibrated"
    else:
        outcome = "No fault found, but too few replicates to tell"
    return (
        f"{outcome}, "
        "by tests that together raise a false alarm at most "
        f"{_FALSE_ALARM:.0%} of the time. Of {status.size} replicates, "
        f"{(status == 'not converged').sum()} did not converge and "
        f"{(status == 'failed').sum()} failed; all are counted."
    )
