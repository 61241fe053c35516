"""Commands on saved results: report, export and compare."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from . import options, terminal

if TYPE_CHECKING:
    from ..api import Fit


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
        from ..api import load_fit

        fit = load_fit(result)
        name = "report.html" if result.is_dir() or result.stem == "posterior" else f"{result.stem}-report.html"
        path = fit.report(_page(out or beside(result), name))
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


def show_comparison(fits: "Mapping[str, Fit]", page: Path | None) -> None:
    from .._files import csv_bytes, write_together
    from ..studies import comparison

    found = comparison.compare(fits)
    tables, loo, notes = (
        comparison.side_by_side(found.table),
        comparison.loo_rows(found.loo),
        comparison.comparison_notes(found),
    )
    notes += comparison.notes_on_each(fits)
    for header, rows in tables:
        terminal.table(header, rows)
    terminal.say("Medians with 90% intervals; P is the probability that F exceeds the reference point.\n")
    if loo[1]:
        terminal.table(*loo)
    terminal.say("\n".join(notes))
    if page:
        from ..report.studies import comparison_html
        from ..studies.histories import histories

        html = comparison_html(found.table, histories(fits), tables, loo, notes)
        write_together({page.with_suffix(".csv"): csv_bytes(found.table), page: html})
        terminal.say(f"Wrote {page} and {page.with_suffix('.csv').name}")


def compare(
    results: Annotated[
        list[Path], Argument(metavar="RESULTS...", help="Two or more posterior.nc files, or their folders.")
    ],
    out: Annotated[
        Path | None, Option(metavar="PATH", help="Also write a page and a CSV: an .html file or a folder.")
    ] = None,
) -> None:
    """Set fits side by side, with LOO where they share data."""
    with terminal.progress("Reading the fits"):
        from ..api import load_fit

        names = [path.resolve().parent.name if path.name == "posterior.nc" else path.resolve().stem for path in results]
        names = [
            f"{path} ({i})" if names.count(name) > 1 else name
            for i, (name, path) in enumerate(zip(names, results, strict=True), 1)
        ]
        fits = {name: load_fit(path) for name, path in zip(names, results, strict=True)}
    show_comparison(fits, out and _page(out, "comparison.html"))
