"""Errors in the schedule, the table of values at age."""

from functools import partial

from tests.remedies.support import FISH, TWO_FLEETS, TWO_SEXES, each_remedy, error, follow, schedule, warning
from tests.support import lognormal

YOUNG = FISH | {"ages.last": None, "life_history.age_at_maturity": 2}
WEIGHTS = "age,weight|1,5|2,15|3,30"
M_AT_AGE = "age,M|1,0.4|2,0.3|3,0.2"
at_age, doubt_at_age = partial(error, base=YOUNG), partial(warning, base=YOUNG | {"growth": None})

CASES = [
    at_age(
        '"selectivty" is not a column of this table. Did you mean selectivity?',
        schedule("age,weight,selectivty|1,5,0.5|2,15,1"),
        schedule("age,weight,selectivity|1,5,0.5|2,15,1"),
    ),
    at_age(
        "Add dressed_fraction, the dressed share of a whole fish, such as 0.75",
        schedule(WEIGHTS.replace("weight", "dressed weight")),
        schedule(dressed_fraction=0.75),
    ),
    at_age(
        "the stock has no [sexes]. Add them",
        schedule("age,weight,sex|1,5,F|2,15,F|1,4,M|2,12,M"),
        {"sexes": {"female": {}, "male": {}}},
    ),
    at_age(
        "has no rows for males. Add them",
        TWO_SEXES | schedule("age,weight,sex|1,5,F|2,15,F"),
        schedule("age,weight,sex|1,5,F|2,15,F|1,4,M|2,12,M"),
    ),
    at_age(
        "age 2 is repeated. Keep one of them",
        schedule("age,weight,sex|1,5,F|2,15,F|2,14,U"),
        schedule("age,weight,sex|1,5,F|2,15,F"),
    ),
    at_age("the age before 3 has no row. Add it", schedule("age,weight|1,5|3,30"), schedule(WEIGHTS)),
    at_age("Fill in a column", schedule("age,weight|1,|2,|3,"), schedule(WEIGHTS)),
    at_age(
        "age 4 has no values. Fill in the row, or delete it",
        schedule(WEIGHTS + "|4,"),
        schedule(WEIGHTS + "|4,45"),
        schedule(WEIGHTS),
    ),
    at_age(
        "age 2 has no values. Fill in the row.",
        schedule("age,weight|1,5|2,|3,30"),
        schedule(WEIGHTS),
    ),
    at_age(
        "Fill it in; write 0 for none",
        schedule("age,weight,maturity|1,5,|2,15,1"),
        schedule("age,weight,maturity|1,5,0|2,15,1"),
    ),
    at_age(
        "Add the missing rows, or set ages.first and ages.last to match",
        schedule(WEIGHTS) | {"ages.last": 4},
        schedule(WEIGHTS + "|4,45"),
        {"ages.first": 1, "ages.last": 3},
    ),
    at_age(
        "It must be above 0 and at most 50",
        {"life_history.M": None} | schedule(M_AT_AGE + "|4,0"),
        schedule(M_AT_AGE + "|4,0.2"),
    ),
    at_age("Give some age a value above 0", schedule("age,maturity|1,0|2,0"), schedule("age,maturity|1,0|2,1")),
    at_age(
        "Remove one; to make a tabled M uncertain, put a prior on life_history.M_multiplier",
        schedule(M_AT_AGE),
        {"schedule": None, "ages.last": 20},
        {"life_history.M": None, "life_history.M_multiplier": lognormal(1, 0.2)},
    ),
    at_age(
        "needs a table of M. Provide that, or remove the key",
        {"life_history.M_multiplier": 1.1, "life_history.M": None},
        schedule(M_AT_AGE),
        {"life_history.M_multiplier": None},
    ),
    at_age(
        "needs a schedule without a selectivity column. Provide that, or remove the key",
        TWO_FLEETS | schedule("age,weight,selectivity|1,5,0.5|2,15,1"),
        schedule(WEIGHTS),
        {"fishery.fleets": None},
    ),
    at_age(
        "needs weights from a growth curve, not a table",
        schedule(WEIGHTS) | {"reference_points.mean_biomass": "exponential"},
        {"schedule": None},
    ),
    at_age(
        "Drop female_fraction", TWO_SEXES | schedule("age,weight,female_fraction|1,5,0.5|2,15,0.6"), schedule(WEIGHTS)
    ),
    doubt_at_age(
        "The plus group keeps the weight of age 2. Raise ages.last",
        schedule(WEIGHTS) | {"ages.last": 2},
        {"ages.last": 3},
    ),
    doubt_at_age(
        'If these are grams, add weight_unit = "g"', schedule("age,weight|1,5000|2,15000"), schedule(weight_unit="g")
    ),
    doubt_at_age(
        "looks like a code for a missing one. Correct it", schedule(WEIGHTS + "|4,999"), schedule(WEIGHTS + "|4,45")
    ),
    doubt_at_age(
        "Remove the key to use the table for all",
        schedule("age,maturity,fecundity|1,0,9|2,0,9|3,0,9|4,0.5,9|5,1,9") | {"life_history.max_age": 9},
        {"life_history.age_at_maturity": None},
    ),
]


@each_remedy(CASES)
def test_the_remedy_gives_a_result(case, remedy):
    assert follow(case, remedy) is not None
