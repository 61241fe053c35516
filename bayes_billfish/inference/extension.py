"""A user's own terms in a stock's PyMC model: which they are, and their values at each draw."""

import contextlib
import inspect
import textwrap
import traceback
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph.replace import clone_replace

from ..biology.life_history import Values
from ..engine.problem import Draws
from ..errors import InputError
from ..populations.base import Population
from ..stock.labels import COMBINED
from .implicit import add_derived
from .model import build
from .plan import Plan

_DIMENSIONS = ("chain", "draw", "age", "year", "sex", "fleet", "basis", "spr_target", "index", "age_group", "sex_ratio")


class Terms(NamedTuple):
    """Each is by name, with a first axis for the draws."""

    variables: Draws
    replicates: Draws
    log_likelihood: Draws
    log_prior: Draws


@dataclass(frozen=True, kw_only=True)
class Extension:
    """The extended model, and the names of what was added to it. `code` is the user's function, if it can be had."""

    model: pm.Model
    free: list[str]
    deterministics: list[str]
    data: list[str]
    potentials: list[str]
    code: str | None

    @property
    def is_informative(self) -> bool:
        """Whether it can move the parameters from their priors."""
        return bool((self.data or self.potentials) and self.model.free_RVs)

    def observed(self, name: str) -> np.ndarray:
        return np.asarray(self.model.rvs_to_values[self.model[name]].eval(mode="FAST_COMPILE"))

    def coords(self, name: str) -> dict[str, list[Any] | None]:
        """A variable's dimensions, with their labels where it has any."""
        dims = self.model.named_vars_to_dims.get(name) or [None] * self.model[name].ndim
        labels = [self.model.coords.get(dim) for dim in dims]
        return {
            (dim or f"{name}_dim_{i}").replace("/", "_"): None if at is None else list(at)
            for i, (dim, at) in enumerate(zip(dims, labels, strict=True))
        }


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


def _add_results(model: pm.Model, population: Population) -> None:
    """Z and the age at maturity, which are results even where they are no parameters."""
    with model:
        for sex, (fish, F) in population.current.items():
            if F is not None and fish.M is not None:
                name = "Z" if sex == COMBINED else f"Z_{sex}"
                pm.Deterministic(name, pt.as_tensor(F * fish.peak_selectivity + fish.selected_M))
        if "age_at_maturity" not in model.named_vars and population.female.age_at_maturity is not None:
            pm.Deterministic("age_at_maturity", pt.as_tensor(population.female.age_at_maturity))


def extended(plan: Plan, extend: Callable[[pm.Model], Any], taken: Collection[str]) -> Extension:
    """The plan's model after `extend` has added to it. Its variables may not have the `taken` names."""
    if not callable(extend):
        raise InputError("extend is not a function. Give one that takes the model, as def add_terms(model).")
    model, population = build(plan)
    add_derived(model, plan, population)
    _add_results(model, population)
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
        model=model,
        free=added(model.free_RVs),
        deterministics=added(model.deterministics),
        data=added(model.observed_RVs),
        potentials=added(model.potentials),
        code=_code_of(extend),
    )
    _check_added(extension, plan, {*taken, *(parameter.variable for parameter in plan.parameters)})
    return extension


class _Given:
    """Works out parts of a model's graph with some of its free variables held at each of their draws."""

    def __init__(self, model: pm.Model, draws: Mapping[str, np.ndarray]) -> None:
        self.draws = {variable: draws[variable.name] for variable in model.free_RVs if variable.name in draws}
        self.inputs = {variable: variable.type() for variable in self.draws}
        self.known = self.inputs | {data: model.rvs_to_values[data].astype(data.dtype) for data in model.observed_RVs}

    def distribution(self, variable: Any) -> Any:
        """The random variable, given all the others."""
        return clone_replace(variable, {other: x for other, x in self.known.items() if other is not variable})

    def log_density(self, variable: Any) -> Any:
        return pm.logp(self.distribution(variable), self.known[variable])

    def evaluate(self, outputs: Mapping[Any, Any], count: int, rng: np.random.Generator) -> dict[Any, np.ndarray]:
        if not outputs:
            return {}
        function = pm.compile(
            list(self.inputs.values()),
            list(outputs.values()),
            random_seed=int(rng.integers(2**31)),
            mode="FAST_COMPILE",  # for a few thousand calls, compiling would take longer than it saves
            on_unused_input="ignore",
        )
        try:
            rows = [function(*(x[i] for x in self.draws.values())) for i in range(count)]
        except NotImplementedError:
            raise InputError(
                "extend added a distribution that cannot be drawn from, such as pm.Flat. Give it a wide, proper "
                "prior; or give a pm.CustomDist its random function."
            ) from None
        return {key: np.array([row[i] for row in rows]) for i, key in enumerate(outputs)}


def draw_own_priors(extension: Extension, values: Values, count: int, rng: np.random.Generator) -> Draws:
    """The extension's free variables from their priors, given these draws of the stock's parameters."""
    given = _Given(extension.model, values)
    own = clone_replace([extension.model[name] for name in extension.free], given.known)
    return given.evaluate(dict(zip(extension.free, own, strict=True)), count, rng)


@np.errstate(all="ignore")
def terms_at(extension: Extension, values: Values, count: int, rng: np.random.Generator) -> Terms:
    """`values` has the draws of every free variable, the stock's and the extension's."""
    model = extension.model
    given = _Given(extension.model, values)
    graphs = Terms(
        variables={name: clone_replace(model[name], given.known) for name in extension.deterministics},
        replicates={name: given.distribution(model[name]) for name in extension.data},
        log_likelihood={name: given.log_density(model[name]) for name in extension.data},
        log_prior={name: given.log_density(model[name]).sum() for name in extension.free},
    )
    found = given.evaluate({(i, name): x for i, part in enumerate(graphs) for name, x in part.items()}, count, rng)
    terms = Terms(*({name: found[i, name] for name in part} for i, part in enumerate(graphs)))
    return terms._replace(variables={name: values[name] for name in extension.free} | terms.variables)
