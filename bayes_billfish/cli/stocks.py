"""Commands on stock files: run, check, examples and init."""

import tomllib
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from ..errors import InputError, suggest
from . import options, terminal


def run(
    stock: options.StockArgument,
    out: options.Out = None,
    seed: options.Seed = 1,
    draws: options.Draws = 1000,
    chains: options.Chains = 4,
    engine: options.Engine = "auto",
    changes: options.Changes = None,
    scenario: options.Scenario = None,
    no_report: options.NoReport = False,
    force: options.Force = False,
) -> None:
    """Assess a stock, and write posterior.nc, summary.csv and report.html."""
    from ..engine.request import Request
    from ..inference.stock import plan_for

    changed = options.load(written_as := options.as_written(stock, scenario), changes, scenario)
    request = Request(seed=seed, draws=draws, chains=chains, engine=engine)
    plan_for(changed).refuse_too_many(request.total_draws)
    with terminal.progress("Starting") as step:
        from ..api import assess_quietly
        from ..results.storage import identity
        from .folder import claim, first_try_saver, saver, write_run

        folder = out or options.default_folder(stock, scenario)
        marks = identity(changed, written_as)
        claim(folder, marks, force, not no_report)
        keep = {"before_peels": saver(folder, marks, force, step), "before_retry": first_try_saver(folder)}
        fit = assess_quietly(changed, request, step, None, **keep)
        written = write_run(fit, folder, marks, force, not no_report, step)
    terminal.show_fit(fit)
    terminal.say(f"Wrote {', '.join(written)} in {folder}")
    raise Exit(0 if fit.converged else options.NOT_CONVERGED)


def check(
    stock: options.StockArgument,
    changes: options.Changes = None,
    scenario: options.Scenario = None,
    draws: options.Draws = 1000,
    chains: options.Chains = 4,
) -> None:
    """Validate a stock, and show every prior in force and what was read from each table."""
    from ..inference.implied_fish import CAPTION, implied_fish_rows
    from ..inference.inventory import (
        describe_table,
        extent,
        idle_data,
        open_doubts,
        prior_rows,
        tables_in_use,
        unused_note,
    )
    from ..inference.stock import plan_for
    from ..stock.file.stock_file import in_scenario
    from .histogram import show_priors_through_draws

    found = options.load(options.as_written(stock, scenario), changes, scenario)
    (plan := plan_for(found)).refuse_too_many(draws * chains)
    terminal.say(found.name, "bold")
    terminal.say(extent(plan) + "\n")
    terminal.table(
        ["Parameter", "Prior", "Median", "90% interval", "Units"], [row[:5] for row in prior_rows(plan)], (0, 1, 4)
    )
    show_priors_through_draws(plan)
    header, rows = implied_fish_rows(plan.stock)
    if rows:
        terminal.say("The fish that the priors imply", "bold")
        terminal.say(CAPTION)
        terminal.table(header, rows)
    for title, table in tables_in_use(plan):
        terminal.say(f"{title}: {table.name}", "bold")
        terminal.say("".join(f"  {line}\n" for line in describe_table(table)))
    for note in plan.stock.notes:
        terminal.say(str(note) if note.is_warning else f"Note: {note}")
    for text in unused_note(plan):
        terminal.say(f"Note: {text}")
    for doubt in (doubts := open_doubts(plan)):
        terminal.say(f"Warning: {doubt}", "bold")
    for idle in idle_data(plan):
        if not idle.is_unintended:
            terminal.say(f"Note: {idle.finding}")
    for name in found.scenarios if scenario is None and not changes else ():
        variant = found.scenario(name)
        with in_scenario(name):
            plan_for(variant).refuse_too_many(draws * chains)
    if found.scenarios:
        terminal.say(f"Scenarios: {', '.join(found.scenarios)}.")
    terminal.say(
        ("The stock can run, but each warning on its tables will fail a check." if doubts else "The stock is valid.")
        + ("" if plan.is_sampled else " No data move its priors, so a run is prior only.")
    )


def examples() -> None:
    """List the bundled stocks and the prior library."""
    from ..stock.bundled import bundled
    from ..stock.data.length_types import LENGTH_NAMES
    from ..stock.library.entries import entry

    rows = [[name, tomllib.loads(path.read_text("utf-8"))["description"]] for name, path in bundled("models").items()]
    terminal.table(["Stock", "What it is"], rows, (0, 1))
    rows = []
    for name in bundled("priors"):
        settings, about = entry(name)
        length = LENGTH_NAMES.get(settings["growth"].get("length_type"), "not stated")
        rows.append([name, about["ocean"], length, "; ".join(about["sources"])])
    terminal.table(["Prior library", "Ocean", "Length", "Sources"], rows, (0, 1, 2, 3))
    terminal.say("Run one with `bayes-billfish run NAME`, or copy it with `bayes-billfish init DIR --like NAME`.")
    terminal.say("Start from the library with `bayes-billfish init DIR --priors NAME --model MODEL`.")
    terminal.say("Start a new species with `bayes-billfish init DIR --priors none`.")


def _copy_of(like: str) -> dict[str, bytes]:
    from ..stock.bundled import bundled

    if like not in (models := bundled("models")):
        raise InputError(f'There is no bundled stock "{like}". {suggest(like, models)}')
    return {
        path.name: path.read_bytes()
        for path in sorted(models[like].parent.iterdir())
        if path.suffix in (".toml", ".csv")
    }


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder for the new stock.")] = Path(),
    like: Annotated[str, Option(metavar="NAME", help="The bundled stock to copy.")] = "swordfish",
    priors: Annotated[
        str | None,
        Option(metavar="NAME", help="An entry of the library, for empty tables; or none, for a new species."),
    ] = None,
    model: Annotated[
        str | None,
        Option(metavar="NAME", help="equilibrium, vpa, production or age_structured. Without --priors, a new species."),
    ] = None,
) -> None:
    """Start a stock of your own: a commented stock file and tables to edit."""
    from .._files import cannot_write
    from ..stock.file.template import NO_ENTRY, template

    if (priors or model) and like != "swordfish":
        raise InputError("Give --like to copy a bundled stock; or else --priors, with any --model.")
    if priors or model:
        texts = template(priors or NO_ENTRY, model or "equilibrium")
        files = {name: text.encode() for name, text in texts.items()}
        blanks = ['each "?"'] * (priors in (None, NO_ENTRY)) + ["the tables"] * (len(files) > 1)
        next_step = f"Fill in {' and '.join(blanks)}"
    else:
        files = _copy_of(like)
        next_step = "They hold the example's own data, name, notes and sources. Replace those"
    try:
        if taken := [name for name in files if (folder / name).exists()]:
            raise InputError(
                f"{folder} already has {', '.join(taken)}. Choose another folder; nothing was overwritten."
            )
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise cannot_write(folder, error) from None
    terminal.say(f"Wrote {', '.join(files)} in {folder}.")
    terminal.say(f"{next_step}, then run: bayes-billfish check {folder}")
    if not (priors or model):
        terminal.say("For a species that the library lacks, start from a short file instead: add --priors none.")
