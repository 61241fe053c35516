"""The stock's history, from each draw's numbers and F at age."""

import numpy as np

from ..biology import per_recruit
from ..biology.fish import Fish
from ..dynamics import baranov_catch
from ..dynamics._arrays import Array, column
from ..populations import Population
from ..populations.vpa import VPA, cohort_settings, recent_years
from ..stock.description import Description

_STEP = 1e-6  # in the terminal F, for the derivative of numbers


def age_groups(stock: Description) -> dict[str, np.ndarray]:
    """Which ages each group holds: the stock file's groups, or else thirds."""
    ages = stock.ages
    spans = cohort_settings(stock)[0].age_groups or [part[[0, -1]].tolist() for part in np.array_split(ages, 3)]
    return {f"{a}+" if b == ages[-1] else f"{a}" if a == b else f"{a}-{b}": (ages >= a) & (ages <= b) for a, b in spans}


def sex_ratios(stock: Description) -> dict[str, Array]:
    """The share of females under each assumption that the stock allows."""
    tabled = stock.schedules[""].get("female_fraction")
    return {"1:1": 0.5} | ({"by age": np.interp(stock.ages, *tabled)} if tabled else {})


def _by_year(arrays: list[Array]) -> np.ndarray:
    return np.stack(np.broadcast_arrays(*arrays), axis=-2)


def _spawning_biomass(population: Population, years: list[int]) -> dict[str, Array]:
    fish, rules = population.female, population.stock.spec.reference_points
    mature = _by_year(
        [
            per_recruit.spawning_biomass(
                population.fish("", year), population.numbers("", year), population.F_at_age("", year)
            )
            for year in years
        ]
    )
    female = [(mature * share).sum(axis=-1) for share in sex_ratios(population.stock).values()]
    counted = per_recruit.female_share(fish) * (fish.ages <= (rules.last_age or np.inf))
    return {"SSB": (mature * counted).sum(axis=-1), "SSB_female": np.stack(female, axis=-1)}


def _in_weight(
    population: Population, N: Array, F: Array, M: Array, groups: np.ndarray, by_year: list[Fish]
) -> dict[str, Array]:
    history = cohort_settings(population.stock)[1]
    start = _by_year([fish.weight(fish.ages) for fish in by_year])
    middle = _by_year([fish.catch_weight(fish.ages + 0.5) for fish in by_year])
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
    if not isinstance(population, VPA):
        return {}
    years = cohort_settings(stock)[1].years.tolist()
    N, F, M = (
        _by_year([at_age("", year) for year in years])
        for at_age in (population.numbers, population.F_at_age, population.M_at_age)
    )
    groups, total = 1.0 * np.array(list(age_groups(stock).values())).T, N.sum(axis=-1)
    nudged = _by_year(population.reconstruct(1 + _STEP)[0]).sum(axis=-1)
    fish, current = population.current[""]
    weighted = (F * fish.selectivity[..., None, :]).sum(axis=-1)
    found = {
        "Z_terminal": population.selected_rates("", None).Z,
        "N": N,
        "F_at_age": F,
        "N_total": total,
        "N_group": N @ groups,
        "F_group": (N * F) @ groups / np.maximum(N @ groups, 1e-300),
        "recruitment": N[..., 0],
        "F_yearly": column(current) * weighted / weighted[..., recent_years(stock)].mean(axis=-1, keepdims=True),
        "terminal_F_sensitivity": (nudged / total - 1) / _STEP,
    }
    if fish.weight(fish.ages) is not None:
        found |= _in_weight(population, N, F, M, groups, [population.fish("", year) for year in years])
        if fish.maturity is not None:
            found |= _spawning_biomass(population, years)
    return found
