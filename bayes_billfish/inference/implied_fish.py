"""The fish that the priors imply, at a few ages. This is where a biologist sees a slip at once."""

import numpy as np

from .._numbers import with_interval
from ..biology.draws import draw_priors, own_parameters
from ..biology.fish import Fish
from ..stock.description import Description
from ..stock.labels import COMBINED

CAPTION = "Medians and 90% intervals under the priors, for a fish of the mean length at the start of the year."
_AGES = (1, 2, 3, 5, 10, 20)
_DRAWS = 1000
_MATURE = "Mature, %"


def _in_words(draws: np.ndarray) -> str:
    """The median of some draws, with their 90% interval."""
    return with_interval(*np.quantile(draws, [0.5, 0.05, 0.95]))


def _as_percent(shares: np.ndarray) -> str:
    """The median of some shares as a whole percentage, with their 90% interval unless it has no width."""
    median, lower, upper = np.round(100 * np.quantile(shares, [0.5, 0.05, 0.95]))
    return f"{median:.0f}" if lower == upper else f"{median:.0f} ({lower:.0f} to {upper:.0f})"


def _cell(header: str, at_age: np.ndarray | None, column: int) -> str:
    """The text for one quantity at one age; empty if this sex has no such quantity."""
    if at_age is None:
        return ""
    return _as_percent(at_age[..., column]) if header == _MATURE else _in_words(at_age[..., column])


def _at_age(fish: Fish) -> dict[str, np.ndarray | None]:
    """Each quantity under its header, with a column for each age; or None if the stock cannot give it."""
    is_spawner = fish.sex != "male" and fish.maturity is not None
    return {
        f"Length, {fish.spec.growth.length_unit}": fish.class_length(fish.ages),
        "Weight, kg": fish.weight(fish.ages),
        _MATURE: fish.maturity if is_spawner else None,
        "M, per year": fish.M,
    }


@np.errstate(all="ignore")
def implied_fish_rows(stock: Description) -> tuple[list[str], list[list[str]]]:
    """A header, and a row for each sex and age. There are no rows if the stock gives its fish no size."""
    values = draw_priors(stock, own_parameters(stock), np.random.default_rng(0), _DRAWS)
    by_sex = {sex: _at_age(Fish(stock, values, sex)) for sex in stock.sexes}
    headers = [header for header, at_age in by_sex[stock.sexes[0]].items() if at_age is not None]
    if not any(header.startswith(("Length", "Weight")) for header in headers):
        return [], []
    ages = [age for age in _AGES if age in stock.ages] or [stock.ages[0], stock.ages[-1]]
    rows = []
    for sex, quantities in by_sex.items():
        for age in ages:
            cells = [_cell(header, quantities[header], age - stock.ages[0]) for header in headers]
            rows.append([f"Age {age}" if sex == COMBINED else f"{sex.capitalize()}, age {age}", *cells])
    return ["Fish", *headers], rows
