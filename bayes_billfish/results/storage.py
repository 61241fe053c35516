"""The result file: one netCDF file with the draws, the stock and its tables. docs/results.md gives the layout."""

import hashlib
import io
import json
import os
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, Final

import numpy as np
import xarray as xr

from .._files import as_path
from ..errors import InputError
from ..inference.stock import Stock, description_of
from ..stock.file.settings import Settings, find, flatten, merge
from ..stock.file.stock_file import StockFile
from ..stock.notes import Note
from ..tables.table import LeftOut, Table
from .seal import has_good_seal, is_safe_without_seal, sealed

FORMAT = 2
_ENGINE: Final = "h5netcdf"
_LARGE = 12_000_000  # bytes. Packing takes time, which a smaller result is not worth.
_PACKED_FROM = 5000  # values
_MARK_LENGTH = 16  # hexadecimal digits of a digest


def identity(stock: Stock, as_written: StockFile | None = None) -> dict[str, str]:
    """Digests of where a stock file lies and of what it says, to tell its results from another's.

    `as_written` is the stock before any `--set`, which does not make it another.
    """
    file = as_written or description_of(stock).file
    place = os.fsencode(file.folder / Path(file.origin).name) + ascii(file.name).encode()
    content = hashlib.sha256(json.dumps(file.own, sort_keys=True, default=str).encode())
    for table in description_of(stock).file.tables.values():
        for column in table.columns.values():
            content.update(column.tobytes())
    return {
        "stock_place": hashlib.sha256(place).hexdigest()[:_MARK_LENGTH],
        "stock_content": content.hexdigest()[:_MARK_LENGTH],
    }


def _format_1_conventions(own: Settings) -> Settings:
    """The keys that keep a stock as it was understood when its result was saved in format 1."""
    data = own.get("data", {})
    keys = dict[str, Any]()
    if "catch_at_age" in data:
        keys = {kind: {"terminal": True} for kind in ("total_mortality", "tag_returns") if kind in data}
        if find(own, "ages.plus_group") is not False:
            keys["catch_at_age"] = {"plus_group_rule": "own_catch"}
    if "sexes" in own:
        compositions = ("age_composition", "length_composition", "age_length_key")
        keys |= {kind: {"unsexed": "separate"} for kind in compositions if kind in data}
    return {"data": keys} if keys else {}


def _stock_file(saved: dict[str, Any], tables: dict[str, Table], format_number: int) -> StockFile:
    """The stock file of a saved result, from its settings and tables."""
    own = saved["own"]
    notes = tuple(map(Note, saved.get("notes", ())))
    conventions = _format_1_conventions(own) if format_number == 1 else {}
    if conventions:
        listed = ", ".join(f"{key} = {json.dumps(value)}" for key, value in flatten(conventions))
        note = f"this result has conventions that are no longer the default, and may mislead: {listed}."
        own = merge(own, conventions)
        notes = (*notes, Note(note, is_warning=True))
    return StockFile(own, saved["library"], saved["origin"], Path.cwd(), tables, notes, has_result=True)


def _table_dataset(key: str, table: Table) -> xr.Dataset:
    """A table as a dataset to be saved. All but its columns and line numbers goes in attributes, as JSON."""
    about = {"key": key, "name": table.name, "units": table.units, "notes": table.notes, "is_tally": table.is_tally}
    variables: dict[str, Any] = {role: ("row", np.array(column)) for role, column in table.columns.items()}
    variables["line"] = ("row", np.array(table.lines))
    attrs = {"about": about | {"doubts": table.doubts}, "left_out": list(map(asdict, table.left_out))}
    return xr.Dataset(variables, attrs={name: json.dumps(value) for name, value in attrs.items()})


def _left_out(records: list[Any]) -> tuple[LeftOut, ...]:
    """The record of the rows that a saved table left out. Format 1 has a pair of line and reason for each row."""
    if records and isinstance(records[0], list):
        reasons = dict.fromkeys(reason for _, reason in records)
        return tuple(LeftOut(reason, tuple(line for line, why in records if why == reason)) for reason in reasons)
    return tuple(LeftOut(**record | {"lines": tuple(record["lines"])}) for record in records)


def _table(dataset: xr.Dataset) -> tuple[str, Table]:
    """A saved table, with the key of the stock file that it belongs to."""
    about = json.loads(dataset.attrs["about"])
    columns = {
        str(role): column.to_numpy().astype(float if column.dtype.kind == "f" else str)
        for role, column in dataset.items()
    }
    del columns["line"]
    return about["key"], Table(
        name=about["name"],
        columns=columns,
        lines=dataset["line"].to_numpy(),
        units=about["units"],
        notes=tuple(about["notes"]),
        left_out=_left_out(json.loads(dataset.attrs["left_out"])),
        is_tally=about["is_tally"],
        doubts=tuple(about.get("doubts", ())),
    )


