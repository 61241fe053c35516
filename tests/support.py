"""What several test modules share."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import bayes_billfish as bb
from bayes_billfish import tables
from bayes_billfish.api import assess_quietly
from bayes_billfish.cli import app
from bayes_billfish.engine import sampling
from bayes_billfish.engine.request import Request
from bayes_billfish.inference.stock import plan_for
from bayes_billfish.stock.catches.at_age import LANDINGS, YEAR_AND_AGE
from bayes_billfish.stock.catches.at_size import CATCH_AT_SIZE
from bayes_billfish.stock.data.closure_table import SEASON
from bayes_billfish.stock.data.schedule import SCHEDULE
from bayes_billfish.stock.file.settings import merge
from bayes_billfish.stock.file.stock_file import read_stock_file
from bayes_billfish.stock.keys import data_kinds

ROOT = Path(__file__).parents[1]
PEERS = ROOT.parent / "shared" / "peers"
FIXTURES = ROOT / "tests" / "fixtures"
EARLIER_PAGE = '<link rel="icon" href="data:,"><title>Of earlier draws</title>'  # it begins as ours do
SEED = 1 + 100 * int(os.environ.get("SEED_SHIFT", 0))


@dataclass
class Peer:
    folder: Path
    results: dict
    parameters: dict

    @property
    def file(self):
        return str(self.folder / "data.csv")

    @property
    def data(self):
        return pd.read_csv(self.file)


def peer(name):
    if not (PEERS / name).is_dir():
        pytest.skip("../shared/peers is absent: its data belong to others, and are not distributed")
    expected = json.loads((PEERS / name / "expected.json").read_text("utf-8"))
    return Peer(PEERS / name, expected["results"], expected.get("parameters", {}))


def table(name, **columns):
    pd.DataFrame(columns).to_csv(name, index=False)
    return name


def text(name, content):
    Path(name).write_text(content, "utf-8")
    return name


def lognormal(median, log_sd):
    return {"dist": "lognormal", "median": median, "log_sd": log_sd}


def normal(mean, sd):
    return {"dist": "normal", "mean": mean, "sd": sd}


def uniform(lower, upper):
    return {"dist": "uniform", "lower": lower, "upper": upper}


def stock(*layers, **changes):
    """A stock from layers of settings, and dotted changes with __ for the dots."""
    settings = {}
    for layer in layers:
        settings = merge(settings, layer)
    for key, value in changes.items():
        for part in reversed(key.split("__")):
            value = {part: value}
        settings = merge(settings, value)
    return bb.load_stock(settings)


def quiet(source, **options):
    """A fit that may not converge. One with short chains gets no second try, which would take three times as long."""
    with mock.patch.object(sampling, "FEWEST_DRAWS_TO_RETRY", 2000):
        return assess_quietly(source, Request(**({"seed": SEED} | options)))


def exact(source):
    """The results of a stock whose values are all fixed."""
    return bb.assess(source, draws=10, chains=1).posterior.isel(chain=0, draw=0)


def check(fit, name):
    return {record.name: record for record in fit.checks()}[name]


def failed(fit):
    return {record.name for record in fit.checks() if not record.passed}


def assert_recovers(fit, **truths):
    """Each truth lies in its central 99.8% interval, and the data have more than halved the prior's width."""
    assert fit.converged
    for name, truth in truths.items():
        lower, upper = fit.posterior[name].quantile([0.001, 0.999], ("chain", "draw")).to_numpy()
        assert np.all((lower < truth) & (truth < upper)), (name, lower, truth, upper)
        widths = [
            np.diff(fit.tree[group][name].quantile([0.25, 0.75], ("chain", "draw")), axis=0)
            for group in ("posterior", "prior")
        ]
        assert np.all(widths[0] < widths[1] / 2), (name, widths)


def cli(*arguments):
    if arguments[0] in ("run", "scenarios", "batch", "calibrate") and "--seed" not in arguments:
        arguments = (*arguments, "--seed", SEED)
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert "Traceback" not in result.output
    return result


GROWTH = {"growth": {"Linf": 250, "K": 0.2, "t0": -1, "weight_a": 1e-5, "weight_b": 3}}
CATCH_CURVE = {
    "ages": {"first": 0, "last": 20},
    "life_history": {"M": lognormal(0.2, 0.2)},
    "fishery": {"F": lognormal(0.2, 1), "selectivity": {"a50": lognormal(2.5, 0.6), "width": lognormal(2, 0.8)}},
}
FULLY_SELECTED = {"fishery": {"selectivity": {"shape": "knife_edge", "a50": 0}}}


def ages(counts, first=0, **keys):
    file = table("ages.csv", age=np.arange(first, first + len(counts)), count=counts)
    return {"data": {"age_composition": {"file": file, **keys}}}


def fault(name, **changes):
    """One of the stocks that are easy to get wrong, with dotted changes as for `stock`."""
    path = FIXTURES / "faults" / (f"{name}.toml" if "/" in name else name)
    file = read_stock_file(path).changed({key.replace("__", "."): value for key, value in changes.items()})
    if "catch_at_age" in file.own.get("data", {}) and "retrospective" not in name:  # each peel would be compiled
        file = file.changed({"data.catch_at_age.retrospective_years": 0})
    return bb.Stock(file)


def median(fit, name):
    return fit.posterior[name].median(("chain", "draw")).to_numpy()[()]


def planned(source):
    return plan_for(source)


def as_read(source):
    """The first kind of data, as the model takes it."""
    return planned(source).observations[0]


def shown_by_run(source, *more):
    return cli("run", source, "--out", "out", "--force", "--no-report", "--draws", 100, *more).output


KINDS = {
    kind.name: kind
    for kind in (
        *(x.table_kind for x in vars(data_kinds).values() if isinstance(getattr(x, "table_kind", None), tables.Kind)),
        *(SCHEDULE, SEASON, YEAR_AND_AGE, LANDINGS, CATCH_AT_SIZE),
    )
}


def read_table(path, kind, options=None):
    return tables.read_table(path, KINDS[kind], options)
