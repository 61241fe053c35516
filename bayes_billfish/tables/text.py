"""Reading a file's bytes and deciding their encoding, for stock files and tables alike."""

import codecs
from pathlib import Path

from ..errors import InputError

_HEAD = 2000  # bytes, whose zeros show UTF-16 that has no mark
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, name: str, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes. Messages call it `name`."""
    try:
        if not path.is_file():
            raise InputError(
                f"{name}: there is no such file at {path}. Check the name; paths are relative to the stock file."
            )
        size = path.stat().st_size
        if size > limit:
            raise InputError(
                f"{name} is {size / 1e6:,.0f} MB, over the limit of {limit / 1e6:,.0f} MB. "
                "Check that it is the right file, or tally its rows."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}. Close any program that has it open.") from None


def _detect_encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_HEAD]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text with plain line ends, and a note if its encoding had to be assumed."""
    chosen = encoding or _detect_encoding(data)
    assumed = not encoding and chosen == "cp1252"
    try:
        text = data.decode(chosen, errors="replace" if assumed else "strict")
    except LookupError:
        raise InputError(f'{name}: "{encoding}" is not an encoding. Try "utf-8" or "cp1252".') from None
    except ValueError:
        raise InputError(f"{name} is not valid {chosen} text. Save it again as UTF-8.") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError(f"{name} is not a text file. Save it as UTF-8 text, or a table as CSV or xlsx.")
    note = "Read as Western European Windows text. If letters look wrong, save it as UTF-8."
    return text, [note] if assumed else []
