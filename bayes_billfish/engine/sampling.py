"""Choosing an engine, and sampling with it until the chains converge or have had a second try."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ..errors import in_words
from . import trial
from .arviz_imports import import_old_arviz
from .cache import tape_for
from .diagnostics import MIN_ESS, Convergence, diagnose
from .problem import Draws, Peaks, Problem
from .pymc_sampler import PyMCEngine
from .request import Chains, Effort, Request, Say, silent
from .tape.recorder import Tape
from .tape_sampler import TapeEngine

LONG_TRY_SECONDS = 30
FEWEST_DRAWS_TO_RETRY = MIN_ESS  # fewer are too few to pass, however well they are tuned


class Engine(Protocol):
    """A way to sample one problem. `peaks` has any others that it found beside the `mode`."""

    name: str
    first_try: Effort
    mode: Draws
    peaks: Peaks | None

    def sample(self, request: Request, effort: Effort, say: Say) -> Chains: ...


@dataclass(frozen=True, kw_only=True)
class Samples:
    """The draws of the free variables, with the sampler's statistics and the verdict on its chains."""

    free: Draws
    statistics: dict[str, np.ndarray]
    engine: str
    retried: bool
    convergence: Convergence

    @property
    def converged(self) -> bool:
        return self.convergence.passed


class TapeOrReason(NamedTuple):
    """A tape; or none, with a `note` if one was wanted."""

    tape: Tape | None
    note: str | None = None


def try_tape(problem: Problem, wanted: str, say: Say = silent) -> TapeOrReason:
    """The problem's tape, unless PyMC is the engine that is `wanted`, or the tape cannot be trusted."""
    import_old_arviz()
    if wanted == "pymc":
        return TapeOrReason(None)
    try:
        fault = trial.verdict(say).fault
        if fault is None:
            return TapeOrReason(tape_for(problem, say))
    except NotImplementedError as operation:
        return TapeOrReason(
            None, f"The fast engine does not know the operation {operation}, so PyMC sampled the model, more slowly."
        )
    except Exception as error:  # a new release of PyMC can fail in any way
        fault = in_words(error)
    return TapeOrReason(
        None,
        f"The fast engine does not work with {trial.versions_in_words()} ({fault}), so PyMC sampled the same model, "
        "more slowly. For speed, upgrade bayes_billfish, or install it with --constraint constraints.txt.",
    )


def start_engine(problem: Problem, tape: Tape | None) -> Engine:
    """An engine that has found the mode. It raises `NoModeError` if the problem has none."""
    if tape is None:
        return PyMCEngine(problem)
    return TapeEngine(problem, tape, trial.verdict().route or "public")


def _second_try(effort: Effort, first: Convergence) -> Effort:
    """Longer tuning; with smaller steps if the first try diverged, and more thinning if its chains mixed slowly."""
    mixed = all(first.verdicts[name] for name in ("r_hat", "ess_bulk", "ess_tail"))
    tune = 1000 if effort.target_accept > 0.95 else 2000  # a first try in small steps was long already
    if first.divergences:
        target = 0.99 if effort.target_accept < 0.98 else 0.997
        return Effort(tune=tune, target_accept=target, thin=effort.thin * (1 if mixed else 2))
    return Effort(tune=tune, target_accept=effort.target_accept, thin=effort.thin if mixed else max(4, 3 * effort.thin))


def sample(engine: Engine, request: Request, say: Say, keep: Callable[[Samples], object] | None = None) -> Samples:
    """Sample, and try again if the chains fail. `keep` is given a failed first try that is worth saving."""

    def attempt(effort: Effort, say: Say, is_second: bool) -> Samples:
        free, statistics = engine.sample(request, effort, say)
        convergence = diagnose(free, statistics)
        return Samples(free=free, statistics=statistics, engine=engine.name, retried=is_second, convergence=convergence)

    began = time.monotonic()
    first = attempt(engine.first_try, say, False)
    if first.converged or request.total_draws < FEWEST_DRAWS_TO_RETRY:
        return first
    again = f"Trying again with longer tuning, for {first.convergence.failures}"
    say(again)
    if keep and time.monotonic() - began > LONG_TRY_SECONDS:
        keep(first)
    return attempt(_second_try(engine.first_try, first.convergence), lambda step: say(f"{step}. {again}"), True)
