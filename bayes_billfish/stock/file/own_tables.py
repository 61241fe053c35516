"""The tables that a stock holds itself, under `table`, in place of naming a file."""

from ...errors import InputError
from .settings import Settings, is_section

_WITH_TABLES = ("data", "schedule", "advice")
_WITH_HEADERS = ("where", "columns")  # their keys are the user's own words


def _named(section: Settings, key: str, origin: str) -> Settings:
    """A section in which each `table`, at any depth, has a `file` beside it that names it."""
    named = {
        name: _named(value, f"{key}.{name}", origin) if is_section(value) and name not in _WITH_HEADERS else value
        for name, value in section.items()
    }
    if "table" not in section or key == "data.indices":
        return named
    if "file" in section or not (isinstance(section["table"], str) and "\n" in section["table"]):
        raise InputError(
            f"{origin}: {key}.table must be a pandas DataFrame, or the lines of a CSV file, with no file beside it. "
            "Give the name of a file as file, and remove table."
        )
    return named | {"file": f"{key}.table"}


def with_tables_named(settings: Settings, origin: str) -> Settings:
    """The settings, with each table's dotted key as the name of its file, so that messages lead to it."""
    return {
        key: _named(value, key, origin) if key in _WITH_TABLES and is_section(value) else value
        for key, value in settings.items()
    }
