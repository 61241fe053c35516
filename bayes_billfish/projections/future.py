"""What the models' projections share. A value has a row for each draw."""

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

import numpy as np

from ..arrays import Array
from ..populations.base import Errors
from ..stock.keys.projection import Option

COLLAPSED = 0.01  # of the unfished stock
_HIGHEST_CORRELATION = 0.95
_MOST_TRIALS = 50  # in the search for a control rule's share
_CLOSE_ENOUGH = 1e-9  # in B/BMSY
Results = dict[str, Array]


class Future(Protocol):
    """A fit's last state, from which any option can be run.

    Attributes:
        past_errors: Its process errors or recruitment deviations.
        reference: What F and biomass are set against.
        assumptions: What the report should say of it, in sentences.
    """

    past_errors: Errors
    reference: str
    assumptions: tuple[str, ...]

    def years(self, controls: Sequence[Option], errors: np.ndarray | None) -> Iterator[Results]:
        """Each year's results under that year's control, with a column of `errors` in sds, or with no noise."""
        ...


def share_by_rule(option: Option, B_BMSY: Callable[[Array], Array]) -> Array:
    """The share of its catch or F that an option takes: all of it above a threshold, and none below a limit.

    `B_BMSY` gives the year's biomass under any share. Where fish are caught before they spawn, the two rest on each
    other, and the share is the one that the rule gives for the biomass that it leaves. It is found by false position.
    """
    if not option.threshold:
        return 1.0
    threshold = option.threshold
    limit = option.limit or 0

    def spare(share: Array) -> Array:
        """How far the B/BMSY that a share leaves is above that at which the rule allows this share."""
        return B_BMSY(share) - limit - share * (threshold - limit)

    spare_at_low = spare(0.0)
    spare_at_high = spare(1.0)
    low = np.zeros_like(spare_at_low)
    high = np.ones_like(spare_at_high)
    is_between = (spare_at_low > 0) & (spare_at_high < 0)
    all_or_none = np.where(spare_at_high >= 0, 1.0, 0.0)
    for _ in range(_MOST_TRIALS):
        interpolated = low + (high - low) * spare_at_low / (spare_at_low - spare_at_high)
        share = np.where(is_between, interpolated, all_or_none)
        if not is_between.any():
            break
        spare_at_share = spare(share)
        if not np.any(is_between & (abs(spare_at_share) > _CLOSE_ENOUGH)):
            break
        low = np.where(spare_at_share > 0, share, low)
        spare_at_low = np.where(spare_at_share > 0, spare_at_share, spare_at_low)
        high = np.where(spare_at_share > 0, high, share)
        spare_at_high = np.where(spare_at_share > 0, spare_at_high, spare_at_share)
    return share


def future_errors(
    past: Errors, shape: tuple[int, int], autocorrelation: float | str, rng: np.random.Generator
) -> np.ndarray:
    """Errors by draw and year, with an sd of 1, that carry on from the last of the `past`.

    Asking for more years does not change the errors of the earlier ones.
    """
    draws, years = shape
    rho: Array = autocorrelation
    if autocorrelation == "fit":
        rho = np.clip(past.autocorrelation, -_HIGHEST_CORRELATION, _HIGHEST_CORRELATION)
    errors = [past.in_sds[:, -1]]
    for fresh in rng.standard_normal((years, draws)):
        errors.append(rho * errors[-1] + np.sqrt(1 - rho**2) * fresh)
    return np.column_stack(errors[1:])
