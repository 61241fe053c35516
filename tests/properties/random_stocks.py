"""Made-up stocks with random combinations of options. CASES=N tries more of them, and SEED_SHIFT=N others."""

import os
import zlib

import numpy as np

from tests.support import SEED, table

CASES = range(int(os.environ.get("CASES", 6)))
YEARS = np.arange(2001, 2013)
LENGTH_UNITS = {"cm": 1, "mm": 10, "in": 1 / 2.54}  # in one cm
WEIGHT_UNITS = {"t": 1, "kg": 1000, "lb": 2204.62}  # in one tonne
FLEETS = ("longline", "gillnet")


class Dice:
    """Successive cases take each option's choices in a shuffled order, so that a few cases have them all."""

    def __init__(self, case):
        self.case, self.rng = case, np.random.default_rng([SEED, case])

    def pick(self, option, *choices):
        turn, place = divmod(self.case, len(choices))
        order = np.random.default_rng([SEED, zlib.crc32(option.encode()), turn]).permutation(len(choices))
        return choices[order[place]]

    def between(self, low, high):
        return round(float(self.rng.uniform(low, high)), 3)


def _selectivity(dice, option, per_cm):
    by_length = dice.pick(f"{option} by length", False, True)
    middle = dice.between(110, 150) * per_cm if by_length else dice.between(1.5, 3.5)
    width = dice.between(20, 40) * per_cm if by_length else dice.between(1, 2.5)
    half = "l50" if by_length else "a50"
    sharp = [{"shape": "knife_edge", half: middle}] * (option != "gillnet")  # one fleet always hooks fish to release
    return {"of": "length" if by_length else "age"} | dice.pick(
        option,
        {"shape": "logistic", half: middle, "width": width},
        *sharp,
        {"shape": "normal", "peak": middle + width, "sd": 2 * width},
        {"shape": "double_normal", "peak": middle + width, "sd_left": width, "sd_right": 3 * width},
        {"shape": "table", "at": [middle / 2, middle, 2 * middle], "values": [0.1, 1, 0.6]},
    )


def _biology(dice):
    unit = dice.pick("length unit", *LENGTH_UNITS)
    per_cm = LENGTH_UNITS[unit]
    growth = {"length_unit": unit, "Linf": 250 * per_cm, "K": dice.between(0.18, 0.3), "t0": -1.0}
    growth |= {"weight_a": 1e-5 / per_cm**3, "weight_b": 3.0} | dice.pick("spread", {}, {"length_cv": 0.1})
    life = {"M": dice.between(0.2, 0.4), "max_age": 13.2}
    by_age = {"M_by_age": {"at": [0, 4], "times": [2.0, 1.0]}}
    life |= dice.pick("M by size", {}, {"M_by_size": "lorenzen_2000"}, by_age, {"temperature": 24.0})
    life |= dice.pick(
        "maturity",
        {"age_at_maturity": dice.between(3, 5)},
        {"age_at_maturity": dice.between(3, 5), "maturity_slope": 2.0},
        {"length_at_maturity": 170 * per_cm, "maturity_slope": 0.1 / per_cm},
    )
    males = {"growth": {"Linf": 210 * per_cm}, "life_history": {"M": dice.between(0.3, 0.45)}}
    curve = dice.pick("curve", {"curve": "beverton_holt"}, {"curve": "ricker"})
    return {
        "ages": {"first": dice.pick("first age", 0, 1), "last": 15, "plus_group": dice.pick("plus", True, False)},
        "growth": growth,
        "life_history": life,
        "fecundity": {"slope": 1000.0, "exponent": 1.2, "pivot": 60},
        "demography": {"msy_mortality_multiple": 2.5},
        "recruitment": curve | {"steepness": dice.between(0.5, 0.8)},
    } | dice.pick("sexes", {}, {"sexes": {"male": males}})


def _spawning(dice, has_seasons):
    within_year = [
        {"reference_points": {"spawning_F_fraction": 0.5, "spawning_M_fraction": 0.5}},
        {"reference_points": {"spawning": "mean_abundance"}},
        {},
    ]
    seasonal = [
        {"seasons": {"count": 2, "spawning_month": 4, "recruitment_month": 7}},
        {"seasons": {"count": 4, "spawning_month": 7, "recruitment_month": 7}},
        {"seasons": {"count": 3}},
    ]
    return dice.pick("spawning", *within_year, *seasonal * has_seasons)


def _fishery(dice, per_cm):
    fleets = {name: {"selectivity": _selectivity(dice, name, per_cm)} for name in FLEETS}
    released = {"release_mortality": 0.3}
    by_length, by_age = {"length_at_first_capture": 100 * per_cm}, {"age_at_first_capture": 1.3}
    return {"fleets": fleets} | dice.pick("first capture", {}, released | by_length, {}, released | by_age)


def equilibrium_stock(case):
    """Its settings, with every value fixed."""
    dice = Dice(case)
    found = _biology(dice) | _spawning(dice, has_seasons=False)
    found["fishery"] = _fishery(dice, LENGTH_UNITS[found["growth"]["length_unit"]]) | {"F": dice.between(0.1, 0.4)}
    for fleet in found["fishery"]["fleets"].values():
        fleet["share"] = dice.between(0.2, 0.8)
    return found


def cohort_stock(case):
    """The settings of an age-structured stock with every value fixed. Its catch is written in the current folder."""
    dice = Dice(case)
    found = {"model": "age_structured"} | _biology(dice) | _spawning(dice, has_seasons=True)
    per_cm = LENGTH_UNITS[found["growth"]["length_unit"]]
    found["fishery"] = _fishery(dice, per_cm) | dice.pick("start", {}, {"initial_F": 0.05})
    if dice.pick("block", False, True):
        found["fishery"]["fleets"]["longline"]["blocks"] = {"2008-": _selectivity(dice, "later", per_cm)}
    found["recruitment"] |= {"R0": 1e6, "log_sd": 0, "basis": dice.pick("basis", "biomass", "eggs")}
    found["biomass_unit"] = unit = dice.pick("weight unit", *WEIGHT_UNITS)
    count = found.get("seasons", {}).get("count", 1)
    rows = {"year": YEARS.repeat(count)} | (
        {"season": np.tile(np.arange(1, count + 1), YEARS.size)} if count > 1 else {}
    )
    rise = np.linspace(0.1, 1, YEARS.size * count) * WEIGHT_UNITS[unit] / count
    catches = {name: (dice.rng.uniform(100, 500, rise.size) * rise).round(1) for name in FLEETS}
    return found | {"data": {"catch": {"file": table("catch.csv", **rows, **catches)}}}
