"""A simulated stock of 45 years, 16 ages, 2 sexes, 3 fleets and 50 length classes, as a stock file and as arrays.

Its selectivity, R0, recruits and catchability are uncertain, and so is each fleet's Dirichlet-multinomial θ.
"""

import contextlib
import json
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests import cohort_stocks as stocks
from tests import simulate_cohorts as cohorts
from tests.simulate import length_at
from tests.support import lognormal, stock

YEARS, CLASSES, WIDTH = 45, 50, 7
LOWER = WIDTH * np.arange(CLASSES)


def _biology(in_class: np.ndarray) -> dict[str, np.ndarray]:
    """The females' ages and then the males', end to end."""
    ages, length, female = np.arange(16), LOWER + WIDTH / 2, stocks.SEXES[0]
    alive = [np.exp(-sex.M * ages) / np.where(ages == 15, -np.expm1(-sex.M), 1) / 2 for sex in stocks.SEXES]
    return {
        "M": np.repeat([sex.M for sex in stocks.SEXES], 16),
        "output": np.append(cohorts.weight(length_at(ages, female.Linf, female.K)) * (ages >= 4), 0 * ages),
        "unfished": np.concatenate(alive),
        "key": np.vstack([cohorts.lengths_of(sex, ages) @ in_class for sex in stocks.SEXES]),
        "middle": length,
        "tonnes": cohorts.weight(length) / 1000,
    }


def write(folder: Path) -> Path:
    """The stock file, and beside it arrays.json with the same data, for the baselines."""
    history, rng = stocks.three_fleets(YEARS)
    in_class = np.minimum(cohorts.CENTIMETRES // WIDTH, CLASSES - 1)[:, None] == np.arange(CLASSES)
    counts = np.array([cohorts.sampled(rng, x.sum(axis=1) @ in_class, 200) for x in history.at_length.values()])
    seen = [
        cohorts.lengths_of(sex, np.arange(16)) @ stocks.CURVES["longline"](cohorts.CENTIMETRES) for sex in stocks.SEXES
    ]
    cpue = 1e-5 * (history.N * np.exp(-history.Z / 2) * seen).sum(axis=(1, 2)) * rng.lognormal(0, 0.1, YEARS)
    labels = [*(f"{x}-{x + WIDTH}" for x in LOWER[:-1]), f"{LOWER[-1]}+"]
    folder.mkdir()
    with contextlib.chdir(folder):
        file = stocks.long_table(
            "lengths.csv", counts, fleet=list(stocks.CURVES), year=stocks.years_of(cpue), length=labels
        )
        found = stock(
            stocks.KNOWN,
            stocks.TWO_SEXES,
            stocks.fleets(lambda x: lognormal(0.9 * x, 0.3)),
            stocks.catch(**history.tonnes),
            stocks.index(cpue, fleet="longline"),
            recruitment=stocks.TO_LEARN["recruitment"] | {"log_sd": 0.3},
            data__length_composition__file=file,
        )
    arrays = {"catches": np.column_stack(list(history.tonnes.values())), "cpue": cpue, "counts": counts} | _biology(
        in_class
    )
    (folder / "arrays.json").write_text(json.dumps({name: x.tolist() for name, x in arrays.items()}))
    (folder / "stock.toml").write_text(found.to_toml())
    return folder / "stock.toml"
