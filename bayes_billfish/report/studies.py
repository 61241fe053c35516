"""The pages that compare fits and that show a calibration."""

import pandas as pd

from ..advice.reference import without_females
from ..advice.wording import NO_ROOT_NOTE
from .blocks import Block, Figures, Table, Text, figure, render, sections
from .evidence import plot_calibration, plot_comparison, plot_coverage

Rows = tuple[list[str], list[list[str]]]
_DRAWN = ("B_BMSY", "F_FMSY", "MSY", "F", "M", "F01", "F_spr", "SPR", "r", "protection_age")


def comparison_html(table: pd.DataFrame, side_by_side: list[Rows], loo: Rows, notes: list[str]) -> str:
    units = table.groupby(table["variable"].map(without_females), sort=False)["units"].nunique()
    drawn = [name for name in units.index[units == 1] if name.split("[")[0] in _DRAWN]
    items = [figure(plot_comparison, table, name, caption="Medians and 90% intervals.") for name in drawn]
    caption = f"Medians with 90% intervals; P is the probability that F exceeds the reference point. {NO_ROOT_NOTE}"
    parts: dict[str, list[Block]] = {
        "Side by side": [Figures(items), Text(caption, "note"), *(Table(*rows) for rows in side_by_side)],
        "Prediction of left-out data (LOO)": [Table(*loo)] if loo[1] else [],
    }
    top = [Text(note, "alarm" if "converge" in note else "note") for note in notes]
    return render("page.html", title="Comparison of fits", top=top, opening=[], sections=sections(parts))


def calibration_html(name: str, ranks: pd.DataFrame, coverage: Rows, verdict: str) -> str:
    quantities = [row[0] for row in coverage[1]]
    parts: dict[str, list[Block]] = {
        "Coverage": [
            Table(*coverage),
            Figures(
                [
                    figure(plot_coverage, ranks, q, caption="The line should stay mostly within the band.")
                    for q in quantities
                ]
            ),
        ],
        "Ranks": [
            Figures(
                [
                    figure(plot_calibration, ranks, q, caption="A U shape means intervals too narrow; a slope, a bias.")
                    for q in quantities
                ]
            )
        ],
    }
    top = [
        Text(verdict, "banner"),
        Text("All data here are simulated from the stock's own priors and model, at its sample sizes.", "note"),
    ]
    return render("page.html", title=f"Calibration: {name}", top=top, opening=[], sections=sections(parts))
