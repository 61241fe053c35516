"""What failed assumptions do to estimates of Z, on simulated samples. Prints the tables of docs/calibration.md.

The simulator shares no code with the model.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import bayes_billfish as bb
from bayes_billfish import dynamics as d

M, F, FISH = 0.2, 0.2, 500
CASES = {
    "All assumptions hold": {},
    "Recruitment varies (log-sd 0.6)": {"recruitment_sd": 0.6},
    "F doubled over the last 10 years": {"trend": True},
    "A dome, fitted as logistic": {"dome": True},
    "Ageing error (CV 15%)": {"ageing_cv": 0.15},
}


def simulate(
    rng: np.random.Generator, recruitment_sd: float = 0, trend: bool = False, dome: bool = False, ageing_cv: float = 0
) -> np.ndarray:
    """The ages of a sample of the last year's catch, from a stock followed year by year."""
    age = np.arange(80)
    selected = 1 / (1 + 19 ** ((2 - age) / 2))
    if dome:
        selected = selected * np.exp(-0.5 * (np.maximum(age - 6, 0) / 8) ** 2)
    stock = np.zeros(age.size)
    for years_ago in range(100, -1, -1):
        fishing = selected * F * (max(1 - years_ago / 20, 0.5) if trend else 1)
        stock[0] = rng.lognormal(0, recruitment_sd)
        catch = stock * fishing / (fishing + M) * (1 - np.exp(-fishing - M))
        stock = np.roll(stock * np.exp(-fishing - M), 1)
    true = rng.choice(age, FISH, p=catch / catch.sum())
    return np.maximum(np.rint(rng.normal(true, ageing_cv * true)), 0).astype(int)


def estimates(ages: np.ndarray, file: Path, seed: int) -> tuple[list[np.ndarray], bool]:
    """Z with its 90% interval by each method, and whether any check of the fit failed."""
    counts = np.bincount(ages)
    file.write_text("age,count\n" + "".join(f"{age},{count}\n" for age, count in enumerate(counts)))
    changes = {"data.age_composition.file": str(file), "data.age_composition.sample_size": None}
    fit = bb.assess(bb.load_stock("swordfish").replace(changes), seed=seed, draws=500)
    limb = np.arange(counts.argmax() + 1, counts.size)
    classical = [method(limb, counts[limb]) for method in (d.chapman_robson, d.catch_curve_regression)]
    found = [
        np.quantile(fit.posterior["Z"], [0.5, 0.05, 0.95]),
        *(Z + se * np.array([0, -1.645, 1.645]) for Z, se, _ in classical),
    ]
    return found, not all(check.passed for check in fit.checks())


def main(replicates: int) -> None:
    print("| Case | This model | Chapman-Robson | Regression | A check fails |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a fit that does not converge is counted, as a failed check
        for name, case in CASES.items():
            runs = [
                estimates(simulate(np.random.default_rng(i), **case), Path(folder) / "ages.csv", i)
                for i in range(replicates)
            ]
            median, lower, upper = np.array([found for found, _ in runs]).T
            bias, held = median.mean(axis=1) / (M + F) - 1, ((lower < M + F) & (upper > M + F)).mean(axis=1)
            cells = [f"{b:+.0%}, {h:.0%}" for b, h in zip(bias, held, strict=True)]
            print(f"| {name} | {' | '.join(cells)} | {np.mean([failed for _, failed in runs]):.0%} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
