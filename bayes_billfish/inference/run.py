"""From a plan to draws of its parameters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..biology.draws import complete, draw_priors
from ..biology.life_history import Values
from ..engine.request import Request, Say
from ..engine.sampling import Samples, sample
from ..populations.base import Population
from .plan import Plan
from .problem import start
from .retrospective import peeled_plans

_PRIOR_DRAWS = 1000  # beside a posterior, for the checks and the figures


class Generators(NamedTuple):
    """A stream of random numbers for each use, so that none changes another's draws."""

    prior: np.random.Generator
    replicates: np.random.Generator
    key: np.random.Generator


@dataclass(frozen=True, kw_only=True)
class Run:
    """Each parameter's draws, with chains end to end.

    Attributes:
        posterior: The same as `prior` if nothing was sampled, and then there are no `samples`.
        peels: For a retrospective analysis, the stock at its mode with no years removed, with one, and so on.
        engine_note: Why the engine is not the one that was asked for.
    """

    plan: Plan
    request: Request
    generators: Generators
    prior: Values
    prior_draws: int
    posterior: Values
    samples: Samples | None = None
    peels: Sequence[Population] = ()
    engine_note: str | None = None


def _peels(plan: Plan, whole: Population, engine: str, say: Say) -> list[Population]:
    modes = [whole]
    for peel in peeled_plans(plan.stock):
        say(f"Retrospective analysis: ending in {whole.followed_years(peel.stock)[-1]}")
        modes.append(start(peel, engine).mode)
    return modes if len(modes) > 1 else []


def run(plan: Plan, request: Request, say: Say) -> Run:
    plan.refuse_too_many(request.total_draws)
    generators = Generators(*np.random.default_rng(request.seed).spawn(len(Generators._fields)))
    prior_draws = request.total_draws
    if plan.is_sampled:
        prior_draws = request.chains * min(request.draws, math.ceil(_PRIOR_DRAWS / request.chains))
    prior = draw_priors(plan.stock, plan.parameters, generators.prior, prior_draws)
    found = Run(
        plan=plan, request=request, generators=generators, prior=prior, prior_draws=prior_draws, posterior=prior
    )
    if not plan.is_sampled:
        return found
    engine, mode, note = start(plan, request.engine, say)
    samples = sample(engine, request, say)
    return replace(
        found,
        posterior=complete(plan.stock, plan.parameters, samples.free),
        samples=samples,
        peels=_peels(plan, mode, request.engine, say),
        engine_note=note,
    )
