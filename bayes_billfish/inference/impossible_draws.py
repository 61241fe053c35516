"""Refusing priors whose draws are too often of fish that cannot exist."""

import numpy as np

from ..biology.draws import LOWEST_ESTIMATE, centres
from ..biology.fish import Fish
from ..biology.reference_points import FARTHEST_AGE
from ..errors import InputError

_MOST_IMPOSSIBLE = 0.01  # share of the draws
_TINY_SPAWNER = 0.03  # of Linf
_LEAST_WITHIN_BOUNDS = 1e-3  # share of a prior that is centred on an estimator
_MOST_Z_BELOW_M = 0.2  # share of their joint prior
_NOTABLE_Z_BELOW_M = 5e-4


def _check_estimators(fish: Fish, where: str) -> None:
    """Refuse an estimator of M or of longevity that is not positive, or that lies outside its prior's bounds."""
    for parameter in fish.parameters.values():
        estimates = centres(fish.stock, parameter, fish.values)
        if any(np.mean(estimate <= LOWEST_ESTIMATE) > _MOST_IMPOSSIBLE for estimate in estimates):
            remedy = "Choose another." if parameter.variable == "M" else "Give a number or a prior."
            raise InputError(f"{where}{parameter.key}: its estimator is zero or negative for this growth. {remedy}")
        if estimates and parameter.is_free:
            within_bounds = max(np.mean(parameter.prior.mass(np.log(estimate))) for estimate in estimates)
            if within_bounds < _LEAST_WITHIN_BOUNDS:
                raise InputError(f"{where}{parameter.key} has bounds that leave almost none of its prior. Move them.")


def _M_can_exceed(fish: Fish, Z: float) -> bool:
    """Whether the upper bound of the prior on M, or on its multiplier, lets M rise above this Z."""
    for key in ("life_history.M_multiplier", "life_history.M"):
        parameter = fish.parameters.get(key)
        if parameter and parameter.is_free:
            _, upper = parameter.support
            highest_M = upper * np.max(fish.selected_M / fish.values[parameter.name])
            if highest_M > Z:
                return True
    return False


def _check_Z_above_M(fish: Fish, where: str) -> None:
    """Refuse a fixed Z that can lie below M, or a prior on Z that often does. Note a prior that seldom does."""
    parameter = fish.parameters["fishery.F"]  # whose prior is that of Z
    prior = parameter.prior
    share_below = np.mean(fish.selected_M >= prior.a) if prior.is_fixed else np.mean(prior.cdf(fish.selected_M))
    allowed_share = _MOST_Z_BELOW_M if parameter.is_free else 0
    if share_below > allowed_share or (not parameter.is_free and _M_can_exceed(fish, prior.a)):
        raise InputError(
            f"{where}fishery.Z can fall below M, making F negative. Bound M, or give fishery.F in its place."
        )
    if share_below >= _NOTABLE_Z_BELOW_M:
        fish.stock.note(f"Z cannot be below M, so {share_below:.1%} of their joint prior is cut off.")


def _check_max_age(fish: Fish, where: str) -> None:
    """Refuse a max_age that is beyond any fish, or beyond the ages of sums that are to end at it."""
    max_age = fish.value("life_history.max_age")
    if max_age is not None and np.max(max_age) > FARTHEST_AGE:
        raise InputError(f"{where}life_history.max_age reaches {np.max(max_age):,.0f} years. Narrow it, or set upper.")
    if not fish.spec.reference_points.end_at_max_age:
        return
    if max_age is None or np.mean(max_age > fish.ages[-1] - 1) > _MOST_IMPOSSIBLE:
        raise InputError(
            f"{where}reference_points.end_at_max_age needs life_history.max_age, and an ages.last at least a year past "
            "its highest values. Provide those, or remove the key."
        )


def _check_age_at_length_of_maturity(fish: Fish, where: str) -> None:
    """Refuse a length at maturity that fish reach before birth or just after it, or past max_age."""
    alpha = fish.age_at_maturity
    max_age = fish.value("life_history.max_age")
    unit = fish.spec.growth.length_unit
    finding = f"life_history.length_at_maturity gives an age at maturity of about {np.median(alpha):.2g} years"
    is_tiny = np.median(fish.value("life_history.length_at_maturity") / fish.value("growth.Linf")) < _TINY_SPAWNER
    share = 1.0 if is_tiny else np.mean(alpha <= 0)
    if share > _MOST_IMPOSSIBLE:
        raise InputError(
            f"{where}{finding}, so that fish would spawn before they hatch or just after, in "
            f"{share:.0%} of draws. Check that it is in {unit}, as growth.Linf is; or give it a "
            "lower bound."
        )
    if max_age is not None and np.mean(np.isfinite(alpha) & (alpha > max_age)) > 0.5:
        raise InputError(f"{where}{finding}, which is past life_history.max_age. Lower the one or raise the other.")


def _check_maturity(fish: Fish, where: str) -> None:
    """Refuse priors under which fish mature before birth, or after max_age."""
    if "life_history.length_at_maturity" in fish and fish.grows:
        _check_age_at_length_of_maturity(fish, where)
    alpha = fish.value("life_history.age_at_maturity")
    max_age = fish.value("life_history.max_age")
    if alpha is None or max_age is None:
        return
    share = np.mean(alpha > max_age)
    if share > _MOST_IMPOSSIBLE:
        raise InputError(
            f"{where}life_history.age_at_maturity is above life_history.max_age in {share:.0%} of draws. "
            "Lower the one or raise the other."
        )


def _check_fleets_shares(fish: Fish, where: str) -> None:
    """Refuse fleets' shares of F that are all 0, and note shares that do not sum to 1."""
    if len(fish.fleets) > 1 and f"fishery.fleets.{fish.fleets[0]}.share" in fish:
        total = sum(fish.value(f"fishery.fleets.{name}.share") for name in fish.fleets)
        if np.any(total == 0):
            raise InputError(f"{where}the fleets' shares are all 0. Give one a share.")
        if np.any(abs(total - 1) > 1e-6):
            fish.stock.note("The fleets' shares of F are scaled to sum to 1 in each draw.")


def check_draws(fish: Fish, where: str) -> None:
    """Refuse priors under which more than a few fish are impossible. `where` opens each message."""
    _check_estimators(fish, where)
    if fish.spec.fishery.Z:
        _check_Z_above_M(fish, where)
    _check_max_age(fish, where)
    if fish.spec.data.maturity is None:  # with data, the fit learns it, and its prior may be wide
        _check_maturity(fish, where)
    _check_fleets_shares(fish, where)
