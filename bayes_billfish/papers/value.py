"""One number of a paper, beside the number that the package computes."""

import math
from dataclasses import dataclass

from .._numbers import number
from ..api import Fit, assess
from ..inference.stock import Stock


@dataclass(frozen=True)
class Value:
    """It is held to `printed`; or, where that does not follow from the paper's own equations and inputs, to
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
        printed = "" if self.printed is None else f"{self.printed:.8g}"
        result = "MISMATCH" if not self.matches else "ok" if self.recomputed is None else "ok, as recomputed"
        return [
            self.name,
            number(float(self.computed), 5).replace(",", ""),
            printed,
            f"{self.target:.8g}",
            f"{self.tolerance:.2g}",
            result,
        ]


def fixed(stock: Stock) -> Fit:
    """The ordinary path, with the fewest draws, for a stock whose values are the paper's own."""
    return assess(stock, draws=10, chains=1)


def one(fit: Fit, name: str, **labels: object) -> float:
    return float(fit.posterior[name].isel(chain=0, draw=0).sel(labels))
