"""The command line. Each command imports what it needs when it runs, so that --help and check are quick."""

import atexit
import functools
import gc
import io
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from .._files import as_path
from .._version import __version__
from ..errors import InputError
from . import options, projections, results, scenarios, stocks, studies, terminal

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _about(
    _: Annotated[bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")] = False,
) -> None:
    """Bayesian demography and reference points for billfish. Start with: bayes-billfish run swordfish

    Exit codes: 0 done; 1 reproduce or calibrate found a mismatch; 2 bad input; 3 written, but not converged.
    """


def _with_home(value: Any) -> Any:
    """Paths with ~ as the home folder, which a Windows shell does not fill in."""
    if isinstance(value, list):
        return list(map(_with_home, value))
    return as_path(value) if isinstance(value, Path) else value


def _explaining(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that bad input gives its message and an exit code, and not a traceback."""

    @functools.wraps(command)
    def guarded(**arguments: Any) -> None:
        try:
            command(**{name: _with_home(value) for name, value in arguments.items()})
        except InputError as error:
            terminal.complain(str(error))
            raise typer.Exit(options.BAD_INPUT) from None

    return guarded


for _command in (
    stocks.run,
    stocks.check,
    stocks.init,
    stocks.examples,
    results.report,
    results.export,
    projections.project,
    results.compare,
    scenarios.scenarios,
    studies.batch,
    studies.calibrate,
    studies.reproduce,
):
    app.command()(_explaining(_command))


def main() -> None:
    gc.set_threshold(100_000, 50)  # imports make millions of lasting objects, and scanning them takes a tenth of a run
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page lacks some letters
    atexit.register(gc.freeze)  # or they are all scanned once more on the way out
    app(prog_name="bayes-billfish")
