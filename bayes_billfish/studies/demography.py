"""Species side by side, as Au (1998) sets them: their life histories, and what Lotka's equation makes of them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._numbers import with_interval
from ..advice.reference import without_females
from ..results.result import Result
from ..results.summary import flat, quantiles

_HEADERS = {
    "M": "M",
    "age_at_maturity": "α",
    "max_age": "w",
    "r": "r",
    "generation_time": "Generation time",
    "peak_value_age": "Most valuable age",
    "protection_age": "Protection age",
}
ONLY_IN_DEMOGRAPHY = ("age_at_maturity", "max_age", "peak_value_age")  # a fit's main table has the others
CAPTION = (
    "Medians with 90% intervals, for females. α is the age at maturity, and w the last age of reproduction. "
    "M and r are per year, and the rest are in years."
)


def life_history_rows(fit: Result) -> Iterator[pd.DataFrame]:
    """The rows that Au's table needs beyond the fit's main table, if it has an r."""
    draws = fit.posterior
    if "r" not in draws:
        return
    for name in ONLY_IN_DEMOGRAPHY:
        of_females = draws[name].isel(sex=0, missing_dims="ignore")
        median, lower, upper = quantiles(flat(of_females))
        row = {
            "variable": name,
            "label": of_females.attrs["long_name"],
            "median": median,
            "lower": lower,
            "upper": upper,
            "units": of_females.attrs["units"],
            "share_inf": np.isinf(flat(of_females)).mean(),
            "reason": "",
        }
        yield pd.DataFrame([row])


def _in_words(variable: str, median: float, lower: float, upper: float) -> str:
    if variable == "peak_value_age" and np.isfinite([median, lower, upper]).all() and lower < upper:  # a whole age
        return f"{median:.0f} ({lower:.0f} to {upper:.0f})"
    return with_interval(median, lower, upper)


def demography_table(table: pd.DataFrame) -> pd.DataFrame:
    """From the table of a comparison, a row for each fit that has an r."""
    fits = table.loc[table["variable"] == "r", "fit"].tolist()
    words = pd.DataFrame("", index=pd.Index(fits, name="fit"), columns=list(_HEADERS.values()))
    for row in table[table["fit"].isin(fits)].itertuples():
        variable = without_females(row.variable)
        if variable in _HEADERS:
            words.loc[row.fit, _HEADERS[variable]] = _in_words(variable, row.median, row.lower, row.upper)
    return words


def demography_rows(demography: pd.DataFrame) -> tuple[list[str], list[list[str]]]:
    """The header and rows of the table of species. There are no rows unless two fits or more have an r."""
    rows = demography.reset_index().to_numpy().tolist()
    return ["Fit", *demography.columns], rows if len(rows) > 1 else []
