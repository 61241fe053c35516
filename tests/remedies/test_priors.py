"""Errors in the way that a prior is written, and priors that do not suit their parameter."""

import bayes_billfish as bb
from tests.remedies.support import FISH, STOCK, do, each_remedy, error, follow
from tests.support import lognormal, normal, uniform


def M(value=None, /, **prior):
    return {"life_history.M": prior or value}


def steepness(value):
    return {"recruitment.steepness": value}


def Z(value):
    return {"fishery.F": None, "fishery.Z": value}


OLD = FISH | {"life_history.max_age": 20}
HOENIG = lognormal("hoenig_1983", 0.3)

SYNTAX = [
    error("Write a finite number, without quotation marks", M("0.2"), M(0.2)),
    error("to fix a value, write the number alone", M(normal(0.2, 0)), M(normal(0.2, 0.01)), M(0.2)),
    error("Give a number, or name an estimator", M(lognormal([], 0.3)), M(lognormal(0.2, 0.3)), M(HOENIG), base=OLD),
    error(
        "such as between = [0.1, 0.3]",
        M(dist="lognormal", between=0.2, prob=0.9),
        {"life_history.M.between": [0.1, 0.3]},
    ),
    error(
        "a fraction above 0 and below 1, such as 0.9",
        M(dist="gamma", between=[0.1, 0.3], prob=90),
        {"life_history.M.prob": 0.9},
    ),
    error(
        "Give two rising values that a lognormal can take",
        M(dist="lognormal", between=[0, 0.3], prob=0.9),
        {"life_history.M.between": [0.1, 0.3]},
    ),
    error(
        "Give its mean and sd instead",
        M(dist="beta", between=[1e-99, 2e-99], prob=1e-9),
        M(dist="beta", mean=0.2, sd=0.05),
    ),
    error(
        "its mean must lie in (0, 1), and sd² below mean × (1 - mean)",
        M(dist="beta", mean=0.2, sd=0.5),
        {"life_history.M.sd": 0.1},
        # Just inside the bound the prior is accepted, but most of its draws of M are all but 0, so none are made.
        {"life_history.M.sd": 0.39} | do(bb.load_stock, STOCK),
    ),
    error(
        "which is not a prior. Did you mean lognormal?",
        M(dist="log-normal", median=0.2, cv=0.2),
        {"life_history.M.dist": "lognormal"},
    ),
    error(
        '"lnorm", which is not a prior. Did you mean lognormal?',
        M(dist="lnorm", median=0.2, cv=0.2),
        {"life_history.M.dist": "lognormal"},
    ),
    error(
        "Write median, which is exp(meanlog), and log_sd, which is sdlog",
        M(dist="lognormal", meanlog=-1.6, sdlog=0.3),
        M(lognormal(0.202, 0.3)),
    ),
    error("Did you mean log_sd?", M(dist="lognormal", median=0.2, logsd=0.3), M(lognormal(0.2, 0.3))),
    error(
        "takes shape and rate; or shape and scale; or mean and sd; or mean and cv; or between and prob",
        M(dist="gamma", shape=20),
        *(
            M(dist="gamma", **form)
            for form in (
                {"shape": 20, "rate": 100},
                {"shape": 20, "scale": 0.01},
                {"mean": 0.2, "sd": 0.05},
                {"mean": 0.2, "cv": 0.2},
                {"between": [0.1, 0.3], "prob": 0.9},
            )
        ),
    ),
    error("Make lower the smaller", M(uniform(0.3, 0.1)), M(uniform(0.1, 0.3))),
    error(
        "too small or too large to use. To fix a value, write the number alone",
        M(dist="gamma", mean=0.2, sd=1e-60),
        M(0.2),
    ),
    error(
        "Move them, or the prior",
        M(normal(0.2, 0.01) | {"lower": 0.5}),
        {"life_history.M.lower": 0.1},
        {"life_history.M.mean": 0.5},
    ),
    error("Put it in quotation marks", M(value=0.2, source=1998), M(value=0.2, source="1998")),
    error(
        'or a prior such as { dist = "lognormal", median = 0.2, log_sd = 0.3 }',
        M(mean=0.2, sd=0.1),
        M(0.2),
        M(lognormal(0.2, 0.3)),
    ),
]

