"""Chiang and others (2009), Tables 4 and 5, and the scenarios of Table 2."""

from collections.abc import Iterator

import numpy as np

from .. import dynamics
from ..api import assess
from ..biology import per_recruit
from ..inference.stock import Stock, load_stock
from ..results.result import population_of
from .value import Value, fixed, one

_SOLVED = "Rests on a selectivity peak and spread that are not printed, and were solved from these tables."
_CLOSE = 0.015  # the tolerance, as a share of the printed value
# M, F, peak, sd; then Table 4's F0.1, YPR and YPR at F0.1.
_TABLE_4 = {
    "female": [
        (0.20, 0.26, 7.78, 2.17, 0.54, 5.36, 7.08),
        (0.26, 0.24, 7.91, 2.14, 0.62, 3.37, 5.11),
        (0.30, 0.22, 7.99, 2.14, 0.69, 2.45, 4.13),
        (0.35, 0.20, 8.07, 2.09, 0.80, 1.63, 3.19),
    ],
    "male": [
        (0.20, 0.46, 6.88, 1.60, 0.70, 5.79, 6.66),
        (0.27, 0.43, 6.88, 1.60, 0.79, 3.72, 4.68),
        (0.30, 0.41, 6.88, 1.60, 0.83, 3.06, 4.04),
        (0.35, 0.38, 6.88, 1.60, 0.91, 2.21, 3.17),
    ],
}
# By M: F40%, F25%, SSB/R, SSB/R at 40% and at 25%, and SPR in percent.
_TABLE_5 = {
    0.20: (0.36, 0.67, 32.50, 26.56, 16.60, 48.96),
    0.26: (0.46, 0.94, 22.22, 15.53, 9.71, 57.20),
    0.30: (0.54, 1.22, 17.42, 11.14, 6.96, 62.57),
    0.35: (0.70, 1.73, 12.97, 7.52, 4.70, 68.95),
}


def _tables(base: Stock, sex: str, row: tuple[float, ...]) -> Iterator[Value]:
    """The values of one row of Table 4, and for females those of the row of Table 5 that has the same M."""
    M, F, peak, sd, printed_F01, printed_YPR, printed_YPR_at_F01 = row
    settings = {"life_history.M": M, "fishery.F": F, "fishery.selectivity.peak": peak, "fishery.selectivity.sd": sd}
    fit = fixed(base.replace({f"sexes.{sex}.{key}": setting for key, setting in settings.items()}))
    name = f"{sex}, M = {M:.2f}"
    F01 = one(fit, "F01", sex=sex)
    schedule = per_recruit.schedule(population_of(fit, 1).sexes[sex])
    computed_and_printed = {
        "F0.1": (F01, printed_F01),
        "YPR": (one(fit, "YPR", sex=sex), printed_YPR),
        "YPR at F0.1": (dynamics.yield_per_recruit(F01, schedule).item(), printed_YPR_at_F01),
    }
    if sex == "female":
        F40, F25, ssb, ssb_40, ssb_25, spr = _TABLE_5[M]
        yield Value(f"{name}, SSB/R at 40%", 0.4 * one(fit, "SSBPR_unfished"), ssb_40, 0.01)
        yield Value(f"{name}, SSB/R at 25%", 0.25 * one(fit, "SSBPR_unfished"), ssb_25, 0.01)
        computed_and_printed |= {
            "F40%": (one(fit, "F_spr", basis="biomass", spr_target=0.4), F40),
            "F25%": (one(fit, "F_spr", basis="biomass", spr_target=0.25), F25),
            "SSB/R": (one(fit, "SSBPR"), ssb),
            "SPR, %": (100 * one(fit, "SPR", basis="biomass"), spr),
        }
    for what, (computed, printed) in computed_and_printed.items():
        yield Value(f"{name}, {what}", computed, printed, _CLOSE * printed, note=_SOLVED)


def values() -> Iterator[Value]:
    stock = load_stock("sailfish-taiwan")
    base = stock.scenario("base")
    for sex, rows in _TABLE_4.items():
        for row in rows:
            yield from _tables(base, sex, row)
    estimators = {f"sexes.{sex}.life_history.M": "pauly_1980" for sex in _TABLE_4}
    fit = fixed(base.replace({"life_history.temperature": 26, "life_history.max_age": "taylor", **estimators}))
    for sex, M, printed, longevity in (("female", 0.26, 21, 18.7), ("male", 0.27, 13, 17.9)):
        yield Value(f"{sex}, Pauly's M", one(fit, "M", sex=sex), M, 0.005)
        computed = population_of(fit, 1).sexes[sex].value("life_history.max_age")
        yield Value(
            f"{sex}, Taylor's longevity",
            computed,
            printed,
            0.05,
            longevity,
            "The text's ages do not follow from equation 8.",
        )
    for name in "ABCDEFGHIJ":
        draws = assess(stock.scenario(name)).posterior
        quartile = np.quantile(draws["F"] / draws["F01"], 0.75, axis=(0, 1)).max()
        yield Value(
            f"scenario {name}, third quartile of F/F0.1 ({quartile:.2f}) is below 1",
            float(quartile < 1),
            1,
            0,
            note=_SOLVED,
        )
