"""What a kind of data says of its own misfits. The checks find where the misfit is, and add these words."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

WIDEN = "Give that a wider prior."
MISAGED = "Check that row for a slip, or for a misaged fish."
_RUN = 3  # neighbouring classes that miss on the same side


class Misfit(NamedTuple):
    """The cells of one panel of the data, and the place among them of the one that fits worst."""

    x: np.ndarray
    observed: np.ndarray
    residuals: np.ndarray
    worst: int


@dataclass(frozen=True)
class Causes:
    """The likely cause of each kind of misfit, and the next step.

    The words are written as for data that are above the model. For data below it, {low} becomes "high", {high}
    becomes "low", and {strong} becomes "weak".

    Attributes:
        one_cell: For a misfit that lies in one cell.
        pattern: For one that is spread over many; or a function that chooses the words.
        level: For data that are all too high or too low.
        level_of: In place of that, for particular statistics of the data.
    """

    one_cell: str = "Check that row for a slip."
    pattern: str | Callable[[Misfit], str] = (
        "The values drift away from the model, as when F, recruitment or selectivity changed over the years."
    )
    level: str = (
        "The stock file makes these values too {low}. Check the table's units, and then the priors behind them."
    )
    level_of: Mapping[str, str] = field(default_factory=dict)


def of_a_curve(keys: str) -> Causes:
    """The causes for data that follow one curve of the life history, which has these keys."""
    return Causes(
        pattern=f"The curve has the wrong shape there. Widen the priors on {keys}.",
        level=f"The curve of {keys} is too {{low}}, or the table is in other units. {WIDEN}",
    )


def _cause_by_limb(range_key: str, falling_limb: str, misfit: Misfit) -> str:
    counts = misfit.observed + abs(misfit.residuals) > 0.5
    classes = misfit.x[counts]
    tail = misfit.residuals[counts][classes > np.quantile(classes, 0.7)]
    if np.sum(tail < 0) >= _RUN and tail.mean() < -1:
        return 'Large fish are too few, as when selectivity is a dome. Try shape = "double_normal".'
    if misfit.x[misfit.worst] <= misfit.x[np.argmax(misfit.observed)]:
        return f"The rising limb does not fit. Try another shape of selectivity, or start later with {range_key}."
    return falling_limb


def of_a_catch_curve(range_key: str, falling_limb: str) -> Callable[[Misfit], str]:
    """The choice of words for a pooled composition, by the limb that misfits. `range_key` limits what is fitted."""
    return partial(_cause_by_limb, range_key, falling_limb)  # unlike an inner function, it can go to another process


COMPOSITION_LEVEL = f"The stock file puts M or F too {{high}}, or the size at selection too {{low}}. {WIDEN}"
OF_YEARLY_SAMPLES = Causes(
    one_cell="Check that count for a slip, or that year's sample for one large school.",
    pattern=(
        "A misfit in the same classes every year suggests the wrong shape of selectivity, or wrong growth. One that "
        "changes over the years suggests that selectivity changed: split the fleet there. See the report's residuals "
        "by year."
    ),
    level=COMPOSITION_LEVEL,
)
OF_POOLED_LENGTHS = Causes(
    one_cell="That suggests sizes heaped on round numbers, a year class, or a slip. Try a larger class_width.",
    pattern=of_a_catch_curve(
        "fit_lengths", "The falling limb does not fit. Revisit growth.Linf and the spread of length, or try a dome."
    ),
    level=COMPOSITION_LEVEL,
)
