"""Where a result rests on the priors, or on data that cannot bear it, said in plain words."""

from collections.abc import Iterator

import numpy as np

from .._numbers import with_interval
from ..dynamics import mohns_rho
from ..inference.datasets import expectations
from ..inference.observations import Observation
from ..inference.population import thinned
from ..inference.result import Result, draw_count, plan_of, values_of
from ..inference.summary import flat, quantiles
from ..stock.parameters import Parameter
from .influence import explained, narrowing, prior_places
from .record import Check, judge

_CONFLICT = 0.005
_LEAST_NARROWING = 0.1
_HANGS = 0.25  # of F's variance, or as a change in F
_NUDGES = {"Linf": 0.05, "length_cv": 0.2, "length_sd": 0.2}
_MOST_FILLED = 0.05
_MOST_RHO = 0.2
_CURVES = ("age_composition", "age_length_key", "length_composition")


def _parameters(fit: Result, *endings: str) -> list[Parameter]:
    """Those with these keys that bear on the females, whose F the checks look at."""
    return [p for p in plan_of(fit).parameters if p.key.endswith(endings) and p.labels.get("sex") != "male"]


def _log_F(fit: Result) -> np.ndarray | None:
    """ln F of the sex that spawns, if it is uncertain."""
    stock = plan_of(fit).stock
    F = stock.parameters[stock.sexes[0]].get("fishery.F")
    return np.log(values_of(fit)[F.name]) if F and F.is_free else None


def _share_of_F(fit: Result, log_F: np.ndarray, parameters: list[Parameter]) -> float:
    free = [values_of(fit)[p.name] for p in parameters if p.is_free]
    return float(np.nan_to_num(explained(log_F, *free))) if free else 0.0


def _conflict(fit: Result) -> Iterator[Check]:
    tails = {name: min(place, 1 - place) for name, place in prior_places(fit).items() if not name.endswith("theta")}
    if tails:
        worst = min(tails, key=tails.__getitem__)
        yield judge(
            "prior_conflict",
            tails[worst] >= _CONFLICT,
            tails[worst],
            f"The data move {worst} furthest: {tails[worst]:.1%} of its prior lies beyond its posterior median.",
            "That prior and the data conflict. Check units, then decide which to believe, and widen the prior.",
        )


def _F_against_M(fit: Result, log_F: np.ndarray) -> Check:
    stock, M = plan_of(fit).stock, _parameters(fit, "life_history.M", "M_multiplier")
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
    if not (falling := _parameters(fit, "selectivity.sd", "selectivity.sd_right")):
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


def _shift_in_F(fit: Result, p: Parameter) -> float:
    """d E[ln F] / d ln p for a fixed p: the covariance of ln F with the slope of the log likelihood."""
    plan, (values, draws) = plan_of(fit), thinned(values_of(fit), draw_count(fit), 2000)
    totals = []
    for factor in (0.9999, 1.0001):
        expected = expectations(plan, {**values, p.name: values[p.name] * factor}, draws)
        totals.append(
            sum(o.likelihood.pointwise(o.observed, o.size, *expected[o.name]).sum(axis=-1) for o in plan.observations)
        )
    log_F = np.log(values[plan.stock.parameters[plan.stock.sexes[0]]["fishery.F"].name])
    return float(np.cov(log_F, (totals[1] - totals[0]) / 2e-4)[0, 1])


def _lengths(fit: Result, log_F: np.ndarray) -> Check:
    effects = {}
    for p in _parameters(fit, *(f"growth.{name}" for name in _NUDGES)):
        if p.is_free:
            share = _share_of_F(fit, log_F, [p])
            effects[f"{p.variable} explains {share:.0%} of the variance of F"] = share
        else:
            change = np.expm1(np.clip(_NUDGES[p.variable] * _shift_in_F(fit, p), -5, 5))
            effects[
                f"an assumed {p.variable} {_NUDGES[p.variable]:.0%} larger would change F by about {change:+.0%}"
            ] = abs(change)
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


