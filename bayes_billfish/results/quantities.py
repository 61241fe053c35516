"""The name, dimensions, units and label of each derived quantity."""

from typing import NamedTuple

from ..stock.description import Description


class Quantity(NamedTuple):
    """How a derived quantity is labelled. `dims` are those besides chain, draw and sex."""

    long_name: str
    units: str
    dims: tuple[str, ...] = ()
    by_sex: bool = False


_RATE = "1/year"
_STOCK = "biomass_unit"
QUANTITIES = {
    "MSY": Quantity("Maximum sustainable yield, MSY", _STOCK),
    "BMSY": Quantity("Biomass at MSY, BMSY", _STOCK),
    "production_K": Quantity("Carrying capacity, K", _STOCK),
    "production_r": Quantity("The production model's r", _RATE),
    "BMSY_K": Quantity("BMSY as a share of K", "1"),
    "production_shape": Quantity("Shape of the production curve, m", "1"),
    "initial_depletion": Quantity("Biomass in the first year, as a share of K", "1"),
    "process_sd": Quantity("Log-sd of process error", "1"),
    "R0": Quantity("Recruits of the unfished stock, R0", "fish"),
    "recruitment_log_sd": Quantity("Log-sd of recruitment", "1"),
    "M": Quantity("Natural mortality of adults, M", _RATE, by_sex=True),
    "F": Quantity("Fishing mortality on fully selected fish, F", _RATE, by_sex=True),
    "Z": Quantity("Total mortality of fully selected fish, Z", _RATE, by_sex=True),
    "age_at_maturity": Quantity("Age at maturity, α", "years"),
    "max_age": Quantity("Last age of reproduction, w", "years"),
    "r": Quantity("Rate of increase at the stock size that gives MSY, r", _RATE),
    "generation_time": Quantity("Generation time", "years"),
    "protection_age": Quantity("Protection age", "years"),
    "peak_value_age": Quantity("Age of greatest reproductive value", "years"),
    "survival_to_maturity": Quantity("Survival from egg to maturity at MSY", "1"),
    "replacement_SPR": Quantity("SPR at which the stock at MSY replaces itself, implied by r", "1"),
    "implied_steepness": Quantity("Steepness implied by r", "1"),
    "reproductive_value": Quantity("Reproductive value of a female", "daughters", ("age",)),
    "weight_at_age": Quantity("Weight at the start of the year", "kg", ("age",), by_sex=True),
    "selectivity": Quantity("Selectivity", "1", ("fleet", "age"), by_sex=True),
    "F01": Quantity("F0.1", _RATE, by_sex=True),
    "Fmax": Quantity("Fmax", _RATE, by_sex=True),
    "YPR": Quantity("Yield per recruit", "kg", by_sex=True),
    "YPR_fleet": Quantity("Yield per recruit of each fleet", "kg", ("fleet",), by_sex=True),
    "SPR": Quantity("Spawning potential ratio", "1", ("basis",)),
    "F_spr": Quantity("F%SPR", _RATE, ("basis", "spr_target")),
    "SSBPR": Quantity("Spawning biomass per recruit", "kg"),
    "SSBPR_unfished": Quantity("Spawning biomass per recruit with no fishing", "kg"),
    "FMSY": Quantity("FMSY", _RATE),
    "FMSY_per_recruit": Quantity("FMSY of the life history, on fully selected fish", _RATE),
    "Fcrash": Quantity("Fcrash", _RATE),
    "MSY_per_R0": Quantity("MSY for each recruit of the unfished stock", "kg"),
    "SSBMSY_SSB0": Quantity("Spawning output at MSY as a share of the unfished", "1"),
    "r_max": Quantity("Greatest rate of increase, at low density", _RATE),
    "key_proportion": Quantity("Share of the catch at age, by the key alone", "1", ("key_sample", "key_age")),
    "Z_terminal": Quantity("Z on fully recruited fish in the last year", _RATE),
    "F01_multiple": Quantity("F0.1 as a multiple of current F", "1"),
    "Fmax_multiple": Quantity("Fmax as a multiple of current F", "1"),
    "years_to_equilibrium": Quantity("Years in which a cohort gives 95% of its yield at current F", "years"),
    "N": Quantity("Fish at the start of the year", "fish", ("year", "age")),
    "F_at_age": Quantity("Fishing mortality at age", _RATE, ("year", "age")),
    "N_total": Quantity("Fish of all ages", "fish", ("year",)),
    "N_group": Quantity("Fish by age group", "fish", ("year", "age_group")),
    "F_group": Quantity("Mean F by age group, weighted by numbers", _RATE, ("year", "age_group")),
    "biomass_group": Quantity("Mid-year biomass by age group", _STOCK, ("year", "age_group")),
    "recruitment": Quantity("Recruits at the first age", "fish", ("year",)),
    "biomass": Quantity("Mid-year biomass", _STOCK, ("year",)),
    "SSB": Quantity("Spawning biomass, counted as in the per-recruit analysis", _STOCK, ("year",)),
    "SSB_female": Quantity("Female spawning biomass", _STOCK, ("year", "sex_ratio")),
    "landings": Quantity("Catch in weight", _STOCK, ("year",)),
    "surplus_production": Quantity("Recruitment and growth, less natural deaths", _STOCK, ("year",)),
    "F_yearly": Quantity("Each year's F on the scale of current F", _RATE, ("year",)),
    "terminal_F_sensitivity": Quantity("Percent change in N_total for 1% more terminal F", "1", ("year",)),
    "depletion": Quantity("Biomass as a share of the unfished", "1", ("year",)),
    "B_BMSY": Quantity("B/BMSY", "1", ("year",)),
    "F_FMSY": Quantity("F/FMSY", "1", ("year",)),
    "process_error": Quantity("Process error from this year to the next, on the log scale", "1", ("year",)),
}
OF_WHOLE_STOCK = {"shortfall", *(name for name, quantity in QUANTITIES.items() if quantity.units == _STOCK)}


def quantities_of(stock: Description) -> dict[str, Quantity]:
    """Each quantity, with the label that it has in this stock's model and with this stock's units."""
    names = dict(stock.model.labels)
    mean_F = stock.spec.reference_points.mean_F
    if mean_F:
        names = names | {"F_yearly": f"The {mean_F}", "F": f"F, the {mean_F}"}
    quantities = {}
    for name, quantity in QUANTITIES.items():
        units = quantity.units.replace(_STOCK, stock.biomass_unit)
        quantities[name] = quantity._replace(long_name=names.get(name, quantity.long_name), units=units)
    for name in stock.model.results_by_sex:
        quantities[name] = quantities[name]._replace(by_sex=True)
    return quantities
