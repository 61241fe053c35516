"""The classical estimators on the same data, to set beside the posterior."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from .. import dynamics
from ..biology.fish import Fish
from ..biology.per_recruit import schedule_of_gears
from ..observations import Observation
from ..observations.base import Sample
from ..populations import Aged
from ..populations.aged import Rates
from ..results.result import Result, plan_of, population_of
from ..results.summary import quantiles
from ..stock.labels import group_label

_Row = tuple[object, ...]  # its cells are in the order of the columns of `classical_estimates`
_NO_ESTIMATE = (np.nan,) * 3
_TERMINAL_E = 0.5  # F/Z of the largest fish, from which Jones' analysis works back
_Z_90 = 1.645  # standard errors on each side, in a 90% interval
_FULLY_SELECTED = 0.95  # of the highest selectivity
_NEAR_LINF = 0.95  # of a low draw of Linf; longer fish cannot be given an age
_DRAWS = 1000


def _over_draws(draws: np.ndarray, impossible: str) -> tuple[np.ndarray, str]:
    """An estimate's median and 90% interval, and a note on any draws in which it is undefined, for this reason."""
    undefined = np.mean(np.isnan(draws))
    note = f" In {undefined:.0%} of draws {impossible}." if undefined else ""
    return quantiles(np.ravel(draws)), note


def _samples(data: Observation, population: Aged) -> Iterator[tuple[str, Sample, Fish, Rates]]:
    """Each sample with its label, and the fish and rates of its sex; for unsexed fish, the females'."""
    for sample in data.samples:
        sex = population.sexes_in(sample.sex)[0]
        label = f" ({sample.label})" if sample.label else ""
        yield label, sample, population.sexes[sex], population.selected_rates(sex, None)


def _from_ages(data: Observation, population: Aged) -> Iterator[_Row]:
    """Z by each catch-curve method, from the falling limb of each sample of ages."""
    for label, sample, fish, rates in _samples(data, population):
        ages = sample.x
        counts = sample.counts
        fit_median = float(np.median(rates.Z))
        selected = np.median(np.atleast_2d(fish.selectivity), axis=0)
        start = min(fish.ages[np.argmax(selected >= _FULLY_SELECTED * selected.max())], ages[counts.argmax()] + 1)
        limb = (ages >= start) & (ages <= ages[counts > 0].max())
        if limb.sum() < 2 or np.any(np.diff(ages[limb]) > 1):  # these methods cannot skip a missing age
            continue
        ends_in_plus_group = ages[limb][-1] == sample.open_from
        single = limb & (ages != sample.open_from)
        methods = {
            "Regression": partial(dynamics.catch_curve_regression, ages[single], counts[single]),
            "Weighted regression": partial(dynamics.catch_curve_regression, ages[single], counts[single], True),
        }
        if ends_in_plus_group and counts[limb][-1] >= 1:
            methods["Maximum likelihood, with the plus group"] = partial(
                dynamics.maximum_likelihood_Z, ages[limb], counts[limb], True
            )
        else:
            methods["Chapman-Robson"] = partial(dynamics.chapman_robson, ages[limb], counts[limb])
        for name, method in methods.items():
            try:
                Z, se, _ = method()
                yield name + label, "Z", Z, Z - _Z_90 * se, Z + _Z_90 * se, fit_median, f"From age {start:g}."
            except ValueError as error:
                yield name + label, "Z", *_NO_ESTIMATE, fit_median, str(error)


def _jones(lower: np.ndarray, counts: np.ndarray, peak: int, fish: Fish) -> tuple[np.ndarray, str]:
    """F by Jones' length cohort analysis, from the class `peak` on, with a note. `lower` has the classes' edges."""
    Linf = np.atleast_1d(fish.value("growth.Linf"))
    last_below_Linf = int(np.searchsorted(lower, _NEAR_LINF * np.quantile(Linf, 0.05))) - 1
    last_with_fish = int(np.flatnonzero(counts)[-1])
    last = min(last_below_Linf, last_with_fish)
    if last <= peak:
        note = f"It cannot take the classes from {lower[max(last, 0)]:g}, which are too near Linf."
        return np.array(_NO_ESTIMATE), note
    catch = np.append(counts[:last], counts[last:].sum())
    M_over_K = fish.selected_M / fish.value("growth.K")
    cohort = dynamics.jones_cohort_analysis(lower[: last + 1], catch, Linf, M_over_K, _TERMINAL_E)
    E = catch[peak:last].sum() / (cohort.N[..., peak] - cohort.N[..., last])
    values, lost = _over_draws(fish.selected_M * E / (1 - E), "Linf is below the last class")
    note = f"Lengths {lower[peak]:g} to {lower[last]:g}; larger fish are pooled, with F/Z = {_TERMINAL_E}.{lost}"
    return values, note


