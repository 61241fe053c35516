"""A table in memory as the text of a CSV file, so that it goes through the same reader and the same checks."""

from typing import Any

_YEARS = (1800, 2200)


def is_frame(value: Any) -> bool:
    """Whether it is a pandas DataFrame or an xarray Dataset."""
    return any(kind.__name__ in ("DataFrame", "Dataset") for kind in type(value).__mro__) and (
        hasattr(value, "to_csv") or hasattr(value, "to_dataframe")
    )


def _as_frame(table: Any) -> Any:
    """An array's coordinates become the index, or with two of them the index and the header."""
    if hasattr(table, "data_vars"):
        return table.reset_coords(drop=True).to_dataframe()
    if hasattr(table, "dims"):
        table = table.to_pandas() if table.ndim == 2 else table.to_series()
    return table.to_frame(table.name or "value") if table.ndim == 1 else table


def _index_has_data(frame: Any) -> bool:
    """Whole numbers with no name only count the rows, unless they are years and no column has those."""
    index = frame.index
    if any(name is not None for name in index.names) or index.dtype.kind not in "iu":
        return True
    are_years = len(index) > 0 and _YEARS[0] <= index.min() and index.max() <= _YEARS[1]
    return are_years and not any("year" in str(title).lower() for title in frame.columns)


def _one_header(columns: Any) -> list[str]:
    """A pivot has several rows of headers. Those that are the same over every column say nothing."""
    levels = [columns.get_level_values(level) for level in range(columns.nlevels)]
    varying = [level for level in levels if level.nunique() > 1] or levels[-1:]
    return [" ".join(map(str, parts)).strip() for parts in zip(*varying, strict=True)]


def as_csv(table: Any) -> str:
    """A DataFrame, Series, DataArray or Dataset. Its header is line 1, and its first row line 2."""
    frame = _as_frame(table)
    frame = frame.set_axis(_one_header(frame.columns), axis="columns")
    return str(frame.to_csv(index=_index_has_data(frame), lineterminator="\n"))
