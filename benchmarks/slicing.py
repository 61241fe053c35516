"""The bias of ageing catches from size, on a simulated swordfish stock. Prints the table of docs/calibration.md."""

import numpy as np

from bayes_billfish import dynamics as d

GROWTH = (262.46, 0.1912, np.log(1.1754) / 0.1912)  # Conser and others' Gompertz curve
M, F, LAST, FISH = 0.21, 0.25, 30, 2_000_000


def main() -> None:
    print("| CV of length | Ages 0-2 | Ages 3-5 | Ages 6-14 | Ages 15+ | Z of ages 6-14 | Age 5 aged as 5 |")
    print("|---|---|---|---|---|---|---|")
    ages, rng = np.arange(LAST + 1), np.random.default_rng(1)
    steady = d.catch_proportions(F, M, d.logistic_selectivity(ages, 2.6, 2.5))
    for cv in (0, 0.05, 0.1):
        age = rng.choice(ages, FISH, p=steady)
        # Caught at mid-year, and born at any time in the year.
        exact = age + 0.5 - rng.random(FISH) * np.where(age == 0, 0.5, 1)
        length = d.gompertz(exact, *GROWTH) * (1 + cv * rng.standard_normal(FISH))
        read = d.age_at_length(length, *GROWTH, "gompertz")
        true, sliced = np.bincount(age), d.slice_catch(read, 2000.5, 1, 0, LAST).catch[0]
        groups = [f"{sliced[a:b].sum() / true[a:b].sum() - 1:+.0%}" for a, b in ((0, 3), (3, 6), (6, 15), (15, None))]
        Z = [d.catch_curve_regression(ages[6:15], x[6:15]).Z for x in (sliced, true)]
        kept = d.slice_catch(read[age == 5], 2000.5, 1, 0, LAST).catch[0, 5] / true[5]
        print(f"| {cv:.0%} | {' | '.join(groups)} | {Z[0] / Z[1] - 1:+.0%} | {kept:.0%} |")


if __name__ == "__main__":
    main()
