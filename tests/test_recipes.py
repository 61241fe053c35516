"""A shape of selectivity, a kind of data and a model are each added with new files and one line of a list.

The new files are in `tests/recipes`, laid out as they would be in the package. Here they go into a copy of it.
"""

import json
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support import FULLY_SELECTED, GROWTH, ROOT, SEED, lognormal, table, text

ONE_LINE_EACH = {
    "stock/keys/selectivity.py": (
        "SHAPES = {\n",
        '    "saturating": Shape(lambda x, half: x / (x + half), {"half": Meaning("Half selection", "selection")}),\n',
    ),
    "stock/keys/data.py": ("KINDS = {\n", '    "mean_age": "mean_age:MeanAge",\n'),
    "stock/models/__init__.py": ("_NAMES = (", '"trend", '),
}
FIT_EACH = """
import json, sys
import bayes_billfish as bb
stocks, results = json.loads(sys.argv[1]), {}
for name, (stock, wanted) in stocks.items():
    bb.assess(stock, seed=int(sys.argv[2])).save(name + ".nc")
    fit = bb.load_fit(name + ".nc")
    fit.report(name + ".html")
    assert fit.converged and fit.tree.attrs.get("engine") != "pymc"
    draws = fit.posterior[wanted]
    results[name] = [x.to_numpy().tolist() for x in (draws.mean(("chain", "draw")), draws.std(("chain", "draw")))]
print(json.dumps(results))
"""


def fitted_by_a_copy(stocks):
    """The posterior mean and sd of one result of each stock."""
    package = shutil.copytree(ROOT / "bayes_billfish", Path("bayes_billfish"))
    shutil.copytree(ROOT / "tests/recipes", package, dirs_exist_ok=True)
    for name, (start_of_list, line) in ONE_LINE_EACH.items():
        text(package / name, (package / name).read_text("utf-8").replace(start_of_list, start_of_list + line))
    command = [sys.executable, "-c", FIT_EACH, json.dumps(stocks, default=str), str(SEED)]
    return json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": "."}, text=True))


def test_each_addition_is_fitted_saved_and_reported():
    mean_age = {"file": table("means.csv", year=[2001], age=[0.5 + 1 / math.expm1(0.5)], se=[0.01])}
    years = np.arange(2000, 2010)
    cpue = {"file": table("cpue.csv", year=years, cpue=np.exp(-0.1 * (years - 2000))), "log_sd": 0.05}
    fish = GROWTH | {"life_history": {"M": 0.2}, "ages": {"last": 60}}
    saturating = {"F": lognormal(0.2, 0.1), "selectivity": {"shape": "saturating", "half": 2}}
    trend = {"model": "trend", "trend": {"first_year": 2000, "last_year": 2009}, "data": {"indices": {"cpue": cpue}}}
    results = fitted_by_a_copy(
        {
            "shape": (fish | {"fishery": saturating}, "selectivity"),
            "data": (fish | FULLY_SELECTED | {"data": {"mean_age": mean_age}}, "F"),
            "model": (trend, "rate"),
        }
    )
    assert results["shape"][0] == pytest.approx(np.arange(61) / (np.arange(61) + 2))
    assert results["data"][0] == pytest.approx(0.3, abs=0.002)
    standard_error_of_slope = 0.05 / np.sqrt(years.size * years.var())
    assert results["model"] == pytest.approx([-0.1, standard_error_of_slope], rel=0.1)
    assert "Mean age of the catch" in Path("data.html").read_text("utf-8")
