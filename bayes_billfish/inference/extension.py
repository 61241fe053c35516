"""A user's own terms in a stock's PyMC model: which they are, and their values at each draw."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pymc as pm

from ..arrays import Array
from ..biology.draws import complete
from ..biology.values import Values
from ..engine.problem import PRIOR_DRAWS, Draws, Graph, Problem, Variable
from ..populations import Population, population_from
from ..stock.labels import COMBINED
from .given_draws import GivenDraws
from .plan import Plan


class Terms(NamedTuple):
    """What a user's terms come to. Each is by name, with a first axis for the draws."""

    variables: Draws
    replicates: Draws
    log_likelihood: Draws
    log_prior: Draws


def further_results(population: Population) -> dict[str, Array]:
    """Z and the age at maturity, which a user's terms may rest on even where they are no parameters."""
    results = {}
    for sex, (fish, F) in population.current.items():
        if F is not None and fish.M is not None:
            results["Z" if sex == COMBINED else f"Z_{sex}"] = F * fish.peak_selectivity + fish.selected_M
    if "age_at_maturity" not in population.values and population.female.age_at_maturity is not None:
        results["age_at_maturity"] = population.female.age_at_maturity
    return results


def _count(draws: Draws) -> int:
    return len(next(iter(draws.values())))


@dataclass(frozen=True, kw_only=True)
class Extension:
    """The extended model, and the names of what was added to it. `code` is the user's function, if it can be had."""

    plan: Plan
    graph: Graph
    free: list[str]
    deterministics: list[str]
    data: list[str]
    potentials: list[str]
    code: str | None

    @property
    def model(self) -> pm.Model:
        return self.graph.model

    @property
    def is_informative(self) -> bool:
        """Whether it can move the parameters from their priors."""
        return bool((self.data or self.potentials) and self.model.free_RVs)

    def observed(self, name: str) -> np.ndarray:
        """The values of one of the user's kinds of data."""
        return np.asarray(self.model.rvs_to_values[self.model[name]].eval(mode="FAST_COMPILE"))

    def coords(self, name: str) -> dict[str, list[Any] | None]:
        """A variable's dimensions, with their labels where it has any."""
        dims = self.model.named_vars_to_dims.get(name) or [None] * self.model[name].ndim
        coords = {}
        for i, dim in enumerate(dims):
            labels = self.model.coords.get(dim)
            coords[(dim or f"{name}_dim_{i}").replace("/", "_")] = None if labels is None else list(labels)
        return coords

    @np.errstate(all="ignore")
    def _given(self, values: Values, count: int, more: Mapping[Any, np.ndarray] | None = None) -> GivenDraws:
        """The model at these draws. Z is worked out for all of them at once, for it may rest on a whole history."""
        stock = self.plan.stock
        results = further_results(population_from(stock, complete(stock, self.plan.parameters, values)))
        draws = {variable: values[variable.name] for variable in self.model.free_RVs if variable.name in values}
        draws |= {self.model[name]: np.broadcast_to(x, count).astype(float) for name, x in results.items()}
        return GivenDraws(self.model, draws | dict(more or {}))

    def draw_own_priors(self, values: Values, count: int, rng: np.random.Generator) -> Draws:
        """The user's free variables from their priors, given these draws of the stock's parameters."""
        given = self._given(values, count)
        graphs = given.values([self.model[name] for name in self.free])
        return given.evaluate(dict(zip(self.free, graphs, strict=True)), rng, count)

    @np.errstate(all="ignore")
    def terms_at(self, values: Values, count: int, rng: np.random.Generator) -> Terms:
        """The user's terms at draws of every free variable, the stock's and the user's."""
        model = self.model
        given = self._given(values, count)
        graphs = Terms(
            variables={name: given.value(model[name]) for name in self.deterministics},
            replicates={name: given.distribution(model[name]) for name in self.data},
            log_likelihood={name: given.log_density(model[name]) for name in self.data},
            log_prior={name: given.log_density(model[name]).sum() for name in self.free},
        )
        together = {(i, name): graph for i, part in enumerate(graphs) for name, graph in part.items()}
        drawn = given.evaluate(together, rng, count)
        terms = Terms(*({name: drawn[i, name] for name in part} for i, part in enumerate(graphs)))
        return terms._replace(variables={name: values[name] for name in self.free} | terms.variables)

    def _transform(self, name: str, step: str) -> Callable[[Any], Any]:
        """One `step` of PyMC's transform of a variable: "forward", "backward" or "log_jac_det"."""
        variable = self.model[name]
        transform = self.model.rvs_to_transforms.get(variable)
        if transform is None:
            return lambda value: 0 * value if step == "log_jac_det" else value
        return lambda value: getattr(transform, step)(value, *variable.owner.inputs)

    def _unconstrained(self, draws: Draws) -> Draws:
        """The draws, with the user's variables each on the whole line."""
        given = self._given(draws, _count(draws))
        graphs = {name: given.value(self._transform(name, "forward")(self.model[name])) for name in self.free}
        return draws | given.evaluate(graphs, None, _count(draws))

    def _through_transform(self, name: str, step: str, draws: Draws, unconstrained: np.ndarray) -> np.ndarray:
        value = self.model.rvs_to_values[self.model[name]]
        given = self._given(draws, len(unconstrained), {value: unconstrained})
        return given.evaluate({name: given.value(self._transform(name, step)(value))}, None, len(unconstrained))[name]

    def from_unconstrained(self, draws: Draws) -> Draws:
        """A tape's draws, with the user's variables on their own scales. Each one's range may rest on earlier ones."""
        constrained = {name: x for name, x in draws.items() if name not in self.free}
        for name in self.free:
            constrained[name] = self._through_transform(name, "backward", constrained, draws[name])
        return constrained

    def _log_density_terms(self, unconstrained: Draws) -> Draws:
        draws = self.from_unconstrained(unconstrained)
        count = _count(draws)
        given = self._given(draws, count)
        graphs = {name: given.log_density(self.model[name]).sum() for name in (*self.free, *self.data)}
        graphs |= {name: given.value(self.model[name]).sum() for name in self.potentials}
        terms = given.evaluate(graphs, None, count)
        for name in self.free:
            log_jacobian = self._through_transform(name, "log_jac_det", draws, unconstrained[name])
            terms[name] = terms[name] + log_jacobian.reshape(count, -1).sum(axis=1)
        return terms

    def with_own_variables(self, problem: Problem) -> Problem:
        """The stock's problem with the user's terms, for a tape. It has the user's variables as PyMC samples them."""
        own = self.draw_own_priors(problem.prior_draws, PRIOR_DRAWS, np.random.default_rng(0))
        drawn = {variable.name: problem.prior_draws[variable.name] for variable in problem.variables} | own
        own = {name: x for name, x in self._unconstrained(drawn).items() if name in own}
        added = [Variable(name, x.shape[1:], (-math.inf, math.inf)) for name, x in own.items()]
        correlated = [variable for variable in problem.variables if not variable.is_noise]
        return replace(
            problem,
            structure=None,
            variables=[*correlated, *added, *problem.variables[len(correlated) :]],
            terms=lambda draws: {**problem.terms(draws), **self._log_density_terms(draws)},
            typical=problem.typical | {name: np.median(x, axis=0, keepdims=True) for name, x in own.items()},
            prior_draws=problem.prior_draws | own,
        )
