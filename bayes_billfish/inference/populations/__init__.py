"""The population models. Data ask them which F, M and Z their fish had, and never work that out themselves."""

from ...stock.description import Makeup
from ...stock.fish import Values
from .base import Population
from .equilibrium import Equilibrium
from .vpa import VPA

__all__ = ["Population", "model_of", "population_from"]


def model_of(stock: Makeup) -> type[Population]:
    return VPA if stock.history else Equilibrium


def population_from(stock: Makeup, values: Values) -> Population:
    return model_of(stock)(stock, values)
