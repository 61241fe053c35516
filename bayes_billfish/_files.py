"""Writing a file whole or not at all, and a table that a spreadsheet can open safely."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path} cannot be written: {error.strerror or error}. Free some space, close any program that has it "
        "open, or choose another place. Earlier files are as they were."
    )


@contextlib.contextmanager
def staged(path: str | os.PathLike[str], content: bytes) -> Iterator[None]:
    """Write beside `path` on entry, and take its place on a clean exit. Nest these to replace files together."""
    path = Path(path)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield
        draft.replace(path)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def write_whole(path: str | os.PathLike[str], content: bytes | str) -> Path:
    with staged(path, content.encode("utf-8", "replace") if isinstance(content, str) else content):
        return Path(path)


def _as_text(cell: Any) -> Any:
    """A spreadsheet runs a cell that opens with one of these as a formula, unless an apostrophe comes first."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def csv_bytes(table: "pd.DataFrame") -> bytes:
    words = {name: column.map(_as_text) for name, column in table.items() if column.dtype.kind not in "fiub"}
    safe = table.assign(**words).rename(columns=_as_text)
    return safe.to_csv(index=False, float_format="%.9g", lineterminator="\n").encode("utf-8", "replace")
