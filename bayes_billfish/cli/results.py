"""Commands on saved results: report, export and compare."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from . import options, terminal

if TYPE_CHECKING:
    from ..results.result import Result


def beside(result: Path) -> Path:
    return result if result.is_dir() else result.parent


def _page(out: Path, name: str) -> Path:
    """`--out` as a page's own name, or as the folder for it."""
    return out if out.suffix.lower() in (".html", ".htm") else out / name


def report(
    result: options.ResultArgument,
    out: Annotated[
        Path | None, Option(metavar="PATH", help="An .html file or a folder. By default, beside the result.")
    ] = None,
) -> None:
    """Draw the report again from saved draws, without sampling."""
    with terminal.progress("Drawing the report"):
        from .._outputs import is_ours, write_outputs
        from ..api import load_fit
        from ..report.page import report_html
        from ..report.projection_section import pointing_to_projection

        fit = load_fit(result)
        name = "report.html" if result.is_dir() or result.stem == "posterior" else f"{result.stem}-report.html"
        path = _page(out or beside(result), name)
        html = report_html(fit)
        is_projected = path == beside(result) / "report.html" and is_ours(path.with_name("projection.html"))
        write_outputs({path: pointing_to_projection(html) if is_projected else html})
    terminal.say(f"Wrote {path}" + ("" if fit.converged else ". The fit did not converge."))
    raise Exit(0 if fit.converged else options.NOT_CONVERGED)


def export(
    result: options.ResultArgument,
    out: Annotated[Path | None, Option(metavar="DIR", help="Where to write. By default, beside the result.")] = None,
    no_report: Annotated[bool, Option("--no-report", help="Leave out the report's tables and figures.")] = False,
) -> None:
    """Write the draws as CSV, the summary and checks as JSON, and the report's tables and figures for a paper."""
    with terminal.progress("Exporting"):
        from ..api import load_fit
        from ..studies.export import export_fit

        prefix = "" if result.is_dir() or result.stem == "posterior" or out else f"{result.stem}-"
        written = export_fit(load_fit(result), folder := out or beside(result), prefix, not no_report)
    terminal.say(f"Wrote {', '.join(written)} in {folder}")


def files_of_comparison(page: Path) -> list[Path]:
    """The page, its main table, and its table of status."""
    return [page, page.with_suffix(".csv"), page.with_name(f"{page.stem}-status.csv")]


def show_comparison(
    fits: "Mapping[str, Result]", page: Path | None, weights: list[float] | None = None, missing: Sequence[str] = ()
) -> None:
    """`missing` says, in a sentence for each, which fits could not be made."""
    from .._files import csv_bytes
    from .._outputs import is_ours, write_outputs
    from ..studies import comparison, demography, pooled_status

    found = comparison.compare(fits, weights=weights)
    tables = comparison.side_by_side(found.table)
    loo = comparison.loo_rows(found.loo)
    status = pooled_status.status_rows(found.status)
    notes = [*missing, *comparison.comparison_notes(found), *comparison.notes_on_each(fits)]
    species = demography.demography_rows(found.demography)
    if species[1]:
        in_two_lines = [[name, *(cell.replace(" (", "\n(") for cell in cells)] for name, *cells in species[1]]
        terminal.table(species[0], in_two_lines)
        terminal.say(demography.CAPTION + "\n")
    for header, rows in tables:
        terminal.table(header, rows)
    terminal.say("Medians with 90% intervals; P is the probability that F exceeds the reference point.\n")
    if status[1]:
        terminal.table(*status)
        terminal.say(pooled_status.caption(found.status) + "\n")
    if loo[1]:
        terminal.table(*loo)
    terminal.say("\n".join(notes))
    if page:
        from ..report.studies import comparison_html, demography_blocks, status_blocks
        from ..studies.histories import histories

        pooled = pooled_status.pooled_fits(fits, found.status)
        blocks = status_blocks(status, pooled_status.caption(found.status), *pooled)
        as_Au = demography_blocks(species, demography.CAPTION, fits)
        html = comparison_html(found.table, histories(fits), tables, loo, notes, blocks, as_Au)
        _, main_table, status_table = files_of_comparison(page)
        files: dict[Path, bytes | str] = {page: html, main_table: csv_bytes(found.table)}
        if len(found.status):
            files[status_table] = csv_bytes(found.status)
        write_outputs(files, remove=[status_table] * (status_table not in files and is_ours(status_table)))
        terminal.say(f"Wrote {page} and {' and '.join(path.name for path in list(files)[1:])}")


def compare(
    results: Annotated[
        list[Path], Argument(metavar="RESULTS...", help="Two or more posterior.nc files, or their folders.")
    ],
    out: Annotated[
        Path | None, Option(metavar="PATH", help="Also write a page and a CSV: an .html file or a folder.")
    ] = None,
    weights: options.Weights = None,
) -> None:
    """Set fits side by side, with their pooled status, and with LOO where they share data."""
    with terminal.progress("Reading the fits"):
        from ..studies.comparison import named_fits

        fits = named_fits(results)
    show_comparison(fits, out and _page(out, "comparison.html"), options.listed(weights, "--weights"))
