"""The stock's history, from each draw's numbers and F at age."""

import numpy as np

from ..dynamics import baranov_catch
from ..dynamics._arrays import Array, column, mean_decay
from ..stock import lifetime
from ..stock.description import Makeup
from .population import Population, cohort_settings, recent_years

_STEP = 1e-6  # in the terminal F, for the derivative of numbers


def age_groups(stock: Makeup) -> dict[str, np.ndarray]:
    """Which ages each group holds: the stock file's groups, or else thirds."""
    ages = stock.ages
    spans = cohort_settings(stock)[0].age_groups or [part[[0, -1]].tolist() for part in np.array_split(ages, 3)]
    return {f"{a}+" if b == ages[-1] else f"{a}" if a == b else f"{a}-{b}": (ages >= a) & (ages <= b) for a, b in spans}


def sex_ratios(stock: Makeup) -> dict[str, Array]:
    """The share of females under each assumption that the stock allows."""
    tabled = stock.schedules[""].get("female_fraction")
    return {"1:1": 0.5} | ({"by age": np.interp(stock.ages, *tabled)} if tabled else {})


def _by_year(arrays: list[Array]) -> np.ndarray:
    return np.stack(np.broadcast_arrays(*arrays), axis=-2)


def _spawning_biomass(population: Population, N: Array, F: Array, M: Array, years: range) -> dict[str, Array]:
    fish, history = population.female, cohort_settings(population.stock)[1]
    rules = fish.spec.reference_points
    before_F, before_M = (
        history.matrices.get(n, getattr(rules, n)) for n in ("spawning_F_fraction", "spawning_M_fraction")
    )
    at_mean = rules.spawning == "mean_abundance"
    present = N * (mean_decay(F + M) if at_mean else np.exp(-before_F * F - before_M * M))
    weight = history.matrices.get("weight")
    if weight is None:
        weight = fish.weight(fish.ages + (0.5 if at_mean else lifetime.spawning_fractions(fish)[1]))[..., None, :]
    maturity = _by_year([population.in_year("maturity", year) for year in years])
    mature = present * weight * maturity * (fish.ages >= rules.spawning_from_age)
    female = [(mature * share).sum(axis=-1) for share in sex_ratios(population.stock).values()]
    counted = lifetime.female_share(fish) * (fish.ages <= (rules.last_age or np.inf))
    return {"SSB": (mature * counted).sum(axis=-1), "SSB_female": np.stack(female, axis=-1)}


def _in_weight(
    population: Population, N: Array, F: Array, M: Array, groups: np.ndarray, years: range
) -> dict[str, Array]:
    history = cohort_settings(population.stock)[1]
    start, middle = (
        _by_year([population.in_year(name, year) for year in years]) for name in ("weight", "catch_weight")
    )
    biomass, at_start = N * np.exp(-(F + M) / 2) * middle, (N * start).sum(axis=-1)
    landings = (baranov_catch(N, F, M) * middle).sum(axis=-1) if history.landings is None else history.landings
    # The year after the last has survivors but no known recruits, so they repeat the last year's.
    left, weight = N[..., -1, :] * np.exp(-(F + M)[..., -1, :]), start[..., -1, :]
    following = (left[..., :-1] * weight[..., 1:]).sum(axis=-1) + N[..., -1, 0] * weight[..., 0]
    following = following + left[..., -1] * weight[..., -1] * population.stock.spec.ages.plus_group
    return {
        "biomass": biomass.sum(axis=-1),
        "biomass_group": biomass @ groups,
        "landings": landings,
        "surplus_production": np.diff(at_start, append=column(following), axis=-1) + landings,
    }


def cohort_quantities(population: Population) -> dict[str, Array]:
    stock = population.stock
    if stock.history is None:
        return {}
    years = range(stock.history.years.size)
    N, F = map(_by_year, population.cohorts)
    M = _by_year([population.in_year("M", year) for year in years])
    groups, total = 1.0 * np.array(list(age_groups(stock).values())).T, N.sum(axis=-1)
    nudged = _by_year(population.reconstruct(1 + _STEP)[0]).sum(axis=-1)
    fish, current = population.current[""]
    weighted = (F * fish.selectivity[..., None, :]).sum(axis=-1)
    found = {
        "Z_terminal": population.female.value("fishery.F") + population.female.adult_M,
        "N": N,
        "F_at_age": F,
        "N_total": total,
        "N_group": N @ groups,
        "F_group": (N * F) @ groups / np.maximum(N @ groups, 1e-300),
        "recruitment": N[..., 0],
        "F_yearly": column(current) * weighted / weighted[..., recent_years(stock)].mean(axis=-1, keepdims=True),
        "terminal_F_sensitivity": (nudged / total - 1) / _STEP,
    }
    if population.in_year("weight", 0) is not None:
        found |= _in_weight(population, N, F, M, groups, years)
        if population.in_year("maturity", 0) is not None:
            found |= _spawning_biomass(population, N, F, M, years)
    return found
