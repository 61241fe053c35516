"""Calling a user's `extend` on a stock's PyMC model, and refusing what the results could not show."""

import contextlib
import inspect
import textwrap
import traceback
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from ..errors import InputError
from .extension import Extension, further_results
from .implicit import add_derived
from .model import build
from .plan import Plan

_DIMENSIONS = ("chain", "draw", "age", "year", "sex", "fleet", "basis", "spr_target", "index", "age_group", "sex_ratio")


def _code_of(function: Callable[..., Any]) -> str | None:
    with contextlib.suppress(OSError, TypeError):
        return textwrap.dedent(inspect.getsource(function))
    return None


def _check_added(extension: Extension, plan: Plan, taken: Collection[str]) -> None:
    model = extension.model
    for name, value in plan.inputs().items():
        if not np.array_equal(model[name].get_value(), value):
            raise InputError(
                f"extend changed {name}, which the checks and the report would not see. Leave it as it is, and "
                "change the stock with stock.replace()."
            )
    for name in (*extension.free, *extension.deterministics, *extension.data):
        if name in taken or name in _DIMENSIONS:
            raise InputError(f'extend added a variable named "{name}", as one of the results is. Rename it.')
    for name in extension.free:
        if not model[name].dtype.startswith("float"):
            raise InputError(f'extend added "{name}", whose prior is on whole numbers. Give it a continuous prior.')


def extended(plan: Plan, extend: Callable[[pm.Model], Any], taken: Collection[str]) -> Extension:
    """The plan's model after `extend` has added to it. Its variables may not have the `taken` names."""
    if not callable(extend):
        raise InputError("extend is not a function. Give one that takes the model, as def add_terms(model).")
    graph, population = build(plan)
    model = graph.model
    add_derived(model, plan, population)
    for name, result in further_results(population).items():
        pm.Deterministic(name, pt.as_tensor(result), model=model)
    ours = set(model.named_vars)
    try:
        with model:
            returned = extend(model)
    except KeyError as error:
        if "pymc" not in traceback.extract_tb(error.__traceback__)[-1].filename:
            raise
        known = ", ".join(x.name for x in (*model.free_RVs, *model.deterministics) if x.name in ours)
        raise InputError(f"extend asked for {error}, which the model does not have. Choose from: {known}.") from None
    if isinstance(returned, pm.Model) and returned.root is not model:
        raise InputError("extend returned another model, which would not be sampled. Add to the one that it is given.")

    def added(variables: list[Any]) -> list[str]:
        return [variable.name for variable in variables if variable.name not in ours]

    extension = Extension(
        plan=plan,
        graph=replace(graph, unvalidated=set(model.named_vars) - ours),
        free=added(model.free_RVs),
        deterministics=added(model.deterministics),
        data=added(model.observed_RVs),
        potentials=added(model.potentials),
        code=_code_of(extend),
    )
    _check_added(extension, plan, {*taken, *(parameter.variable for parameter in plan.parameters)})
    return extension
