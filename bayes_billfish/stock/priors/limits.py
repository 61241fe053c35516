"""Keeping a prior to the values that its parameter can take, and refusing one that cannot be meant."""

import math

import numpy as np

from ...distributions.prior import Prior
from ...distributions.smooth import Smooth
from ...errors import InputError
from ..keys.sections import Meaning
from ..notes import Note

_MOST_OUTSIDE = 0.01  # of a prior may be cut, with a note, for lying where the parameter cannot
_NOTABLE_CUT = 5e-5  # of a prior; a smaller cut gets no note
_WIDEST_GAP = 0.05  # in probability, between a smooth density and its draws
_KOLMOGOROV_LIMIT = 1.36  # over the root of the number of draws, the gap that chance exceeds 5% of the time
_HIGHEST_LOG_SD = 3  # about an estimator
_JUST_ABOVE = 1e-30  # a fixed value must clear its lower limit by this
_FAR_TAIL = 1e-6  # the quantile at either end by which a prior's span is judged
_WIDEST_SPAN = 1e8  # times the largest median that the parameter may have


def _doubt_of_smoothing(curve: Smooth, where: str) -> list[Note]:
    """A warning, if the density misses its draws by more than chance would (Kolmogorov's 5% limit) and it matters."""
    if curve.widest_gap <= max(_WIDEST_GAP, _KOLMOGOROV_LIMIT / math.sqrt(len(curve.draws))):
        return []
    text = (
        f"{where} has a smooth density that misses its draws by up to {curve.widest_gap:.0%} of the probability. "
        "`bayes-billfish check` draws both. If that is not the prior you mean, choose another family."
    )
    return [Note(text, is_warning=True)]


def _allowed_values(meaning: Meaning) -> str:
    """The values that a parameter can take, in words."""
    lowest = f"at least {meaning.lower:g}" if meaning.may_be_zero else f"above {meaning.lower:g}"
    return f"{lowest} and at most {meaning.upper:g}" if math.isfinite(meaning.upper) else lowest


def _cut_to_limits(prior: Prior, meaning: Meaning, where: str, notes: list[Note]) -> Prior:
    """The prior without the tails that lie where the parameter cannot. More than a small cut is refused."""
    allowed = _allowed_values(meaning)
    below, above = prior.shares_outside(meaning.lower, meaning.upper)
    lost = below + above
    if lost > _MOST_OUTSIDE:
        outside = {f"lower = {meaning.lower:g}": below, f"upper = {meaning.upper:g}": above}
        bound = " and ".join(text for text, share in outside.items() if share > _MOST_OUTSIDE / 2)
        raise InputError(
            f"{where} must be {allowed}, but {lost:.0%} of its prior is not. "
            f"Truncate it with {bound}, or choose a prior that fits."
        )
    if lost >= _NOTABLE_CUT:
        notes.append(Note(f"{where} must be {allowed}, so {lost:.2%} of its prior is cut off."))
    return prior.within(meaning.lower, meaning.upper)


def _refuse_too_large(prior: Prior, meaning: Meaning, where: str) -> None:
    """Refuse a prior whose median, or whose far tail, is too large to be meant."""
    median = float(prior.quantile(0.5))
    if not abs(median) <= meaning.most:
        raise InputError(f"{where} is about {median:g}, beyond the limit of {meaning.most:g}. Check its units.")
    if prior.is_fixed:
        return
    farthest = abs(prior.quantile([_FAR_TAIL, 1 - _FAR_TAIL])).max()
    if not farthest <= _WIDEST_SPAN * meaning.most:
        raise InputError(f"{where} has a prior that spans too many powers of ten. Narrow it, or give it bounds.")


@np.errstate(all="ignore")
def confined(prior: Prior, meaning: Meaning, where: str, notes: list[Note]) -> Prior:
    """The prior, kept to the values that the parameter can take. `where` opens each message."""
    if prior.estimators:
        if prior.b > _HIGHEST_LOG_SD:
            raise InputError(f"{where} has a log-sd of {prior.b:g}, which spans many powers of ten. Narrow it.")
        return prior
    if prior.is_fixed:
        is_within = meaning.lower + _JUST_ABOVE < prior.a <= meaning.upper
        is_allowed_zero = meaning.may_be_zero and prior.a == meaning.lower
        if not (is_within or is_allowed_zero):
            raise InputError(f"{where} is {prior.a:g}. It must be {_allowed_values(meaning)}.")
    elif prior.support[0] < meaning.lower or prior.support[1] > meaning.upper:
        prior = _cut_to_limits(prior, meaning, where, notes)
    if isinstance(prior.curve, Smooth):
        notes += _doubt_of_smoothing(prior.curve, where)
    _refuse_too_large(prior, meaning, where)
    return prior
