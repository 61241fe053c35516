"""Writing files whole or not at all, and a table that a spreadsheet can open safely."""

import contextlib
import os
import shutil
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_UNCHANGED = "Earlier files are as they were."


def as_path(path: str | os.PathLike[str]) -> Path:
    """A path with ~ as the user's home folder, which Python and Windows's shells leave as it is."""
    return Path(os.path.expanduser(path))  # noqa: PTH111  (unlike Path.expanduser, it never raises)


def cannot_write(path: Path, error: OSError, outcome: str = _UNCHANGED) -> InputError:
    """The error for a file that could not be written. `outcome` says what became of the other files."""
    return InputError(
        f"{path} cannot be written: {error.strerror or error}. Free some space, close any program that has it "
        f"open, or choose another place. {outcome}"
    )


def try_writing_in(folder: Path) -> None:
    """Raise OSError unless a file can be made there. On Windows, `tempfile` may try a denied folder without end."""
    folder.mkdir(parents=True, exist_ok=True)
    probe = _temporary_beside(folder / "probe")
    handle = os.open(probe, os.O_WRONLY | os.O_CREAT | os.O_EXCL)
    try:
        os.write(handle, b"probe")
    finally:
        os.close(handle)
        probe.unlink(missing_ok=True)


def _temporary_beside(path: Path) -> Path:
    """A hidden name in the same folder, which no other process will choose."""
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.tmp")


def _write_draft(draft: Path, content: bytes | str) -> None:
    """Write a file, and wait until it is on the disk."""
    draft.parent.mkdir(parents=True, exist_ok=True)
    with draft.open("wb") as file:
        file.write(content.encode("utf-8", "replace") if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())


def _keep_a_copy(path: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(path)
    except OSError:  # as on a memory stick, or some network drives
        shutil.copy2(path, copy)


def _put_back(path: Path, earlier: Path) -> bool:
    """Restore a file to what it was, and return whether that could be done.

    `earlier` has what `path` held; or is absent, if there was no such file.
    """
    try:
        if earlier.exists():
            earlier.replace(path)
        else:
            path.unlink()
    except OSError:
        return False
    return True


def _not_put_back(path: Path, earlier: Path) -> str:
    """Keep the earlier content under a name that no later run clears away. Returns what to do, in words."""
    if not earlier.exists():
        return f"{path} is new, and does not belong with the others: remove it."
    with contextlib.suppress(OSError):
        earlier = earlier.rename(earlier.with_name(f"earlier{earlier.stem}"))
    return f"{path} could not be put back. What it held is in {earlier}."


def write_together(files: Mapping[Path, bytes | str], remove: Iterable[Path] = (), outcome: str = _UNCHANGED) -> None:
    """Write these files and remove those, all or none. No file is ever seen half written.

    `outcome` ends the error's message if none could be.
    """
    drafts = {path: _temporary_beside(path) for path in files}
    changed: list[Path] = []
    earlier = {path: _temporary_beside(path) for path in (*remove, *files)}
    try:
        for path, content in files.items():
            _write_draft(drafts[path], content)
            if len(earlier) > 1 and path.exists():
                _keep_a_copy(path, earlier[path])
        for path in earlier:
            if path in files:
                drafts[path].replace(path)
            else:
                path.replace(earlier[path])
            changed.append(path)
    except BaseException as error:
        stuck = [target for target in changed if not _put_back(target, earlier[target])]
        what_to_do = " ".join(_not_put_back(target, earlier.pop(target)) for target in stuck)
        if isinstance(error, OSError):
            raise cannot_write(path, error, what_to_do or outcome) from None
        raise
    finally:
        for spare in (*drafts.values(), *earlier.values()):
            with contextlib.suppress(OSError):
                spare.unlink()


def write_whole(path: str | os.PathLike[str], content: bytes | str) -> Path:
    """Write one file, whole or not at all, and return its path."""
    write_together({as_path(path): content})
    return as_path(path)


def _as_text(cell: Any) -> Any:
    """A cell that a spreadsheet will not run as a formula. An apostrophe goes before one that opens like one."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def csv_bytes(table: "pd.DataFrame") -> bytes:
    """A table as a CSV file that a spreadsheet opens safely, with its accents intact."""
    words = {name: column.map(_as_text) for name, column in table.items() if column.dtype.kind not in "fiub"}
    safe = table.assign(**words).rename(columns=_as_text)
    text = safe.to_csv(index=False, float_format="%.9g", lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace")  # Excel knows UTF-8 only by its mark
