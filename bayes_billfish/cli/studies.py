"""Commands that make many fits: scenarios, batch, calibrate and reproduce."""

from typing import Annotated

from typer import Argument, Exit, Option

from ..errors import InputError, suggest
from . import options, terminal
from .results import show_comparison

MISMATCH = 1


def scenarios(
    stock: options.StockArgument,
    out: options.Out = None,
    seed: options.Seed = 1,
    draws: options.Draws = 1000,
    chains: options.Chains = 4,
    engine: options.Engine = "auto",
    changes: options.Changes = None,
    force: options.Force = False,
) -> None:
    """Run a stock and each of its scenarios, and compare them."""
    from ..api import Fit, assess_quietly
    from ..engine.request import Request
    from ..inference.stock import plan_for
    from ..results.result import engine_note
    from ..results.storage import identity
    from .folder import claim, saver

    request = Request(seed=seed, draws=draws, chains=chains, engine=engine)
    original, folder = options.as_written(stock), out or options.default_folder(stock, "scenarios")
    changed = options.load(original, changes)
    if not changed.scenarios:
        raise InputError(
            f"{stock} has no scenarios. Add sections such as [scenarios.low_M], each with the keys that it changes."
        )
    runs = {"as written": changed} | {name: changed.scenario(name) for name in changed.scenarios}
    places = {name: folder / options.slug(name) for name in runs}
    if len({str(place).lower() for place in places.values()}) < len(changed.scenarios) + 1:
        raise InputError(f"{stock}: two scenarios' names would give the same folder. Rename one.")
    marks = {
        name: identity(variant, original.scenario(name) if name in original.own.get("scenarios", ()) else original)
        for name, variant in runs.items()
    }
    for name, place in places.items():
        plan_for(runs[name]).refuse_too_many(request.total_draws)
        claim(place, marks[name], force)
    fits: dict[str, Fit] = {}
    with terminal.progress("Starting") as step:
        for name, variant in runs.items():
            step(f"Scenario {name} ({len(fits) + 1} of {len(runs)})")
            save = saver(places[name], marks[name], force, lambda _: None)
            fits[name] = assess_quietly(variant, request, before_peels=save)
            save(fits[name])
    show_comparison(fits, folder / "comparison.html")
    for note in dict.fromkeys(filter(None, map(engine_note, fits.values()))):
        terminal.say(f"Note: {note}")
    raise Exit(0 if all(fit.converged for fit in fits.values()) else options.NOT_CONVERGED)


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

    axes = {}
    for text in grid or ():
        key, _, values = text.partition("=")
        key, axes[key] = options.parse_change(
            text if values.strip()[:1] in ("[", "") else f"{key}=[{values}]", "--grid"
        )
    folder = out or options.default_folder(stocks[0], "batch")
    with terminal.progress("Starting") as step, executor_for(jobs, scheduler, terminal.complain) as executor:
        from ..studies.batch import assess_many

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
    for row in table[table["status"] == "failed"].itertuples():
        terminal.complain(f"Run {row.Index + 1}, {row.stock}: {row.error}")
    terminal.say(", ".join(f"{count} {status}" for status, count in table["status"].value_counts().items()) + ".")
    terminal.say(f"Wrote {folder / 'batch.csv'}")
    raise Exit(
        2
        if (table["status"] == "failed").any()
        else options.NOT_CONVERGED
        if (table["status"] == "not converged").any()
        else 0
    )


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
    found = options.load(options.as_written(stock, scenario), changes, scenario)
    folder = out or options.default_folder(stock, scenario, "calibration")
    with terminal.progress("Starting") as step:
        from .._files import csv_bytes, write_together
        from ..report.studies import calibration_html
        from ..studies import calibration
        from .folder import check_writable

        check_writable(folder)
        result = calibration.calibrate(
            found, replicates=replicates, seed=seed, draws=draws, chains=chains, engine=engine, progress=step
        )
        rows, verdict = calibration.coverage_rows(result), calibration.verdict(result)
        write_together(
            {
                folder / "ranks.csv": csv_bytes(result.ranks.reset_index()),
                folder / "coverage.csv": csv_bytes(result.coverage.reset_index()),
                folder / "calibration.html": calibration_html(found.name, result.ranks, rows, verdict),
            }
        )
    terminal.table(*rows)
    terminal.say(f"{verdict}\nWrote ranks.csv, coverage.csv, calibration.html in {folder}")
    raise Exit(0 if result.passed else MISMATCH)


def reproduce(
    papers: Annotated[
        list[str] | None, Argument(metavar="[PAPERS]...", help="au, arocha, caddy, chiang or conser. By default, all.")
    ] = None,
) -> None:
    """Compute the source papers' tables now, and set them beside the printed values."""
    from ..papers import PAPERS

    for name in (papers := [name.lower() for name in papers or PAPERS]):
        if name not in PAPERS:
            raise InputError(f'There is no paper "{name}". {suggest(name, PAPERS)}')
    mismatches = 0
    for title, compute in (PAPERS[name] for name in papers):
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
