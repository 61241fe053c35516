"""Growth that is given as the lengths at two ages. Linf and t0 follow from them, draw by draw."""

from ...distributions.prior import Prior
from ...dynamics.growth import through_two_lengths
from ...errors import InputError
from ..keys.schema import Growth, Spec

TWO_AGE_INPUTS = ("growth.L1", "growth.L2", "growth.K")
TWO_AGE_RESULTS = ("growth.Linf", "growth.t0")
_NEEDS = {
    "L1": ("L2", "K", "reference_ages"),
    "L2": ("L1",),
    "L0": ("reference_ages", "K"),
    "length_cv_old": ("length_cv", "reference_ages", "K"),
    "length_sd_old": ("length_sd", "reference_ages", "K"),
}


def _check_keys(growth: Growth, origin: str) -> None:
    """Refuse keys of growth that lack those they need, or that contradict each other."""
    if (growth.L1 or growth.L2) and (growth.Linf or growth.t0):
        raise InputError(f"{origin}: growth.L1 and L2 say the same as growth.Linf and t0. Remove one pair.")
    for key, needs in _NEEDS.items():
        missing = [need for need in needs if not getattr(growth, need)]
        if getattr(growth, key) and missing:
            raise InputError(f"{origin}: growth.{key} needs growth.{missing[0]}. Add that, or remove the key.")
    young, old = growth.reference_ages or (1, 2)
    if young >= old or (growth.L0 and young == 0):
        raise InputError(f"{origin}: growth.reference_ages must rise, and with L0 begin above 0. Correct them.")
    if growth.L0 and growth.L1 and growth.L0.quantile(0.5) > growth.L1.quantile(0.5):
        raise InputError(f"{origin}: growth.L0, the length at age 0, is above growth.L1. Correct one of them.")


def with_Linf_and_t0(spec: Spec, origin: str) -> Spec:
    """The settings with Linf and t0 added, if growth is given as the lengths at two ages.

    They stand among the priors as fixed at their typical values, which size the length grids and the checks.
    """
    growth = spec.growth
    _check_keys(growth, origin)
    if not (growth.reference_ages and growth.L1 and growth.L2 and growth.K):
        return spec
    L1, L2, K = (float(prior.quantile(0.5)) for prior in (growth.L1, growth.L2, growth.K))
    if not (L1 > 0 and K > 0 and growth.L1.quantile(0.95) < growth.L2.quantile(0.05)):
        raise InputError(f"{origin}: growth.L1 must lie below growth.L2, and it and K above 0. Correct their priors.")
    typical = through_two_lengths(growth.reference_ages, L1, L2, K, growth.curve)
    Linf, t0 = (Prior("fixed", float(value), text=f"from L1, L2 and K, about {value:.4g}") for value in typical)
    return spec.model_copy(update={"growth": growth.model_copy(update={"Linf": Linf, "t0": t0})})
