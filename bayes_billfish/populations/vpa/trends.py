"""A VPA's trends, from each draw's numbers and F at age. The arrays have axes for year and age."""

import numpy as np

from ...arrays import Array, column
from ...biology import per_recruit
from ...biology.fish import Fish
from ...dynamics import baranov_catch
from .rules import age_groups, sex_ratios, vpa_inputs


def _spawning_biomass(fish: Fish, recent: Fish, N: Array, F: Array) -> dict[str, Array]:
    mature = per_recruit.spawning_biomass(fish, N, F)
    of_females = [(mature * share).sum(axis=-1) for share in sex_ratios(fish.stock).values()]
    is_counted = fish.ages <= (fish.spec.reference_points.last_age or np.inf)
    SSB = (mature * per_recruit.female_share(recent) * is_counted).sum(axis=-1)
    return {"SSB": SSB, "SSB_female": np.stack(of_females, axis=-1)}


def _surplus_production(fish: Fish, N: Array, F: Array, landings: Array) -> Array:
    """The year after the last has survivors but no known recruits, so they repeat the last year's."""
    weight = fish.weight(fish.ages) * np.ones((N.shape[-2], 1))
    at_start = (N * weight).sum(axis=-1)
    survivors = (N * np.exp(-(F + fish.M)))[..., -1, :]
    last_weight = weight[..., -1, :]
    following = (survivors[..., :-1] * last_weight[..., 1:]).sum(axis=-1) + N[..., -1, 0] * last_weight[..., 0]
    if fish.spec.ages.plus_group:
        following = following + survivors[..., -1] * last_weight[..., -1]
    return np.diff(at_start, append=column(following), axis=-1) + landings


def _in_kg(fish: Fish, N: Array, F: Array, groups: np.ndarray) -> dict[str, Array]:
    """Biomass is that at mid-year. The landings are those reported, if there are any."""
    middle_weight = fish.catch_weight(fish.ages + 0.5)
    biomass = N * np.exp(-(F + fish.M) / 2) * middle_weight
    landings = vpa_inputs(fish.stock).catches.landings
    if landings is None:
        landings = (baranov_catch(N, F, fish.M) * middle_weight).sum(axis=-1)
    return {
        "biomass": biomass.sum(axis=-1),
        "biomass_group": biomass @ groups,
        "landings": landings,
        "surplus_production": _surplus_production(fish, N, F, landings),
    }


def trends(fish: Fish, recent: Fish, N: Array, F: Array) -> dict[str, Array]:
    """Numbers, F and weights by year. `fish` have each year's biology, and `recent` that of the recent years."""
    groups = 1.0 * np.array(list(age_groups(fish.stock).values())).T
    in_numbers = {
        "N": N,
        "F_at_age": F,
        "N_total": N.sum(axis=-1),
        "N_group": N @ groups,
        "F_group": (N * F) @ groups / np.maximum(N @ groups, 1e-300),
        "recruitment": N[..., 0],
    }
    if recent.weight(recent.ages) is None:
        return in_numbers
    in_kg = _in_kg(fish, N, F, groups)
    if recent.maturity is not None:
        in_kg |= _spawning_biomass(fish, recent, N, F)
    return in_numbers | {name: kg / fish.stock.kg_per_unit for name, kg in in_kg.items()}


def comparable_sizes(fish: Fish, recent: Fish, N: Array, F: Array) -> dict[str, Array]:
    """The biomass at the start of each year, and not in its middle; and the SSB of all ages, past any `last_age`."""
    if recent.weight(recent.ages) is None:
        return {}
    in_kg = {"biomass": N * fish.weight(fish.ages)}
    if recent.maturity is not None:
        in_kg["SSB"] = per_recruit.spawning_biomass(fish, N, F) * per_recruit.female_share(recent)
    return {name: kg.sum(axis=-1) / fish.stock.kg_per_unit for name, kg in in_kg.items()}
