"""The population models. Data ask them which F, M and Z their fish had, and never work that out themselves."""

from dataclasses import replace
from pkgutil import resolve_name

from ..biology.values import Values
from ..stock.description import Description
from .aged import Aged, AgedByYear
from .base import Population
from .catch_driven import CatchDriven
from .rules import Rules

__all__ = [
    "Aged",
    "AgedByYear",
    "CatchDriven",
    "Population",
    "catch_driven_from",
    "population_from",
    "rules_of",
    "with_models_F",
]


def rules_of(stock: Description) -> Rules:
    """What the stock's model makes of it, before there are any draws."""
    return resolve_name(f"{__name__}.{stock.model.rules}")(stock)


def population_from(stock: Description, values: Values, inputs: Values | None = None) -> Population:
    """The stock in its model, at these values of the parameters. A PyMC model gives its own data as the `inputs`."""
    kind = resolve_name(f"{__name__}.{stock.model.population}")
    return kind(stock, values, rules_of(stock).inputs() if inputs is None else inputs)


def catch_driven_from(stock: Description, values: Values) -> CatchDriven:
    """As `population_from`, for a model that `follows_catches`."""
    population = population_from(stock, values)
    assert isinstance(population, CatchDriven)
    return population


def with_models_F(stock: Description) -> Description:
    """The stock with `fishery.F` named for what it means in its model."""
    variable, long_name = stock.model.fishery_F
    parameters = {sex: dict(of_sex) for sex, of_sex in stock.parameters.items()}
    for of_sex in parameters.values():
        if "fishery.F" in of_sex:
            of_sex["fishery.F"] = replace(of_sex["fishery.F"], variable=variable, long_name=long_name)
    return replace(stock, parameters=parameters)
