"""Figures of the fish: the biology at age, and a cohort's output."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from .. import advice
from ..arrays import Array
from ..biology.fish import Fish
from ..errors import InputError, suggest
from ..results.result import Result, population_of
from ..stock.labels import FleetName, group_label
from ..stock.priors.fleets import curve_of
from .style import GREY, axes, band, legend, series, text, with_units

_DRAWS = 1000


class Curves(NamedTuple):
    """A quantity's draws at age: for selectivity by fleet, and otherwise under None."""

    label: str
    units: str
    by_fleet: dict[FleetName, Array]


def curves_at_age(fish: Fish) -> dict[str, Curves]:
    """The curve at age of each quantity that this fish has, by the name that `plot_at_age` takes."""
    spawns = fish.sex != "male"
    curve_names = dict.fromkeys(curve_of(fish.spec, name) for name in fish.fleets)
    selectivity = {name: fish.of_fleet(fish.killed, name) if fish.is_fished else None for name in curve_names}
    quantities = {
        "length": Curves("Length", fish.spec.growth.length_unit, {None: fish.length(fish.ages)}),
        "weight": Curves("Weight", "kg", {None: fish.weight(fish.ages)}),
        "maturity": Curves("Share mature", "1", {None: fish.maturity if spawns else None}),
        "fecundity": Curves("Fecundity of a mature female", "eggs", {None: fish.eggs(fish.ages) if spawns else None}),
        "M": Curves("Natural mortality", "1/year", {None: fish.M}),
        "selectivity": Curves("Selectivity", "1", selectivity),
    }
    return {
        name: curves
        for name, curves in quantities.items()
        if all(draws is not None for draws in curves.by_fleet.values())
    }


def plot_at_age(fit: Result, what: str = "selectivity", ax: Axes | None = None) -> Axes:
    """One of length, weight, maturity, fecundity, M and selectivity against age, with its 90% band.

    Args:
        fit: From `assess` or `load_fit`.
        what: One of those names.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> fit = bb.assess("swordfish")
        >>> ax = bb.report.plot_at_age(fit, "maturity")
    """
    with np.errstate(all="ignore"):
        by_sex = {sex: curves_at_age(fish) for sex, (fish, _) in population_of(fit, _DRAWS).current.items()}
    known = {name: item for curves in by_sex.values() for name, item in curves.items()}
    if what not in known:
        raise InputError(f"This stock has no {what} at age. {suggest(what, known)}")
    ax = axes(ax, "Age (years)", with_units(known[what].label, known[what].units), whole_x=True)
    styles = series()
    for sex, curves in by_sex.items():
        if what not in curves:
            continue
        for fleet, draws in curves[what].by_fleet.items():
            band(ax, fit.stock.ages, draws, next(styles), group_label(sex, fleet))
    ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    legend(ax)
    return ax


def plot_cohort_output(fit: Result, ax: Axes | None = None) -> Axes:
    """A cohort's spawning output at each age, by biomass and by eggs, unfished and at current F.

    Args:
        fit: From `assess` or `load_fit`.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The axes.

    See also:
        `advice.cohort_output`

    Example:
        >>> fit = bb.assess("swordfish")
        >>> ax = bb.report.plot_cohort_output(fit)
    """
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
