"""The posterior under the other flat prior on catchability: flat in q where it was flat in ln q, and the reverse.

With many indices the two can give a stock different statuses, so a run that finds a status finds both.
"""

from dataclasses import replace

import numpy as np

from ..biology.draws import complete
from ..biology.values import Values
from ..engine.request import Request, Say, silent
from ..stock.priors.parameters import Parameter
from .plan import Plan
from .problem import start

DRAWS = 400
_FEWEST_EFFECTIVE = 200  # draws, for weights to stand in for a refit


def flat_catchabilities(plan: Plan) -> list[Parameter]:
    return [p for p in plan.free if p.variable == "q" and p.prior.flat_in]


def _flipped(parameter: Parameter) -> Parameter:
    prior = parameter.prior
    return replace(parameter, prior=replace(prior, flat_in="value" if prior.flat_in == "log" else "log"))


def draws_under_other_q(plan: Plan, posterior: Values, request: Request, rng: np.random.Generator, say: Say) -> Values:
    """The posterior's own draws, weighted by the ratio of the priors; or if few would count, those of a short refit."""
    flat = flat_catchabilities(plan)
    log_weight = np.sum([(1 if p.prior.flat_in == "log" else -1) * np.log(posterior[p.name]) for p in flat], axis=0)
    weight = np.exp(log_weight - log_weight.max())
    if weight.sum() ** 2 / (weight @ weight) >= _FEWEST_EFFECTIVE:
        rows = rng.choice(weight.size, DRAWS, p=weight / weight.sum())
        return {name: x[rows] if np.ndim(x) else x for name, x in posterior.items()}
    say("Trying the other prior on catchability")
    names = {p.name for p in flat}
    other = replace(plan, parameters=[_flipped(p) if p.name in names else p for p in plan.parameters])
    engine = start(other, request.engine).engine
    chains = engine.sample(replace(request, draws=DRAWS // 2, chains=2), engine.first_try, silent)
    return complete(other.stock, other.parameters, chains.free)
