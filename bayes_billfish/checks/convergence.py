"""Whether the sampler's draws can be trusted, and if not, what in the model is the likely cause."""

import numpy as np
from scipy import stats

from .._numbers import number
from ..distributions.prior import STANDARD_NORMAL
from ..engine.diagnostics import MAX_R_HAT, MIN_ESS
from ..results.result import Result, convergence, draw_count, plan_of, sampled_values, values_of
from .record import Check, judge

_TRADE_OFF = 0.9  # the rank correlation above which the data cannot tell two parameters apart
_APART = 1.2  # the R-hat above which chains may have found different stocks
_MORE_DRAWS = "Run again with more draws (--draws 4000)."


def _key_of(fit: Result, name: str) -> str | None:
    """The key under which a user can give this variable a prior. States, errors and a flat catchability have none."""
    parameter = next((p for p in plan_of(fit).free if p.name == name), None)
    if parameter is None:
        return name  # the user's own, from `extend`
    has_key = not (parameter.shape or parameter.prior.flat_in or parameter.prior is STANDARD_NORMAL)
    return parameter.key if has_key else None


def _way_to_tighten(fit: Result, name: str) -> str:
    """What a user can change in the stock file to hold this variable more firmly, as a clause."""
    key = _key_of(fit, name)
    if key:
        return f"narrow the prior of {key}"
    parameter = next(p for p in plan_of(fit).free if p.name == name)
    if parameter.is_state or parameter.prior.flat_in:
        plan = plan_of(fit)
        spreads = {p.spread for p in plan.parameters}
        keys = [plan.stock.model.scale or "fishery.F", *(p.key for p in plan.parameters if p.name in spreads)]
        return f"note that {name} has no prior of its own, and narrow that of {' or '.join(keys)}"
    if parameter.prior is STANDARD_NORMAL:
        return f"lower or remove {parameter.key}"
    return f"narrow the prior of {parameter.key}"


def _ranks(fit: Result) -> dict[str, np.ndarray]:
    """The draws, as ranks from -0.5 to 0.5, of each uncertain number whose prior a user can change."""
    values = values_of(fit)
    return {
        p.name: stats.rankdata(values[p.name]) / draw_count(fit) - 0.5
        for p in plan_of(fit).free
        if _key_of(fit, p.name)
    }


def _why_slow(fit: Result, name: str) -> str:
    """Why a parameter mixes slowly."""
    if draw_count(fit) < 2 * MIN_ESS:
        return f"Only {draw_count(fit)} draws were kept. {_MORE_DRAWS}"
    ranks = _ranks(fit)
    links = {}  # the rank correlation with each other parameter
    with np.errstate(all="ignore"):
        for other in ranks:
            if name in ranks and other != name:
                links[other] = np.nan_to_num(np.corrcoef(ranks[name], ranks[other])[0, 1])
    partner = max(links, key=lambda other: abs(links[other]), default=None)
    if partner and abs(links[partner]) > _TRADE_OFF:
        return (
            f"The data cannot tell {name} from {partner} (correlation {links[partner]:+.2f}). "
            f"Narrow or fix {_key_of(fit, name)} or {_key_of(fit, partner)}."
        )
    return f"The chains move slowly through {name}. {_MORE_DRAWS} If that fails, {_way_to_tighten(fit, name)}."


def _why_chains_differ(fit: Result, name: str, r_hat: float) -> str:
    """Why a parameter has a high R-hat, and the next step."""
    draws = sampled_values(fit)[name]
    if r_hat < _APART or draws.ndim > 1 or draw_count(fit) < 2 * MIN_ESS or _key_of(fit, name) is None:
        return _why_slow(fit, name)
    medians = np.median(draws.reshape(fit.posterior.sizes["chain"], -1), axis=1)
    return (
        f"One chain puts {name} near {number(medians.min())} and another near {number(medians.max())}, so the data "
        f"may allow two different stocks. Bound the prior of {_key_of(fit, name)} to the one that can be true."
    )


def _why_divergent(fit: Result) -> str:
    """Which parameter is most extreme in the divergent draws, and how to keep the sampler from there."""
    is_divergent = fit.tree["sample_stats"]["diverging"].to_numpy().ravel().astype(bool)
    shifts = {name: ranks[is_divergent].mean() for name, ranks in _ranks(fit).items()}
    if not shifts:
        remedy = _way_to_tighten(fit, plan_of(fit).free[-1].name)
        return f"Part of the posterior may have been missed. To avoid it, {remedy}."
    name = max(shifts, key=lambda name: abs(shifts[name]))
    side = "high" if shifts[name] > 0 else "low"
    bound = "upper" if shifts[name] > 0 else "lower"
    where = number(np.median(values_of(fit)[name][is_divergent]))
    return (
        f"Part of the posterior may have been missed, most likely where {name} is {side} (about {where}). "
        f"Narrow the prior of {_key_of(fit, name)}, or give it a bound with {bound}."
    )


def convergence_checks(fit: Result) -> list[Check]:
    if fit.prior_only:
        return []
    diagnostics = convergence(fit)
    r_hat, worst = diagnostics.r_hat
    stuck = ", ".join(map(str, diagnostics.stuck_chains))
    was_retried = bool(fit.tree.attrs["retried"])
    retried = " The first try did not converge, so this is a second with longer tuning." if was_retried else ""
    findings = {
        "r_hat": (r_hat, f"The largest R-hat is {r_hat:.3f}, for {worst} (limit {MAX_R_HAT}).{retried}"),
        "divergences": (diagnostics.divergences, f"The sampler diverged in {diagnostics.divergences} draws."),
        "tree_depth": (
            diagnostics.deep_share,
            f"{diagnostics.deep_share:.1%} of draws hit the sampler's limit on steps.",
        ),
        "stuck_chains": (
            len(diagnostics.stuck_chains),
            f"These chains hardly move: {stuck}." if stuck else "No chain is stuck.",
        ),
    }
    for part, (size, name) in {"bulk": diagnostics.ess_bulk, "tail": diagnostics.ess_tail}.items():
        finding = f"The smallest {part} effective sample size is {size:,.0f}, for {name} (at least {MIN_ESS} wanted)."
        findings[f"ess_{part}"] = (size, finding)
    causes = {
        "r_hat": lambda: _why_chains_differ(fit, worst, r_hat),
        "ess_bulk": lambda: _why_slow(fit, diagnostics.ess_bulk.variable),
        "ess_tail": lambda: _why_slow(fit, diagnostics.ess_tail.variable),
        "divergences": lambda: _why_divergent(fit),
        "tree_depth": lambda: _why_slow(fit, diagnostics.ess_bulk.variable),
        "stuck_chains": lambda: f"They likely began where {worst} rules out the data. Run again with another seed.",
    }
    records = []
    for name, passed in diagnostics.verdicts.items():
        value, finding = findings[name]
        next_step = "" if passed else causes[name]()
        records.append(judge(name, passed, value, finding, next_step, caution=name == "r_hat" and was_retried))
    return records
