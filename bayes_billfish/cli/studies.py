"""Commands that make many fits: batch, calibrate and reproduce."""

import warnings
from typing import Annotated, Any

from typer import Argument, Exit, Option

from ..errors import InputError, suggest
from . import options, terminal

MISMATCH = 1


def _parse_grid(grid: list[str]) -> dict[str, list[Any]]:
    """Each key of the `--grid` flags with its values. A key that is given again gains the values that are new."""
    axes: dict[str, list[Any]] = {}
    for text in grid:
        key, _, written = text.partition("=")
        needs_brackets = written.strip()[:1] not in ("[", "")
        key, values = options.parse_change(f"{key}=[{written}]" if needs_brackets else text, "--grid")
        earlier = axes.get(key, [])
        axes[key] = earlier + [value for value in values if value not in earlier]
    return axes


def batch(
    stocks: Annotated[list[str], Argument(metavar="STOCKS...", help="Stocks, or a folder of them.")],
    grid: Annotated[
        list[str] | None, Option(metavar="KEY=A,B", help="Values to try, as life_history.M=0.16,0.21. Repeatable.")
    ] = None,
    out: options.Out = None,
    seed: options.Seed = 1,
    draws: options.Draws = 1000,
    chains: options.Chains = 4,
    engine: options.Engine = "auto",
    jobs: Annotated[int, Option(metavar="N", min=1, max=60, help="Runs at a time, each in its own process.")] = 1,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")] = None,
) -> None:
    """Run many stocks, or a grid of settings, into one table. Run it again to resume."""
    from .workers import executor_for

    axes = _parse_grid(grid or [])
    folder = out or options.default_folder(stocks[0], "batch")
    with (
        terminal.progress("Starting") as step,
        executor_for(jobs, scheduler, terminal.complain) as executor,
        warnings.catch_warnings(),
    ):
        from ..studies.batch import assess_many

        warnings.filterwarnings("ignore", r"Run \d+, ")  # they are shown below

        table = assess_many(
            stocks,
            axes,
            out=folder,
            executor=executor,
            seed=seed,
            draws=draws,
            chains=chains,
            engine=engine,
            progress=step,
        )
    for (name, text), rows in table[table["warnings"] != ""].groupby(["stock", "warnings"], sort=False):
        terminal.warn([text], f"{name}, run {', '.join(str(i + 1) for i in rows.index)}")
    for row in table[table["status"] == "failed"].itertuples():
        terminal.complain(f"Run {row.Index + 1}, {row.stock}: {row.error}")
    terminal.say(", ".join(f"{count} {status}" for status, count in table["status"].value_counts().items()) + ".")
    terminal.say(f"Wrote {folder / 'batch.csv'}")
    if (table["status"] == "failed").any():
        raise Exit(options.BAD_INPUT)
    if (table["status"] == "not converged").any():
        raise Exit(options.NOT_CONVERGED)
    raise Exit(0)


def calibrate(
    stock: options.StockArgument,
    replicates: Annotated[int, Option(metavar="N", help="Data sets to simulate and refit.")] = 100,
    out: options.Out = None,
    seed: options.Seed = 1,
    draws: options.Draws = 500,
    chains: options.Chains = 4,
    engine: options.Engine = "auto",
    changes: options.Changes = None,
    scenario: options.Scenario = None,
) -> None:
    """Test by simulation that a stock's intervals hold the truth as often as they claim."""
    changed = options.load(options.as_written(stock, scenario), changes, scenario)
    folder = out or options.default_folder(stock, scenario, "calibration")
    with terminal.progress("Starting") as step, warnings.catch_warnings():
        from .._files import csv_bytes
        from .._outputs import refuse_others_files, write_outputs
        from ..inference.inventory import all_warnings
        from ..inference.stock import plan_for
        from ..report.studies import calibration_html
        from ..studies import calibration
        from .folder import check_writable

        check_writable(folder)
        refuse_others_files(folder / name for name in ("ranks.csv", "coverage.csv", "calibration.html"))
        warnings.filterwarnings("ignore", category=UserWarning, module=__name__)  # they are shown below
        result = calibration.calibrate(
            changed, replicates=replicates, seed=seed, draws=draws, chains=chains, engine=engine, progress=step
        )
        rows = calibration.coverage_rows(result)
        verdict = calibration.verdict(result)
        write_outputs(
            {
                folder / "ranks.csv": csv_bytes(result.ranks.reset_index()),
                folder / "coverage.csv": csv_bytes(result.coverage.reset_index()),
                folder / "calibration.html": calibration_html(changed.name, result.ranks, rows, verdict),
            }
        )
    terminal.table(*rows)
    terminal.warn(all_warnings(plan_for(changed)))
    terminal.say(f"{verdict}\nWrote ranks.csv, coverage.csv, calibration.html in {folder}")
    raise Exit(0 if result.passed else MISMATCH)


def reproduce(
    papers: Annotated[
        list[str] | None, Argument(metavar="[PAPERS]...", help="au, arocha, caddy, chiang or conser. By default, all.")
    ] = None,
) -> None:
    """Compute the source papers' tables now, and set them beside the printed values."""
    from ..papers import PAPERS

    papers = [name.lower() for name in papers or PAPERS]
    for name in papers:
        if name not in PAPERS:
            raise InputError(f'There is no paper "{name}". {suggest(name, PAPERS)}')
    mismatches = 0
    for name in papers:
        title, compute = PAPERS[name]
        with terminal.progress(f"Computing {title}"):
            values = list(compute())
        notes = list(dict.fromkeys(value.note for value in values if value.note))
        terminal.say(title, "bold")
        rows = [[*value.cells(), str(notes.index(value.note) + 1) if value.note else ""] for value in values]
        terminal.table(["Value", "Computed", "Printed", "Held to", "Tolerance", "Result", "Note"], rows)
        terminal.say("".join(f"{i}. {note}\n" for i, note in enumerate(notes, 1)))
        mismatches += sum(not value.matches for value in values)
    terminal.say(f"{mismatches} values do NOT match." if mismatches else "Every value matches.")
    raise Exit(MISMATCH if mismatches else 0)
