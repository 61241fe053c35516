"""The population models. Data ask them which F, M and Z their fish had, and never work that out themselves."""

from ..biology.fish import Values
from ..stock.description import Description
from .base import Population
from .equilibrium import Equilibrium
from .vpa import VPA

__all__ = ["Population", "model_of", "population_from"]


def model_of(stock: Description) -> type[Population]:
    return VPA if stock.history else Equilibrium


def population_from(stock: Description, values: Values) -> Population:
    return model_of(stock)(stock, values)
