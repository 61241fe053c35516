"""Biology that is given year by year."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

RECENT_YEARS = 3  # whose mean weights, maturity and M serve the per-recruit analysis


@dataclass(frozen=True)
class YearlyBiology:
    """Biology with a row for each year. A stock whose biology is the same in all years has the defaults.

    Attributes:
        columns: Any of weight, maturity, M and the like, at each of the stock's ages.
        plus_shares: Where a table has older ages than the stock, the share of the plus group that is of ages.last,
            and of each older age. Otherwise one column of ones.
    """

    columns: Mapping[str, np.ndarray] = field(default_factory=dict)
    plus_shares: np.ndarray = field(default_factory=lambda: np.ones((1, 1)))

    @property
    def pooled_ages(self) -> int:
        """The number of a table's ages that the plus group holds."""
        return int(self.plus_shares.shape[1])

    @property
    def varies(self) -> bool:
        """Whether the biology may differ between years."""
        return bool(self.columns) or self.pooled_ages > 1

    def first_years(self, count: int) -> "YearlyBiology":
        """The biology of the first so many years."""
        return YearlyBiology({name: matrix[:count] for name, matrix in self.columns.items()}, self.plus_shares[:count])
