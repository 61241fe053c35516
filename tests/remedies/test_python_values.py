"""The messages on what Python gives: tables, distributions, draws, and changes to a fit."""

from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr
from scipy import stats

import bayes_billfish as bb
from tests.remedies.support import STOCK, ages, do, each_remedy, error, fit, follow, result, warning, workbook

DRAWS = np.linspace(0.1, 0.3, 30)
LINES = "|".join(map(str, DRAWS))
AGES = pd.DataFrame({"age": [1, 2, 3], "count": [30, 50, 20]})


def setting(key, make):
    """`make` is the value, or a function that gives it."""
    is_lazy = getattr(make, "__name__", "") == "<lambda>"
    return do(lambda: result(bb.load_stock(STOCK).replace({key: make() if is_lazy else make})))


def M(make):
    return setting("life_history.M", make)


def through(values, **keys):
    return M({"dist": "draws", "values": values, **keys})


def in_file(content, **keys):
    return {"life_history.M": {"dist": "draws", "file": "M.csv", **keys}, Path("M.csv"): content}


def on_fit(action):
    return do(lambda: action(fit()))


SOUND = M(stats.lognorm(0.3, scale=0.2))
CASES = [
    error("life_history.M is SciPy's weibull_min, which is no prior", M(stats.weibull_min(2)), SOUND, through(DRAWS)),
    error(
        "life_history.M is PyMC's StudentT, which is no prior",
        M(lambda: pm.StudentT.dist(3)),
        M(lambda: pm.Gamma.dist(4, 20)),
    ),
    error("is SciPy's gaussian_kde, which is no prior", M(stats.gaussian_kde(DRAWS)), through(DRAWS)),
    error("is SciPy's lognorm with loc = 0.2", M(stats.lognorm(0.3, 0.2)), SOUND),
    error("is SciPy's norm with no arguments", M(stats.norm), M(stats.norm(0.2, 0.05))),
    error("Give each of its arguments one number", M(stats.norm([0.2, 0.3], 0.01)), SOUND),
    error("PyMC's Normal with 3 values in it", M(lambda: pm.Normal.dist(0.2, 0.01, shape=3)), SOUND),
    error("an argument that is itself random", M(lambda: pm.Normal.dist(pm.Uniform.dist(0.1, 0.3), 0.01)), SOUND),
    error("is an expression of PyMC's", M(lambda: 0.2 * pm.LogNormal.dist(0, 0.3)), SOUND),
    error(
        "life_history.M is pymc's Normal, which no setting takes", M(pm.Normal), M(lambda: pm.Normal.dist(0.2, 0.02))
    ),
    error(
        "Put it between lower and upper",
        {"life_history.M": {"dist": "triangular", "lower": 0.1, "mode": 0.4, "upper": 0.3}},
        {"life_history.M.mode": 0.2},
    ),
    error("life_history.M has 3 of its draws", through([0.1, 0.2, 0.3]), through(DRAWS)),
    error("life_history.M has among its values 'nan'", through(np.append(DRAWS, np.nan)), through(DRAWS)),
    error("has under 3 different draws within its bounds", through(DRAWS, lower=0.5), through(DRAWS, lower=0.15)),
    error("life_history.M is a list", M(DRAWS), M(0.2), through(DRAWS)),
    warning(
        "It has empty cells and no zeros",
        ages("age,2001,2002|1,30,25|2,50,45|3,20,22|4,,2"),
        ages("age,2001,2002|1,30,25|2,50,45|3,20,22|4,0,2"),
        ages(confirmed=True),
    ),
    error(
        "Open a saved one with load_fit first",
        on_fit(lambda x: bb.advice.kobe([x.save("saved.nc")])),
        do(lambda: bb.report.plot_reproductive_value([bb.load_fit(fit("sailfish").save("saved.nc"))])),
    ),
    error(
        "Give both the same names",
        on_fit(lambda x: bb.compare({"a": x, "b": x}, weights={"a": 1, "c": 2})),
        on_fit(lambda x: bb.compare({"a": x, "b": x}, weights={"a": 1, "b": 2})),
        on_fit(lambda x: bb.compare({"a": x, "b": x}, weights=[1, 2])),
    ),
    error("Truncate it with lower = 0", through(DRAWS - 0.12), through(DRAWS - 0.12, lower=0)),
    error(
        "Give the draws of one quantity",
        through(xr.DataArray([DRAWS, DRAWS], dims=("sex", "draw"))),
        through(xr.DataArray([DRAWS, DRAWS], dims=("chain", "draw"))),
    ),
    error("takes either values, or one file", in_file(LINES, values=DRAWS.tolist()), {"life_history.M.values": None}),
    error(
        "M.csv has 2 columns of draws",
        in_file("K,M|" + "|".join(f"1.5,{x}" for x in DRAWS)),
        {"life_history.M.column": "M"},
    ),
    error('M.csv has no column "m_hat"', in_file("M|" + LINES, column="m_hat"), {"life_history.M.column": "M"}),
    error('M.csv, line 2: "NA" is no draw', in_file("M|NA|" + LINES), in_file("M|" + LINES)),
    error("Save that sheet as CSV", in_file(workbook(one=LINES, two=LINES)), in_file(LINES)),
    error(
        "data.age_composition.table must be a pandas DataFrame",
        {"data.age_composition.table": "ages.csv", Path("ages.csv"): "age,count|1,30|2,50"},
        {"data.age_composition.table": None, "data.age_composition.file": "ages.csv"},
        {"data.age_composition.table": "age,count\n1,30\n2,50"},
    ),
    error(
        "An index that holds data needs a name",
        setting("data.age_composition.table", AGES[["count"]]),
        setting("data.age_composition.table", AGES[["count"]].rename_axis("age")),
    ),
    error('these still have a "?": growth.K', {"growth.K": "?"}, {"growth.K": 0.2}),
    error(
        "Fit the changed stock instead",
        on_fit(lambda x: x.replace({"fishery.F.median": 0.3})),
        on_fit(lambda x: fit(x.stock.replace({"fishery.F.median": 0.3}))),
    ),
    error(
        "take no mean over chain or draw",
        on_fit(lambda x: x.assign(mine=x.posterior["F"].mean())),
        on_fit(lambda x: x.assign(mine=x.posterior["F"])),
    ),
    error(
        "Choose a name that no result has",
        on_fit(lambda x: x.assign(SPR=x.posterior["F"])),
        on_fit(lambda x: x.assign(my_SPR=x.posterior["F"])),
    ),
    error(
        "of the paths of saved ones", on_fit(lambda x: bb.compare([x, x.stock])), on_fit(lambda x: bb.compare([x, x]))
    ),
]


@each_remedy(CASES)
def test_the_remedy_gives_a_result(case, remedy):
    assert follow(case, remedy) is not None
