"""Where a result rests on the priors, or on data that cannot bear it, said in plain words."""

from collections.abc import Iterator

import numpy as np

from ..biology.draws import fixed_value
from ..inference.draw_batches import over_expectations, thinned_rows
from ..results.result import Result, draw_count, plan_of, values_of
from ..stock.keys.selectivity import FALLING_SIDES
from ..stock.priors.parameters import Parameter
from .influence import explained, narrowing, prior_places
from .record import Check, judge

_CONFLICT = 0.005  # the least share of a prior that may lie beyond the posterior median
_LEAST_NARROWING = 0.1
_HANGS = 0.25  # F hangs on an input that explains more of its variance than this, or changes it by more
_NUDGES = {  # the relative error that is tried in each fixed value of growth
    "Linf": 0.05,
    "L2": 0.05,
    "length_cv": 0.2,
    "length_sd": 0.2,
    "length_cv_old": 0.2,
    "length_sd_old": 0.2,
}
_STEP = 1e-4  # relative, to each side, for a slope by differences
_DRAWS = 2000


def _parameters(fit: Result, *endings: str) -> list[Parameter]:
    """The parameters whose keys end so, and which bear on the females, whose F the checks look at."""
    return [
        p
        for p in plan_of(fit).parameters
        if p.key.endswith(endings) and p.labels.get("sex") != "male" and not p.from_two_ages
    ]


def _log_F(fit: Result) -> np.ndarray | None:
    """ln F of the sex that spawns, if it is uncertain."""
    stock = plan_of(fit).stock
    F = stock.parameters[stock.sexes[0]].get("fishery.F")
    return np.log(values_of(fit)[F.name]) if F and F.is_free else None


def _share_of_F(fit: Result, log_F: np.ndarray, parameters: list[Parameter]) -> float:
    """The share of the variance of ln F that these parameters explain together; 0 if all are fixed."""
    free = [values_of(fit)[p.name] for p in parameters if p.is_free]
    return float(np.nan_to_num(explained(log_F, *free))) if free else 0.0


def _conflict(fit: Result) -> Iterator[Check]:
    """Whether the data move any input far into a tail of its prior."""
    places = prior_places(fit)
    tails = {name: min(place, 1 - place) for name, place in places.items() if not name.endswith("theta")}
    if tails:
        worst = min(tails, key=tails.__getitem__)
        yield judge(
            "prior_conflict",
            tails[worst] >= _CONFLICT,
            tails[worst],
            f"The data move {worst} furthest: {tails[worst]:.1%} of its prior lies beyond its posterior median.",
            f"The data want {worst} far {'higher' if places[worst] > 0.5 else 'lower'} than its prior does. "
            "Check its units, then decide which to believe, and widen the prior.",
        )


def _F_against_M(fit: Result, log_F: np.ndarray) -> Check:
    """Whether a catch curve, which measures only Z, has narrowed the prior of F."""
    stock = plan_of(fit).stock
    M = _parameters(fit, "life_history.M", "M_multiplier")
    narrowed = narrowing(fit)[stock.parameters[stock.sexes[0]]["fishery.F"].name]
    rests = f"M explains {_share_of_F(fit, log_F, M):.0%} of the variance of F"
    if not any(p.is_free for p in M):
        rests = "M is fixed, so the interval for F is too narrow if M is in doubt"
    others = " and the tags" if stock.spec.data.tag_returns else ""
    return judge(
        "F_against_M",
        narrowed >= _LEAST_NARROWING,
        narrowed,
        f"A catch curve measures total mortality, Z. Its split into F and M rests on the priors{others}: {rests}. "
        f"The data narrow F's prior by {max(narrowed, 0):.0%}.",
        "So F is its prior, more or less. Do not read it as an estimate; add tag returns, or more fish.",
        caution=True,
    )


