"""A simulated stock of the size of NOAA's comparison of age-structured models, as a stock file."""

import contextlib
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests import cohort_stocks as stocks
from tests import simulate
from tests import simulate_cohorts as cohorts
from tests.support import lognormal, stock

AGES = np.arange(1, 13)


def write(folder: Path, years: int = 30) -> Path:
    rng, surveyed = np.random.default_rng(1), cohorts.rising(1.5, 1.5)(AGES)
    F, deviations = {"all": simulate.up_and_down(years, 0.2, 0.1)}, rng.normal(0, 0.4, years)
    history = cohorts.follow(F, {"all": cohorts.rising(2, 3)}, deviations=deviations, first_age=1, last_age=12)
    seen, curve = history.N[:, 0] * surveyed, {"selectivity": {"a50": lognormal(2, 1), "width": lognormal(2, 1)}}
    counts = np.array([cohorts.sampled(rng, x, 200) for x in (history.caught["all"][:, 0], seen)])
    folder.mkdir()
    with contextlib.chdir(folder):
        aged = stocks.long_table("ages.csv", counts, fleet=["fleet", "survey"], year=stocks.years_of(seen), age=AGES)
        cpue = 1e-5 * seen.sum(axis=1) * rng.lognormal(0, 0.1, years)
        found = stock(
            stocks.KNOWN,
            stocks.catch(catch=history.tonnes["all"]),
            stocks.index(cpue, fleet="survey", timing=0, log_sd=0.2),
            ages={"first": 1, "last": 12},
            recruitment=stocks.TO_LEARN["recruitment"],
            fishery__fleets={"fleet": curve, "survey": curve},
            data__age_composition={"file": aged, "likelihood": "multinomial"},
        )
    (folder / "stock.toml").write_text(found.to_toml())
    return folder / "stock.toml"


def write_with_lengths(folder: Path) -> Path:
    """Another stock of 30 years, with 1,000 lengths a year from its one fleet, and a survey."""
    rng, years = np.random.default_rng(1), 30
    F, sexes = {"all": simulate.up_and_down(years, 0.4, 0.2)}, [cohorts.Sex(cv=0.1)]
    history = cohorts.follow(F, {"all": cohorts.rising(140, 40)}, sexes, deviations=rng.normal(0, 0.4, years))
    in_classes = history.at_length["all"][:, 0].reshape(years, 50, 10).sum(axis=-1)[:, :35]
    survey = 1e-5 * history.N[:, 0, 2:].sum(axis=1) * rng.lognormal(0, 0.2, years)
    folder.mkdir()
    with contextlib.chdir(folder):
        counts = cohorts.sampled(rng, in_classes, 1000)
        measured = stocks.long_table("lengths.csv", counts, year=stocks.years_of(survey), length=range(0, 350, 10))
        found = stock(
            stocks.KNOWN,
            stocks.catch(catch=history.tonnes["all"]),
            stocks.index(survey, timing=0, ages=[2, 15], log_sd=0.2),
            growth__length_cv=0.1,
            recruitment={"R0": lognormal(2e5, 1), "log_sd": lognormal(0.4, 0.4)},
            fishery__selectivity={"l50": lognormal(130, 0.3), "width": lognormal(35, 0.5)},
            data__length_composition={"file": measured, "classes": "lower"},
        )
    (folder / "stock.toml").write_text(found.to_toml())
    return folder / "stock.toml"