def _declines(fit: Result, o: Observation) -> Check:
    """Whether numbers fall with age or time at liberty by more than chance, as any mortality makes them."""
    x, cell = np.unique(o.x[seen := ~np.isnan(o.x)], return_inverse=True)
    counts, exposure = np.bincount(cell, o.observed[seen]), np.bincount(cell, o.size[seen])
    keep = np.ones(x.size, dtype=bool)
    if o.style == "composition":
        ages = fit.stock.ages
        selected = np.median(fit.posterior["selectivity"].to_numpy().reshape(-1, ages.size), axis=0)
        keep = x != o.facts["open_from"]
        start = min(x[keep][counts[keep].argmax()], ages[np.argmax(selected >= 0.95 * selected.max())])
        keep &= (x >= start) & (x <= x[counts > 0].max())
        keep |= (x == o.facts["open_from"]) & (keep.sum() < 2) & (counts > 0)
    x, counts, exposure = x[keep], counts[keep], exposure[keep]
    score = 0.0
    if x.size > 1 and counts.sum() > 0:
        flat_mean = np.average(x, weights=exposure)
        spread = np.sqrt(np.average((x - flat_mean) ** 2, weights=exposure) / counts.sum())
        score = (flat_mean - np.average(x, weights=counts)) / spread
    along = "age, past the peak" if o.style == "composition" else "time at liberty"
    return judge(
        f"declines:{o.name}",
        score > 1.645,
        score,
        f"{o.title}: numbers {'fall' if score > 1.645 else 'do not clearly fall'} with {along} (z = {score:.1f}).",
        "These data give no confident Z. Check the table, and whether recruitment, selection or effort changed.",
    )


def _key_gaps(o: Observation) -> Check:
    keys = o.facts["keys"]
    share = sum(key.measured[key.filled].sum() for key in keys) / sum(key.measured.sum() for key in keys)
    lengths = ", ".join(dict.fromkeys(f"{x:g}" for key in keys for x in key.lengths[key.filled]))
    filled = f" Their ages are filled in from the nearest classes (lengths {lengths})." if lengths else ""
    finding = f"{share:.1%} of the measured fish are in length classes with no aged fish.{filled}"
    return judge(
        "key_gaps", share <= _MOST_FILLED, share, finding, "Age some, or widen class_width.", caution=share > 0
    )


def _key_subsample(o: Observation) -> Check:
    share = sum(key.aged[~key.filled].sum() for key in o.facts["keys"]) / sum(
        key.measured.sum() for key in o.facts["keys"]
    )
    return judge(
        "key_subsample",
        share < 0.99,
        share,
        f"{share:.0%} of the key's measured fish were aged.",
        "So they are taken as a random sample of the catch. If they were chosen by length, F is wrong: add all the "
        "measured fish. If they were not, give them as data.age_composition.",
    )


def _cohorts(fit: Result) -> Iterator[Check]:
    stock = plan_of(fit).stock
    highest = quantiles(flat(fit.posterior["F_at_age"]), 0.5)
    year, age = np.unravel_index(np.nanargmax(highest), highest.shape)
    yield judge(
        "cohorts_survive",
        highest.max() < 5,
        highest.max(),
        f"The highest F is {with_interval(*quantiles(flat(fit.posterior['F_at_age'])[:, year, age]))}, "
        f"at age {stock.ages[age]} in {fit.posterior['year'][year].item()}.",
        "A cohort whose last catch is zero looks fished out. Lower ages.last, "
        "to pool the sparse old ages in a plus group.",
    )
    if "retrospective" in fit.tree:
        rhos = retrospective_bias(fit)
        worst = max((rho for name, rho in rhos.items() if name != "recruitment"), key=abs)
        yield judge(
            "retrospective",
            abs(worst) <= _MOST_RHO,
            worst,
            f"Mohn's rho is {', '.join(f'{rho:+.2f} for {name}' for name, rho in rhos.items())} "
            f"(our limit is ±{_MOST_RHO}).",
            "Each new year revises the last in the same direction. Look for a change in catchability, M or reporting.",
        )


def retrospective_bias(fit: Result) -> dict[str, float]:
    """Mohn's rho for each trend of a tuned cohort analysis."""
    runs = fit.tree["retrospective"].to_dataset()
    peels = runs["peel"].to_numpy()[1:]
    return {
        str(name): mohns_rho(x.to_numpy()[peels, -1 - peels], x.to_numpy()[0, -1 - peels]) for name, x in runs.items()
    }


def reliance_checks(fit: Result) -> list[Check]:
    plan, log_F = plan_of(fit), _log_F(fit)
    data = {o.name: o for o in plan.observations}
    checks = [
        _declines(fit, data[name]) for name in ("age_composition", "age_length_key", "tag_returns") if name in data
    ]
    checks += (
        [check(data["age_length_key"]) for check in (_key_gaps, _key_subsample)] if "age_length_key" in data else []
    )
    checks += _cohorts(fit) if plan.stock.history else []
    if fit.prior_only:
        return checks
    checks += _conflict(fit)
    if log_F is not None:
        checks += [_F_against_M(fit, log_F), *_dome(fit, log_F)] if set(data) & set(_CURVES) else []
        checks += [_lengths(fit, log_F)] if "length_composition" in data else []
        checks += [_tags(fit, log_F)] if "tag_returns" in data else []
    return checks
