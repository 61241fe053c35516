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
from ..biology.life_history import Values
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


@dataclass(frozen=True)
class Calibration:
    """`ranks` has a row a replicate: its `status`, and each truth's place in its posterior, from 0 to 1.

    `coverage` has a row a quantity. A fit that failed outright has no rank, and counts as missing every interval.
    """

    ranks: pd.DataFrame
    coverage: pd.DataFrame

    @property
    def passed(self) -> bool:
        return bool(self.coverage["passed"].all())


def _tracked(plan: Plan, values: Values, draws: int) -> dict[str, np.ndarray]:
    """MSY and the last year's status; and F, M, r, F0.1, F%SPR and SPR, for the females and on the first basis.

    Failing all those, the parameters.
    """
    found = over_draws(derive, plan.stock, values, draws)
    targets = plan.stock.spec.reference_points.spr_targets
    target = plan.stock.spec.main_spr_target
    if "F_spr" in found:
        found[f"F{target * 100:g}%"] = found["F_spr"][:, 0, targets.index(target)]
    found |= {name: found[name][:, -1] for name in ("B_BMSY", "F_FMSY") if name in found}
    wanted = ("MSY", "B_BMSY", "F_FMSY", "F", "M", "r", "F01", f"F{target * 100:g}%", "SPR")
    names = [name for name in wanted if name in found]
    return {name: found[name].reshape(draws, -1)[:, 0] for name in names} or {
        p.name: values[p.name] for p in plan.free if not p.shape
    }


def _simulated(data: Observation, y: np.ndarray) -> Observation:
    if isinstance(data.likelihood, Multinomial):  # a sample of 499.7 fish was simulated as one of 500
        return replace(
            data, observed=y, size=np.concatenate([np.full(y[s].size, y[s].sum()) for s in data.likelihood.samples])
        )
    return replace(data, observed=y)


@one_blas_thread()
def _replicate(plan: Plan, source: Plan, rng: np.random.Generator, request: Request) -> dict[str, object]:
    truth = prior_draws(source, rng, 1)
    expected = expectations(source, truth, 1)
    data = [o.likelihood.draw(rng, o.size, *expected[o.name])[0] for o in source.observations]
    simulated = replace(plan, observations=[_simulated(o, y) for o, y in zip(plan.observations, data, strict=True)])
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
    for name, x in _tracked(plan, *thinned(values, request.total_draws, _RANKED_DRAWS)).items():
        if name in true and not (np.isfinite(x[0]) and np.all(x == x[0]) and x[0] == true[name]):  # else it is fixed
            row[name] = (np.sum(x < true[name]) + rng.random() * (np.sum(x == true[name]) + 1)) / (x.size + 1)
    return {"status": "converged" if samples.converged else "not converged", **row}


def _coverage(ranks: pd.DataFrame) -> pd.DataFrame:
    n = len(ranks)
    names = ranks.columns.drop("status")
    rows = []
    for name in names:
        held = [int((abs(ranks[name] - 0.5) <= level / 2).sum()) for level in LEVELS]
        tests = [stats.binomtest(count, n, level).pvalue for count, level in zip(held, LEVELS, strict=True)]
        tests.append(stats.kstest(ranks[name].dropna(), "uniform").pvalue)
        rows.append((*(count / n for count in held), *tests, min(tests) >= _FALSE_ALARM / (len(tests) * names.size)))
    columns = ["coverage_50", "coverage_90", "p_50", "p_90", "p_uniform", "passed"]
    return pd.DataFrame(rows, pd.Index(names, name="quantity"), columns)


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
    if [(o.name, o.observed.size) for o in plan.observations] != [
        (o.name, o.observed.size) for o in source.observations
    ]:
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
    n = len(calibration.ranks)
    bands = ["{:.1%} to {:.1%}".format(*np.array(stats.binom.interval(0.95, n, level)) / n) for level in LEVELS]
    rows = [
        [
            str(r.Index),
            f"{r.coverage_50:.1%}",
            f"{r.coverage_90:.1%}",
            f"{r.p_uniform:.3f}",
            "yes" if r.passed else "NO",
        ]
        for r in calibration.coverage.itertuples()
    ]
    return [
        "Quantity",
        f"50% interval (expect {bands[0]})",
        f"90% interval (expect {bands[1]})",
        "p of even ranks",
        "Passed",
    ], rows


def verdict(calibration: Calibration) -> str:
    status = calibration.ranks["status"]
    found = (
        "NOT calibrated"
        if not calibration.passed
        else "Calibrated"
        if status.size >= 50
        else "No fault found, but too few replicates to tell"
    )
    return (
        f"{found}, "
        "by tests that together raise a false alarm at most "
        f"{_FALSE_ALARM:.0%} of the time. Of {status.size} replicates, "
        f"{(status == 'not converged').sum()} did not converge and "
        f"{(status == 'failed').sum()} failed; all are counted."
    )
