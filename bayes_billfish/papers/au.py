"""Au (1998), Tables 3 and 4, and Figure 1."""

from collections.abc import Iterator

import numpy as np

from .. import dynamics
from ..biology.reference_points import lotka_inputs
from ..inference.stock import load_stock
from ..results.result import population_of
from .value import Value, fixed, one

# Survival to maturity × 1e6 and r as printed; then the protection age, which Figure 1 only draws. At 2M and 3M.
_SPECIES = {
    "swordfish-au": ((0.142, 0.076, 8.132), (0.201, 0.118, 6.621), 13),
    "blue-marlin": ((0.216, 0.104, 5.605), (0.298, 0.159, 4.752), 8),
    "striped-marlin": ((0.306, 0.090, 5.092), (0.388, 0.135, 4.529), 6),
    "sailfish": ((0.385, 0.107, 3.909), (0.472, 0.158, 3.438), 4),
}
_MISPRINT = "Misprint: Table 3's swordfish values at 3M do not follow from equations 3 and 4."
_FIGURE = "Only drawn, in Figure 1."
_ROUNDED_DOWN = "Printed to three decimals, rounded down."

# By age: the reproductive value v in millions, and the sum of Lotka's equation up to that age.
_TABLE_4 = {5: (10.55, 0.2744), 6: (11.2596, 0.5186), 7: (11.9345, 0.7351), 8: (12.5495, 0.9249), 9: (13.0971, 1.09)}
_TABLE_4_R = 0.07
_AGE_9_MISPRINT = "Misprint: Table 2 has a fecundity of 2.89 at age 9, where Table 4 and its sums need 2.86."


def _table_4() -> Iterator[Value]:
    fit = fixed(load_stock("swordfish-au").scenario("paper_2M"))
    yield Value("swordfish generation time", one(fit, "generation_time"), 9.542, 0.001)
    yield Value("swordfish net reproductive rate", 1 / one(fit, "replacement_SPR"), 1.9884, 0.001)
    inputs = lotka_inputs(population_of(fit, 1).female, 20)
    table = dynamics.life_table(*inputs)
    value = np.ravel(dynamics.reproductive_value(*inputs, _TABLE_4_R))
    survival = dynamics.survival_for_rate(table, _TABLE_4_R)
    sums = np.cumsum(table.births(survival))
    for age, (v, total) in _TABLE_4.items():
        note = _AGE_9_MISPRINT if age == 9 else ""
        yield Value(f"Table 4, v at age {age}, millions", value[age] / 1e6, v, 0.002, note=note)
        yield Value(f"Table 4, sum to age {age}", sums[age], total, 0.002)
    yield Value("Table 4, survival to maturity × 1e6", 1e6 * survival.item(), 0.1345, 5e-5)
    yield Value(
        "Table 4, protection age",
        dynamics.protection_age(table, survival).item(),
        8.4,
        5e-4,
        8.451,
        "Printed to one decimal, rounded down.",
    )


def values() -> Iterator[Value]:
    for model, (*cases, peak) in _SPECIES.items():
        species = model.removesuffix("-au").replace("-", " ")
        for multiple, (survival, r, age) in zip((2, 3), cases, strict=True):
            fit = fixed(load_stock(model).scenario(f"paper_{multiple}M"))
            name = f"{species} at {multiple}M"
            computed_survival = 1e6 * one(fit, "survival_to_maturity")
            computed_r = one(fit, "r")
            survival_name = f"{name}, survival × 1e6"
            if (species, multiple) == ("swordfish", 3):
                yield Value(survival_name, computed_survival, survival, 5e-5, 0.2059, _MISPRINT)
                yield Value(f"{name}, r", computed_r, r, 5e-5, 0.1213, _MISPRINT)
            elif (species, multiple) == ("blue marlin", 2):
                yield Value(survival_name, computed_survival, survival, 5e-5, 0.2165, _ROUNDED_DOWN)
                yield Value(f"{name}, r", computed_r, r, 5e-4)
            else:
                yield Value(survival_name, computed_survival, survival, 5e-4)
                yield Value(f"{name}, r", computed_r, r, 5e-4)
            yield Value(f"{name}, protection age", one(fit, "protection_age"), None, 5e-4, age, _FIGURE)
            if multiple == 2:
                yield Value(f"{name}, age of peak v", one(fit, "peak_value_age"), None, 0, peak, _FIGURE)
    yield from _table_4()
