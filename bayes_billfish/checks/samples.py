"""Whether samples of ages, lengths and tags are of the kind that a catch curve can use."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from .._numbers import number
from ..observations import Observation
from ..observations.age_length_key import KeyAges
from ..observations.base import Sample
from ..results.result import Result, plan_of
from .record import Check, judge

_MOST_FILLED = 0.05  # the share of measured fish whose ages may be filled in
_LEAST_SHIFT = 0.05  # in the mean rank, from the first year to the last
_FALSE_ALARM = 0.05
_CLEAR_FALL = 1.645  # a z-score, for a one-sided test at 5%
_FULLY_SELECTED = 0.95  # of the highest selectivity


def _falling_limb(fit: Result, data: Observation, ages: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Marks the ages from the peak, or from full selection if that is sooner, to the oldest that was caught.

    The plus group is marked only if there would otherwise be fewer than two.
    """
    model_ages = fit.stock.ages
    selected = np.median(fit.posterior["selectivity"].to_numpy().reshape(-1, model_ages.size), axis=0)
    first_selected = model_ages[np.argmax(selected >= _FULLY_SELECTED * selected.max())]
    is_plus_group = ages == data.samples[0].open_from
    peak = ages[~is_plus_group][counts[~is_plus_group].argmax()]
    on_limb = ~is_plus_group & (ages >= min(peak, first_selected)) & (ages <= ages[counts > 0].max())
    if on_limb.sum() < 2:
        on_limb |= is_plus_group & (counts > 0)
    return on_limb


def _declines(fit: Result, data: Observation) -> Check:
    """Whether numbers fall with age or time at liberty by more than chance, as any mortality makes them."""
    cell_times = np.concatenate([sample.x for sample in data.samples])
    cell_counts = np.concatenate([sample.counts for sample in data.samples])
    sample_sizes = np.concatenate([np.full(sample.x.size, sample.counts.sum()) for sample in data.samples])
    seen = ~np.isnan(cell_times)  # the tags that were never returned have no time
    times, time_of_cell = np.unique(cell_times[seen], return_inverse=True)
    counts = np.bincount(time_of_cell, cell_counts[seen])
    exposure = np.bincount(time_of_cell, sample_sizes[seen])
    by_age = data.style != "returns"
    if by_age:
        on_limb = _falling_limb(fit, data, times, counts)
        times = times[on_limb]
        counts = counts[on_limb]
        exposure = exposure[on_limb]
    score = 0.0
    if times.size > 1 and counts.sum() > 0:
        flat_mean = np.average(times, weights=exposure)
        spread = np.sqrt(np.average((times - flat_mean) ** 2, weights=exposure) / counts.sum())
        score = (flat_mean - np.average(times, weights=counts)) / spread
    falls = score > _CLEAR_FALL
    along = "age, past the peak" if by_age else "time at liberty"
    return judge(
        f"declines:{data.name}",
        falls,
        score,
        f"{data.title}: numbers {'fall' if falls else 'do not clearly fall'} with {along} (z = {score:.1f}).",
        "These data give no confident Z. Check the table, and whether recruitment, selection or effort changed.",
    )


class Trend(NamedTuple):
    """A sample's drift over its years: the shift of its mean rank, and the fitted mean of its first and last year."""

    sample: Sample
    shift: float
    p: float
    means: np.ndarray


