"""A stock file as it is written, and changes to it. No table is read here."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..._files import as_path
from ...errors import InputError, suggest
from ...tables.table import Table
from ..bundled import bundled
from ..data.sources import path_of
from ..keys.parsing import parse_settings
from ..keys.schema import FORMAT, Spec
from ..library.entries import in_force, library_for
from ..notes import Note
from .changes import refuse_two_ways_to_grow, with_change
from .draws_files import with_draws_read
from .joint_prior import with_joint_prior
from .python_values import as_settings
from .settings import Settings, flatten, merge, read_settings, refuse_deep_keys


@dataclass(frozen=True)
class StockFile:
    """All that is needed to make a stock again: its own settings, its library's, and the tables as read.

    `notes` are from reading the stock file. A stock that `has_result` was saved with one, and is never refused.
    """

    own: Settings
    library: Settings
    origin: str
    folder: Path
    tables: dict[str, Table] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    has_result: bool = False

    @property
    def name(self) -> str:
        return str(self.own.get("name", Spec.model_fields["name"].default))

    @property
    def settings(self) -> Settings:
        """The stock's own settings, laid over those of its library that still hold."""
        return in_force(self.library, self.own)

    def changed(self, changes: Mapping[str, Any]) -> "StockFile":
        """The stock with some dotted keys set. No table is read, so a change can repair one that would not load."""
        refuse_deep_keys(changes, self.origin)
        own = self.own
        library = self.library
        changes = as_settings(changes, self.origin)
        for key, value in changes.items():
            own, library = with_change(own, library, key, value, self.origin)
        refuse_two_ways_to_grow(own, list(changes), self.origin)
        if own.get("priors") != self.own.get("priors"):
            library = library_for(own, self.origin)
        own = with_draws_read(own, self.folder, self.origin)
        return replace(
            self,
            own=with_joint_prior(own, library, self.folder, self.origin),
            library=library,
            tables=self._tables_not_named_in(dict(changes)),
            notes=() if self.has_result else self.notes,
            has_result=False,
        )

    def _tables_not_named_in(self, changes: Settings) -> dict[str, Table]:
        """The tables that need not be read again after these changes.

        A file that a change names is read afresh. If it is not there, as beside a saved result, its table stays.
        """
        named = {value for _, value in flatten(changes) if isinstance(value, str)}
        file_names = {table.name for table in self.tables.values()}
        afresh = {name for name in named & file_names if path_of(name, self.folder).exists()}
        return {key: table for key, table in self.tables.items() if table.name not in afresh}

    def scenario(self, name: str) -> "StockFile":
        """The stock with the changes of one of its `[scenarios]`."""
        scenarios = parse_settings({"scenarios": self.own.get("scenarios", {})}, self.origin).scenarios
        if name not in scenarios:
            raise InputError(f'{self.origin} has no scenario "{name}". {suggest(name, scenarios)}')
        changes = {key: value for key, value in flatten(scenarios[name]) if value != {}}
        with in_scenario(name):
            return self.changed({"name": f"{self.name}: {name}", **changes})


@contextlib.contextmanager
def in_scenario(name: str | None) -> Iterator[None]:
    """Add the name of the scenario, if there is one, to any InputError that is raised within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{error} (In scenario {name}.)" if name else str(error)) from None


def find_stock_file(source: str | os.PathLike[str]) -> Path:
    """The stock file at a path, in a folder, or with a bundled name; in that order."""
    path = as_path(source)
    models = bundled("models")
    for candidate in (path, path / "stock.toml"):
        if os.path.isfile(candidate):  # noqa: PTH113  (unlike Path.is_file, it never raises)
            return candidate
    if str(source) in models:
        return models[str(source)]
    raise InputError(
        f"{source} is not a stock file, a folder with stock.toml, or a bundled model. {suggest(str(source), models)}"
    )


def read_stock_file(source: str | os.PathLike[str] | Mapping[str, Any]) -> StockFile:
    """A stock's settings, not yet validated."""
    notes: list[str] = []
    if isinstance(source, Mapping):
        refuse_deep_keys(source, "stock")
        own = merge({}, as_settings(source, "stock"))
        origin = "stock"
        folder = Path.cwd()
    else:
        path = find_stock_file(source)
        if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".nc"):
            raise InputError(
                f"{source} is not a stock file. Name your tables in one; `bayes-billfish init DIR` starts it."
            )
        origin = f"{source}/stock.toml" if path == bundled("models").get(str(source)) else str(path)
        own, notes = read_settings(path, origin)
        folder = path.resolve().parent
    version = own.get("format", FORMAT)
    if isinstance(version, int) and version != FORMAT:
        remedy = "Upgrade bayes_billfish to read it." if version > FORMAT else f"Write format = {FORMAT}."
        raise InputError(f"{origin} has format = {version}, but this version reads format {FORMAT}. {remedy}")
    own = with_draws_read(own, folder, origin)
    library = library_for(own, origin)
    named_notes = tuple(Note(f"{Path(origin).name}: {note}") for note in notes)
    return StockFile(with_joint_prior(own, library, folder, origin), library, origin, folder, notes=named_notes)
