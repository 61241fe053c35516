"""Parts of a PyMC model's graph, worked out at each of some draws."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
from pytensor.graph.replace import clone_replace

from ..errors import InputError


class GivenDraws:
    """A model in which some variables are held at each of their draws in turn, and the data at what was observed."""

    def __init__(self, model: pm.Model, draws: Mapping[Any, np.ndarray]) -> None:
        self._draws = draws
        self._inputs = {variable: variable.type() for variable in draws}
        observed = {data: model.rvs_to_values[data].astype(data.dtype) for data in model.observed_RVs}
        self._known = self._inputs | observed

    def value(self, variable: Any) -> Any:
        """The graph of a variable, in terms of those that are held."""
        return self._known[variable] if variable in self._known else clone_replace(variable, self._known)

    def values(self, variables: list[Any]) -> list[Any]:
        """The graphs of several random variables that are not held, which are then drawn together."""
        return clone_replace(variables, self._known)

    def distribution(self, variable: Any) -> Any:
        """The random variable, given all the others."""
        return clone_replace(variable, {other: x for other, x in self._known.items() if other is not variable})

    def log_density(self, variable: Any) -> Any:
        """The graph of a random variable's log density at its own value, given all the others."""
        return pm.logp(self.distribution(variable), self._known[variable])

    def evaluate(
        self, outputs: Mapping[Any, Any], rng: np.random.Generator | None, count: int
    ) -> dict[Any, np.ndarray]:
        """Each graph's value at each draw. Any random variable in them is drawn with `rng`."""
        if not outputs:
            return {}
        function = pm.compile(
            list(self._inputs.values()),
            list(outputs.values()),
            random_seed=int(rng.integers(2**31)) if rng else 0,
            mode="FAST_COMPILE",  # for a few thousand calls, compiling would take longer than it saves
            on_unused_input="ignore",
        )
        try:
            rows = [function(*(draws[i] for draws in self._draws.values())) for i in range(count)]
        except NotImplementedError:
            raise InputError(
                "extend added a distribution that cannot be drawn from, such as pm.Flat. Give it a wide, proper "
                "prior; or give a pm.CustomDist its random function."
            ) from None
        return {key: np.array([row[i] for row in rows]) for i, key in enumerate(outputs)}
