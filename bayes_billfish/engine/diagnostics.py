"""The numbers that say whether the chains can be trusted, and their limits (Vehtari and others 2021)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

MAX_R_HAT = 1.01
MIN_ESS = 400
MAX_DEEP_SHARE = 0.01
MIN_MOVING_SHARE = 0.5


class Worst(NamedTuple):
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


def diagnose(free: Mapping[str, np.ndarray], statistics: Mapping[str, np.ndarray]) -> Convergence:
    """Judge the sampled parameters, whose chains lie end to end along the first axis."""
    from arviz_base import rcParams
    from arviz_stats.base import array_stats

    chains, draws = statistics["diverging"].shape
    names = [name for name, x in free.items() for _ in range(x[0].size)]
    x = np.concatenate([x.reshape(chains, draws, -1) for x in free.values()], axis=-1).transpose(2, 0, 1)
    split = x if chains > 1 else x[..., : draws // 2 * 2].reshape(len(x), 2, -1)
    with np.errstate(all="ignore"):
        r_hat = np.nan_to_num(array_stats.rhat(split), nan=np.inf, posinf=np.inf)
        bulk = np.nan_to_num(array_stats.ess(x, method="bulk"))
        tail = np.nan_to_num(array_stats.ess(x, method="tail", prob=rcParams["stats.ci_prob"]))  # as its summary does
    moving = (np.diff(x, axis=-1) != 0).any(axis=0).mean(axis=-1)
    spread = x.std(axis=-1)
    frozen = (spread < 0.05 * np.median(spread, axis=1, keepdims=True)).mean(axis=0) > 0.5
    return Convergence(
        r_hat=Worst(float(r_hat.max()), names[r_hat.argmax()]),
        ess_bulk=Worst(float(bulk.min()), names[bulk.argmin()]),
        ess_tail=Worst(float(tail.min()), names[tail.argmin()]),
        divergences=int(statistics["diverging"].sum()),
        deep_share=float(statistics["reached_max_treedepth"].mean()),
        stuck_chains=tuple(np.flatnonzero((moving < MIN_MOVING_SHARE) | frozen).tolist()),
    )
