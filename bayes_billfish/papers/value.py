"""One number of a paper, beside the number that the package computes."""

import math
from dataclasses import dataclass

from .._numbers import number
from ..api import Fit, assess
from ..inference.stock import Stock


@dataclass(frozen=True)
class Value:
    """A number that the package computes, and the paper's number that it must match within `tolerance`.

    It is held to `printed`; or, where that does not follow from the paper's own equations and inputs, to
    `recomputed`, which was worked out from them apart from this package. `note` then says why.
    """

    name: str
    computed: float
    printed: float | None
    tolerance: float
    recomputed: float | None = None
    note: str = ""

    @property
    def target(self) -> float:
        target = self.printed if self.recomputed is None else self.recomputed
        assert target is not None
        return target

    @property
    def matches(self) -> bool:
        return bool(
            abs(self.computed - self.target) <= self.tolerance + 1e-12 or self.computed == self.target == math.inf
        )

    def cells(self) -> list[str]:
        """This value's row in the table that `reproduce` prints."""
        printed = "" if self.printed is None else f"{self.printed:.8g}"
        if not self.matches:
            result = "MISMATCH"
        elif self.recomputed is None:
            result = "ok"
        else:
            result = "ok, as recomputed"
        return [
            self.name,
            number(float(self.computed), 5).replace(",", ""),
            printed,
            f"{self.target:.8g}",
            f"{self.tolerance:.2g}",
            result,
        ]


def fixed(stock: Stock) -> Fit:
    """Assess a stock whose values are all the paper's own. It takes the ordinary path, with the fewest draws."""
    return assess(stock, draws=10, chains=1)


def one(fit: Fit, name: str, **labels: object) -> float:
    """A variable's value at these labels, in a fit whose draws are all alike."""
    return float(fit.posterior[name].isel(chain=0, draw=0).sel(labels))
