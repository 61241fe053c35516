"""The report's section on projections, which is also a page of its own."""

import math
from collections.abc import Iterator

import xarray as xr

from ..advice import kobe_matrix
from ..advice.status import has_status
from ..inference.inventory import all_warnings
from ..projections.run import Projector
from ..projections.wording import assumption_lines, catch_sentence, goal_titles, outcome_rows
from ..results.result import Result, plan_of
from .blocks import Block, Figures, Matrix, Points, Table, Text, figure, render, sections
from .kobe import plot_kobe
from .opening import verdict
from .projections import plot_projection
from .style import LARGE

_YEARS_ABREAST = 15
_MOST_LINES = 12
_NONE_ASKED_FOR = (
    "None was asked for. Add [projection] to the stock file, or run bayes-billfish project on this result."
)


def _matrices(projection: xr.Dataset) -> Iterator[Block]:
    """The Kobe strategy matrix of each goal. A long projection shows every few years, and always its last."""
    table = kobe_matrix(projection)
    wanted = projection.attrs["probability"]
    step = math.ceil(table.columns.size / _YEARS_ABREAST)
    years = table.columns[::-step][::-1]
    yield Text("Kobe strategy matrices", "heading")
    note = f"Probabilities are rounded down, and those of at least {wanted:.0%} are in bold."
    if step > 1:
        note += f" They show one year in {step}."
    yield Text(note, "note")
    for goal, title in reversed(goal_titles(projection).items()):
        yield Matrix(title, table.loc[goal, years], wanted)


def _fans(projection: xr.Dataset) -> Iterator[Block]:
    """Figures of the options' medians together, and then of each option's intervals."""
    options = projection["option"].to_numpy().tolist()
    yield Text("Under each option", "heading")
    if 1 < len(options) <= _MOST_LINES:
        captions = {"B_BMSY": "Median biomass.", "F_FMSY": "Median F.", "landings": "Median catch."}
        yield Figures(
            [figure(plot_projection, projection, name, caption=text, size=(5, 4)) for name, text in captions.items()]
        )
    for name, what in {"B_BMSY": "Biomass", "F_FMSY": "F"}.items():
        yield Text(f"{what}: the median, in its 50% and 90% intervals", "heading")
        yield Figures(
            [
                figure(plot_projection, projection, name, option=option, caption=f"{what} under {option}.")
                for option in options
            ]
        )


def projection_blocks(projector: Projector, projection: xr.Dataset) -> Iterator[Block]:
    """All that is shown of a projection, whether in the report or on a page of its own."""
    if not projection.attrs["converged"]:
        yield Text("The fit did not converge, so do not use these projections.", "alarm")
    yield Text(catch_sentence(projector, projection), "lead" if projection.attrs["converged"] else "paragraph")
    yield Points(assumption_lines(projector, projection), "small")
    yield Table(*outcome_rows(projection))
    yield from (*_matrices(projection), *_fans(projection))


def projection_section(fit: Result) -> Iterator[Block]:
    """The report's section on the projection that the stock file asks for, which is run here."""
    if plan_of(fit).stock.spec.projection:
        projector = Projector(fit, None, fit.seed, {})
        yield from projection_blocks(projector, projector.run(projector.strategies.options))
    elif has_status(fit):
        yield Text(_NONE_ASKED_FOR)


def pointing_to_projection(report: str) -> str:
    """A report's page, changed to link to a projection.html that has been written beside it."""
    return report.replace(
        _NONE_ASKED_FOR, 'They are in <a href="projection.html">projection.html</a>, beside this page.'
    )


def projection_page(projector: Projector, projection: xr.Dataset) -> str:
    """The HTML of projection.html, for one fit or for several that are pooled."""
    fits = projector.fits
    kobe = figure(plot_kobe, fits, weights=projector.shares, size=LARGE, caption="The status in the last year of data.")
    parts = {"Projections": projection_blocks(projector, projection), "Where they begin": [Figures([kobe])]}
    is_pooled = len(fits) > 1
    top: list[Block] = [verdict(fit, f"{fit.stock.name}: " if is_pooled else "") for fit in fits]
    warned = dict.fromkeys(text for fit in fits for text in all_warnings(plan_of(fit)))
    if warned:
        top.append(Points([f"Warning: {text}" for text in warned], "alarms"))
    title = f"Projections: {fits[0].stock.name}"
    if is_pooled:
        title += f", and {len(fits) - 1} more"
    return render("page.html", title=title, top=top, opening=[], sections=sections(parts))
