"""Draws from a plan's joint prior. Where a model follows the catches, only stocks that could supply them count."""

import numpy as np

from .._numbers import number
from ..arrays import Array
from ..biology.draws import draw_priors
from ..errors import InputError
from ..populations import catch_driven_from
from ..populations.catch_driven import Simulated
from .plan import Plan

_BATCH = 2000
_RAREST = 0.002  # share of the priors that may be left
_TRIES_TO_JUDGE = 4000


@np.errstate(all="ignore")
def _tried(plan: Plan, rng: np.random.Generator | None, draws: int) -> tuple[dict[str, Array], np.ndarray]:
    """Draws of every parameter, and which of them are kept."""
    values = draw_priors(plan.stock, [p for p in plan.parameters if not p.is_state], rng, draws)
    states, weight = Simulated({}, np.ones(draws))
    if plan.stock.model.follows_catches:
        states, weight = catch_driven_from(plan.stock, values).draw_states(rng, draws)
    return values | states, weight > (rng.random(draws) if rng else 0.5)


def _refuse_too_small(plan: Plan, share: float) -> None:
    stock = plan.stock
    assert stock.catch_history
    highest = (
        stock.catch_history.amounts[:, np.array(stock.catch_history.units) == stock.catch_history.units[0]]
        .sum(axis=1)
        .max()
    )
    raise InputError(
        f"{stock.origin}: under these priors, only {share:.1%} of stocks could have supplied the catches, which reach "
        f"{number(highest)} {stock.catch_history.units[0]}. Check biomass_unit and the units of the catch; "
        "then raise the prior on the stock's size or productivity, or check any depletion_limits, depletion_in or "
        "equilibrium_catch."
    )


def prior_draws(plan: Plan, rng: np.random.Generator, draws: int) -> dict[str, Array]:
    """Each parameter's draws; a fixed one stays one number."""
    if not plan.stock.model.follows_catches:
        return draw_priors(plan.stock, plan.parameters, rng, draws)
    batches = []
    tried = 0
    kept = 0
    while kept < draws:
        size = min(_BATCH, max(4 * draws, tried, 50))
        values, is_kept = _tried(plan, rng, size)
        batches.append({name: x[is_kept] if np.ndim(x) else x for name, x in values.items()})
        tried = tried + size
        kept = kept + int(is_kept.sum())
        if tried >= _TRIES_TO_JUDGE and kept < _RAREST * tried:
            _refuse_too_small(plan, kept / tried)
    return {
        name: np.concatenate([batch[name] for batch in batches])[:draws] if np.ndim(x) else x
        for name, x in batches[0].items()
    }


def central_values(plan: Plan) -> dict[str, Array]:
    """One draw at the centre of the priors, whether or not that stock could have supplied its catches."""
    return _tried(plan, None, 1)[0]


def typical_values(plan: Plan) -> dict[str, Array]:
    """One draw at the centre of the priors; or a random one, if that stock could not have supplied its catches."""
    values, is_kept = _tried(plan, None, 1)
    return values if is_kept.all() else prior_draws(plan, np.random.default_rng(0), 1)
