"""Whether the posterior of F from an age-length key is as wide as its error, over simulated keys."""

import os
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_billfish as bb

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests import simulate
from tests.support import CATCH_CURVE, stock

REPLICATES, TRUE_F = int(sys.argv[1]) if sys.argv[1:] else 100, 0.25


def errors(seed: int) -> np.ndarray:
    """Each draw's error in ln F, with 5,000 fish measured and 10 aged in each class."""
    length, age = simulate.key(np.random.default_rng(seed), 5000, 10)
    pd.DataFrame({"length": length, "age": age}).to_csv("key.csv", index=False)
    source = stock(CATCH_CURVE, life_history__M=0.2, data__age_length_key={"file": "key.csv", "class_width": 10})
    return np.log(np.ravel(bb.assess(source, seed=seed, draws=500).posterior["F"]) / TRUE_F)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        found = np.array([errors(seed) for seed in range(REPLICATES)])
        os.chdir(Path(__file__).parent)
    lower, middle, upper = np.quantile(found, [0.05, 0.5, 0.95], axis=1)
    print(
        f"Bias of ln F {middle.mean():+.3f}; its spread {middle.std():.3f}; posterior sd {found.std(axis=1).mean():.3f}"
    )
    print(f"The 90% interval held the truth in {np.mean((lower < 0) & (upper > 0)):.0%} of {REPLICATES} keys")
