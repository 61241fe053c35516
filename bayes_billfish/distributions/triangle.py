"""The triangular distribution, for an expert's least, likeliest and most."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, log, minimum


@dataclass(frozen=True)
class Triangle:
    """A density that rises in a line from `least` to `mode`, and falls in a line to `most`."""

    least: float
    mode: float
    most: float

    @property
    def support(self) -> tuple[float, float]:
        return self.least, self.most

    @property
    def _share_below_mode(self) -> float:
        return (self.mode - self.least) / (self.most - self.least)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        below = self._share_below_mode
        place = np.clip((x - self.least) / (self.most - self.least), 0, 1)
        rising = place**2 / (below or 1)  # a mode at one end leaves a side of no width, which is never chosen
        falling = 1 - (1 - place) ** 2 / (1 - below or 1)
        return np.where(place < below, rising, falling)

    def quantile(self, p: np.ndarray) -> np.ndarray:
        below = self._share_below_mode
        place = np.where(p < below, np.sqrt(p * below), 1 - np.sqrt((1 - p) * (1 - below)))
        return self.least + place * (self.most - self.least)

    def log_density(self, x: Array) -> Array:
        """The log density, for arrays or tensors. A mode at one end leaves a single side."""
        sides = [(x - end) / (self.mode - end) for end in self.support if end != self.mode]
        share_of_peak = minimum(*sides) if len(sides) == 2 else sides[0]
        return log(share_of_peak) + math.log(2 / (self.most - self.least))
