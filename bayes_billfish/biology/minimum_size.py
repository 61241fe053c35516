"""The same fish and gears under another minimum size, below which fish are released."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..distributions.prior import Prior
from ..stock.description import Description
from ..stock.priors.parameters import Parameter
from .fish import Fish
from .gear import Capture, Gear

_KEYS = ("fishery.length_at_first_capture", "fishery.age_at_first_capture", "fishery.release_mortality")


def _with_keys(fish: Fish, given: dict[str, Array]) -> Fish:
    """The fish of a stock file that had these keys in place of its own first capture."""
    parameters = {key: p for key, p in fish.parameters.items() if key not in _KEYS}
    parameters |= {key: Parameter(key, key, Prior("fixed"), key, "1") for key in given}
    stock: Description = replace(fish.stock, parameters={**fish.stock.parameters, fish.sex: parameters})
    return fish.remade(stock, {**fish.values, **given})


def with_minimum_size(fish: Fish, length: float | None, age: float | None, release_mortality: float | None) -> Fish:
    """It takes the place of the stock's own. A selectivity that was fitted age by age is taken as the fish hooked."""
    deaths = fish.value(_KEYS[2]) if release_mortality is None else release_mortality
    given = {key: np.asarray(x) for key, x in zip(_KEYS, (length, age, deaths), strict=True) if x is not None}
    limited = _with_keys(fish, given)
    if fish.has_fitted_selectivity:
        every_fish = Gear(None, [])
        hooked, landed = limited.capture_at_age(every_fish)
        kept = landed / (hooked + 1e-300)
        heavier = limited.weight_ratio(every_fish)
        limited.captures = {name: Capture(x.hooked, x.hooked * kept) for name, x in fish.captures.items()}
        limited.weight_ratios = dict.fromkeys(fish.captures, heavier)
    return limited