def _trend(sample: Sample) -> Trend | None:
    """A line through each year's mean rank, tested against sampling error and against the years' own scatter."""
    by_year = {year: counts for year, counts in sample.by_year.items() if counts.sum() > 0}
    if len(by_year) < 2:
        return None
    years = np.array(list(by_year))
    counts = np.array(list(by_year.values()))
    n = counts.sum(axis=1)
    pooled = counts.sum(axis=0) / counts.sum()
    rank = np.cumsum(pooled) - pooled / 2 - 0.5
    time = years - np.average(years, weights=n)
    leverage = n @ time**2
    ranks = counts @ rank / n
    slope = n * time @ ranks / leverage
    p = 2 * special.ndtr(-abs(slope) / np.sqrt(pooled @ rank**2 / leverage + 1e-300))
    spare = years.size - 2  # degrees of freedom
    if spare > 1:  # year classes scatter the years more than sampling does
        scatter = n @ (ranks - slope * time) ** 2 / spare
        p = max(p, 2 * special.stdtr(spare, -abs(slope) / np.sqrt(scatter / leverage + 1e-300)))
    means = pooled @ sample.x + n * time @ (counts @ sample.x / n) / leverage * time[[0, -1]]
    return Trend(sample, slope * np.ptp(years), p, means)


def _steady(data: Observation) -> Iterator[Check]:
    """Whether a composition is without trend over its years, as a catch curve assumes."""
    if data.theta_key is None:
        return
    trends = [trend for trend in map(_trend, data.samples) if trend]
    if not trends:
        return
    trend = min(trends, key=lambda trend: (abs(trend.shift) < _LEAST_SHIFT, trend.p))
    what = data.x_label.split(" (")[0].lower()
    years = list(trend.sample.by_year)
    whose = f" ({trend.sample.label})" if trend.sample.label else ""
    cause = "F rose, recruitment grew or the gear moved to smaller fish. If F rose, today's is higher than shown here"
    if trend.shift > 0:
        cause = "F fell, recruitment failed or the gear moved to larger fish. Failing recruitment makes F look low"
    yield judge(
        f"trend:{data.theta_key.split('.')[1]}",
        abs(trend.shift) < _LEAST_SHIFT or trend.p * len(trends) > _FALSE_ALARM,
        trend.shift,
        f"{data.title}{whose}: the mean {what} goes from {number(trend.means[0])} in {years[0]} to "
        f"{number(trend.means[1])} in {years[-1]} (p = {max(trend.p, 0.001):.3f} for a trend).",
        f"So the stock was not in equilibrium, as a catch curve assumes: {cause}. "
        'If these are whole catches, run a VPA of them with [data.catch_at_age], or use model = "age_structured".',
    )


def _key_gaps(data: KeyAges) -> Check:
    """Whether few of an age-length key's measured fish are in length classes with no aged fish."""
    keys = data.keys
    share = sum(key.measured[key.filled].sum() for key in keys) / sum(key.measured.sum() for key in keys)
    lengths = ", ".join(dict.fromkeys(f"{length:g}" for key in keys for length in key.lengths[key.filled]))
    filled = f" Their ages are filled in from the nearest classes (lengths {lengths})." if lengths else ""
    finding = f"{share:.1%} of the measured fish are in length classes with no aged fish.{filled}"
    return judge(
        "key_gaps", share <= _MOST_FILLED, share, finding, "Age some, or widen class_width.", caution=share > 0
    )


def _key_subsample(data: KeyAges) -> Check:
    """Whether an age-length key's aged fish are a subsample of its measured fish, and not all of them."""
    share = sum(key.aged[~key.filled].sum() for key in data.keys) / sum(key.measured.sum() for key in data.keys)
    return judge(
        "key_subsample",
        share < 0.99,
        share,
        f"{share:.0%} of the key's measured fish were aged.",
        "So they are taken as a random sample of the catch. If they were chosen by length, F is wrong: add all the "
        "measured fish. If they were not, give them as data.age_composition.",
    )


def sample_checks(fit: Result) -> Iterator[Check]:
    is_catch_curve = bool(plan_of(fit).stock.spec.catch_curves)
    for data in plan_of(fit).observations:
        if data.name == "tag_returns" or (is_catch_curve and data.name in ("age_composition", "age_length_key")):
            yield _declines(fit, data)
        if isinstance(data, KeyAges) and data.keys:
            yield from (_key_gaps(data), _key_subsample(data))
        if data.style == "composition" and is_catch_curve:
            yield from _steady(data)
