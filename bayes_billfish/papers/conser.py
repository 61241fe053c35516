"""Conser, Phares, Hoey and Farber: Tables 5, 6, 9 and 10, and the yield per recruit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import dynamics
from ..api import Fit, assess
from ..biology import per_recruit
from ..inference.stock import description_of, load_stock
from ..populations.vpa.population import VPA
from ..results.result import population_of
from ..results.summary import quantiles
from .value import Value, fixed, one

_YEARS = range(1978, 1985)
_OLD_FISH = (160667, 151861, 141998, 132336, 121938, 115583, 105113)  # ages 6+, in each year
_SENSITIVITY = (-0.280, -0.362, -0.471, -0.601, -0.734, -0.853, -0.957)  # Table 9
_GRID = "The paper read this from a grid with steps of 0.05."
_STEP = "The printed values are those of a step of 0.1% in F. terminal_F_sensitivity, the derivative, is 0.1% larger."
_EQUILIBRIUM = "The printed years were read from Figure 14, and fall short of what the paper's own inputs give."


class _Case(NamedTuple):
    """The paper's results at one value of M. A pair is as printed and as recomputed, unless it says otherwise."""

    totals: tuple[int, ...]  # fish in each year
    current_F: dict[int, float]  # by age
    multiples: tuple[tuple[float, float], ...]  # of current F: a pair for F0.1, and one for Fmax
    yield_share: tuple[float, float]  # of the maximum
    spawners: tuple[float, float]  # SSB/R over that at F0.1, as printed for a sex ratio of 1:1 and for one by age
    years: tuple[tuple[float, float], ...]  # to equilibrium: a pair for F0.1, and one for Fmax


_CASES = {
    "M021": _Case(
        (1173139, 1167201, 1188481, 1207830, 1302534, 1317542, 1350260),
        {0: 0.0145, 3: 0.1926, 6: 0.3366, 8: 0.3630, 12: 0.3125, 19: 0.2548},
        ((0.55, 0.560), (1.10, 1.091)),
        (0.99, 0.999),
        (0.44, 0.39),
        ((12, 13.25), (9, 10.25)),
    ),
    "M016": _Case(
        (915275, 915027, 931960, 940404, 1009335, 1019418, 1046419),
        {0: 0.0192, 3: 0.2360, 6: 0.4001, 8: 0.4305, 12: 0.3721, 19: 0.3046},
        ((0.40, 0.383), (0.65, 0.664)),
        (0.97, 0.969),
        (0.25, 0.21),
        ((15, 15.25), (12, 12.75)),
    ),
}


def _per_recruit(fit: Fit, name: str, case: _Case) -> Iterator[Value]:
    fish, F = population_of(fit, 1).current_females
    by_age = per_recruit.schedule(fish, "biomass")
    for key, label, multiples, years in zip(("F01", "Fmax"), ("F0.1", "Fmax"), case.multiples, case.years, strict=True):
        printed, recomputed = multiples
        computed = one(fit, f"{key}_multiple")
        yield Value(f"{name}, {label} as a multiple of current F", computed, printed, 0.001, recomputed, _GRID)
        printed, recomputed = years
        computed = dynamics.years_to_equilibrium(one(fit, key), by_age).item()
        yield Value(f"{name}, years to equilibrium at {label}", computed, printed, 0, recomputed, _EQUILIBRIUM)
    printed, recomputed = case.yield_share
    share = one(fit, "YPR") / dynamics.yield_per_recruit(one(fit, "Fmax"), by_age).item()
    note = "Printed to two decimals."
    yield Value(f"{name}, yield as a share of the maximum", share, printed, 5e-4, recomputed, note)
    printed_F01 = F * case.multiples[0][0]
    female = np.interp(per_recruit.step_ages(fish), fish.ages, per_recruit.female_share(fish))
    for ratio, weights, printed in zip(("1:1", "by age"), (1 / female, 1), case.spawners, strict=True):
        now = (dynamics.spawning_at_age(F, by_age) * weights).sum()
        at_F01 = (dynamics.spawning_at_age(printed_F01, by_age) * weights).sum()
        yield Value(f"{name}, SSB/R over that at the printed F0.1, sex ratio {ratio}", now / at_F01, printed, 0.005)


def _with_uncertainty() -> Iterator[Value]:
    """The terminal Z of the tags, and whether the posterior's intervals hold the paper's main results."""
    stock = load_stock("swordfish-vpa")
    tags = description_of(stock).tables["total_mortality"]
    note = (
        "The paper weighs the tag estimates by recaptures, which it does not print; "
        "these weights are inverse variances."
    )
    yield Value("terminal Z from the tags", np.average(tags["Z"], weights=tags["se"] ** -2), 0.463, 5e-4, 0.450, note)
    draws = assess(stock).posterior
    old = draws["N_group"].sel(age_group="6+")
    draws_and_printed = {
        "the decline of ages 6+": (1 - old.sel(year=1984) / old.sel(year=1978), 0.35),
        "the F0.1 multiple": (draws["F01_multiple"], 0.55),
    }
    for name, (quantity, printed) in draws_and_printed.items():
        _, lower, upper = quantiles(np.ravel(quantity))
        yield Value(
            f"posterior 90% interval of {name} ({lower:.2f} to {upper:.2f}) holds {printed}",
            float(lower < printed < upper),
            1,
            0,
        )


def _percent_fall(fit: Fit, variable: str) -> float:
    """How far a variable fell for ages 6+, from the first year to the last."""
    return 100 - 100 * one(fit, variable, year=1984, age_group="6+") / one(fit, variable, year=1978, age_group="6+")


def _old_fish_and_sensitivity(fit: Fit, name: str) -> Iterator[Value]:
    """The numbers of ages 6+ and their fall, and Table 9's change in all numbers for a change in terminal F."""
    cohorts = population_of(fit, 1)
    assert isinstance(cohorts, VPA)
    before = np.sum(cohorts.reconstruct(1)[0], axis=-1).ravel()
    after = np.sum(cohorts.reconstruct(1.001)[0], axis=-1).ravel()
    stepped = (after / before - 1) / 0.001
    for year, old, change in zip(_YEARS, _OLD_FISH, _SENSITIVITY, strict=True):
        yield Value(f"{name}, ages 6+ in {year}", one(fit, "N_group", year=year, age_group="6+"), old, 2)
        yield Value(f"{name}, Table 9, {year}", stepped[year - _YEARS[0]], change, 5e-4, note=_STEP)
    yield Value(f"{name}, fall of ages 6+ in number, %", _percent_fall(fit, "N_group"), 35, 0.5)
    note = "Weights from the growth curve stand in for the fishery's mean weights, which are not printed."
    yield Value(f"{name}, fall of ages 6+ in biomass, %", _percent_fall(fit, "biomass_group"), 42, 0.5, 41, note)


def values() -> Iterator[Value]:
    for scenario, case in _CASES.items():
        fit = fixed(load_stock("swordfish-vpa").scenario(f"paper_{scenario}"))
        name = f"M = 0.{scenario[2:]}"
        for year, total in zip(_YEARS, case.totals, strict=True):
            yield Value(f"{name}, fish in {year}", one(fit, "N_total", year=year), total, 2)
        for age, F in case.current_F.items():
            yield Value(f"{name}, Table 10, F at age {age}", one(fit, "F") * one(fit, "selectivity", age=age), F, 1e-4)
        yield from _per_recruit(fit, name, case)
        if scenario == "M021":
            yield from _old_fish_and_sensitivity(fit, name)
    yield from _with_uncertainty()
