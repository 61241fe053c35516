"""Errors in kinds of length, ageing error, correlated priors, and a posterior that is carried over."""

from functools import partial
from pathlib import Path

import bayes_billfish as bb
from tests.remedies.support import AGES, ages, command, do, each_remedy, error, follow, result, section, warning
from tests.support import GROWTH, lognormal, quiet, uniform

aged, key = partial(section, "data.length_at_age"), partial(section, "data.age_length_key")
matrix = partial(section, "data.age_composition.ageing_matrix")
EYE = "age,EFL|1,80|3,130|6,170"
MATRIX = "true age,0,1,2|0,1,0,0|1,0.1,0.8,0.1"
UNSURE = {"growth.Linf": lognormal(250, 0.1), "growth.K": lognormal(0.2, 0.1)}
PAIR = UNSURE | {"correlations.growth": {"keys": ["growth.Linf", "growth.K"], "matrix": [[1, -0.5], [-0.5, 1]]}}
JAW = UNSURE | {"growth.length_type": "lower_jaw_fork"}


FIRST = GROWTH | {"life_history": {"M": lognormal(0.2, 0.2)}}


def carried(source=FIRST, draws=100):
    quiet(bb.load_stock(source), draws=draws).save("first.nc")
    return result()


def joint(*keys, file="first.nc"):
    return {"joint_prior": {"result": file, "keys": list(keys)}}


def unconverged():
    return carried("swordfish", 10)


M_CARRIED = joint("life_history.M") | do(carried)
CASES = [
    warning(
        "It has eye-fork length, and the stock's curves have lower-jaw",
        JAW | aged(EYE),
        aged(length_conversion={"intercept": 8, "slope": 1.1}),
        {"growth.lower_jaw_from_eye": {"slope": 1.1}},
    ),
    warning(
        "but the curves do not say theirs",
        UNSURE | aged(EYE, length_type="eye_fork"),
        {"growth.length_type": "eye_fork"},
    ),
    error("the header says eye-fork length", UNSURE | aged(EYE, length_type="other"), aged(length_type=None)),
    error(
        "have different kinds of length",
        key("LJFL,age|100,1|110,1|120,2|130,3|140,3")
        | section("data.age_length_key.measured", "EFL|100|110|120|130|140|140"),
        section("data.age_length_key.measured", "LJFL|100|110|120|130|140|140"),
    ),
    error("has both ageing_cv and ageing_matrix", ages(AGES, ageing_cv=0.1) | matrix(MATRIX), ages(ageing_cv=None)),
    warning(
        "Raise ages.last until few fish reach it",
        ages("age,count|1,50|2,80|3,60|4,40|5,30|6,20|7+,40", ageing_cv=0.1) | {"ages.last": 7},
        {"ages.last": 30},
    ),
    error("has nothing for a true age of 0", ages(AGES) | matrix("true age,0,1,2|1,1,8,1|2,0,1,9"), matrix(MATRIX)),
    error("an age is not whole", ages(AGES) | matrix(MATRIX.replace("|1,", "|1.5,")), matrix(MATRIX)),
    error(
        "end_at_max_age needs life_history.max_age",
        {"reference_points.end_at_max_age": True},
        {"life_history.max_age": 15},
    ),
    error("no prior that can be correlated", PAIR | {"correlations.growth.keys": ["growth.Linf", "K"]}, PAIR),
    error("needs a normal or lognormal prior", PAIR | {"growth.K": uniform(0.1, 0.3)}, UNSURE),
    error("no possible set of correlations", PAIR | {"correlations.growth.matrix": [[1, 0.5], [0.4, 1]]}, PAIR),
    error("correlated twice", PAIR | {"correlations.other": PAIR["correlations.growth"]}, {"correlations.other": None}),
    error("is no result that can be read", joint("life_history.M", file="x.nc") | {Path("x.nc"): "x"}, M_CARRIED),
    error("so it cannot be a prior", M_CARRIED | do(unconverged), do(carried)),
    error("which first.nc did not estimate", M_CARRIED | joint("growth.K"), M_CARRIED),
    error(
        "if it goes by sex, write sexes.female.life_history.M",
        M_CARRIED | do(carried, FIRST | {"sexes": {"male": {"life_history": {"M": 0.3}}}}),
        joint("sexes.female.life_history.M"),
    ),
    error(
        'has growth.length_type = "eye_fork", and this stock has not',
        joint("growth.Linf") | do(carried, {"priors": "striped-marlin-north-pacific"}),
        {"growth.length_type": "eye_fork"},
    ),
    error(
        "Give --like to copy a bundled stock",
        do(command, "init", "new", "--model", "vpa", "--like", "sailfish"),
        do(command, "init", "new", "--model", "vpa", "--priors", "sailfish"),
    ),
    error(
        'There is no model "jabba"',
        do(command, "init", "new", "--model", "jabba", "--priors", "sailfish"),
        do(command, "init", "new", "--model", "production", "--priors", "sailfish"),
    ),
]


@each_remedy(CASES)
def test_the_remedy_works(case, remedy):
    follow(case, remedy)
