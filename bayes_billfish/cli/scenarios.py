"""The command that runs a stock and each of its scenarios."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from typer import Exit

from ..errors import InputError, in_words
from . import options, terminal
from .results import files_of_comparison, show_comparison

if TYPE_CHECKING:
    from ..api import Fit
    from ..engine.request import Request
    from ..inference.stock import Stock
    from ..stock.file.stock_file import StockFile

_AS_WRITTEN = "as written"
Outcome = TypeVar("Outcome")


class _Run(NamedTuple):
    """One scenario's stock, and the `marks` that tell its results from another stock's."""

    stock: "Stock"
    marks: dict[str, str]


def _prepared(name: str, stock: "Stock", original: "StockFile", request: "Request") -> _Run:
    """The named scenario, checked and ready to run. `original` is the stock file before any `--set`."""
    from ..inference.stock import plan_for
    from ..results.storage import identity

    variant = stock if name == _AS_WRITTEN else stock.scenario(name)
    plan_for(variant).refuse_too_many(request.total_draws)
    as_written = original.scenario(name) if name in original.own.get("scenarios", ()) else original
    return _Run(variant, identity(variant, as_written))


def _fitted(run: _Run, folder: Path, request: "Request", force: bool, with_report: bool) -> "Fit":
    """Assess one scenario, and write its results in its folder."""
    from ..api import assess_quietly
    from ..engine.request import silent
    from .folder import saver, write_run

    fit = assess_quietly(run.stock, request, before_peels=saver(folder, run.marks, force, silent))
    write_run(fit, folder, run.marks, force, with_report, silent)
    return fit


def _for_each_scenario(work: dict[str, Callable[[], Outcome]], failures: dict[str, str]) -> dict[str, Outcome]:
    """Do each scenario's work, and return the outcomes of those that succeed.

    One scenario's failure must not stop the others. It is shown at once, and added to `failures`.
    """
    outcomes = {}
    for name, do in work.items():
        try:
            outcomes[name] = do()
        except Exception as error:
            failures[name] = f'The scenario "{name}" could not be run: {in_words(error)}'
            terminal.complain(failures[name])
    return outcomes


def _remove_earlier_comparison(page: Path) -> None:
    """Remove an earlier comparison, which would tell of other draws should this command not finish."""
    from .._outputs import refuse_others_files, write_outputs

    files = files_of_comparison(page)
    refuse_others_files(files)
    write_outputs({}, remove=[path for path in files if path.is_file()])


def scenarios(
    stock: options.StockArgument,
    out: options.Out = None,
    seed: options.Seed = 1,
    draws: options.Draws = 1000,
    chains: options.Chains = 4,
    engine: options.Engine = "auto",
    changes: options.Changes = None,
    no_report: options.NoReport = False,
    force: options.Force = False,
) -> None:
    """Run a stock and each of its scenarios, and compare them."""
    from ..engine.request import Request
    from ..results.result import engine_note
    from .folder import claim

    request = Request(seed=seed, draws=draws, chains=chains, engine=engine)
    original = options.as_written(stock)
    folder = out or options.default_folder(stock, "scenarios")
    changed = options.load(original, changes)
    if not changed.scenarios:
        raise InputError(
            f"{stock} has no scenarios. Add sections such as [scenarios.low_M], each with the keys that it changes."
        )
    places = {name: folder / options.slug(name) for name in (_AS_WRITTEN, *changed.scenarios)}
    if len({str(place).lower() for place in places.values()}) < len(changed.scenarios) + 1:
        raise InputError(f"{stock}: two scenarios' names would give the same folder. Rename one.")
    failures: dict[str, str] = {}
    runs = _for_each_scenario({name: partial(_prepared, name, changed, original, request) for name in places}, failures)
    for name, run in runs.items():
        claim(places[name], run.marks, force, not no_report)
    page = folder / "comparison.html"
    _remove_earlier_comparison(page)
    with terminal.progress("Starting") as step:

        def fit_of(name: str) -> "Fit":
            step(f"Scenario {name} ({list(runs).index(name) + 1} of {len(runs)})")
            return _fitted(runs[name], places[name], request, force, not no_report)

        fits = _for_each_scenario({name: partial(fit_of, name) for name in runs}, failures)
    missing = []
    for name, text in failures.items():
        if (places[name] / "posterior.nc").exists():
            text += f" The results in {places[name]} are of an earlier run."
        missing.append(text)
    if fits:
        show_comparison(fits, page, missing=missing)
    for note in dict.fromkeys(filter(None, map(engine_note, fits.values()))):
        terminal.say(f"Note: {note}")
    if failures:
        raise Exit(options.BAD_INPUT)
    raise Exit(0 if all(fit.converged for fit in fits.values()) else options.NOT_CONVERGED)
