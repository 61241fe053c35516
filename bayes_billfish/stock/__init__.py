"""The validated, immutable description of a stock: its priors, its tables, and its biology at age."""

from .description import Stock, load_stock

__all__ = ["Stock", "load_stock"]
