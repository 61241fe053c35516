"""Commands on stock files: run, check, examples and init."""

import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from ..errors import InputError, suggest
from . import options, terminal

if TYPE_CHECKING:
    from ..inference.plan import Plan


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

    written_as = options.as_written(stock, scenario)
    changed = options.load(written_as, changes, scenario)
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


def _show_priors(plan: "Plan") -> None:
    """Print every prior in force, and the fish that they imply."""
    from ..inference.implied_fish import CAPTION, implied_fish_rows
    from ..inference.inventory import prior_rows
    from .histogram import show_priors_through_draws

    header = ["Parameter", "Prior", "Median", "90% interval", "Units"]
    terminal.table(header, [row[: len(header)] for row in prior_rows(plan)], words=(0, 1, 4))
    show_priors_through_draws(plan)
    header, rows = implied_fish_rows(plan.stock)
    if rows:
        terminal.say("The fish that the priors imply", "bold")
        terminal.say(CAPTION)
        terminal.table(header, rows)


def _show_tables_and_notes(plan: "Plan") -> None:
    """Print what was read from each table, and the notes on the stock's keys."""
    from ..inference.inventory import unused_note
    from ..inference.table_accounts import describe_table, tables_in_use

    for title, table in tables_in_use(plan):
        terminal.say(f"{title}: {table.name}", "bold")
        terminal.say("".join(f"  {line}\n" for line in describe_table(table)))
    for note in plan.stock.notes:
        terminal.say(str(note) if note.is_warning else f"Note: {note}")
    for text in unused_note(plan):
        terminal.say(f"Note: {text}")


def check(
    stock: options.StockArgument,
    changes: options.Changes = None,
    scenario: options.Scenario = None,
    draws: options.Draws = 1000,
    chains: options.Chains = 4,
) -> None:
    """Validate a stock, and show every prior in force and what was read from each table."""
    from ..inference.inventory import extent, idle_data, open_doubts
    from ..inference.stock import plan_for
    from ..stock.file.stock_file import in_scenario

    changed = options.load(options.as_written(stock, scenario), changes, scenario)
    plan = plan_for(changed)
    plan.refuse_too_many(draws * chains)
    terminal.say(changed.name, "bold")
    terminal.say(extent(plan) + "\n")
    _show_priors(plan)
    _show_tables_and_notes(plan)
    doubts = open_doubts(plan)
    for doubt in doubts:
        terminal.say(f"Warning: {doubt}", "bold")
    for idle in idle_data(plan):
        if not idle.is_unintended:
            terminal.say(f"Note: {idle.finding}")
    if scenario is None and not changes:
        for name in changed.scenarios:
            variant = changed.scenario(name)
            with in_scenario(name):
                plan_for(variant).refuse_too_many(draws * chains)
    if changed.scenarios:
        terminal.say(f"Scenarios: {', '.join(changed.scenarios)}.")
    verdict = (
        "The stock can run, but each warning on its tables will fail a check." if doubts else "The stock is valid."
    )
    if not plan.is_sampled:
        verdict += " No data move its priors, so a run is prior only."
    terminal.say(verdict)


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
    """The content of a bundled stock's file and tables, by their names."""
    from ..stock.bundled import bundled

    models = bundled("models")
    if like not in models:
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
        blanks = []
        if priors in (None, NO_ENTRY):
            blanks.append('each "?"')
        if len(files) > 1:
            blanks.append("the tables")
        next_step = f"Fill in {' and '.join(blanks)}"
    else:
        files = _copy_of(like)
        next_step = "They hold the example's own data, name, notes and sources. Replace those"
    try:
        taken = [name for name in files if (folder / name).exists()]
        if taken:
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
