"""Commands on saved results: report, export and compare."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from . import options, terminal

if TYPE_CHECKING:
    from ..results.result import Result
    from ..studies.comparison import Comparison


def beside(result: Path) -> Path:
    """The folder that holds a result, which may be given as its file or as that folder."""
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
        folder = out or beside(result)
        written = export_fit(load_fit(result), folder, prefix, not no_report)
    terminal.say(f"Wrote {', '.join(written)} in {folder}")


def files_of_comparison(page: Path) -> list[Path]:
    """The page, its main table, and its table of status."""
    return [page, page.with_suffix(".csv"), page.with_name(f"{page.stem}-status.csv")]


def _print_comparison(compared: "Comparison", notes: list[str]) -> None:
    from ..studies import comparison, demography, pooled_status

    header, rows = demography.demography_rows(compared.demography)
    if rows:
        in_two_lines = [[name, *(cell.replace(" (", "\n(") for cell in cells)] for name, *cells in rows]
        terminal.table(header, in_two_lines)
        terminal.say(demography.CAPTION + "\n")
    for header, rows in comparison.side_by_side(compared.table):
        terminal.table(header, rows)
    terminal.say("Medians with 90% intervals; P is the probability that F exceeds the reference point.\n")
    header, rows = pooled_status.status_rows(compared.status)
    if rows:
        terminal.table(header, rows)
        terminal.say(pooled_status.caption(compared.status) + "\n")
    header, rows = comparison.loo_rows(compared.loo)
    if rows:
        terminal.table(header, rows)
    terminal.say("\n".join(notes))


def _comparison_page(fits: "Mapping[str, Result]", compared: "Comparison", notes: list[str]) -> str:
    from ..report.studies import comparison_html, demography_blocks, status_blocks
    from ..studies import comparison, demography, pooled_status
    from ..studies.histories import histories

    pooled = pooled_status.pooled_fits(fits, compared.status)
    status = status_blocks(pooled_status.status_rows(compared.status), pooled_status.caption(compared.status), *pooled)
    species = demography_blocks(demography.demography_rows(compared.demography), demography.CAPTION, fits)
    tables = comparison.side_by_side(compared.table)
    loo = comparison.loo_rows(compared.loo)
    return comparison_html(compared.table, histories(fits), tables, loo, notes, status, species)


def _write_comparison(page: Path, html: str, compared: "Comparison") -> None:
    """Write the page and its tables. If no fit has a status, an earlier comparison's table of status is removed."""
    from .._files import csv_bytes
    from .._outputs import is_ours, write_outputs

    _, main_table, status_table = files_of_comparison(page)
    tables = {main_table: csv_bytes(compared.table)}
    stale = []
    if len(compared.status):
        tables[status_table] = csv_bytes(compared.status)
    elif is_ours(status_table):
        stale.append(status_table)
    files: dict[Path, bytes | str] = {page: html, **tables}
    write_outputs(files, remove=stale)
    terminal.say(f"Wrote {page} and {' and '.join(path.name for path in tables)}")


def show_comparison(
    fits: "Mapping[str, Result]", page: Path | None, weights: list[float] | None = None, missing: Sequence[str] = ()
) -> None:
    """Print the fits side by side, and write the `page` and its tables if one is named.

    `missing` says, in a sentence for each, which fits could not be made.
    """
    from ..studies import comparison

    compared = comparison.compare(fits, weights=weights)
    notes = [*missing, *comparison.comparison_notes(compared), *comparison.notes_on_each(fits)]
    _print_comparison(compared, notes)
    if page:
        _write_comparison(page, _comparison_page(fits, compared, notes), compared)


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
    page = _page(out, "comparison.html") if out else None
    show_comparison(fits, page, options.listed(weights, "--weights"))
