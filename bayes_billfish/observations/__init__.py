"""One module for each kind of data, named as its section under [data], with a function `observe(stock, source)`."""

from importlib import import_module

from ..stock.description import Description
from .base import Observation

__all__ = ["Observation", "fitted_kinds", "observe"]


def fitted_kinds(stock: Description) -> list[str]:
    """The sections under [data] that have a likelihood."""
    return [kind for kind, source in stock.spec.data if source and getattr(source, "is_fitted", True)]


def observe(stock: Description, kind: str) -> list[Observation]:
    """One kind of the stock's data, made ready for the model."""
    module = import_module(f".{kind}", __name__)
    source = getattr(stock.spec.data, kind)
    return list(module.observe(stock, source))
