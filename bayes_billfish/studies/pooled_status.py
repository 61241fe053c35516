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
    status = kobe(fits, weights=None if weights is None else weights.tolist())
    last = status.isel(year=-1)
    (green, only_overfishing, only_overfished, red) = status["probability"].to_numpy()
    ratios = [x for ratio in _RATIOS.values() for x in quantiles(np.ravel(last[ratio]))]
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
    """The fits' weights sum to 1, and a pooled row has as much again."""
    return bool(status["weight"].sum() > 1.5)


def pooled_fits(fits: Mapping[str, Result], status: pd.DataFrame) -> tuple[list[Result], list[float]]:
    """Those of the table's last row, if it pools any, and their weights."""
    rows = status[:-1] if _is_pooled(status) else status[:0]
    return [fits[name] for name in rows["fit"]], rows["weight"].tolist()


def status_rows(status: pd.DataFrame) -> tuple[list[str], list[list[str]]]:
    """In words. One fit alone has none, for the main table has its status."""
    header = ["Status", "Weight", "B ratio", "F ratio", "Green", "Overfished", "Overfishing", "Both"]
    rows = [
        [
            f"{r.fit}, in {r.year}" + f", against {r.reference}" * (r.reference != "FMSY"),
            f"{r.weight:.0%}" if _is_pooled(status) else "",
            with_interval(r.B_median, r.B_lower, r.B_upper),
            with_interval(r.F_median, r.F_lower, r.F_upper),
            *map(percent, (r.p_green, r.p_overfished, r.p_overfishing, r.p_red)),
        ]
        for r in status.itertuples()
    ]
    return header, rows if len(rows) > 1 else []


def caption(status: pd.DataFrame) -> str:
    if _is_pooled(status):
        return (
            "The pooled row takes draws from each fit by its weight, whether or not it passed its checks. It means "
            "something only if they are all of one stock."
        )
    return "These fits end in different years, so their status is not pooled."
