"""Errors of the functions in `bb.dynamics`, which take arrays and raise ValueError."""

import numpy as np

from bayes_billfish import dynamics as d
from tests.remedies.support import do, each_remedy, error, follow

AGES, COUNTS = [3, 4, 5], [50, 30, 20]
CATCH = np.array([[90.0, 80, 50], [95, 70, 55]])
M, F = np.full(3, 0.2), np.full(3, 0.3)
SCHEDULE = d.Schedule(M, np.ones(3))

CASES = [
    error(message, bad, *remedies, base={}, raises=ValueError)
    for message, bad, *remedies in [
        (
            "Choose from: hoenig_1983",
            do(d.natural_mortality, "hoenig", max_age=20),
            do(d.natural_mortality, "hoenig_1983", max_age=20),
        ),
        (
            "hoenig_1983 needs max_age",
            do(d.natural_mortality, "hoenig_1983"),
            do(d.natural_mortality, "hoenig_1983", max_age=20),
        ),
        ("Give whole ages", do(d.chapman_robson, [3.5, 4.5, 5.5], COUNTS), do(d.chapman_robson, AGES, COUNTS)),
        (
            "needs fish at three ages or more",
            do(d.catch_curve_regression, AGES, [50, 30, 0]),
            do(d.catch_curve_regression, AGES, COUNTS),
        ),
        ("and some past the first age", do(d.chapman_robson, AGES, [50, 0, 0]), do(d.chapman_robson, AGES, COUNTS)),
        (
            "needs fish at two ages or more",
            do(d.maximum_likelihood_Z, AGES, [50, 0, 0]),
            do(d.maximum_likelihood_Z, AGES, [50, 30, 0]),
        ),
        ("write 0.3 for 30%", do(d.F_at_spr, SCHEDULE, [30]), do(d.F_at_spr, SCHEDULE, [0.3])),
        ("fewer than the releases", do(d.F_from_tag_total, 100, 20, 0.2, 3), do(d.F_from_tag_total, 20, 100, 0.2, 3)),
        (
            "Choose beverton_holt or ricker",
            do(d.compensation_ratio, 0.7, "bh"),
            do(d.compensation_ratio, 0.7, "beverton_holt"),
            do(d.compensation_ratio, 0.7, "ricker"),
        ),
        ("Write 0 for none", do(d.vpa, CATCH * [np.nan, 1, 1], M, F), do(d.vpa, CATCH * [0, 1, 1], M, F)),
        (
            "needs plus_group=True",
            do(d.vpa, CATCH, M, F, plus_F_ratio=1),
            do(d.vpa, CATCH, M, F, plus_F_ratio=1, plus_group=True),
        ),
        (
            "Write 0 for none",
            do(d.single_cohort, [90, np.nan, 50], 0.2, 0.3),
            do(d.single_cohort, [90, 0, 50], 0.2, 0.3),
        ),
        (
            "Merge it with a similar one",
            do(d.raising_factors, [0], [20], [5], [900, 100]),
            do(d.raising_factors, [0], [20], [5], [1000]),
        ),
        (
            "There are 3 ages but births for 2",
            do(d.intrinsic_rate, AGES, [1, 1]),
            do(d.intrinsic_rate, AGES, [1, 1, 0]),
        ),
        (
            "Pool them into the last class below Linf",
            do(d.jones_cohort_analysis, [100, 200, 300], COUNTS, 250, 1, 0.5),
            do(d.jones_cohort_analysis, [100, 200], [50, 50], 250, 1, 0.5),
        ),
    ]
]


@each_remedy(CASES)
def test_the_remedy_gives_numbers(case, remedy):
    assert np.isfinite(np.hstack([np.ravel(x) for x in np.atleast_1d(follow(case, remedy))])).all()
