"""A prior's smooth density drawn against its draws, in letters that any terminal has."""

import numpy as np

from .._numbers import number
from ..distributions.smooth import Smooth
from ..inference.inventory import label_of_parameter
from ..inference.plan import Plan
from . import terminal

_WIDTH = 44  # letters, for the longest bar
_MOST_BARS = 14


def _bar(of_draws: int, of_density: int) -> str:
    """A bar of # as long as the draws' share, with a | where the density's share ends. Both are in letters."""
    bar = ("#" * of_draws).ljust(of_density + 1)
    return f"{bar[:of_density]}|{bar[of_density + 1 :]}"


def histogram_lines(curve: Smooth) -> list[str]:
    """A line for each class of the middle 99% of the draws: its start, their share, the density's, and a bar."""
    draws = np.array(curve.draws)
    bars = min(_MOST_BARS, int(np.sqrt(draws.size)), np.unique(draws).size)
    lowest, highest = np.quantile(draws, [0.005, 0.995])
    edges = np.linspace(lowest, highest, bars + 1)
    of_draws = np.histogram(draws, edges)[0] / draws.size
    of_density = np.diff(curve.cdf(edges))
    scale = _WIDTH / max(of_draws.max(), of_density.max())
    lines = [f"{'From':>10}  Draws #  Density |"]
    for start, drawn, smoothed in zip(edges[:-1], of_draws, of_density, strict=True):
        bar = _bar(round(scale * drawn), round(scale * smoothed))
        lines.append(f"{number(start):>10}  {drawn:>7.1%}  {smoothed:>9.1%}  {bar}")
    return lines


def show_priors_through_draws(plan: Plan) -> None:
    """Print a histogram for each prior that is a smooth density through given draws."""
    for parameter in plan.free:
        curve = parameter.prior.curve
        if isinstance(curve, Smooth):
            terminal.say(f"{label_of_parameter(parameter)}: {parameter.key}, against its draws", "bold")
            terminal.say("\n".join(histogram_lines(curve)))
            terminal.say(f"The shares below any value differ by at most {curve.widest_gap:.1%}.\n")
