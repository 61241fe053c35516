"""Arocha, Table 1 and Figures 2 and 3."""

from collections.abc import Iterator

import numpy as np

from .. import advice
from ..biology import per_recruit
from ..dynamics import per_recruit_curves
from ..inference.stock import load_stock
from ..results.result import population_of
from .value import Value, fixed, one

_STAND_INS = "Arocha prints no selectivity or weights. With Conser's as stand-ins, his table cannot be matched exactly."
# By F: SPR by biomass and by eggs, as printed and as recomputed with the stand-ins; and the age of peak egg production.
_TABLE_1 = {
    0.164: ((27.71, 34.88), (17.32, 21.07), (6, None)),
    0.300: ((12.18, 17.97), (6.07, 8.84), (None, 6)),
    0.506: ((4.54, 8.19), (1.95, 3.78), (5, None)),
}


def values() -> Iterator[Value]:
    stock = load_stock("swordfish-eggs").scenario("paper")
    for F, (biomass, eggs, (printed_age, recomputed_age)) in _TABLE_1.items():
        fit = fixed(stock.replace({"fishery.F": F}))
        for basis, (printed, recomputed) in (("biomass", biomass), ("eggs", eggs)):
            yield Value(
                f"F = {F}, SPR by {basis}, %",
                100 * one(fit, "SPR", basis=basis),
                printed,
                0.005,
                recomputed,
                _STAND_INS,
            )
        age = advice.cohort_output(fit)["eggs", "current F"].idxmax()
        yield Value(f"F = {F}, age of peak egg production", age, printed_age, 0, recomputed_age, _STAND_INS)
    ratio = advice.eggs_against_biomass(fit).loc["F10%", "ratio_median"]
    yield Value("F10% by biomass over F10% by eggs", ratio, 1.5, 5e-4, 1.618, _STAND_INS)
    fish = population_of(fit, 1).female
    grid = np.arange(0, 0.5, 0.001)
    _, by_biomass = per_recruit_curves(grid, per_recruit.schedule(fish, "biomass"))
    _, by_eggs = per_recruit_curves(grid, per_recruit.schedule(fish, "eggs"))
    yield Value("F at the widest gap in SPR", grid[np.argmax(by_biomass - by_eggs)], 0.13, 0.001, 0.115, _STAND_INS)
