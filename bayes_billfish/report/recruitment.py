"""Figures of an age-structured model's recruits."""

import numpy as np
from matplotlib.axes import Axes

from ..dynamics.recruitment import recruits_from
from ..populations.age_structured.population import AgeStructured
from ..results.result import Result, population_of
from ..results.summary import flat, quantiles
from .style import GREY, INK, axes, band, legend

_DRAWS = 1000


def plot_stock_recruitment(fit: Result, ax: Axes | None = None) -> Axes:
    """The stock-recruitment curve with its 90% band, and each year's median recruits.

    Where recruitment follows eggs, the curve is drawn as if they fell as spawning biomass does.
    """
    model = population_of(fit, _DRAWS)
    lag = int(fit.stock.ages[0])
    depletion = quantiles(flat(fit.posterior["depletion"]), 0.5)
    recruits = quantiles(flat(fit.posterior["recruitment"]), 0.5)
    ax = axes(ax, "Spawning biomass, as a share of the unfished", "Recruits")
    grid = np.linspace(0, max(1, 1.05 * depletion.max()), 61)
    curve = recruits_from(grid + 1e-9, model.female["recruitment.steepness"], model.stock.spec.recruitment.curve)
    band(ax, grid, np.reshape(model.values["R0"], (-1, 1)) * curve, label="The curve")
    ax.plot(depletion[: depletion.size - lag], recruits[lag:], "o", color=INK, markersize=3.5, label="Each year")
    ax.set(xlim=(0, None), ylim=(0, None))
    legend(ax)
    return ax


def plot_recruitment_deviations(fit: Result, ax: Axes | None = None) -> Axes:
    """Each year's log deviation of recruitment from its curve, with its 90% band."""
    model = population_of(fit, _DRAWS)
    assert isinstance(model, AgeStructured)
    ax = axes(ax, "Year", "Recruitment deviation, on the log scale", whole_x=True)
    band(ax, model.years[1:], model.recruitment_deviations)
    ax.axhline(0, color=GREY, linestyle=":", linewidth=1)
    return ax
