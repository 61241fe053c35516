"""The command that projects saved results."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from . import options, terminal
from .results import beside

if TYPE_CHECKING:
    import xarray as xr

    from ..projections.run import Projector

_YEARS_ABREAST = 12


def _show(projector: "Projector", projection: "xr.Dataset") -> None:
    """Print each fit's verdict, the chance of the green quadrant by year, and the outcome of each option."""
    from .._numbers import at_least
    from ..advice import kobe_matrix
    from ..inference.inventory import all_warnings
    from ..projections.wording import assumption_lines, catch_sentence, goal_titles, outcome_rows
    from ..report.opening import verdict
    from ..results.result import plan_of

    for fit in projector.fits:
        terminal.say(verdict(fit, f"{fit.stock.name}: ").text, "bold")
        terminal.warn(all_warnings(plan_of(fit)))
    green = kobe_matrix(projection).loc["green"]
    stride = math.ceil(green.columns.size / _YEARS_ABREAST)
    shown_years = green.columns[::-stride][::-1]  # counted back from the last year, so that it is always shown
    green = green[shown_years]
    terminal.say(f"\n{goal_titles(projection)['green']}")
    terminal.table(["Option", *map(str, green)], [[name, *map(at_least, row)] for name, row in green.iterrows()])
    header, rows, caption = outcome_rows(projection)
    terminal.table(header, rows)
    terminal.say("\n".join([caption, *(f"Note: {line}" for line in assumption_lines(projector, projection))]))
    terminal.say(catch_sentence(projector, projection), "bold")


def project(
    results: Annotated[
        list[Path], Argument(metavar="RESULTS...", help="A posterior.nc or its folder. Several are pooled.")
    ],
    catches: Annotated[str | None, Option(metavar="LIST", help="Constant catches, as 10000,12000.")] = None,
    F: Annotated[
        str | None, Option("--F", metavar="LIST", help='Constant rates, as "0.2,FMSY,0.8 F30%,current".')
    ] = None,
    years: Annotated[int | None, Option(metavar="N", help="For how many years the options hold (10).")] = None,
    first_year: Annotated[int | None, Option(metavar="YEAR", help="When they begin. By default, at once.")] = None,
    interim_catch: Annotated[str | None, Option(metavar="LIST", help="The catch until then, or one a year.")] = None,
    probability: Annotated[float | None, Option(metavar="P", help="With which a goal is to be met (0.6).")] = None,
    changes: Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Any key of [projection].")] = None,
    weights: options.Weights = None,
    seed: options.Seed = 1,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Where to write. By default, beside the first result.")
    ] = None,
) -> None:
    """Project a saved fit, and write kobe_matrix.csv, projection.csv and projection.html."""
    given = {
        "catches": options.listed(catches, "--catches"),
        "F": options.listed(F, "--F", are_numbers=False),
        "interim_catch": options.listed(interim_catch, "--interim-catch"),
        "years": years,
        "first_year": first_year,
        "probability": probability,
    }
    for key, value in map(options.parse_change, changes or ()):
        given[key.removeprefix("projection.")] = value
    with terminal.progress("Projecting"):
        from .._files import csv_bytes
        from .._outputs import is_ours, write_outputs
        from ..advice import kobe_matrix
        from ..api import load_fit
        from ..projections.run import Projector
        from ..projections.wording import summary_of
        from ..report.projection_section import pointing_to_projection, projection_page

        projector = Projector([load_fit(path) for path in results], options.listed(weights, "--weights"), seed, given)
        projection = projector.run(projector.strategies.options)
        folder = out or beside(results[0])
        files: dict[Path, bytes | str] = {
            folder / "kobe_matrix.csv": csv_bytes(kobe_matrix(projection).reset_index()),
            folder / "projection.csv": csv_bytes(summary_of(projection)),
            folder / "projection.html": projection_page(projector, projection),
        }
        report = folder / "report.html"
        if is_ours(report) and folder.resolve() in [beside(result).resolve() for result in results]:
            files[report] = pointing_to_projection(report.read_text("utf-8", "replace"))
        write_outputs(files)
    _show(projector, projection)
    terminal.say(f"Wrote kobe_matrix.csv, projection.csv, projection.html in {folder}")
    raise Exit(0 if projection.attrs["converged"] else options.NOT_CONVERGED)
