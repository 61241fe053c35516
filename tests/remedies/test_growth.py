"""Errors in growth that is given at two ages, and in maturity over its spread."""

from tests.remedies.support import each_remedy, error, follow

TWO_AGES = {"growth.Linf": None, "growth.t0": None, "growth.reference_ages": [1, 12], "growth.L1": 80, "growth.L2": 230}
CASES = [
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
