"""A table in memory as the text of a CSV file, so that it goes through the same reader and the same checks."""

from typing import Any

_EARLIEST_YEAR = 1800
_LATEST_YEAR = 2200


def is_frame(value: Any) -> bool:
    """Whether a value is a pandas DataFrame or an xarray Dataset."""
    class_names = {kind.__name__ for kind in type(value).__mro__}
    can_be_written = hasattr(value, "to_csv") or hasattr(value, "to_dataframe")
    return bool(class_names & {"DataFrame", "Dataset"}) and can_be_written


def _as_frame(table: Any) -> Any:
    """The table as a DataFrame. An array's coordinates become its index, or if two, its index and its header."""
    if hasattr(table, "data_vars"):
        return table.reset_coords(drop=True).to_dataframe()
    if hasattr(table, "dims"):
        table = table.to_pandas() if table.ndim == 2 else table.to_series()
    return table.to_frame(table.name or "value") if table.ndim == 1 else table


def _index_has_data(frame: Any) -> bool:
    """Whether a DataFrame's index is a column of the table.

    Whole numbers with no name only count the rows, unless they are years and no column has those.
    """
    index = frame.index
    if any(name is not None for name in index.names) or index.dtype.kind not in "iu":
        return True
    are_years = len(index) > 0 and index.min() >= _EARLIEST_YEAR and index.max() <= _LATEST_YEAR
    return are_years and not any("year" in str(title).lower() for title in frame.columns)


def _one_header(columns: Any) -> list[str]:
    """One title for each column, though a pivot has several rows of them. A row that never varies is left out."""
    levels = [columns.get_level_values(level) for level in range(columns.nlevels)]
    varying = [level for level in levels if level.nunique() > 1] or levels[-1:]
    return [" ".join(map(str, parts)).strip() for parts in zip(*varying, strict=True)]


def as_csv(table: Any) -> str:
    """A DataFrame, Series, DataArray or Dataset as CSV text. Its header is line 1, and its first row line 2."""
    frame = _as_frame(table)
    frame = frame.set_axis(_one_header(frame.columns), axis="columns")
    return str(frame.to_csv(index=_index_has_data(frame), lineterminator="\n"))
