"""Draws from a plan's joint prior. Where a model follows the catches, only stocks that could supply them count."""

import numpy as np

from .._numbers import number
from ..arrays import Array
from ..biology.draws import draw_priors
from ..errors import InputError
from ..populations import catch_driven_from
from ..populations.catch_driven import Simulated
from .plan import Plan

_SMALLEST_BATCH = 50  # draws that are tried at a time
_LARGEST_BATCH = 2000
_TRIES_PER_DRAW = 4  # in the first batch
_LEAST_SHARE_KEPT = 0.002  # of the priors' draws, that must be able to supply the catches
_TRIES_TO_JUDGE = 4000  # before that share is trusted


@np.errstate(all="ignore")
def _try_draws(plan: Plan, rng: np.random.Generator | None, draws: int) -> tuple[dict[str, Array], np.ndarray]:
    """Draws of every parameter, and which of them are kept. Without `rng`, they are central values."""
    values = draw_priors(plan.stock, [p for p in plan.parameters if not p.is_state], rng, draws)
    states, chance_of_keeping = Simulated({}, np.ones(draws))
    if plan.stock.model.follows_catches:
        states, chance_of_keeping = catch_driven_from(plan.stock, values).draw_states(rng, draws)
    threshold = rng.random(draws) if rng else 0.5
    return values | states, chance_of_keeping > threshold


def _refuse_too_small(plan: Plan, share: float) -> None:
    """Refuse priors under which only this share of stocks could have supplied the catches."""
    stock = plan.stock
    catch = stock.catch_history
    assert catch
    unit = catch.units[0]
    is_in_unit = np.array(catch.units) == unit
    highest = catch.amounts[:, is_in_unit].sum(axis=1).max()
    raise InputError(
        f"{stock.origin}: under these priors, only {share:.1%} of stocks could have supplied the catches, which reach "
        f"{number(highest)} {unit}. Check biomass_unit and the units of the catch; "
        "then raise the prior on the stock's size or productivity, or check any depletion_limits, depletion_in or "
        "equilibrium_catch."
    )


def prior_draws(plan: Plan, rng: np.random.Generator, draws: int) -> dict[str, Array]:
    """Draws of each parameter from the joint prior. A fixed one stays one number."""
    if not plan.stock.model.follows_catches:
        return draw_priors(plan.stock, plan.parameters, rng, draws)
    batches = []
    tried = 0
    kept = 0
    while kept < draws:
        size = min(_LARGEST_BATCH, max(_TRIES_PER_DRAW * draws, tried, _SMALLEST_BATCH))
        values, is_kept = _try_draws(plan, rng, size)
        batches.append({name: value[is_kept] if np.ndim(value) else value for name, value in values.items()})
        tried = tried + size
        kept = kept + int(is_kept.sum())
        if tried >= _TRIES_TO_JUDGE and kept < _LEAST_SHARE_KEPT * tried:
            _refuse_too_small(plan, kept / tried)
    return {
        name: np.concatenate([batch[name] for batch in batches])[:draws] if np.ndim(value) else value
        for name, value in batches[0].items()
    }


def central_values(plan: Plan) -> dict[str, Array]:
    """One draw at the centre of the priors, whether or not that stock could have supplied its catches."""
    values, _ = _try_draws(plan, None, 1)
    return values


def typical_values(plan: Plan) -> dict[str, Array]:
    """One draw at the centre of the priors; or a random one, if that stock could not have supplied its catches."""
    values, is_kept = _try_draws(plan, None, 1)
    return values if is_kept.all() else prior_draws(plan, np.random.default_rng(0), 1)
