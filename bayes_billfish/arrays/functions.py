"""Functions of each element, and sums, that serve NumPy arrays and PyTensor tensors alike."""

from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np
import scipy  # its submodules load on first use, which `check` mostly avoids

Array: TypeAlias = Any
"""A number, a NumPy array or a PyTensor tensor."""


def is_tensor(x: object) -> bool:
    """Whether this is a variable of a PyMC model, which has no value yet."""
    return hasattr(x, "owner") and hasattr(x, "type")


def library_for(*arguments: Array) -> ModuleType:
    """PyTensor if any argument is a tensor, and otherwise NumPy. They have many functions of the same names."""
    if any(map(is_tensor, arguments)):
        import pytensor.tensor  # late, for it takes a second, and a run with a cached tape never needs it

        return pytensor.tensor
    return np


def _for_both(on_arrays: Callable[..., Any], name_in_pytensor: str) -> Callable[..., Array]:
    def function(*arguments: Array, **options: Any) -> Array:
        library = library_for(*arguments)
        chosen = on_arrays if library is np else getattr(library, name_in_pytensor)
        return chosen(*arguments, **options)

    return function


exp = _for_both(np.exp, "exp")
expm1 = _for_both(np.expm1, "expm1")
log = _for_both(np.log, "log")
log1p = _for_both(np.log1p, "log1p")
floor = _for_both(np.floor, "floor")
maximum = _for_both(np.maximum, "maximum")
minimum = _for_both(np.minimum, "minimum")
where = _for_both(np.where, "where")
cumsum = _for_both(np.cumsum, "cumsum")
logistic = _for_both(lambda x: 1 / (1 + np.exp(-np.maximum(x, -700))), "sigmoid")
erfc = _for_both(lambda x: scipy.special.erfc(x), "erfc")
gammaln = _for_both(lambda x: scipy.special.gammaln(x), "gammaln")


def normal_cdf(x: Array) -> Array:
    """The share of a standard normal distribution that lies below x."""
    return 0.5 * erfc(x * -np.sqrt(0.5))


def ramp(x: Array) -> Array:
    """0 below 0, 1 above 1, and x between."""
    return minimum(maximum(x, 0.0), 1.0)


def mean_decay(x: Array) -> Array:
    """(1 - exp(-x)) / x: the mean of exp(-x t) for t from 0 to 1. It is 1 at x = 0."""
    falling = -1e-150 - x
    return expm1(falling) / falling


def as_array(x: Array) -> Array:
    """A tensor as it is, and anything else as a NumPy array of floats."""
    return x if is_tensor(x) else np.asarray(x, dtype=float)


def column(x: Array) -> Array:
    """Give one value a draw a last axis of length 1, so that it broadcasts over ages."""
    return as_array(x)[..., None]


def total(x: Array) -> Array:
    """The sum over the last axis, which is kept."""
    return x.sum(axis=-1, keepdims=True)


def highest_of(x: Array) -> Array:
    """The largest along the last axis, which is kept."""
    return x.max(axis=-1, keepdims=True)


def shares(x: Array) -> Array:
    """Scale the last axis to sum to 1."""
    return x / total(x)
