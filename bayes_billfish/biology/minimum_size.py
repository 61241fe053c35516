"""The same fish and gears under another minimum size, below which fish are released."""

from dataclasses import replace

import numpy as np

from ..distributions.prior import Prior
from ..stock.priors.parameters import Parameter
from .fish import Fish

_KEYS = ("fishery.length_at_first_capture", "fishery.age_at_first_capture", "fishery.release_mortality")


def with_minimum_size(fish: Fish, length: float | None, age: float | None, release_mortality: float | None) -> Fish:
    """The fish of a stock file that had this size at first capture in place of its own."""
    if release_mortality is None:
        release_mortality = fish.value("fishery.release_mortality")
    given = zip(_KEYS, (length, age, release_mortality), strict=True)
    values = {key: np.asarray(value) for key, value in given if value is not None}
    parameters = {key: parameter for key, parameter in fish.parameters.items() if key not in _KEYS}
    parameters |= {key: Parameter(key, key, Prior("fixed"), key, "1") for key in values}
    stock = replace(fish.stock, parameters={**fish.stock.parameters, fish.sex: parameters})
    return fish.remade(stock, {**fish.values, **values})
