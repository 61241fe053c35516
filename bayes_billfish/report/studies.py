"""The pages that compare fits and that show a calibration."""

from collections.abc import Iterable, Iterator, Mapping

import pandas as pd
from matplotlib.axes import Axes

from ..advice.reference import without_females
from ..advice.wording import NO_ROOT_NOTE
from ..results.result import Result
from .blocks import Block, Figures, Table, Text, figure, render, sections
from .comparison import plot_comparison
from .evidence import plot_calibration, plot_coverage
from .kobe import plot_kobe
from .reproductive_value import plot_reproductive_value, size_for
from .style import LARGE, SIZE, axes, legend, series, shortened, text, with_units

Rows = tuple[list[str], list[list[str]]]  # a table's header, and its body
_DRAWN = ("B_BMSY", "F_FMSY", "MSY", "F", "M", "F01", "F_spr", "SPR", "r", "protection_age")
_INCHES_A_FIT = 0.36
_WHEN = {
    "biomass": " At the start of each year.",
    "B_BMSY": " B is spawning biomass in an age-structured model, and all biomass in a production model.",
}


def _plot_histories(rows: pd.DataFrame, fits: list[str], ax: Axes) -> Axes:
    """One quantity by year, with a line for each fit. Each of `fits` keeps its colour from figure to figure."""
    label = without_females(rows["label"].iloc[0])
    units = rows["units"].iloc[0].replace("fish", "1")
    ax = axes(ax, "Year", with_units(label, units), whole_x=True)
    styles = dict(zip(fits, series(), strict=False))
    for name, path in rows.groupby("fit", sort=False):
        colour, line, _ = styles[name]
        key = shortened(name)
        if path["label"].iloc[0] != label:
            key += " (females)"
        ax.fill_between(path["year"], path["lower"], path["upper"], color=colour, alpha=0.14, linewidth=0)
        ax.plot(path["year"], path["median"], color=colour, linestyle=line, label=text(key))
    ax.set_ylim(bottom=0)
    legend(ax)
    return ax


def _through_the_years(histories: pd.DataFrame) -> list[Block]:
    """A figure by year of each quantity that two or more fits have on the same terms."""
    fits = list(histories["fit"].unique())
    items = [
        figure(_plot_histories, rows, fits, caption="Medians and 90% bands." + _WHEN.get(rows["variable"].iloc[0], ""))
        for _, rows in histories.groupby([histories["label"].map(without_females), "units"], sort=False)
        if rows["fit"].nunique() > 1
    ]
    return [Figures(items)] if items else []


def status_blocks(rows: Rows, caption: str, pooled: list[Result], weights: list[float]) -> Iterator[Block]:
    """The table of each fit's status, and the Kobe plot of any that are pooled."""
    header, body = rows
    if body:
        yield Table(header, body, caption)
    if pooled:
        yield Figures([figure(plot_kobe, pooled, weights=weights, size=LARGE, caption="The fits, pooled.")])


def demography_blocks(rows: Rows, caption: str, fits: Mapping[str, Result]) -> Iterator[Block]:
    """Au's (1998) table and figure, for the fits that are in the rows."""
    header, body = rows
    if body:
        yield Table(header, body, caption)
        chosen = {name: fits[name] for name, *_ in body}
        size = size_for(len(chosen))
        about = "Reproductive value from maturity: medians and 90% bands. A marker shows each median protection age."
        yield Figures([figure(plot_reproductive_value, chosen, size=size, caption=about)])


def comparison_html(
    table: pd.DataFrame,
    histories: pd.DataFrame,
    side_by_side: list[Rows],
    loo: Rows,
    notes: list[str],
    status: Iterable[Block],
    demography: Iterable[Block],
) -> str:
    units = table.groupby(table["variable"].map(without_females), sort=False)["units"].nunique()
    drawn = [name for name in units.index[units == 1] if name.split("[")[0] in _DRAWN]
    size = (SIZE[0], max(SIZE[1], 1 + _INCHES_A_FIT * table["fit"].nunique()))
    items = [figure(plot_comparison, table, name, size=size, caption="Medians and 90% intervals.") for name in drawn]
    caption = f"Medians with 90% intervals; P is the probability that F exceeds the reference point. {NO_ROOT_NOTE}"
    parts: dict[str, Iterable[Block]] = {
        "Life history and growth of the stock": demography,
        "Side by side": [Figures(items), Text(caption, "note"), *(Table(*rows) for rows in side_by_side)],
        "Status": status,
        "Through the years": _through_the_years(histories),
        "Prediction of left-out data (LOO)": [Table(*loo)] if loo[1] else [],
    }
    top = [Text(note, "alarm" if "converge" in note or "could not be run" in note else "note") for note in notes]
    return render("page.html", title="Comparison of fits", top=top, opening=[], sections=sections(parts))


def calibration_html(name: str, ranks: pd.DataFrame, coverage: Rows, verdict: str) -> str:
    header, body = coverage
    quantities = [row[0] for row in body]
    caption = "The line should stay mostly within the band."
    coverage_figures = [figure(plot_coverage, ranks, quantity, caption=caption) for quantity in quantities]
    caption = "A U shape means intervals too narrow; a slope, a bias."
    rank_figures = [figure(plot_calibration, ranks, quantity, caption=caption) for quantity in quantities]
    parts: dict[str, list[Block]] = {
        "Coverage": [Table(header, body), Figures(coverage_figures)],
        "Ranks": [Figures(rank_figures)],
    }
    top = [
        Text(verdict, "banner"),
        Text("All data here are simulated from the stock's own priors and model, at its sample sizes.", "note"),
    ]
    return render("page.html", title=f"Calibration: {name}", top=top, opening=[], sections=sections(parts))
