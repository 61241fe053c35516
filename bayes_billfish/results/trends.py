"""The stock's trends, from each draw's numbers and F at age, for a model that follows them through the years."""

from typing import Any

import numpy as np

from ..arrays import Array, column
from ..arrays.subgraphs import by_year
from ..biology import per_recruit
from ..biology.fish import Fish
from ..dynamics import baranov_catch
from ..populations import Population, model_of
from ..stock.description import Description
from ..stock.labels import COMBINED


def age_groups(stock: Description) -> dict[str, np.ndarray]:
    """Which ages each group holds: the stock file's groups, or else thirds."""
    ages = stock.ages
    chosen = stock.spec.data.catch_at_age and stock.spec.data.catch_at_age.age_groups
    spans = chosen or [part[[0, -1]].tolist() for part in np.array_split(ages, 3)]
    return {f"{a}+" if b == ages[-1] else f"{a}" if a == b else f"{a}-{b}": (ages >= a) & (ages <= b) for a, b in spans}


def sex_ratios(stock: Description) -> dict[str, Array]:
    """The share of females under each assumption that the stock allows."""
    tabled = stock.schedules[COMBINED].get("female_fraction")
    return {"1:1": 0.5} | ({"by age": np.interp(stock.ages, *tabled)} if tabled else {})


def _mature_weight(population: Population, years: list[int]) -> Array:
    """By year and age, of both sexes."""
    return by_year(
        [
            per_recruit.spawning_biomass(
                population.fish(COMBINED, year), population.numbers(COMBINED, year), population.F_at_age(COMBINED, year)
            )
            for year in years
        ]
    )


def _spawning_biomass(population: Population, years: list[int]) -> dict[str, Array]:
    fish = population.female
    rules = population.stock.spec.reference_points
    mature = _mature_weight(population, years)
    female = [(mature * share).sum(axis=-1) for share in sex_ratios(population.stock).values()]
    counted = per_recruit.female_share(fish) * (fish.ages <= (rules.last_age or np.inf))
    return {"SSB": (mature * counted).sum(axis=-1), "SSB_female": np.stack(female, axis=-1)}


def _in_weight(
    population: Population, N: Array, F: Array, M: Array, groups: np.ndarray, fish_by_year: list[Fish]
) -> dict[str, Array]:
    reported = population.stock.catch_at_age.landings if population.stock.catch_at_age else None
    start = by_year([fish.weight(fish.ages) for fish in fish_by_year])
    middle = by_year([fish.catch_weight(fish.ages + 0.5) for fish in fish_by_year])
    biomass = N * np.exp(-(F + M) / 2) * middle
    at_start = (N * start).sum(axis=-1)
    landings = (baranov_catch(N, F, M) * middle).sum(axis=-1) if reported is None else reported
    # The year after the last has survivors but no known recruits, so they repeat the last year's.
    left = N[..., -1, :] * np.exp(-(F + M)[..., -1, :])
    weight = start[..., -1, :]
    following = (left[..., :-1] * weight[..., 1:]).sum(axis=-1) + N[..., -1, 0] * weight[..., 0]
    following = following + left[..., -1] * weight[..., -1] * population.stock.spec.ages.plus_group
    return {
        "biomass": biomass.sum(axis=-1),
        "biomass_group": biomass @ groups,
        "landings": landings,
        "surplus_production": np.diff(at_start, append=column(following), axis=-1) + landings,
    }


def as_in_other_models(population: Population, name: str) -> Array:
    """A VPA's `biomass` at the start of each year, and not in its middle; or its `SSB` of all ages."""
    years = population.followed_years(population.stock).tolist()
    if name == "SSB":
        kg = _mature_weight(population, years) * per_recruit.female_share(population.female)
    else:
        weights = [(fish := population.fish(COMBINED, year)).weight(fish.ages) for year in years]
        kg = by_year([population.numbers(COMBINED, year) for year in years]) * by_year(weights)
    return kg.sum(axis=-1) / population.stock.kg_per_unit


def trend_labels(stock: Description) -> dict[str, Any]:
    """The coordinates of the trends."""
    if not (years := model_of(stock).followed_years(stock)).size:
        return {}
    if stock.catch_history:
        return {"year": years}
    return {"year": years, "age_group": list(age_groups(stock)), "sex_ratio": list(sex_ratios(stock))}


def trends(population: Population) -> dict[str, Array]:
    stock = population.stock
    if not (years := population.followed_years(stock).tolist()) or stock.catch_history:  # such a model gives its own
        return {}
    N, F, M = (
        by_year([at_age(COMBINED, year) for year in years])
        for at_age in (population.numbers, population.F_at_age, population.M_at_age)
    )
    groups = 1.0 * np.array(list(age_groups(stock).values())).T
    total = N.sum(axis=-1)
    fish = population.female
    found = {
        "N": N,
        "F_at_age": F,
        "N_total": total,
        "N_group": N @ groups,
        "F_group": (N * F) @ groups / np.maximum(N @ groups, 1e-300),
        "recruitment": N[..., 0],
    }
    in_kg = {}
    if fish.weight(fish.ages) is not None:
        in_kg = _in_weight(population, N, F, M, groups, [population.fish(COMBINED, year) for year in years])
        if fish.maturity is not None:
            in_kg |= _spawning_biomass(population, years)
    return found | {name: x / stock.kg_per_unit for name, x in in_kg.items()}
