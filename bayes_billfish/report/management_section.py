"""The report's section on management: limits on F, protecting females, closing a season, and the choice of gear."""

import math
from collections.abc import Iterator

import numpy as np

from .. import advice
from .._numbers import limit, percent, rounded, with_interval
from ..advice.spawning import INTERVAL
from ..advice.wording import fate_of_releases, protection_sentence
from ..populations import rules_of
from ..results.result import Result, plan_of
from .biology import plot_cohort_output
from .blocks import Block, Figures, Table, Text, figure
from .fishing import plot_gear_mix, plot_isopleths


def _highest_F(fit: Result) -> Iterator[Block]:
    """The table of the highest F that keeps SPR above its target, within the accepted risk."""
    table = advice.risk_limited_F(fit)
    target, risk = table.iloc[0][["spr_target", "risk"]]
    yield Text(f"The highest F that keeps P(SPR < {target * 100:g}%) within {risk * 100:g}%", "heading")
    header = ["Spawning counted as", "Highest F, per year", "Risk at current F"]
    rows = []
    for row in table.itertuples():
        highest = "no limit" if np.isinf(row.F) else limit(row.F, 3, math.floor)
        rows.append([row.Index.capitalize(), highest, percent(row.current_risk)])
    columns = 3 if "F" in fit.posterior else 2
    yield Table(header[:columns], [row[:columns] for row in rows])


def _isopleths(fit: Result) -> Figures:
    grid = advice.isopleths(fit)
    shade = f"{fate_of_releases(fit)} In the shaded region the risk is met."
    captions = {
        "YPR": f"Median yield per recruit, if fish below each age were released. {shade}",
        "SPR": f"Median SPR by {grid.basis}, likewise. {shade}",
    }
    return Figures([figure(plot_isopleths, fit, what, surfaces=grid, caption=text) for what, text in captions.items()])


def _protecting_females(fit: Result) -> Iterator[Block]:
    yield Text("Protecting females", "heading")
    yield Text(
        f"{protection_sentence(fit)} That age is rounded up to a spawning, so it is above the protection age of "
        "the main table, which lies between two. The probability that the most valuable age needs protecting is "
        f"{percent(advice.protection(fit)['p_peak_needed'])}."
    )


def _eggs_against_biomass(fit: Result) -> Iterator[Block]:
    yield Text("Eggs against biomass", "heading")
    rows = []
    for row in advice.eggs_against_biomass(fit).itertuples():
        ratio = with_interval(row.ratio_median, row.ratio_lower, row.ratio_upper)
        rows.append([row.Index, rounded(row.biomass), rounded(row.eggs), ratio, percent(row.p_biomass_higher)])
    note = "Medians; F is per year. A ratio above 1 means that counting biomass allows more fishing than counting eggs."
    yield Table(["Quantity", "By biomass", "By eggs", "Ratio (90% interval)", "P(ratio > 1)"], rows, note)
    caption = "The ages at which a cohort spawns (medians). A last age that stands out is a plus group."
    yield Figures([figure(plot_cohort_output, fit, caption=caption)])


def _closure(fit: Result) -> Iterator[Block]:
    """What the stock file's closure would do to SPR and to yield, if it has one and the fit has both."""
    draws = fit.posterior
    closure = plan_of(fit).stock.spec.advice.closure
    if not (closure and "SPR" in draws and "YPR" in draws):
        return
    where = f" in {', '.join(closure.areas)}" if closure.areas else ""
    yield Text(f"Closing months {', '.join(map(str, closure.months))}{where}", "heading")
    if closure.source:
        yield Text(f"Effort and spawning by month: {closure.source}.", "banner")
    labels = {f"SPR_{basis}_change": f"Change in SPR by {basis}, points" for basis in draws["basis"].to_numpy()}
    labels["yield_change"] = "Change in yield per recruit, %"
    table = advice.seasonal_closure(fit)
    rows = [["Share of effort on spawners", *(f"{share:.0%}" for share in table["effort_on_spawners"])]]
    for name, label in labels.items():
        percents = 100 * table.drop("as now")[[f"{name}_{part}" for part in INTERVAL]].to_numpy()
        rows.append([label, "", *(with_interval(*of_case) for of_case in percents)])
    yield Table(["", *table.index.str.capitalize()], rows)
    yield Text(
        "This assumes one mixed stock whose F in each month follows effort; that the catchability of mature fish in "
        f"full spawning is {closure.spawner_catchability:g} times that of others; and that moved effort spreads over "
        "the open months and areas in proportion to their own. It has no model of migration.",
        "note",
    )


def _gears(fit: Result) -> Iterator[Block]:
    """The stock's first two fleets compared, alone and in mixes, if it has two."""
    stock = plan_of(fit).stock
    if len(rules_of(stock).fishing_fleets()) < 2 or "F01" not in fit.posterior:
        return
    table = advice.gear_comparison(fit)
    first = table.attrs["first"]
    second = table.attrs["second"]
    ratios = {
        row.Index: with_interval(row.ratio_median, row.ratio_lower, row.ratio_upper) for row in table.itertuples()
    }
    yield Text(f"How much fishing each gear allows: {first} against {second}", "heading")
    yield Text(
        f"By F0.1, the stock bears {ratios['F01']} times as much fishing from {first} as from {second}. "
        f"The probability that it bears more is {percent(table.loc['F01', 'p_more'])}."
    )
    rows = []
    for row in table.itertuples():
        label = row.Index.replace("F01", "F0.1").replace("YPR", "Yield per recruit")
        medians = [rounded(row.first), rounded(row.second)]
        rows.append([label, *medians, ratios[row.Index], percent(row.p_more), percent(row.p_twice)])
    yield Table(
        ["If the gear fished alone", first, second, "Ratio (90% interval)", "P(> 1)", "P(> 2)"],
        rows,
        "Medians; F is per year, on the fish that the gear selects fully, and yield is in kg.",
    )
    yield Figures([figure(plot_gear_mix, fit, caption="Yield from mixes of the two gears, with 90% bands.")])


def management_section(fit: Result) -> Iterator[Block]:
    """Each option of management that the fit has the results to judge. None is shown unless all can be made."""
    draws = fit.posterior
    blocks = list[Block]()
    if "F_spr" in draws:
        blocks += _highest_F(fit)
    if "F_spr" in draws and "F01" in draws:
        blocks.append(_isopleths(fit))
    if "protection_age" in draws:
        blocks += _protecting_females(fit)
    if "F_spr" in draws and draws.sizes["basis"] > 1:
        blocks += _eggs_against_biomass(fit)
    blocks += _closure(fit)
    blocks += _gears(fit)
    yield from blocks
