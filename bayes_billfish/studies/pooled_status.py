"""The last year's status in each of several fits, and in all of them together."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from .._numbers import percent, with_interval
from ..advice.status import has_status, kobe
from ..results.pooling import shares_of, weights_in_order
from ..results.result import Result
from ..results.summary import quantiles

POOLED = "pooled"
_RATIOS = {"B": "SSB_ratio", "F": "F_ratio"}
_COLUMNS = [
    "fit", "weight", "year", "reference", "B_median", "B_lower", "B_upper", "F_median", "F_lower", "F_upper",
    "p_green", "p_overfished", "p_overfishing", "p_red",
]  # fmt: skip


def _row(name: str, weight: float, fits: list[Result], weights: np.ndarray | None = None) -> list[object]:
    """The last year's status of one fit, or of several pooled, in the order of `_COLUMNS`."""
    status = kobe(fits, weights=None if weights is None else weights.tolist())
    last = status.isel(year=-1)
    green, only_overfishing, only_overfished, red = status["probability"].to_numpy()
    ratios = [quantile for ratio in _RATIOS.values() for quantile in quantiles(np.ravel(last[ratio]))]
    chances = [green, only_overfished + red, only_overfishing + red, red]
    return [name, weight, last["year"].item(), status.attrs["reference"], *ratios, *chances]


def status_table(fits: Mapping[str, Result], weights: Sequence[float] | None) -> pd.DataFrame:
    """A row for each fit that has a status. If there are several, and they end in one year, a last row pools them."""
    given = dict(zip(fits, shares_of(len(fits), weights_in_order(fits, weights)), strict=True))
    fits = {name: fit for name, fit in fits.items() if has_status(fit)}
    shares = np.array([given[name] for name in fits]) / sum(given[name] for name in fits) if fits else np.zeros(0)
    rows = [_row(name, share, [fit]) for (name, fit), share in zip(fits.items(), shares, strict=True)]
    if len(fits) > 1 and len({fit.posterior["year"][-1].item() for fit in fits.values()}) == 1:
        rows.append(_row(POOLED, 1.0, list(fits.values()), shares))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _is_pooled(status: pd.DataFrame) -> bool:
    """Whether the table ends with a pooled row. The fits' weights sum to 1, and such a row has as much again."""
    return bool(status["weight"].sum() > 1.5)


def pooled_fits(fits: Mapping[str, Result], status: pd.DataFrame) -> tuple[list[Result], list[float]]:
    """The fits that the table's last row pools, and their weights; none if it has no pooled row."""
    rows = status[:-1] if _is_pooled(status) else status[:0]
    return [fits[name] for name in rows["fit"]], rows["weight"].tolist()


def status_rows(status: pd.DataFrame) -> tuple[list[str], list[list[str]]]:
    """The header and rows of the table of status, in words. One fit alone has no rows: the main table has its own."""
    header = ["Status", "Weight", "B ratio", "F ratio", "Green", "Overfished", "Overfishing", "Both"]
    rows = []
    for row in status.itertuples():
        title = f"{row.fit}, in {row.year}"
        if row.reference != "FMSY":
            title += f", against {row.reference}"
        weight = f"{row.weight:.0%}" if _is_pooled(status) else ""
        B_ratio = with_interval(row.B_median, row.B_lower, row.B_upper)
        F_ratio = with_interval(row.F_median, row.F_lower, row.F_upper)
        chances = map(percent, (row.p_green, row.p_overfished, row.p_overfishing, row.p_red))
        rows.append([title, weight, B_ratio, F_ratio, *chances])
    return header, rows if len(rows) > 1 else []


def caption(status: pd.DataFrame) -> str:
    """What to say under the table of status: how its fits are pooled, or why they are not."""
    if _is_pooled(status):
        return (
            "The pooled row takes draws from each fit by its weight, whether or not it passed its checks. It means "
            "something only if they are all of one stock."
        )
    return "These fits end in different years, so their status is not pooled."
