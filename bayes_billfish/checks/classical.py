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
from ..populations.base import Population, Rates
from ..results.result import Result, plan_of, population_of
from ..results.summary import quantiles
from ..stock.labels import group_label

_Row = tuple[object, ...]
_NO_ESTIMATE = (np.nan,) * 3
_TERMINAL_E = 0.5


def _over_draws(x: np.ndarray, impossible: str) -> tuple[np.ndarray, str]:
    undefined = np.mean(np.isnan(x))
    return quantiles(np.ravel(x)), f" In {undefined:.0%} of draws {impossible}." if undefined else ""


def _samples(data: Observation, population: Population) -> Iterator[tuple[str, Sample, Fish, Rates]]:
    """Each sample with its label, and the fish and rates of its sex; for unsexed fish, the females'."""
    for sample in data.samples:
        sex = population.sexes_in(sample.sex)[0]
        yield (
            f" ({sample.label})" if sample.label else "",
            sample,
            population.sexes[sex],
            population.selected_rates(sex, None),
        )


def _from_ages(data: Observation, population: Population) -> Iterator[_Row]:
    for label, sample, fish, rates in _samples(data, population):
        ages = sample.x
        counts = sample.counts
        ours = float(np.median(rates.Z))
        selected = np.median(np.atleast_2d(fish.selectivity), axis=0)
        start = min(fish.ages[np.argmax(selected >= 0.95 * selected.max())], ages[counts.argmax()] + 1)
        limb = (ages >= start) & (ages <= ages[counts > 0].max())
        if limb.sum() < 2 or np.any(np.diff(ages[limb]) > 1):  # these methods cannot skip a missing age
            continue
        grouped = ages[limb][-1] == sample.open_from
        single = limb & (ages != sample.open_from)
        methods = {
            "Regression": partial(dynamics.catch_curve_regression, ages[single], counts[single]),
            "Weighted regression": partial(dynamics.catch_curve_regression, ages[single], counts[single], True),
        }
        if grouped and counts[limb][-1] >= 1:
            methods["Maximum likelihood, with the plus group"] = partial(
                dynamics.maximum_likelihood_Z, ages[limb], counts[limb], True
            )
        else:
            methods["Chapman-Robson"] = partial(dynamics.chapman_robson, ages[limb], counts[limb])
        for name, method in methods.items():
            try:
                Z, se, _ = method()
                yield name + label, "Z", Z, Z - 1.645 * se, Z + 1.645 * se, ours, f"From age {start:g}."
            except ValueError as error:
                yield name + label, "Z", *_NO_ESTIMATE, ours, str(error)


def _jones(lower: np.ndarray, counts: np.ndarray, peak: int, fish: Fish) -> tuple[np.ndarray, str]:
    Linf = np.atleast_1d(fish.value("growth.Linf"))
    last = min(int(np.searchsorted(lower, 0.95 * np.quantile(Linf, 0.05))) - 1, int(np.flatnonzero(counts)[-1]))
    if last <= peak:
        return np.array(
            _NO_ESTIMATE
        ), f"It cannot take the classes from {lower[max(last, 0)]:g}, which are too near Linf."
    catch = np.append(counts[:last], counts[last:].sum())
    cohort = dynamics.jones_cohort_analysis(
        lower[: last + 1], catch, Linf, fish.selected_M / fish.value("growth.K"), _TERMINAL_E
    )
    E = catch[peak:last].sum() / (cohort.N[..., peak] - cohort.N[..., last])
    values, lost = _over_draws(fish.selected_M * E / (1 - E), "Linf is below the last class")
    return (
        values,
        f"Lengths {lower[peak]:g} to {lower[last]:g}; larger fish are pooled, with F/Z = {_TERMINAL_E}.{lost}",
    )


def _from_lengths(data: Observation, population: Population) -> Iterator[_Row]:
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
        yield (
            f"Beverton-Holt mean length{label}",
            "Z",
            *values,
            float(np.median(rates.Z)),
            f"Fish from length {lower[peak]:g}.{lost}",
        )
        values, note = _jones(lower, counts, peak, fish)
        yield (f"Jones' length cohort analysis{label}", "F", *values, float(np.median(rates.F)), note)


def _from_tags(data: Observation, population: Population) -> Iterator[_Row]:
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
    if not fish.grows or fish.spec.growth.curve != "von_bertalanffy" or fish.M is None:
        return
    for fleet in fish.fleets:
        curve, arguments = fish.gear(fleet)
        first = fish.value("fishery.length_at_first_capture")
        if first is None and curve and curve.by_length and curve.shape in ("logistic", "knife_edge"):
            first = arguments[0][..., 0]
        if first is not None:
            E = dynamics.beverton_holt_Emax(first, fish.value("growth.Linf"), fish.selected_M / fish.value("growth.K"))
            values, lost = _over_draws(E, "Linf is below the length at first capture")
            Fmax = (
                dynamics.yield_reference_points(schedule_of_gears(fish, {fleet: 1.0}))[1]
                if fish.weight(fish.ages) is not None
                else np.nan
            )
            ours = float(quantiles(np.ravel(1 / (1 + fish.selected_M / Fmax)), 0.5))
            name = f"Beverton-Holt yield per recruit {group_label(fish.sex, fleet)}".strip()
            yield name, "Emax", *values, ours, f"Knife-edge capture and cubic weight.{lost}"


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
    population = population_of(fit, 1000)
    sources = {
        "age_composition": _from_ages,
        "age_length_key": _from_ages,
        "length_composition": _from_lengths,
        "tag_returns": _from_tags,
    }
    if population.has_yearly_samples:  # the others assume equilibrium
        sources = {"tag_returns": _from_tags}
    with np.errstate(all="ignore"):
        rows = [row for o in plan_of(fit).observations if o.name in sources for row in sources[o.name](o, population)]
        rows += [row for fish in population.sexes.values() for row in _from_first_capture(fish)]
    return pd.DataFrame(rows, columns=["method", "quantity", "estimate", "lower", "upper", "fit_median", "note"])
