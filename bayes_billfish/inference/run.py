"""From a plan to draws of its parameters."""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._setbacks import going_on_without
from ..biology.draws import complete
from ..biology.values import Values
from ..engine.problem import Peaks
from ..engine.request import Request, Say
from ..engine.sampling import Samples, sample
from ..populations.base import Population
from .other_q import draws_under_other_q, flat_catchabilities
from .plan import Plan
from .priors import prior_draws
from .problem import Started, start
from .retrospective import peels_of

if TYPE_CHECKING:
    from .extension import Extension, Terms

_PRIOR_DRAWS = 1000  # beside a posterior, for the checks and the figures


class Generators(NamedTuple):
    """A stream of random numbers for each use, so that none changes another's draws."""

    prior: np.random.Generator
    replicates: np.random.Generator
    key: np.random.Generator
    extension: np.random.Generator
    other_q: np.random.Generator


class Extended(NamedTuple):
    """A user's own terms, and their values at the draws of the priors and of the posterior."""

    extension: "Extension"
    prior: "Terms"
    posterior: "Terms"


@dataclass(frozen=True, kw_only=True)
class Run:
    """Each parameter's draws, with chains end to end.

    Attributes:
        posterior: The same as `prior` if nothing was sampled, and then there are no `samples`.
        peels: For a retrospective analysis, the stock at its mode with no years removed, with one, and so on.
        under_other_q: For a model that gives a status against MSY, draws under the other flat prior on catchability.
        peaks: Where the search for the posterior's peaks ended, if one was made.
        engine_note: Why the engine is not the one that was asked for.
        setbacks: The steps after the sampling that failed, in words.
    """

    plan: Plan
    request: Request
    generators: Generators
    prior: Values
    prior_draws: int
    posterior: Values
    samples: Samples | None = None
    peels: Sequence[Population] = ()
    under_other_q: Values | None = None
    peaks: Peaks | None = None
    engine_note: str | None = None
    setbacks: Sequence[str] = ()
    extended: Extended | None = None


def _modes_of_peels(plan: Plan, whole: Population, engine: str, say: Say, setbacks: list[str]) -> list[Population]:
    """The stock at its mode with no years removed, with one, and so on; or an empty list, if there is no peel."""
    if plan.stock.model.follows_catches:  # its peels are sampled in full, later
        return []
    modes = [whole]
    with going_on_without("The retrospective analysis", setbacks):
        for last_year, peel in peels_of(plan).plans:
            say(f"Retrospective analysis: ending in {last_year}")
            modes.append(start(peel, engine).mode)
    return modes if len(modes) > 1 else []


def _from_priors(plan: Plan, request: Request, is_sampled: bool) -> Run:
    """A run with draws of the priors alone. It has fewer of them if a posterior is to follow."""
    plan.refuse_too_many(request.total_draws)
    streams = np.random.default_rng(request.seed).spawn(len(Generators._fields))
    generators = Generators(*streams)
    count = request.total_draws
    if is_sampled:
        count = request.chains * min(request.draws, math.ceil(_PRIOR_DRAWS / request.chains))
    prior = prior_draws(plan, generators.prior, count)
    return Run(plan=plan, request=request, generators=generators, prior=prior, prior_draws=count, posterior=prior)


def _with_posterior(prior_run: Run, started: Started, say: Say, keep: Callable[[Run], object] | None = None) -> Run:
    """The run, with its posterior sampled. `keep` is called with a long first try that did not converge."""
    plan = prior_run.plan

    def run_with(samples: Samples) -> Run:
        posterior = complete(plan.stock, plan.parameters, samples.free)
        return replace(
            prior_run, posterior=posterior, samples=samples, peaks=started.engine.peaks, engine_note=started.note
        )

    def keep_first(samples: Samples) -> None:
        if keep:  # with generators of its own, so that saving it changes no later draw
            keep(replace(run_with(samples), generators=copy.deepcopy(prior_run.generators)))

    samples = sample(started.engine, prior_run.request, say, keep_first)
    return run_with(samples)


def run(plan: Plan, request: Request, say: Say, keep: Callable[[Run], object] | None = None) -> Run:
    """Draw from a plan's priors, and sample its posterior if it has data to fit.

    `keep` is called with a long first try that did not converge.
    """
    draws = _from_priors(plan, request, plan.is_sampled)
    if not plan.is_sampled:
        return draws
    started = start(plan, request.engine, say)
    draws = _with_posterior(draws, started, say, keep)
    setbacks: list[str] = []
    if plan.stock.model.follows_catches and flat_catchabilities(plan):
        with going_on_without("The trial of the other prior on catchability", setbacks):
            other = draws_under_other_q(plan, draws.posterior, request, draws.generators.other_q, say)
            draws = replace(draws, under_other_q=other)
    peels = _modes_of_peels(plan, started.mode, request.engine, say, setbacks)
    return replace(draws, peels=peels, setbacks=setbacks)


def run_extended(plan: Plan, extension: "Extension", request: Request, say: Say) -> Run:
    """Run a plan whose model has a user's own terms too.

    There is no retrospective analysis, for those terms may rest on the years that a peel removes.
    """
    is_sampled = plan.is_sampled or extension.is_informative
    draws = _from_priors(plan, request, is_sampled)
    rng = draws.generators.extension
    own_priors = extension.draw_own_priors(draws.prior, draws.prior_draws, rng)
    prior = extension.terms_at({**draws.prior, **own_priors}, draws.prior_draws, rng)
    posterior = prior
    if is_sampled:
        started = start(plan, request.engine, say, extension)
        draws = _with_posterior(draws, started, say)
        samples = draws.samples
        assert samples
        if samples.engine == "tape":
            samples = replace(samples, free=extension.from_unconstrained(samples.free))
            draws = replace(draws, samples=samples)
        posterior = extension.terms_at(samples.free, request.total_draws, rng)
    return replace(draws, extended=Extended(extension=extension, prior=prior, posterior=posterior))
