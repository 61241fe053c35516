"""What the commands print: progress, tables, and a fit's closing summary."""

import contextlib
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from ..api import Fit

_WHEN_PIPED = 160  # columns


def _safe(text: str) -> str:
    """The text without the control characters by which a name could steer the terminal."""
    return "".join(letter for letter in text if letter.isprintable() or letter == "\n")


def _console() -> Console:
    return Console(highlight=False, width=None if sys.stdout.isatty() else _WHEN_PIPED)


def say(text: str = "", style: str = "") -> None:
    _console().print(Text(_safe(text), style), soft_wrap=True)


def warn(warnings: Sequence[str], whose: str = "") -> None:
    heading = f"Warning for {whose}" if whose else "Warning"
    for text in warnings:
        say(f"{heading}: {text}", "bold")


def complain(text: str) -> None:
    """Print on standard error."""
    print(_safe(text), file=sys.stderr)


def table(header: Sequence[str], rows: Sequence[Sequence[str]], words: Sequence[int] = (0,)) -> None:
    """Print a table. The columns whose places are in `words` are set to the left, and the others to the right."""
    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for i, name in enumerate(header):
        grid.add_column(Text(_safe(name)), justify="left" if i in words else "right", overflow="fold")
    for row in rows:
        grid.add_row(*(Text(_safe(cell)) for cell in row))
    _console().print(grid)
    say()


@contextlib.contextmanager
def progress(first: str) -> Iterator[Callable[[str], None]]:
    """A spinner with the current step; or, when not at a terminal, a line a step on standard error."""
    if not sys.stderr.isatty():
        complain(first)
        yield complain
        return
    with Console(stderr=True).status(Text(first), spinner="line") as status:
        yield lambda step: status.update(Text(_safe(step)))


def show_fit(fit: "Fit") -> None:
    """Print a fit's main tables, its notes and warnings, and how its checks came out."""
    from ..advice.wording import basis_line, estimate_rows, no_root_note, reading_lines, reference_rows
    from ..results.result import engine_note, plan_of

    say(f"{fit.stock.name}", "bold")
    say(basis_line(fit) + "\n")
    for header, rows in (reference_rows(fit), estimate_rows(fit)):
        if rows:
            table(header, rows)
    no_root = no_root_note(fit)
    if no_root:
        say(no_root)
    for note in [*plan_of(fit).stock.spec.notes, *reading_lines(fit), *filter(None, [engine_note(fit)])]:
        say(f"Note: {note}")
    for warning in plan_of(fit).stock.warnings:
        say(str(warning), "bold")
    _show_checks(fit)


def _show_checks(fit: "Fit") -> None:
    """Print each check that failed or gave a caution, whether the fit converged, and how many checks passed."""
    records = {check.name: check for check in fit.checks()}
    for check in records.values():
        if not check.passed:
            say(f"FAILED {check.name}: {check.message}", "bold")
        elif check.caution:
            say(f"Note: {check.message}")
    if not fit.prior_only:
        r_hat, ess, divergences = (records[name].value for name in ("r_hat", "ess_bulk", "divergences"))
        outcome = "Converged" if fit.converged else "NOT CONVERGED, so do not use these numbers"
        say(
            f"{outcome}: R-hat at most {r_hat:.3f}, bulk ESS at least {ess:,.0f}, {divergences:.0f} divergences.",
            "bold",
        )
    say(f"{sum(check.passed for check in records.values())} of {len(records)} checks passed.")
