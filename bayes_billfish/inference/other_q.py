"""The posterior under the other flat prior on catchability: flat in q where it was flat in ln q, and the reverse.

With many indices the two can give a stock different statuses, so a run that finds a status finds both.
"""

from dataclasses import replace

import numpy as np

from ..biology.draws import complete
from ..biology.values import Values
from ..engine.request import Request, Say, silent
from ..stock.priors.parameters import Parameter
from .draw_batches import at_rows
from .plan import Plan
from .problem import start

DRAWS = 400
_FEWEST_EFFECTIVE = 200  # draws, for weights to stand in for a refit


def flat_catchabilities(plan: Plan) -> list[Parameter]:
    """The catchabilities whose prior is flat, in q or in ln q."""
    return [p for p in plan.free if p.variable == "q" and p.prior.flat_in]


def _flipped(parameter: Parameter) -> Parameter:
    """The catchability with the other flat prior."""
    prior = parameter.prior
    return replace(parameter, prior=replace(prior, flat_in="value" if prior.flat_in == "log" else "log"))


def _log_ratio_of_priors(parameter: Parameter, q: np.ndarray) -> np.ndarray:
    """The log density of the other flat prior, less that of the parameter's own."""
    return np.log(q) if parameter.prior.flat_in == "log" else -np.log(q)


def draws_under_other_q(plan: Plan, posterior: Values, request: Request, rng: np.random.Generator, say: Say) -> Values:
    """The posterior's own draws, weighted by the ratio of the priors; or if few would count, those of a short refit."""
    flat = flat_catchabilities(plan)
    log_weight = np.sum([_log_ratio_of_priors(p, posterior[p.name]) for p in flat], axis=0)
    weight = np.exp(log_weight - log_weight.max())
    effective_draws = weight.sum() ** 2 / (weight @ weight)
    if effective_draws >= _FEWEST_EFFECTIVE:
        rows = rng.choice(weight.size, DRAWS, p=weight / weight.sum())
        return at_rows(posterior, rows)
    say("Trying the other prior on catchability")
    names = {p.name for p in flat}
    other = replace(plan, parameters=[_flipped(p) if p.name in names else p for p in plan.parameters])
    engine = start(other, request.engine).engine
    short_run = replace(request, draws=DRAWS // 2, chains=2)
    chains = engine.sample(short_run, engine.first_try, silent)
    return complete(other.stock, other.parameters, chains.free)
