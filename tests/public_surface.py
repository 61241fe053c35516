"""Everything that a user's program can name, a line each.

`python tests/public_surface.py` prints the list. A release records it in tests/fixtures, and later ones must keep it.
"""

import dataclasses
import inspect
import tempfile
import warnings
from contextlib import chdir
from pathlib import Path
from typing import get_args

import pandas as pd
import typer.main
import xarray as xr
from pydantic import BaseModel

import bayes_billfish as bb
from bayes_billfish.cli import app
from bayes_billfish.stock.keys.schema import Spec

STOCKS = (
    "swordfish",
    "swordfish-vpa",
    "swordfish-caddy",
    "swordfish-production",
    "swordfish-history",
    "swordfish-eggs",
    "sailfish-taiwan",
)
OF_PROJECTIONS = ("payback", "kobe_matrix", "rebuilding_year")
PRIOR = {"dist": "lognormal", "median": 0.3, "log_sd": 0.3}
TABLES = {
    "length_at_age": "age,length\n1,90\n3,140\n6,190",
    "length_weight": "length,weight\n90,9\n140,33\n190,85",
    "fecundity": "weight,fecundity\n80,3e6\n100,4e6",
    "age_length_key": "length,age,count\n90,1,9\n100,1,4\n100,2,5\n110,2,8",
    "tag_returns": "released,year_1,year_2\n100,9,5",
    "indices.survey": "year,value\n1979,3\n1981,2\n1984,1.5",
}


def arguments(name, function):
    """Each argument with its default, and its place if it can be given by position. Tests shift the seed's default."""
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        has_default = argument.default is not argument.empty and argument.name != "seed"
        at = f"{place}: " if argument.kind is argument.POSITIONAL_OR_KEYWORD else ""
        yield f"{name}({at}{argument.name}{f'={argument.default!r}' * has_default})"


def members(name, thing):
    yield name
    if inspect.isfunction(thing) or dataclasses.is_dataclass(thing):
        yield from arguments(name, thing)
    if inspect.isclass(thing) and not issubclass(thing, Exception):
        for key in (key for key in dir(thing) if not key.startswith("_")):
            yield from members(f"{name}.{key}", getattr(thing, key))


def python_names():
    for module in (bb, bb.advice, bb.checks, bb.dynamics, bb.report):
        for name in module.__all__:
            yield from members(f"{module.__name__.replace('bayes_billfish', 'bb')}.{name}", getattr(module, name))


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"bayes-billfish {name}"
        for option in (option for option in command.params if option.param_type_name == "option"):
            yield f"bayes-billfish {name} {option.opts[0]} (default {option.default})"


def keys(annotation=Spec, path=""):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        for key, field in annotation.model_fields.items():
            yield f"key {path}{key}"
            yield from keys(field.annotation, f"{path}{key}.")
    for inner in get_args(annotation):
        yield from [f"key {path[:-1]} = {inner!r}"] if isinstance(inner, str) else keys(inner, path)


def labels(found):
    if isinstance(found, pd.DataFrame):
        return found.columns
    return found.keys() if isinstance(found, pd.Series | xr.Dataset | dict) else ()


def results(fit):
    for group in fit.tree.subtree:
        yield from (f"variable {group.path}/{name}{x.dims[2:]}" for name, x in group.data_vars.items())
    yield from (f"attribute {name}" for name in fit.tree.attrs)
    yield from (f"check {check.name}" for check in fit.checks())
    yield from (f"summary column {name}" for name in fit.summary([next(iter(fit.posterior))]))
    for module in (bb.advice, bb.checks):
        for name in set(module.__all__) - {"Check", "quantile_residuals", "retrospective_bias", *OF_PROJECTIONS}:
            try:
                yield from (f"{name} gives {label}" for label in labels(getattr(module, name)(fit)))
            except bb.InputError:
                continue


def projections(fit):
    future = bb.project(fit, F=["current", 0.1], years=2)
    yield from (f"projection variable {name}{x.dims}" for name, x in future.variables.items())
    yield from (f"projection attribute {name}" for name in future.attrs)
    yield from (f"payback gives {name}" for name in bb.advice.payback(future, "current F"))


def comparison(fits):
    found = bb.compare(fits)
    for place, name in enumerate(found._fields):
        yield from (f"compare gives {place}: {name} with {column}" for column in found[place])
    yield from (f"assess_many gives {name}" for name in bb.assess_many("sailfish", draws=10))


def model_variables():
    for key, content in TABLES.items():
        Path(file := f"{key}.csv").write_text(content, "utf-8")
        source = {"file": file} | ({"reporting_rate": PRIOR | {"upper": 1}} if key == "tag_returns" else {})
        stock = bb.load_stock("swordfish-vpa" if "indices" in key else "swordfish")
        changes = {} if "indices" in key else {"data.age_composition": None}
        model = bb.build_model(stock.replace(changes | {f"data.{key}": source | {"file": str(Path(file).resolve())}}))
        yield from (f"PyMC variable {x.name}" for x in (*model.free_RVs, *model.observed_RVs, *model.deterministics))


def surface(fits):
    found = {*python_names(), *flags(), *keys(), *model_variables(), *comparison(fits[:2])}
    for fit in fits:
        found |= {*results(fit), *(projections(fit) if "landings" in fit.posterior else ())}
    return sorted(found)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        print(*surface([bb.assess(name, draws=500) for name in STOCKS]), sep="\n")
