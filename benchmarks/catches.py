"""The bundled swordfish catches, for the baselines."""

from pathlib import Path

import numpy as np

FILE = Path(__file__).parents[1] / "models" / "swordfish" / "catch_at_age.csv"


def by_year_and_age() -> np.ndarray:
    return np.loadtxt(FILE, delimiter=",", skiprows=2)[:, 1:].T


def counts() -> np.ndarray:
    """All years together, as a sample of 500."""
    total = by_year_and_age().sum(axis=0)
    return 500 * total / total.sum()
