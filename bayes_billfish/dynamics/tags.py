"""Returns of tagged fish."""

import numpy as np

from ..arrays import Array, as_array
from .mortality import baranov_catch, survivorship

_BISECTIONS = 55  # enough for every digit of a float


def tag_return_probabilities(
    F: Array, M: Array, reporting_rate: Array = 1.0, tag_loss: Array = 0.0, tagging_mortality: Array = 0.0
) -> Array:
    """The chance that a tag comes back in each year at liberty (Hoenig and others 1998).

    F has a value for each year, along the last axis. `tag_loss` is a yearly rate, like M;
    `tagging_mortality` is the share of fish that die, or shed the tag, at once.

    Args:
        F: Fishing mortality in each year at liberty.
        M: Natural mortality, per year.
        reporting_rate: The share of recaptured tags that are reported.
        tag_loss: Per year.
        tagging_mortality: A share.

    Returns:
        A probability for each year.

    See also:
        `F_from_tag_total`

    Example:
        >>> dynamics.tag_return_probabilities([0.3, 0.3], M=0.2, reporting_rate=0.5).round(3).tolist()
        [0.118, 0.072]
    """
    other_losses = M + tag_loss
    return (
        baranov_catch(survivorship(as_array(F) + other_losses), F, other_losses)
        * reporting_rate
        * (1 - tagging_mortality)
    )


def F_from_tag_total(returned: Array, released: Array, M: Array, years: Array) -> Array:
    """The constant F at which this many tags come back within `years`, if every one is reported (Caddy 1977).

    Args:
        returned: All the tags that came back.
        released: The fish tagged.
        M: Natural mortality, per year.
        years: For which returns were counted.

    Returns:
        F per year.

    See also:
        `tag_return_probabilities`

    Example:
        >>> round(float(dynamics.F_from_tag_total(returned=20, released=231, M=0.2, years=7)), 4)
        0.0245
    """
    share = as_array(returned) / released
    if np.any((share < 0) | (share >= 1)):
        raise ValueError("Returns must be at least 0 and fewer than the releases.")
    low = 0 * share * M * years
    high = low + 1  # in E = F / Z
    for _ in range(_BISECTIONS):
        E = (low + high) / 2
        too_few = -E * np.expm1(-as_array(M) * years / (1 - E)) < share
        low = np.where(too_few, E, low)
        high = np.where(too_few, high, E)
    return M * low / (1 - low)
