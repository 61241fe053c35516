"""Years that come after a fit, as a stock of which each kind of data can be predicted."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...arrays import Array, stack
from ...dynamics.year import YEAR_AXES, Year
from .cohorts import Cohorts
from .population import AgeStructured
from .removals import Removals


class FutureCohorts(Cohorts):
    """The `steps` that a projection took from a `fitted` stock, in which the fleets fished as one, with today's effort.

    Its fish have the recent biology, and its data the fitted catchabilities.
    """

    def __init__(self, fitted: AgeStructured, steps: Sequence[Year]) -> None:
        super().__init__(fitted.stock, fitted.values, fitted.inputs)
        self._fitted = fitted
        self._steps = steps

    @property
    def years(self) -> np.ndarray:
        return self._fitted.years[-1] + 1 + np.arange(len(self._steps))

    @property
    def years_of_tables(self) -> None:
        return None

    @cached_property
    def history(self) -> Year:
        """Each fleet has its own share of the one F."""
        by_field = zip(*self._steps, strict=True)
        years = Year(*(stack(field, axis) for field, axis in zip(by_field, YEAR_AXES, strict=True)))
        return years._replace(F=years.F * self._fitted.effort.F[..., None, :, :] / self.cycle.seasons)

    @cached_property
    def removals(self) -> Removals:
        """One for each fleet, which keeps its curve of the last year."""
        return self._fitted.removals.as_today(self._fitted.effort.places, self.years.size)

    def curves_of(self, fleet: str) -> np.ndarray:
        return np.full(self.years.size, self._fitted.curves_of(fleet)[-1])

    def usual_shares(self, sex: str) -> Array:
        return self._fitted.usual_shares(sex)
