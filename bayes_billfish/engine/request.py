"""What an engine is asked for, and what it gives back."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from .._plain import plain
from ..errors import InputError

ENGINES = ("auto", "pymc")
_LIMITS = {"seed": (0, 2**63 - 1), "draws": (10, 10**9), "chains": (1, 64)}
Say = Callable[[str], None]
"""A function that is called with a few words at each step of a run."""


def silent(step: str) -> None:
    """Report no progress."""


def voice_of(progress: Say | bool | None) -> Say:
    """What to call at each step: the user's own function, `print` for True, or nothing."""
    if callable(progress):
        return progress
    return print if progress else silent


@dataclass(frozen=True, kw_only=True)
class Request:
    """The settings of a run, as `assess` takes them."""

    seed: int = 1
    draws: int = 1000
    chains: int = 4
    engine: str = "auto"

    def __post_init__(self) -> None:
        for name, (least, most) in _LIMITS.items():
            value = plain(getattr(self, name))
            is_whole = isinstance(value, Integral) and not isinstance(value, bool)
            if not is_whole or not least <= int(value) <= most:
                raise InputError(f"{name} is {value!r}. It must be a whole number from {least} to {most:,}.")
            object.__setattr__(self, name, int(value))
        if self.engine not in ENGINES:
            raise InputError(f'engine is {self.engine!r}. It must be "auto" or "pymc".')

    @property
    def total_draws(self) -> int:
        return self.draws * self.chains


class Effort(NamedTuple):
    """How hard the sampler works: its tuning draws, its target rate of acceptance, and draws made for one kept."""

    tune: int
    target_accept: float
    thin: int = 1


class Chains(NamedTuple):
    """The free variables, with chains laid end to end; and the sampler's statistics by chain and draw."""

    free: dict[str, np.ndarray]
    statistics: dict[str, np.ndarray]


# nutpie's name for each statistic, and PyMC's, which the results use.
STATISTICS = {
    "diverging": "diverging",
    "depth": "tree_depth",
    "maxdepth_reached": "reached_max_treedepth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "energy": "energy",
    "logp": "lp",
    "mean_tree_accept": "acceptance_rate",
}


def thin(x: np.ndarray, step: int) -> np.ndarray:
    """The last of every `step` draws, along the second axis.

    An alarm, such as a divergence, in a draw that is dropped goes to the one that is kept.
    """
    groups = x.reshape(len(x), -1, step, *x.shape[2:])
    return groups.any(axis=2) if x.dtype == bool else groups[:, :, -1]


def correlated_metric() -> dict[str, Any]:
    """The options by which nutpie learns the posterior's few longest and shortest directions, as well as its scales."""
    import nutpie

    if "adaptation" in inspect.signature(nutpie.sample).parameters:
        return {"adaptation": "low_rank", "mass_matrix_eigval_cutoff": 2.0, "mass_matrix_gamma": 30.0}
    # An older nutpie has gamma on another scale, where 30 would leave the metric diagonal.
    return {"low_rank_modified_mass_matrix": True, "mass_matrix_eigval_cutoff": 2.0}
