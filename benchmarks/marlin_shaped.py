"""A simulated stock with the shape of North Pacific striped marlin: 46 years, 4 seasons, 25 fleets, 9 with lengths.

Its stock file is that of the real assessment, with three blocks and 98 parameters. All its tables are simulated.
"""

import shutil
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.simulate_cohorts import dome, rising

STOCK_FILE = Path(__file__).parents[1] / "tests" / "validation" / "striped_marlin.toml"
YEARS = np.arange(1975, 2021)
AGES = np.arange(16)
M = np.array([0.54, 0.47, 0.43, 0.4, *[0.38] * 12])
LOWER_EDGES = np.arange(10, 235, 5)
MIDDLES = LOWER_EDGES + 2.5
KG = 4.68e-6 * MIDDLES**3.16
R0 = 4e5
STEEPNESS = 0.87
FISH_IN_A_SAMPLE = 50
CURVES = {
    "F01": dome(160, 18),
    "F02": dome(145, 22),
    "F04": dome(150, 25),
    "F05": dome(165, 20),
    "F06": dome(155, 20),
    "F13": rising(160, 25),
    "F14": rising(150, 20),
    "F16": dome(135, 35),
    "F18": rising(165, 35),
}
FIRST_SAMPLED = {"F13": 2014, "F14": 2011, "F18": 2008}  # and the others from 1994
INDICES = {"S01": ("F01", 0), "S02": ("F05", 2), "S03": ("F16", 0), "S04": ("F18", 0)}
EARLY_INDICES = {"S05": ("F01", 0), "S06": ("F05", 2)}


def _length_key(season: int, share_of_season: float) -> np.ndarray:
    """The share of each age (rows) in each class. Fish are born on 1 July."""
    age = AGES + (season + share_of_season) / 4 - 0.5
    growth = 1 - np.exp(-0.2645 * (age - 0.5))
    mean = np.where(age < 0.5, 10 + 201.8 * np.maximum(age, 0), 110.9 + 104.6 * growth / (1 - np.exp(-0.2645 * 14.5)))
    sd = mean * np.interp(mean, [110.9, 215.5], [0.14, 0.1])
    return np.diff(stats.norm.cdf(np.r_[-np.inf, LOWER_EDGES[1:], np.inf], mean[:, None], sd[:, None]))


def _efforts(fleets: list[str], rng: np.random.Generator) -> np.ndarray:
    """Each fleet's F by year and season. The first eleven and the last four fish in one season each."""
    F = 0.011 * rng.lognormal(0, 0.3, (YEARS.size, 4, len(fleets)))
    for i in (*range(11), *range(21, 25)):
        F[:, np.arange(4) != i % 4, i] = 0
    F[YEARS >= 1994, :, 21:] = 0
    return F * np.interp(YEARS, [1975, 1995, 2020], [1, 1.5, 0.9])[:, None, None]


def _follow(selected: np.ndarray, F: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The fish at the start of each season, and on average through it. Sixty years like the first come before."""
    output = _length_key(1, 2 / 3) @ (KG * rising(152.2, 14.4)(MIDDLES))
    unfished = np.exp(M - np.cumsum(M) + M[0] / 2 - M * 5 / 12) / np.where(AGES == 15, -np.expm1(-M), 1)
    unfished_spawning = R0 * unfished[1:] @ output[1:]
    N = R0 * unfished * (AGES > 0)
    at_start = np.empty((YEARS.size, 4, AGES.size))
    on_average = np.empty_like(at_start)
    for year in range(-60, YEARS.size):
        row = max(year, 0)
        for season in range(4):
            Z = M / 4 + F[row, season] @ selected[season]
            if season == 1:
                depletion = N * np.exp(-Z * 2 / 3) @ output / unfished_spawning
            if season == 2:
                luck = rng.lognormal(-0.18, 0.6) if year >= 0 else 1
                N[0] = luck * R0 * 4 * STEEPNESS * depletion / (1 - STEEPNESS + (5 * STEEPNESS - 1) * depletion)
            at_start[row, season] = N
            on_average[row, season] = N * -np.expm1(-Z) / Z
            N = N * np.exp(-Z)
        N = np.r_[0, N[:-2], N[-2:].sum()]
    return at_start, on_average


def write(folder: Path) -> Path:
    """The stock file, with its tables beside it."""
    rng = np.random.default_rng(1)
    fleets = tomllib.loads(STOCK_FILE.read_text("utf-8"))["fishery"]["fleets"]
    names = list(fleets)

    def curve_of(name: str) -> np.ndarray:
        return curve_of(fleets[name]["same_as"]) if "same_as" in fleets[name] else CURVES[name](MIDDLES)

    curves = np.array([curve_of(name) for name in names])
    keys = np.array([_length_key(season, 0.5) for season in range(4)])
    selected = np.einsum("fl,sal->sfa", curves, keys)
    F = _efforts(names, rng)
    at_start, on_average = _follow(selected, F, rng)
    caught = np.einsum("ysf,ysa,sal,fl->ysfl", F, on_average, keys, curves)

    catches = []
    samples = []
    for row, season, i in np.argwhere(F > 0):
        fish = caught[row, season, i]
        amount, unit = (fish @ KG / 1000, "t") if 11 <= i < 21 else (fish.sum(), "fish")
        catches.append((YEARS[row], season + 1, names[i], amount, unit))
        if names[i] in CURVES and YEARS[row] >= FIRST_SAMPLED.get(names[i], 1994):
            counts = rng.multinomial(FISH_IN_A_SAMPLE, fish / fish.sum())
            samples.append((YEARS[row], 3 * season + 2, names[i], *counts))
    indices = []
    for series, (fleet, season) in (INDICES | EARLY_INDICES).items():
        seen = 1e-5 * at_start[:, season] @ selected[season, names.index(fleet)] * rng.lognormal(0, 0.2, YEARS.size)
        has_value = YEARS < 1994 if series in EARLY_INDICES else YEARS >= 1994
        indices += [(year, series, value, 0.2) for year, value in zip(YEARS[has_value], seen[has_value], strict=True)]

    folder.mkdir()
    classes = [*map(str, LOWER_EDGES[:-1]), f"{LOWER_EDGES[-1]}+"]
    tables = {
        "catch": pd.DataFrame(catches, columns=["year", "season", "fleet", "catch", "unit"]),
        "lengths": pd.DataFrame(samples, columns=["year", "month", "fleet", *classes]),
        "indices": pd.DataFrame(indices, columns=["year", "series", "value", "log_sd"]),
        "mortality": pd.DataFrame({"age": AGES, "M": M}),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return Path(shutil.copy(STOCK_FILE, folder / "stock.toml"))
