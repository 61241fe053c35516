"""Every result of a population, with an axis for the draws. A quantity whose inputs the stock lacks is left out."""

import numpy as np

from ..arrays import Array
from ..biology.fish import Fish
from ..biology.reference_points import Results, demography, spawning_points, yield_points
from ..populations import Population, rules_of
from .quantities import quantities_of


def _of_one_sex(fish: Fish, F: Array) -> Results:
    """The results that each sex has, under today's fishery."""
    results = {"M": fish.adult_M, "weight_at_age": fish.weight(fish.ages), "F": F, "Z": None}
    if F is not None and fish.adult_M is not None:
        results["Z"] = F * fish.peak_selectivity + fish.selected_M
    if fish.is_fished:
        results["selectivity"] = fish.killed
    return results | yield_points(fish, F, is_followed=bool(rules_of(fish.stock).followed_years.size))


def derive(population: Population, draws: int) -> dict[str, np.ndarray]:
    """Each quantity with the axes (draw, its dimensions), and a sex axis after the draw's if it goes by sex."""
    by_sex = [_of_one_sex(fish, F) for fish, F in population.current.values()]
    female, F = population.current_females
    results = {"age_at_maturity": female.age_at_maturity, "max_age": female.value("life_history.max_age")}
    results |= demography(female) | spawning_points(female, F) | by_sex[0]
    has_yield_curve = "Fcrash" in results and all("F01" in of_sex for of_sex in by_sex)
    if has_yield_curve:
        peak = population.peak
        results |= {"FMSY": peak.FMSY, "MSY_per_R0": peak.MSY, "SSBMSY_SSB0": peak.spawning}
    if not population.stock.model.has_ages:  # its own FMSY is on another scale
        results["FMSY_per_recruit"] = results.get("FMSY")
    quantities = quantities_of(population.stock)

    def each_draw(name: str, value: Array, has_sexes: bool = False) -> np.ndarray:
        shape = np.shape(value)
        own_axes = len(quantities[name].dims) + has_sexes
        return np.broadcast_to(value, (draws, *shape[len(shape) - own_axes :]))

    arrays = {}
    for name, value in results.items():
        if not quantities[name].by_sex and value is not None:
            arrays[name] = each_draw(name, value)
        elif quantities[name].by_sex and all(of_sex.get(name) is not None for of_sex in by_sex):
            arrays[name] = np.stack([each_draw(name, of_sex[name]) for of_sex in by_sex], axis=1)
    for name, value in population.own_quantities().items():
        arrays[name] = each_draw(name, value, quantities[name].by_sex)
    return arrays
