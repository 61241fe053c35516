"""A toy model: one biomass, which is 1 in the first year and changes at a steady rate."""

import numpy as np

from ..arrays import Array, exp
from .base import Population
from .rules import Rules


class TrendRules(Rules):
    @property
    def followed_years(self) -> np.ndarray:
        keys = self.stock.spec.models_section
        return np.arange(keys.first_year, keys.last_year + 1)

    def typical_catch(self) -> np.ndarray:
        return np.full(1, 0.1)


class Trend(Population):
    def log_biomass(self, years: np.ndarray, timing: float) -> Array:
        """What an index asks of a model with no ages."""
        return self.female["trend.rate"] * (years + timing - self.stock.spec.models_section.first_year)

    def own_quantities(self) -> dict[str, Array]:
        return {"biomass": exp(self.log_biomass(TrendRules(self.stock).followed_years, 0))}
