"""A run's output folder: claimed before sampling, and written so that its files always belong together."""

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from filelock import FileLock

from .._files import cannot_write, csv_bytes, try_writing_in, write_together, write_whole
from .._outputs import is_ours, refuse_others_files
from .._setbacks import going_on_without
from ..api import Fit
from ..errors import InputError
from ..results import storage
from ..studies.export import exported_files

_FIRST_TRY = "first-try.nc"
_OF_EARLIER_DRAWS = (
    "report.html",
    "kobe_matrix.csv",
    "projection.csv",
    "projection.html",
    _FIRST_TRY,
    "first-try-report.html",
)


def check_writable(folder: Path) -> None:
    try:
        try_writing_in(folder)
    except OSError as error:
        raise cannot_write(folder, error) from None


def claim(folder: Path, marks: dict[str, str], force: bool, with_report: bool) -> None:
    """Refuse a folder that cannot be written, or that holds another stock's results, or a user's files of our names."""
    check_writable(folder)
    for name in ("posterior.nc", "summary.csv", "report.html"):
        if (folder / name).is_dir():
            raise InputError(f"{folder / name} is a folder, where a file must go. Move it, or choose another --out.")
    to_replace = [folder / "summary.csv"]
    if with_report:
        to_replace.append(folder / "report.html")
    refuse_others_files(to_replace)
    if force or not (folder / "posterior.nc").exists():
        return
    earlier = storage.read_marks(folder / "posterior.nc")
    if not any(earlier.get(key) == mark for key, mark in marks.items()):
        if "name" in earlier:
            whose = f'the results of another stock file, "{earlier["name"]}"'
        else:
            whose = "a posterior.nc of unknown origin"
        raise InputError(f"{folder} holds {whose}. Choose another folder with --out, or add --force to overwrite.")


@contextlib.contextmanager
def _lock(folder: Path) -> Iterator[None]:
    """Lock the folder itself where the system can, which leaves no file behind; elsewhere, a file in it."""
    with contextlib.ExitStack() as held:
        try:
            import fcntl

            handle = os.open(folder, os.O_RDONLY)
            held.callback(os.close, handle)
            fcntl.flock(handle, fcntl.LOCK_EX)
        except (ImportError, OSError):  # Windows, or a network drive
            held.enter_context(FileLock(folder / ".lock"))
        yield


@contextlib.contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Wait for any other run that is writing here. The system frees the lock of one that is killed."""
    try:
        with _lock(folder):
            for name in ("posterior.nc", "summary.csv", *_OF_EARLIER_DRAWS):
                for draft in folder.glob(f".{name}.*.tmp"):
                    draft.unlink()
            yield
    except OSError as error:
        raise cannot_write(folder, error) from None


def _is_a_result(path: Path) -> bool:
    return path.suffix == ".nc" and path.is_file() and "format" in storage.read_marks(path)


def _stale_files(folder: Path) -> list[Path]:
    """Our files in a folder that tell of earlier draws, such as a report or an export."""
    named = [folder / name for name in _OF_EARLIER_DRAWS if is_ours(folder / name) or _is_a_result(folder / name)]
    return [*named, *exported_files(folder), *exported_files(folder, "first-try-")]


def _rescued(draws: bytes) -> str:
    """Keep draws that could not go in their folder, for they may have taken long. Returns where, in words."""
    try:
        path = write_whole(Path(tempfile.mkdtemp(prefix="bayes-billfish-")) / "posterior.nc", draws)
    except (OSError, InputError):
        return ""
    return f" The new draws are kept in {path}."


def write_run(
    fit: Fit, folder: Path, marks: dict[str, str], force: bool, report: bool, step: Callable[[str], None]
) -> list[str]:
    """Write the draws and the summary, then the report. Returns the files' names."""
    step("Saving the draws")
    draws = storage.to_bytes(fit.tree, fit.stock, marks)
    files = {folder / "posterior.nc": draws}
    summary = folder / "summary.csv"
    with going_on_without("The summary", []):
        files = {summary: csv_bytes(fit.summary().reset_index())} | files
    stale_summary = [summary] if summary not in files and summary.is_file() else []
    written = sorted(path.name for path in files)
    with _alone_in(folder):
        try:
            claim(folder, marks, force, report)
            write_together(files, _stale_files(folder) + stale_summary)
        except InputError as error:
            error.args = (f"{error}{_rescued(draws)}",)
            raise
        with contextlib.suppress(OSError):
            (folder / "figures").rmdir()
        if report:
            from ..report.page import report_html

            step("Drawing the report")
            saved = f"The new draws and summary are saved. For their report, run: bayes-billfish report {folder}"
            write_together({folder / "report.html": report_html(fit)}, outcome=saved)
            written.append("report.html")
    return written


def saver(folder: Path, marks: dict[str, str], force: bool, step: Callable[[str], None]) -> Callable[[Fit], object]:
    """A function that writes a fit's draws and summary, with no report."""
    return lambda fit: write_run(fit, folder, marks, force, False, step)


def first_try_saver(folder: Path) -> Callable[[Fit], object]:
    """A function that saves the draws of a first try, unless a user's file has that name.

    The file has a name of its own, so that draws which did not converge never replace earlier results.
    """
    path = folder / _FIRST_TRY

    def save(fit: Fit) -> None:
        if _is_a_result(path) or not path.exists():
            fit.save(path)

    return save
