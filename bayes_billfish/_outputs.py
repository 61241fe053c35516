"""Telling the files that a command wrote from a user's own, by their content, so that only ours are ever replaced."""

import codecs
import re
import zipfile
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from ._files import write_together
from .errors import InputError

ALL_NUMBERS = "All numbers"  # the title of a sheet in every workbook of ours
BATCH_README = "Finished runs of a batch, from which it resumes. They can be deleted.\n"
_HEAD = 4000  # bytes, by which a file is known

# How each kind of file begins, less its spaces and quotation marks. Those of earlier versions must still match.
_BEGINNINGS = {
    ".csv": (
        rb"variable,median,eti90_lb|chain,draw|goal,option,|variable,option,year,median|fit,variable,label|fit,weight,year|"
        rb"replicate,status|quantity,coverage_50|stock,(?:.*,)?status,error"
    ),
    **dict.fromkeys((".html", ".htm"), rb".*<linkrel=iconhref=data:,><title>"),
    ".json": rb"\{stock:.*,seed:",
    ".txt": rb"001-|Finishedrunsofabatch",
}


def _beginning(path: Path) -> bytes:
    """The start of a file, less what a spreadsheet or an editor may change: quotation marks, spaces and separators."""
    with path.open("rb") as file:
        text = file.read(_HEAD).removeprefix(codecs.BOM_UTF8)
    if path.suffix == ".csv" and text:
        header = text.splitlines()[0]
        text = header.replace(b";", b",")
    return re.sub(rb'[\s"]', b"", text)


def is_ours(path: Path) -> bool:
    """Whether a file is a table, page, document or workbook that some command wrote."""
    try:
        if path.suffix == ".xlsx":
            with zipfile.ZipFile(path) as book:
                return f'name="{ALL_NUMBERS}"'.encode() in book.read("xl/workbook.xml")
        pattern = _BEGINNINGS.get(path.suffix.lower())
        return bool(pattern and re.match(pattern, _beginning(path)))
    except (OSError, KeyError, zipfile.BadZipFile):
        return False


def refuse_others_files(paths: Iterable[Path], known: Collection[Path] = ()) -> None:
    """Raise an error if writing these would replace a user's own file. Those that are `known` are ours."""
    for path in paths:
        if path.is_file() and path.stat().st_size and path not in known and not is_ours(path):
            raise InputError(
                f"{path} is in the way, and bayes-billfish did not write it. Move or rename it, or choose another "
                "place with --out. Nothing was overwritten."
            )


def write_outputs(files: Mapping[Path, bytes | str], remove: Collection[Path] = ()) -> None:
    """Write a command's files, all or none, in place of no file but our own. Those to `remove` must be ours."""
    refuse_others_files(files, known=remove)
    write_together(files, remove)
