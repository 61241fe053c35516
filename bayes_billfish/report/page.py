"""The report of one fit."""

from collections.abc import Iterator
from pkgutil import resolve_name
from typing import NamedTuple

from ..advice.status_wording import status_sentences
from ..advice.wording import estimate_rows, no_root_note, reason_sentences, reference_rows
from ..results.result import Result, plan_of, sharing_populations
from . import evidence_sections, opening, result_sections
from .blocks import Block, Points, Section, Table, as_far_as_possible, render, sections
from .extension_section import assigned_section, extension_section
from .history_section import refitted_peels
from .management_section import management_section
from .projection_section import projection_section


class Page(NamedTuple):
    """A report before it is rendered. The verdict is at its `top`, and its `opening` has the first screen's cells."""

    title: str
    top: list[Block]
    opening: list[list[Block]]
    sections: list[Section]


def _reference_points(fit: Result) -> Iterator[Block]:
    """The section with the whole main table, and the sentences on status that the first screen had no room for."""
    sentences = status_sentences(fit)[opening.MOST_SENTENCES :]
    if sentences:
        yield Points(sentences)
    header, rows = reference_rows(fit)
    if rows:
        yield Table(header, rows, no_root_note(fit) or "")
    reasons = reason_sentences(fit)
    if reasons:
        yield Points(reasons, "small")
    header, rows = estimate_rows(fit)
    if rows:
        yield Table(header, rows)


def page_of(fit: Result) -> Page:
    history = plan_of(fit).stock.model.history
    parts = {
        "Reference points": _reference_points(fit),
        "The stock's history": resolve_name(f"{__package__}.{history}")(fit) if history else (),
        "Projections": projection_section(fit),
        "Yield and spawning against F": result_sections.against_F(fit),
        "Spread under the priors" if fit.prior_only else "Posteriors and priors": result_sections.distributions(fit),
        "Reproductive value and growth of the stock": result_sections.demography(fit),
        "Management options": management_section(fit),
        "Biology at age": result_sections.biology(fit),
        "Fit to the data": evidence_sections.data_fit(fit),
        "Retrospective analysis": refitted_peels(fit),
        "Terms added to the model": extension_section(fit),
        "Quantities of your own": assigned_section(fit),
        "Checks": evidence_sections.check_table(fit),
        "What the data taught": evidence_sections.learning(fit),
        "What to measure next": evidence_sections.measure_next(fit),
        "Priors and data": evidence_sections.inputs(fit),
        "Assumptions": evidence_sections.assumptions(fit),
        "Repeating this run": evidence_sections.repeating(fit),
    }
    top = as_far_as_possible(opening.top(fit))
    return Page(title=fit.stock.name, top=top, opening=opening.cells(fit), sections=sections(parts))


def report_html(fit: Result) -> str:
    with sharing_populations(fit):
        return render("page.html", **page_of(fit)._asdict())


def notebook_html(fit: Result) -> str:
    """The report's first screen alone, which a notebook shows for a fit."""
    blocks = [*opening.top(fit), *(block for cell in opening.cells(fit) for block in cell)]
    return render("notebook.html", title=fit.stock.name, blocks=blocks)
