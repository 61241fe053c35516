"""Figures of the fish: reproductive value, the biology at age, and a cohort's output."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import advice
from ..advice.reference import require
from ..biology.fish import Fish
from ..dynamics._arrays import Array
from ..errors import InputError, suggest
from ..results.result import Result, population_of
from ..results.summary import flat, quantiles
from .style import GREY, ORANGE, axes, band, legend, mark, series, text, with_units


def plot_reproductive_value(fit: Result, ax: Axes | None = None) -> Axes:
    """Reproductive value by age from maturity, with the protection age: Au's (1998) Figure 1."""
    draws = require(fit, "reproductive_value")
    ages, oldest = draws["age"].to_numpy(), quantiles(flat(draws["max_age"]), 0.95)
    shown = (ages >= np.floor(quantiles(flat(draws["age_at_maturity"]), 0.05))) & (ages <= oldest + 1)
    shown = shown if shown.sum() > 1 else np.ones(ages.size, dtype=bool)
    ax = axes(ax, "Age (years)", "Reproductive value (daughters)", whole_x=True)
    band(ax, ages[shown], flat(draws["reproductive_value"])[:, shown], label="Reproductive value")
    ax.set_xlim(left=ages[shown][0] - 1)
    mark(ax, flat(draws["protection_age"]), "Protection age", ORANGE, "--")
    ax.set_ylim(bottom=0)
    legend(ax)
    return ax


def curves_at_age(fish: Fish) -> dict[str, tuple[str, str, dict[str, Array]]]:
    """For each quantity that the stock has: its label, its units, and its draws at age, by fleet for selectivity."""
    spawns = fish.sex != "male"
    fleets = {name: fish.killed_of(*fish.catching[name]) for name in fish.fleets} if fish.is_fished else {"": None}
    found = {
        "length": ("Length", fish.spec.growth.length_unit, {"": fish.length(fish.ages)}),
        "weight": ("Weight", "kg", {"": fish.weight(fish.ages)}),
        "maturity": ("Share mature", "1", {"": fish.maturity if spawns else None}),
        "fecundity": ("Fecundity of a mature female", "eggs", {"": fish.eggs(fish.ages) if spawns else None}),
        "M": ("Natural mortality", "1/year", {"": fish.M}),
        "selectivity": ("Selectivity", "1", fleets),
    }
    return {name: item for name, item in found.items() if all(x is not None for x in item[2].values())}


def plot_at_age(fit: Result, what: str = "selectivity", ax: Axes | None = None) -> Axes:
    """One of length, weight, maturity, fecundity, M and selectivity against age, with its 90% band."""
    with np.errstate(all="ignore"):
        found = {sex: curves_at_age(fish) for sex, (fish, _) in population_of(fit, 1000)[0].current.items()}
    known = {name: item for curves in found.values() for name, item in curves.items()}
    if what not in known:
        raise InputError(f"This stock has no {what} at age. {suggest(what, known)}")
    ax, styles = axes(ax, "Age (years)", with_units(*known[what][:2]), whole_x=True), series()
    for sex, curves in found.items():
        for fleet, draws in curves[what][2].items() if what in curves else ():
            band(ax, fit.stock.ages, draws, next(styles), f"{sex} {fleet}".strip())
    ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    legend(ax)
    return ax


def plot_cohort_output(fit: Result, ax: Axes | None = None) -> Axes:
    """A cohort's spawning output at each age, by biomass and by eggs, unfished and at current F."""
    table = advice.cohort_output(fit)
    ax = axes(ax, "Age (years)", "Share of unfished lifetime output", whole_x=True)
    styles = dict(zip(table.columns.unique(0), series(), strict=False))
    for basis, case in table.columns:
        colour, line, marker = styles[basis]
        look: dict[str, Any] = (
            {"color": GREY} if case == "unfished" else {"color": colour, "marker": marker, "markersize": 3}
        )
        ax.plot(table.index, table[basis, case], linestyle=line, label=text(f"{basis}, {case}"), **look)
    ax.set_ylim(bottom=0)
    legend(ax)
    return ax
