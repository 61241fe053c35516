"""Errors in growth that is given at two ages, and in maturity over its spread."""

from tests.remedies.support import STOCK, command, do, each_remedy, error, follow
from tests.support import lognormal

TWO_AGES = {"growth.Linf": None, "growth.t0": None, "growth.reference_ages": [1, 12], "growth.L1": 80, "growth.L2": 230}
BY_LENGTH = {"life_history.age_at_maturity": None}
CORRELATED = {"growth.Linf": lognormal(250, 0.1) | {"lower": 250}, "growth.K": lognormal(0.2, 0.2) | {"lower": 0.22}}


def maturity(length):
    return {"life_history.length_at_maturity": length}


def correlation(value):
    return {"correlations.growth": {"keys": ["growth.Linf", "growth.K"], "matrix": [[1, value], [value, 1]]}}


def check_with(*changes):
    return do(command, "check", STOCK, *(word for change in changes for word in ("--set", change)))


CASES = [
    error("Check that it is in cm, as growth.Linf is", BY_LENGTH | maturity(1.5), maturity(150)),
    error(
        "or give it a lower bound",
        BY_LENGTH | maturity(lognormal(80, 0.5)),
        maturity(lognormal(80, 0.5) | {"lower": 60}),
    ),
    error(
        "which is past life_history.max_age. Lower the one or raise the other",
        BY_LENGTH | maturity(240) | {"life_history.max_age": 12},
        maturity(150),
        {"life_history.max_age": 20},
    ),
    error(
        "Move the bounds, or weaken the correlation",
        CORRELATED | correlation(-0.99),
        {"growth.Linf.lower": 200},
        correlation(-0.3),
    ),
    error(
        "Change growth.L2 instead; or give both growth.Linf and t0, and set sexes.male.growth.L2 to none",
        TWO_AGES | {"sexes.male.growth": {"L2": 200, "K": 0.25}} | check_with("growth.Linf=260"),
        check_with("growth.L2=240"),
        check_with("growth.Linf=260", "growth.t0=-1", "sexes.male.growth.L2=none"),
    ),
    error("the length at age 0, is above growth.L1", TWO_AGES | {"growth.L0": 200}, {"growth.L0": 20}),
    error("growth.L1 needs growth.reference_ages", TWO_AGES | {"growth.reference_ages": None}, TWO_AGES),
    error("growth.reference_ages must rise", TWO_AGES | {"growth.reference_ages": [12, 1]}, TWO_AGES),
    error("say the same as growth.Linf and t0", TWO_AGES | {"growth.Linf": 250}, TWO_AGES),
    error("growth.L1 must lie below growth.L2", TWO_AGES | {"growth.L1": 240}, TWO_AGES),
    error(
        "maturity_over_lengths needs length_at_maturity",
        {"life_history.maturity_over_lengths": True},
        {"life_history.maturity_over_lengths": None},
        {"life_history.age_at_maturity": None, "life_history.length_at_maturity": 150}
        | {"life_history.maturity_slope": 0.1, "growth.length_cv": 0.1},
    ),
]


@each_remedy(CASES)
def test_the_remedy_works(case, remedy):
    follow(case, remedy)
