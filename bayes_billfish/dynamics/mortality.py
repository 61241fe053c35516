"""Survivorship, and estimators of natural mortality."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array, as_array, cumsum, exp, expm1, join, log, mean_decay


def survivorship(Z: Array, plus_group: bool = False) -> Array:
    """Share of recruits alive at the start of each age. Ages run along the last axis.

    With a plus group, the last age holds every older one too, summed to infinity.

    Args:
        Z: Total mortality at each age, per year.
        plus_group: Whether the last age holds all older fish.

    Returns:
        A share for each age, starting at 1.

    Example:
        >>> dynamics.survivorship([0.5, 0.5, 0.5]).round(3).tolist()
        [1.0, 0.607, 0.368]
    """
    Z = as_array(Z)
    alive = exp(Z - cumsum(Z, axis=-1))
    if not plus_group:
        return alive
    return join([alive[..., :-1], alive[..., -1:] / -expm1(-Z[..., -1:])])


def baranov_catch(N: Array, F: Array, M: Array) -> Array:
    """The catch in a year from N fish: N F / Z (1 - exp(-Z)).

    Args:
        N: Fish at the start of the year.
        F: Fishing mortality, per year.
        M: Natural mortality, per year.

    Returns:
        Fish caught.

    See also:
        `back_calculate`

    Example:
        >>> round(float(dynamics.baranov_catch(1000, F=0.3, M=0.2)), 1)
        236.1
    """
    return N * F * mean_decay(as_array(F) + M)


def _hoenig_1983(max_age: Array) -> Array:
    return exp(1.46 - 1.01 * log(max_age))


def _pauly_1980(Linf: Array, K: Array, temperature: Array) -> Array:
    return exp(-0.0066 * np.log(10) - 0.279 * log(Linf) + 0.6543 * log(K) + 0.4634 * log(temperature))


M_ESTIMATORS: dict[str, tuple[tuple[str, ...], Callable[..., Array]]] = {
    "hoenig_1983": (("max_age",), _hoenig_1983),
    "then_2015_age": (("max_age",), lambda max_age: 4.899 * max_age**-0.916),
    "then_2015_growth": (("Linf", "K"), lambda Linf, K: 4.118 * K**0.73 * Linf**-0.33),
    "hamel_cope_2022": (("max_age",), lambda max_age: 5.40 / max_age),
    "pauly_1980": (("Linf", "K", "temperature"), _pauly_1980),
    "jensen_1996": (("K",), lambda K: 1.5 * K),
    "murphy_sakagawa_1976": (("K",), lambda K: -0.0195 + 1.9388 * K),
}
CM_PER_UNIT = {"cm": 1.0, "mm": 0.1, "m": 100.0, "in": 2.54}


def natural_mortality(
    method: str,
    *,
    max_age: Array | None = None,
    Linf: Array | None = None,
    K: Array | None = None,
    temperature: Array | None = None,
    length_unit: str = "cm",
) -> Array:
    """M a year by an empirical estimator, from longevity or von Bertalanffy growth. Temperature is in °C.

    The methods are hoenig_1983 (his line for fish), then_2015_age, then_2015_growth, hamel_cope_2022,
    pauly_1980, jensen_1996 and murphy_sakagawa_1976.

    Args:
        method: One of those names.
        max_age: Longevity, in years.
        Linf: Asymptotic length, in `length_unit`.
        K: Growth coefficient, per year.
        temperature: Mean water temperature, in °C.
        length_unit: "cm", "mm", "m" or "in".

    Returns:
        M per year.

    Example:
        >>> round(float(dynamics.natural_mortality("hamel_cope_2022", max_age=20)), 3)
        0.27
    """
    if method not in M_ESTIMATORS:
        raise ValueError(f"{method!r} is not an estimator of M. Choose from: {', '.join(M_ESTIMATORS)}.")
    Linf_cm = None if Linf is None else as_array(Linf) * CM_PER_UNIT[length_unit]
    given = {"max_age": max_age, "Linf": Linf_cm, "K": K, "temperature": temperature}
    needs, estimate = M_ESTIMATORS[method]
    missing = [name for name in needs if given[name] is None]
    if missing:
        raise ValueError(f"{method} needs {' and '.join(missing)}.")
    return estimate(*(as_array(given[name]) for name in needs))


def lorenzen_M(size: Array, M: Array, reference_size: Array, exponent: float = -1.0) -> Array:
    """M that falls with size and equals `M` at the reference size.

    The exponent is -1 for length (Lorenzen 2000) and -0.288 for weight (Lorenzen 1996).

    Args:
        size: Length or weight.
        M: Natural mortality at the reference size, per year.
        reference_size: In the unit of `size`.
        exponent: The power of size.

    Returns:
        M per year, at each size.

    Example:
        >>> dynamics.lorenzen_M([50, 100, 200], M=0.2, reference_size=200).round(2).tolist()
        [0.8, 0.4, 0.2]
    """
    return M * (as_array(size) / reference_size) ** exponent


def murphy_sakagawa_K(max_age: Array) -> Array:
    """Von Bertalanffy K from longevity, by Murphy and Sakagawa's line for tunas (in Caddy 1977).

    Args:
        max_age: Longevity, in years.

    Returns:
        K per year.

    Example:
        >>> round(float(dynamics.murphy_sakagawa_K(9)), 2)
        0.21
    """
    return -0.080 + 2.622 / as_array(max_age)
