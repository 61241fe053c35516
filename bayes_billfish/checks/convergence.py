"""Whether the sampler's draws can be trusted, and if not, what in the model is the likely cause."""

import numpy as np
from scipy import stats

from .._numbers import number
from ..engine.diagnostics import MAX_R_HAT, MIN_ESS
from ..results.result import Result, convergence, draw_count, plan_of, sampled_values, values_of
from .record import Check, judge

_TRADE_OFF = 0.9  # rank correlation
_APART = 1.2  # R-hat
_MORE_DRAWS = "Run again with more draws (--draws 4000)."


def _ranks(fit: Result) -> dict[str, np.ndarray]:
    """The draws, as ranks from -0.5 to 0.5, of each uncertain number whose prior a user can change."""
    values = values_of(fit)
    return {
        p.name: stats.rankdata(values[p.name]) / draw_count(fit) - 0.5
        for p in plan_of(fit).free
        if not p.shape and p.variable != "q"
    }


def _slow(fit: Result, name: str) -> str:
    """Why a parameter mixes slowly."""
    if draw_count(fit) < 2 * MIN_ESS:
        return f"Only {draw_count(fit)} draws were kept. {_MORE_DRAWS}"
    ranks = _ranks(fit)
    with np.errstate(all="ignore"):
        links = {
            other: np.nan_to_num(np.corrcoef(ranks[name], x)[0, 1])
            for other, x in ranks.items()
            if name in ranks and other != name
        }
    partner = max(links, key=lambda other: abs(links[other]), default=None)
    if partner and abs(links[partner]) > _TRADE_OFF:
        return (
            f"The data cannot tell {name} from {partner} (correlation {links[partner]:+.2f}). "
            "Narrow the prior of one, or fix it."
        )
    return f"The chains move slowly through {name}. {_MORE_DRAWS} If that fails, narrow its prior."


def _disagreement(fit: Result, name: str, r_hat: float) -> str:
    x = sampled_values(fit)[name]
    if r_hat < _APART or x.ndim > 1 or draw_count(fit) < 2 * MIN_ESS:
        return _slow(fit, name)
    medians = np.median(x.reshape(fit.posterior.sizes["chain"], -1), axis=1)
    return (
        f"One chain puts {name} near {number(medians.min())} and another near {number(medians.max())}, so the data "
        "may allow two different stocks. Bound its prior to the one that can be true."
    )


def _divergences(fit: Result) -> str:
    is_divergent = fit.tree["sample_stats"]["diverging"].to_numpy().ravel().astype(bool)
    shifts = {name: x[is_divergent].mean() for name, x in _ranks(fit).items()}
    if not shifts:
        return "Part of the posterior may have been missed. Lower terminal_log_sd or cv."
    name = max(shifts, key=lambda name: abs(shifts[name]))
    side, bound = ("high", "upper") if shifts[name] > 0 else ("low", "lower")
    where = number(np.median(values_of(fit)[name][is_divergent]))
    return (
        f"Part of the posterior may have been missed, most likely where {name} is {side} (about {where}). "
        f"Narrow its prior, or give it a bound with {bound}."
    )


def convergence_checks(fit: Result) -> list[Check]:
    if fit.prior_only:
        return []
    found = convergence(fit)
    (r_hat, worst), stuck = found.r_hat, ", ".join(map(str, found.stuck_chains))
    retried = " The first try did not converge, so this is a second with longer tuning." * fit.tree.attrs["retried"]
    sizes = {"bulk": found.ess_bulk, "tail": found.ess_tail}
    findings = {
        "r_hat": (r_hat, f"The largest R-hat is {r_hat:.3f}, for {worst} (limit {MAX_R_HAT}).{retried}"),
        **{
            f"ess_{part}": (
                size,
                f"The smallest {part} effective sample size is {size:,.0f}, for {name} (at least {MIN_ESS} wanted).",
            )
            for part, (size, name) in sizes.items()
        },
        "divergences": (found.divergences, f"The sampler diverged in {found.divergences} draws."),
        "tree_depth": (found.deep_share, f"{found.deep_share:.1%} of draws hit the sampler's limit on steps."),
        "stuck_chains": (
            len(found.stuck_chains),
            f"These chains hardly move: {stuck}." if stuck else "No chain is stuck.",
        ),
    }
    causes = {
        "r_hat": lambda: _disagreement(fit, worst, r_hat),
        "ess_bulk": lambda: _slow(fit, found.ess_bulk.variable),
        "ess_tail": lambda: _slow(fit, found.ess_tail.variable),
        "divergences": lambda: _divergences(fit),
        "tree_depth": lambda: _slow(fit, found.ess_bulk.variable),
        "stuck_chains": lambda: f"They likely began where {worst} rules out the data. Run again with another seed.",
    }
    return [
        judge(
            name, passed, *findings[name], "" if passed else causes[name](), caution=name == "r_hat" and bool(retried)
        )
        for name, passed in found.verdicts.items()
    ]