def _from_lengths(data: Observation, population: Aged) -> Iterator[_Row]:
    """Z from the mean length, and F by Jones' analysis, for each sample. Both need von Bertalanffy growth."""
    if population.female.spec.growth.curve != "von_bertalanffy":
        return
    for label, sample, fish, rates in _samples(data, population):
        lower = sample.lower_edges
        middle = sample.x
        counts = sample.counts
        peak = int(np.argmax(counts / (middle - lower)))
        mean = np.average(middle[peak:], weights=counts[peak:])
        Z = dynamics.beverton_holt_Z(mean, lower[peak], fish.value("growth.Linf"), fish.value("growth.K"))
        values, lost = _over_draws(Z, f"Linf is below their mean length, {mean:.4g}, so it cannot take them")
        note = f"Fish from length {lower[peak]:g}.{lost}"
        yield f"Beverton-Holt mean length{label}", "Z", *values, float(np.median(rates.Z)), note
        values, note = _jones(lower, counts, peak, fish)
        yield (f"Jones' length cohort analysis{label}", "F", *values, float(np.median(rates.F)), note)


def _from_tags(data: Observation, population: Aged) -> Iterator[_Row]:
    """F from the share of each release that was returned, if no year at liberty is missing."""
    for _, sample, _, rates in _samples(data, population):
        years = sample.x[:-1]
        returned = sample.counts[:-1].sum()
        released = sample.counts.sum()
        if years.size == years[-1] and returned < released:
            F = dynamics.F_from_tag_total(returned, released, rates.M, years[-1])
            note = "As if every tag were kept and reported. The interval is that of M alone."
            name = f"Total of tags returned {sample.label}".strip()
            yield name, "F", *quantiles(np.ravel(F)), float(np.median(rates.F)), note


def _from_first_capture(fish: Fish) -> Iterator[_Row]:
    """Beverton and Holt's Emax, the F/Z that gives the most yield, for each fleet with a length at first capture."""
    if not fish.grows or fish.spec.growth.curve != "von_bertalanffy" or fish.M is None:
        return
    for fleet in fish.fleets:
        curve, arguments = fish.gear(fleet)
        first = fish.value("fishery.length_at_first_capture")
        if first is None and curve and "l50" in curve.arguments:
            first = arguments[curve.arguments.index("l50")][..., 0]
        if first is not None:
            E = dynamics.beverton_holt_Emax(first, fish.value("growth.Linf"), fish.selected_M / fish.value("growth.K"))
            values, lost = _over_draws(E, "Linf is below the length at first capture")
            Fmax = np.nan
            if fish.weight(fish.ages) is not None:
                _, Fmax = dynamics.yield_reference_points(schedule_of_gears(fish, {fleet: 1.0}))
            fit_median = float(quantiles(np.ravel(1 / (1 + fish.selected_M / Fmax)), 0.5))
            name = f"Beverton-Holt yield per recruit {group_label(fish.sex, fleet)}".strip()
            yield name, "Emax", *values, fit_median, f"Knife-edge capture and cubic weight.{lost}"


def classical_estimates(fit: Result) -> pd.DataFrame:
    """Each classical estimator that the stock's data allow, with a 90% interval, beside the fit's own median.

    Args:
        fit: From `assess` or `load_fit`.

    Returns:
        A table with a row for each method. F and Z are per year.

    Example:
        >>> fit = bb.assess("swordfish")
        >>> bb.checks.classical_estimates(fit)["method"].tolist()[:2]
        ['Regression', 'Weighted regression']
    """
    population = population_of(fit, _DRAWS)
    estimators = {
        "age_composition": _from_ages,
        "age_length_key": _from_ages,
        "length_composition": _from_lengths,
        "tag_returns": _from_tags,
    }
    if population.stock.model.has_yearly_samples:  # the others assume equilibrium
        estimators = {"tag_returns": _from_tags}
    rows = list[_Row]()
    with np.errstate(all="ignore"):
        for data in plan_of(fit).observations:
            if data.name in estimators and isinstance(population, Aged):
                rows += estimators[data.name](data, population)
        for fish in population.sexes.values():
            rows += _from_first_capture(fish)
    return pd.DataFrame(rows, columns=["method", "quantity", "estimate", "lower", "upper", "fit_median", "note"])