ESTIMATORS = [
    error(
        "Write a number, without quotation marks, or a prior",
        {"fishery.F": "high"},
        {"fishery.F": 0.5},
        {"fishery.F": lognormal(0.5, 0.3)},
    ),
    error("not an estimator. Did you mean hoenig_1983?", M("hoenig1983"), M("hoenig_1983"), base=OLD),
    error("needs life_history.max_age. Add what is missing", M(HOENIG), {"life_history.max_age": 20}),
    error(
        "needs von Bertalanffy growth. Choose another estimator",
        M("pauly_1980") | {"life_history.temperature": 20, "growth.curve": "gompertz"},
        M("hoenig_1983"),
        base=OLD,
    ),
    error(
        "life_history.max_age uses taylor, which needs von Bertalanffy growth. Give a number",
        {"life_history.max_age": "taylor", "growth.curve": "gompertz"},
        {"life_history.max_age": 20},
    ),
    error(
        "life_history.max_age: its estimator is zero or negative for this growth. Give a number",
        {"life_history.max_age": "taylor", "growth.t0": -20},
        {"life_history.max_age": 20},
    ),
    error("spans many powers of ten. Narrow it", M(lognormal("hoenig_1983", 31)), M(HOENIG), base=OLD),
    error(
        "leave almost none of its prior. Move them", M(HOENIG | {"lower": 2}), {"life_history.M.lower": 0.1}, base=OLD
    ),
]

RANGES = [
    error("is 70. It must be above 0.2 and at most 1", steepness(70), steepness(0.7)),
    error(
        "Truncate it with lower = 0, or choose a prior that fits",
        M(normal(0.2, 0.2)),
        {"life_history.M.lower": 0},
        M(lognormal(0.2, 0.5)),
    ),
    error("Truncate it with upper = 1", steepness(uniform(0.5, 1.2)), {"recruitment.steepness.upper": 1}),
    error(
        "16% of its prior is not. Truncate it with upper = 1",
        steepness(normal(0.9, 0.1)),
        {"recruitment.steepness.upper": 1},
    ),
    error(
        "Truncate it with lower = 0.2 and upper = 1",
        steepness(normal(0.6, 0.3)),
        {"recruitment.steepness.lower": 0.2, "recruitment.steepness.upper": 1},
        steepness(uniform(0.2, 1)),
    ),
    error("beyond the limit of 200. Check its units", {"life_history.max_age": 240}, {"life_history.max_age": 20}),
    error(
        "Narrow it, or give it bounds",
        {"fishery.F": lognormal(0.2, 30)},
        {"fishery.F.log_sd": 0.3},
        {"fishery.F.lower": 0.01, "fishery.F.upper": 2},
    ),
    error(
        "years. Narrow it, or set upper",
        {"life_history.max_age": lognormal(150, 1.2)},
        {"life_history.max_age.log_sd": 0.1},
        {"life_history.max_age.upper": 200},
    ),
    error(
        "must be a number, or a normal or lognormal prior without bounds",
        Z(uniform(0.3, 0.6)),
        Z(0.45),
        Z(normal(0.45, 0.05)),
        Z(lognormal(0.45, 0.1)),
    ),
    error(
        "Bound M, or give fishery.F",
        Z(0.4) | M(lognormal(0.2, 0.3)),
        {"life_history.M.upper": 0.35},
        {"fishery.F": 0.2, "fishery.Z": None},
    ),
]

CASES = SYNTAX + ESTIMATORS + RANGES


@each_remedy(CASES)
def test_the_remedy_gives_a_result(case, remedy):
    assert follow(case, remedy) is not None
