"""The numbers that say whether the chains can be trusted, and their limits (Vehtari and others 2021)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

MAX_R_HAT = 1.01
MIN_ESS = 400
MAX_DEEP_SHARE = 0.01  # of draws, that may hit the limit on tree depth
MIN_MOVING_SHARE = 0.5  # of a chain's draws, that must differ from the one before
_FROZEN_SD = 0.05  # as a share of the median chain's sd


class Worst(NamedTuple):
    """The worst value of a diagnostic, and the parameter that has it."""

    value: float
    variable: str


@dataclass(frozen=True, kw_only=True)
class Convergence:
    """The worst R-hat and effective sizes, each with its parameter; and the sampler's own alarms."""

    r_hat: Worst
    ess_bulk: Worst
    ess_tail: Worst
    divergences: int
    deep_share: float
    stuck_chains: tuple[int, ...]

    @property
    def verdicts(self) -> dict[str, bool]:
        """Whether each diagnostic is within its limit."""
        return {
            "r_hat": self.r_hat.value <= MAX_R_HAT,
            "ess_bulk": self.ess_bulk.value >= MIN_ESS,
            "ess_tail": self.ess_tail.value >= MIN_ESS,
            "divergences": self.divergences == 0,
            "tree_depth": self.deep_share <= MAX_DEEP_SHARE,
            "stuck_chains": not self.stuck_chains,
        }

    @property
    def failures(self) -> str:
        """What failed, in a few words."""
        words = {
            "r_hat": f"R-hat is {self.r_hat.value:.3f} for {self.r_hat.variable}",
            "ess_bulk": f"{self.ess_bulk.variable} has {self.ess_bulk.value:.0f} effective draws",
            "ess_tail": f"the tails of {self.ess_tail.variable} have {self.ess_tail.value:.0f}",
            "divergences": f"{self.divergences} draws diverged",
            "tree_depth": f"{self.deep_share:.0%} of draws hit the limit on steps",
            "stuck_chains": "a chain is stuck",
        }
        return "; ".join(words[name] for name, passed in self.verdicts.items() if not passed)

    @property
    def passed(self) -> bool:
        return all(self.verdicts.values())


def _stuck_chains(values: np.ndarray) -> tuple[int, ...]:
    """The chains that seldom move, or hardly vary in most parameters. `values` is by parameter, chain and draw."""
    has_moved = (np.diff(values, axis=-1) != 0).any(axis=0)
    seldom_moves = has_moved.mean(axis=-1) < MIN_MOVING_SHARE
    sd = values.std(axis=-1)
    is_frozen = sd < _FROZEN_SD * np.median(sd, axis=1, keepdims=True)
    is_mostly_frozen = is_frozen.mean(axis=0) > 0.5
    return tuple(np.flatnonzero(seldom_moves | is_mostly_frozen).tolist())


def diagnose(free: Mapping[str, np.ndarray], statistics: Mapping[str, np.ndarray]) -> Convergence:
    """Judge the sampled parameters, whose chains lie end to end along the first axis."""
    from arviz_base import rcParams
    from arviz_stats.base import array_stats

    chains, draws = statistics["diverging"].shape
    names = [name for name, sampled in free.items() for _ in range(sampled[0].size)]
    by_chain = [sampled.reshape(chains, draws, -1) for sampled in free.values()]
    values = np.concatenate(by_chain, axis=-1).transpose(2, 0, 1)  # by parameter, chain and draw
    compared = values
    if chains == 1:  # R-hat needs two, so it takes the chain's halves
        compared = values[..., : draws // 2 * 2].reshape(len(values), 2, -1)
    tail_probability = rcParams["stats.ci_prob"]  # as in ArviZ's summary
    with np.errstate(all="ignore"):
        r_hat = np.nan_to_num(array_stats.rhat(compared), nan=np.inf, posinf=np.inf)
        bulk = np.nan_to_num(array_stats.ess(values, method="bulk"))
        tail = np.nan_to_num(array_stats.ess(values, method="tail", prob=tail_probability))
    return Convergence(
        r_hat=Worst(float(r_hat.max()), names[r_hat.argmax()]),
        ess_bulk=Worst(float(bulk.min()), names[bulk.argmin()]),
        ess_tail=Worst(float(tail.min()), names[tail.argmin()]),
        divergences=int(statistics["diverging"].sum()),
        deep_share=float(statistics["reached_max_treedepth"].mean()),
        stuck_chains=_stuck_chains(values),
    )