def is_large(groups: Mapping[str, xr.Dataset]) -> bool:
    """Whether a result is large enough to be worth rounding and packing."""
    return sum(dataset.nbytes for dataset in groups.values()) > _LARGE


def _encoding(variable: xr.Variable, is_packed: bool) -> dict[str, Any]:
    """How netCDF is to store a variable: with a checksum on numbers, and packed if it is long and `is_packed`.

    One chunk to a chain packs best. Many labels are stored as characters, for netCDF cannot pack strings.
    """
    if not is_packed or variable.size < _PACKED_FROM:
        return {"fletcher32": True} if variable.dtype.kind in "fiub" and variable.size else {}
    packing = {"fletcher32": True, "zlib": True, "shuffle": True, "complevel": 1}
    if variable.dtype.kind not in "fiub":
        return packing | {"dtype": "S1"}
    return packing | {"chunksizes": (1, *variable.shape[1:]) if variable.ndim > 1 else variable.shape}


def to_bytes(tree: xr.DataTree, stock: Stock, marks: dict[str, str] | None = None) -> bytes:
    """The file's content. `marks` stand in for the stock's `identity`."""
    file = description_of(stock).file
    notes = [note.text for note in file.notes if not note.is_warning]  # those are made again on reading
    settings = {"own": file.own, "library": file.library, "origin": Path(file.origin).name, "notes": notes}
    groups = {node.path: node.to_dataset(inherit=False) for node in tree.subtree}
    groups["/"] = groups["/"].assign_attrs(marks or identity(stock), checksum="SHA-256, at the end of the file")
    groups["/stock"] = xr.Dataset(
        attrs={"settings": json.dumps(settings), "toml": stock.to_toml().encode("utf-8", "replace").decode()}
    )
    groups |= {f"/stock/table_{i}": _table_dataset(*item) for i, item in enumerate(file.tables.items())}
    is_packed = is_large(groups)
    encodings = {
        path: {name: _encoding(variable, is_packed) for name, variable in dataset.variables.items()}
        for path, dataset in groups.items()
    }
    return sealed(bytes(xr.DataTree.from_dict(groups).to_netcdf(engine=_ENGINE, encoding=encodings)))


def _damaged(path: str | os.PathLike[str]) -> InputError:
    return InputError(
        f"{path} is damaged, or was changed by another program, or is not a result of bayes_billfish. "
        "Copy it again, or repeat the run."
    )


def _marks(content: bytes, is_sealed: bool) -> dict[str, Any]:
    """The attributes of a result file, or none if it cannot be read."""
    if not is_sealed and not is_safe_without_seal(content):
        return {}
    try:
        with xr.open_dataset(io.BytesIO(content), engine=_ENGINE) as root:
            return dict(root.attrs)
    except Exception:
        return {}


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Close any program that has it open.") from None


def read_marks(path: Path) -> dict[str, Any]:
    """The attributes of the result file at this path, which say whose it is; or none if it is not a result."""
    content = _content(path)
    return _marks(content, has_good_seal(content))


def _as_it_was(dataset: xr.Dataset) -> xr.Dataset:
    """A dataset as it was before saving. Labels that were stored as characters come back as objects, not strings."""
    as_strings = {}
    for name, labels in dataset.coords.items():
        if labels.dtype == object and name not in labels.dims:
            as_strings[name] = labels.astype(str).variable
    return dataset.assign_coords(as_strings).drop_encoding()


def read(path: str | os.PathLike[str]) -> tuple[xr.DataTree, Stock]:
    """The draws and the stock of a result file, or of the posterior.nc in a folder."""
    file = as_path(path) / "posterior.nc" if as_path(path).is_dir() else as_path(path)
    if not file.is_file():
        raise InputError(f"{file}: there is no such file. Give the posterior.nc that a run wrote.")
    content = _content(file)
    is_sealed = has_good_seal(content)
    marks = _marks(content, is_sealed)
    number = marks.get("format")
    if not isinstance(number, int | np.integer):
        raise _damaged(file)
    if number > FORMAT:
        raise InputError(f"{file} has format {number}, but this version reads up to {FORMAT}. Upgrade bayes_billfish.")
    if "checksum" in marks and not is_sealed:
        raise _damaged(file)
    try:
        with xr.open_datatree(io.BytesIO(content), engine=_ENGINE) as opened:
            tree = opened.load()
        saved = json.loads(tree["stock"].attrs["settings"])
        tables = dict(_table(node.to_dataset()) for node in tree["stock"].children.values())
        stock_file = _stock_file(saved, tables, int(number))
        tree["posterior"]  # raises an error if the file has no draws
    except Exception:  # HDF5 and JSON raise many kinds of error on damaged bytes
        raise _damaged(file) from None
    tree = tree.drop_nodes("stock")
    tree.attrs.pop("checksum", None)
    for node in tree.subtree:
        node.dataset = _as_it_was(node.to_dataset(inherit=False))
    return tree, Stock(stock_file)
