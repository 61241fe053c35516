"""The age composition of the catch from a stock in equilibrium."""

from ..arrays import Array, as_array, column, mean_decay, shares
from .mortality import survivorship


def mean_abundance(Z: Array, plus_group: bool = True) -> Array:
    """Fish alive on average through each year of age, for one recruit."""
    return survivorship(Z, plus_group) * mean_decay(as_array(Z))


def catch_proportions(F: Array, M: Array, selectivity: Array, plus_group: bool = True) -> Array:
    """Share of the catch at each age. F has one value a draw; M and selectivity broadcast over ages.

    Args:
        F: Fishing mortality of a fully selected fish, per year.
        M: Natural mortality, per year.
        selectivity: At each age.
        plus_group: Whether the last age holds all older fish.

    Returns:
        Shares that sum to 1.

    Example:
        >>> dynamics.catch_proportions(F=0.3, M=0.2, selectivity=[1, 1, 1]).round(3).tolist()
        [0.393, 0.239, 0.368]
    """
    selectivity = as_array(selectivity)
    return shares(selectivity * mean_abundance(M + column(F) * selectivity, plus_group))