def _dome(fit: Result, log_F: np.ndarray) -> Iterator[Check]:
    """Whether F hangs on the shape of a dome in selectivity, if there is one."""
    falling = _parameters(fit, *FALLING_SIDES)
    if not falling:
        return
    share = _share_of_F(fit, log_F, falling + _parameters(fit, "selectivity.peak"))
    rests = f"The dome's peak and spread explain {share:.0%} of the variance of F."
    yield judge(
        "dome_against_F",
        share <= _HANGS,
        share,
        "Selectivity is a dome, and a dome can stand in for F: old fish may be dead, or only hidden from the gear. "
        f"The priors decide which. {rests if any(p.is_free for p in falling) else 'Its spread is fixed.'}",
        "Run again with logistic selectivity and compare, or find outside evidence of the dome.",
        caution=True,
    )


def _shift_in_F(fit: Result, parameter: Parameter) -> float:
    """d E[ln F] / d ln p for a fixed p: the covariance of ln F with the slope of the log likelihood."""
    plan = plan_of(fit)
    values = values_of(fit)
    totals = []
    rows = thinned_rows(draw_count(fit), min(_DRAWS, plan.checked_draws))

    def total(_: slice, expected: dict[str, list[np.ndarray]]) -> np.ndarray:
        return np.sum([data.log_likelihood(expected[data.name]).sum(axis=-1) for data in plan.observations], axis=0)

    for factor in (1 - _STEP, 1 + _STEP):
        nudged = {**values, parameter.name: values[parameter.name] * factor}
        nudged |= {p.name: fixed_value(plan.stock, p, nudged, None) for p in plan.parameters if p.from_two_ages}
        totals.append(np.concatenate(over_expectations(total, plan, nudged, rows)))
    log_F = np.log(values[plan.stock.parameters[plan.stock.sexes[0]]["fishery.F"].name][rows])
    slope = (totals[1] - totals[0]) / (2 * _STEP)
    return float(np.cov(log_F, slope)[0, 1])


def _lengths(fit: Result, log_F: np.ndarray) -> Check:
    """Whether an F that comes from lengths hangs on Linf or on the spread of length, be they fitted or fixed."""
    effects = {}
    for parameter in _parameters(fit, *(f"growth.{name}" for name in _NUDGES)):
        if parameter.is_free:
            share = _share_of_F(fit, log_F, [parameter])
            effects[f"{parameter.variable} explains {share:.0%} of the variance of F"] = share
        else:
            change = np.expm1(np.clip(_NUDGES[parameter.variable] * _shift_in_F(fit, parameter), -5, 5))
            assumed = f"an assumed {parameter.variable} {_NUDGES[parameter.variable]:.0%} larger"
            effects[f"{assumed} would change F by about {change:+.0%}"] = abs(change)
    worst = max(effects.values())
    return judge(
        "length_assumptions",
        worst <= _HANGS,
        worst,
        f"Lengths tell F only through growth: {', and '.join(effects)}.",
        "F hangs on Linf or the spread of length. Age more large fish, and run again with other values of both.",
        caution=True,
    )


def _tags(fit: Result, log_F: np.ndarray) -> Check:
    """Whether an F that comes from tags hangs on the rates of reporting, tag loss and death from tagging."""
    nuisance = _parameters(fit, "reporting_rate", "tag_loss", "tagging_mortality")
    share = _share_of_F(fit, log_F, nuisance)
    rests = f"They explain {share:.0%} of the variance of F."
    return judge(
        "tags_against_F",
        share <= _HANGS,
        share,
        "Tag returns cannot separate F from the reporting rate and tagging deaths, nor M from tag loss, so these "
        "come from the priors. "
        f"{rests if any(p.is_free for p in nuisance) else 'All are fixed, and F is only as right as they are.'}",
        "Measure them, by high-reward tags or double tagging, and narrow their priors.",
        caution=True,
    )


def prior_dependence_checks(fit: Result) -> list[Check]:
    if fit.prior_only:
        return []
    plan = plan_of(fit)
    log_F = _log_F(fit)
    checks = list(_conflict(fit))
    curves = plan.stock.spec.catch_curves
    if log_F is None:
        return checks
    if curves:
        checks.append(_F_against_M(fit, log_F))
        checks += _dome(fit, log_F)
    if "length" in curves:
        checks.append(_lengths(fit, log_F))
    if plan.stock.spec.data.tag_returns:
        checks.append(_tags(fit, log_F))
    return checks
