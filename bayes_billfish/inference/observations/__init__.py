"""One module for each kind of data. To add a kind, give it a section in the schema and list its function here."""

from ...stock.description import Makeup
from . import ages, gonads, growth, indices, key, lengths, tags, total_mortality
from .base import Observation

__all__ = ["KINDS", "Observation", "observe"]

KINDS = (
    ages.observe,
    key.observe,
    lengths.observe,
    growth.observe_lengths,
    growth.observe_weights,
    gonads.observe_maturity,
    gonads.observe_fecundity,
    tags.observe,
    total_mortality.observe,
    indices.observe,
)


def observe(stock: Makeup) -> list[Observation]:
    """The stock's data, made ready for the model."""
    return [observation for kind in KINDS for observation in kind(stock)]
