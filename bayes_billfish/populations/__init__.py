"""The population models. Data ask them which F, M and Z their fish had, and never work that out themselves."""

from dataclasses import replace

from ..biology.life_history import Values
from ..stock.description import Description
from ..stock.keys.data_kinds import ModelName
from .age_structured import AgeStructured
from .base import Population
from .equilibrium import Equilibrium
from .production import Production
from .vpa import VPA

__all__ = ["Population", "model_of", "population_from", "with_models_F"]

_MODELS: dict[ModelName, type[Population]] = {
    "equilibrium": Equilibrium,
    "vpa": VPA,
    "production": Production,
    "age_structured": AgeStructured,
}


def model_of(stock: Description) -> type[Population]:
    return _MODELS[stock.spec.population_model]


def population_from(stock: Description, values: Values, inputs: Values | None = None) -> Population:
    population = model_of(stock)(stock, values)
    population.given = inputs or population.given
    return population


def with_models_F(stock: Description) -> Description:
    """The stock with `fishery.F` named for what it means in its model."""
    model = model_of(stock)
    parameters = {sex: dict(found) for sex, found in stock.parameters.items()}
    for found in parameters.values():
        if "fishery.F" in found:
            found["fishery.F"] = replace(found["fishery.F"], variable=model.F_variable, long_name=model.F_long_name)
    return replace(stock, parameters=parameters)
