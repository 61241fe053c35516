"""Every draw through the deterministic equations. A quantity whose inputs the stock lacks is left out."""

import numpy as np

from .. import dynamics
from ..arrays import Array, column, join
from ..biology import per_recruit
from ..biology.fish import Fish
from ..biology.lotka import has_lotka, lotka_inputs
from ..populations import Population, model_of
from .quantities import quantities_of
from .trends import trends

Found = dict[str, Array]


def _stack(arrays: list[Array], axis: int) -> np.ndarray:
    return np.stack(np.broadcast_arrays(*arrays), axis=axis)


def _demography(fish: Fish) -> Found:
    if not has_lotka(fish):
        return {}
    alpha = np.nan_to_num(fish.age_at_maturity, posinf=0)
    inputs = lotka_inputs(fish, np.max(np.maximum(fish.value("life_history.max_age"), alpha)))
    table = dynamics.life_table(*inputs)
    survival = dynamics.survival_to_maturity(table, fish.value("demography.msy_mortality_multiple"))
    births = table.births(survival)
    r = dynamics.intrinsic_rate(table.ages, births)
    replacement = 1 / births.sum(axis=-1)
    value = dynamics.reproductive_value(*inputs, r)
    return {
        "r": r,
        "generation_time": dynamics.generation_time(table),
        "protection_age": dynamics.protection_age(table, survival, fish.value("demography.target_r")) + 0 * r,
        "peak_value_age": inputs.ages[np.argmax(value, axis=-1)] + 0 * r,
        "survival_to_maturity": survival,
        "replacement_SPR": replacement,
        "implied_steepness": dynamics.steepness_from_spr(replacement, fish.spec.recruitment.curve),
        "reproductive_value": value[..., fish.stock.ages],
    }


def _fishery(fish: Fish, F: Array) -> Found:
    found = {
        "M": fish.adult_M,
        "weight_at_age": fish.weight(fish.ages),
        "F": F,
        "Z": None if F is None or fish.adult_M is None else F * fish.peak_selectivity + fish.selected_M,
    }
    if fish.is_fished:
        found["selectivity"] = _stack([fish.killed_of(*fish.captures[fleet]) for fleet in fish.fleets], -2)
    if not fish.is_fished or fish.M is None or fish.catch_weight(fish.ages) is None:
        return found
    schedule = per_recruit.schedule(fish)
    found["F01"], found["Fmax"] = dynamics.yield_reference_points(schedule)
    if F is not None:
        found["YPR"] = dynamics.yield_per_recruit(F, schedule)
    if F is not None and len(fish.fleets) > 1:
        by_fleet = [per_recruit.schedule_of_fleet(fish, fleet) for fleet in fish.fleets]
        found["YPR_fleet"] = _stack([dynamics.yield_per_recruit(F, each) for each in by_fleet], -1)
    if F is not None and model_of(fish.stock).followed_years(fish.stock).size:
        found["F01_multiple"], found["Fmax_multiple"] = found["F01"] / F, found["Fmax"] / F
        found["years_to_equilibrium"] = dynamics.years_to_equilibrium(F, schedule)
    return found


def _recruitment(fish: Fish, schedule: dynamics.Schedule) -> Found:
    steepness = fish.value("recruitment.steepness")
    curve = fish.spec.recruitment.curve
    ratio = dynamics.compensation_ratio(steepness, curve)
    unfished = dynamics.spawning_at_age(0.0, schedule)
    births = column(np.minimum(ratio, 1e300)) * unfished / unfished.sum(axis=-1, keepdims=True)
    tail = np.exp(-schedule.M[..., -1]) * schedule.plus_group
    first_year = join([births[..., :-1], births[..., -1:] * column(1 - tail)])  # of the plus group
    r_max = dynamics.intrinsic_rate(per_recruit.step_ages(fish), first_year, tail)
    unbounded = np.isinf(ratio) | (births[..., per_recruit.step_ages(fish) == 0].sum(axis=-1) >= 1)
    found = {"r_max": np.where(unbounded, np.inf, r_max)}
    if fish.is_fished and fish.catch_weight(fish.ages) is not None:
        found["Fcrash"] = dynamics.F_at_spr(schedule, column(1 / ratio))[..., 0]
    return found


def _spawning(fish: Fish, F: Array) -> Found:
    schedules = (
        {basis: per_recruit.schedule(fish, basis) for basis in per_recruit.bases(fish)} if fish.M is not None else {}
    )
    found: Found = {}
    unfished = [dynamics.spawning_per_recruit(0.0, schedule) for schedule in schedules.values()]
    if "biomass" in schedules:
        found["SSBPR_unfished"] = unfished[0]
    if schedules and fish.is_fished:
        targets = fish.spec.reference_points.spr_targets
        found["F_spr"] = _stack([dynamics.F_at_spr(schedule, targets) for schedule in schedules.values()], -2)
        if F is not None:
            fished = [dynamics.spawning_per_recruit(F, schedule) for schedule in schedules.values()]
            found["SPR"] = _stack(fished, -1) / _stack(unfished, -1)
        if F is not None and "biomass" in schedules:
            found["SSBPR"] = found["SPR"][..., 0] * found["SSBPR_unfished"]
    if schedules and "recruitment.steepness" in fish:
        found |= _recruitment(fish, schedules[per_recruit.recruitment_basis(fish)])
    return found


def derive(population: Population, draws: int) -> dict[str, np.ndarray]:
    """Each quantity with the axes (draw, its dimensions), and a sex axis after the draw's if it goes by sex."""
    by_sex = [_fishery(fish, F) for fish, F in population.current.values()]
    female, F = population.current_females
    found = {"age_at_maturity": female.age_at_maturity, "max_age": female.value("life_history.max_age")}
    found |= _demography(female) | _spawning(female, F) | by_sex[0] | trends(population)
    if "Fcrash" in found and all("F01" in each for each in by_sex):  # there is a curve of recruits, and each sex yields
        peak = population.peak
        found |= {"FMSY": peak.FMSY, "MSY_per_R0": peak.MSY, "SSBMSY_SSB0": peak.spawning}
    if not population.has_ages:  # its own FMSY is on another scale
        found["FMSY_per_recruit"] = found.get("FMSY")
    own = population.own_quantities()
    quantities = quantities_of(population.stock)

    def each_draw(name: str, value: Array, has_sexes: bool = False) -> np.ndarray:
        shape = np.shape(value)
        return np.broadcast_to(value, (draws, *shape[len(shape) - len(quantities[name].dims) - has_sexes :]))

    arrays: dict[str, np.ndarray] = {}
    for name, value in found.items():
        if not quantities[name].by_sex:
            arrays |= {} if value is None else {name: each_draw(name, value)}
        elif all(each.get(name) is not None for each in by_sex):
            arrays[name] = np.stack([each_draw(name, each[name]) for each in by_sex], axis=1)
    return arrays | {name: each_draw(name, value, quantities[name].by_sex) for name, value in own.items()}
