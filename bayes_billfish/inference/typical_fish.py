"""Checks of the fish at the centre of the priors: its size, its mortality and its spawning."""

import numpy as np

from ..biology import per_recruit
from ..biology.fish import Fish
from ..biology.reference_points import has_lotka, lotka_table
from ..dynamics import spawning_at_age
from ..dynamics.mortality import CM_PER_UNIT
from ..errors import InputError
from ..stock.data.column_checks import HEAVIEST_FOR_LENGTH, HIGHEST_M, PLAUSIBLE_KG
from .key_rules import MATURITY_KEYS

_FAR = 1.15  # times the range of lengths that a curve was fitted to
_MOST_EXTRAPOLATED = 0.2  # share of unfished spawning
_MOST_LEFT_OUT = 0.03  # share of unfished spawning, for growth in the plus group
_WIDEST_PLUS_GROUP = 1.25  # the size of its oldest fish over that of its youngest
_NO_LENGTH = 1e-6
_NO_SPAWNING = 1e-200
_COMPUTABLE_KG = (1e-100, 1e100)
_LIGHTEST_FOR_LENGTH = 2e-7  # kg for each cubic cm of length
_HIGHEST_ADULT_M = 3  # per year, without a warning
_LOWEST_PEAK = 0.5  # of selectivity, with one fleet


def _check_adult_size(fish: Fish, where: str) -> None:
    """Refuse an oldest fish with no length or an absurd weight, and warn if its weight does not suit its length."""
    oldest = fish.ages[-1:]
    if fish.grows and fish.length(oldest).item() < _NO_LENGTH:
        raise InputError(f"{where}the growth curve gives fish of age {oldest[0]:g} no length. Check growth.t0 and K.")
    if fish.tabled("weight") is not None:
        return
    weight = fish.weight(oldest)
    if weight is None:
        return
    kg = weight.item()
    if not _COMPUTABLE_KG[0] < kg < _COMPUTABLE_KG[1]:
        raise InputError(f"{where}an adult weighs {kg:.2g} kg. Correct growth.weight_a and growth.weight_b.")
    unit = fish.spec.growth.length_unit
    cm = fish.length(oldest).item() * CM_PER_UNIT[unit]
    if not (PLAUSIBLE_KG[0] < kg < PLAUSIBLE_KG[1] and _LIGHTEST_FOR_LENGTH < kg / cm**3 < HEAVIEST_FOR_LENGTH):
        fish.stock.warn(
            f"an adult of {cm:.3g} cm weighs {kg:.2g} kg. Units are likely mixed up: growth.weight_a "
            f"must turn {unit} into kg, and is often published for grams or another length."
        )


def _check_M(fish: Fish, where: str) -> None:
    """Refuse an M by size that no young fish survives, and warn of an M that looks like a percentage."""
    if fish.spec.life_history.M_by_size and not np.max(fish.M) <= HIGHEST_M:
        raise InputError(
            f"{where}life_history.M_by_size kills all the youngest fish, which have no size. Raise ages.first."
        )
    M = np.max(fish.selected_M)
    if M > _HIGHEST_ADULT_M:
        fish.stock.warn(f"M is about {M:g} a year, so few adults live a year. For 20%, write 0.22, not 20.")


def _warn_of_low_selectivity(fish: Fish) -> None:
    peak = np.max(fish.hooked)
    if peak < _LOWEST_PEAK / len(fish.fleets):
        fish.stock.warn(
            f"selectivity reaches only {peak:.2g} by ages.last, so no fish suffers F. Check that its "
            "parameters are in the right units: a50 is an age, and l50 a length."
        )


def _note_tabled_maturity(fish: Fish) -> None:
    """Note which age at maturity Lotka's equation takes, where the per-recruit sums have a whole table."""
    tabled = fish.tabled_age_at_maturity
    if tabled is None or not has_lotka(fish):
        return
    key = next((key for key in MATURITY_KEYS if key in fish), None)
    if key is None:
        fish.stock.note(f"r and the protection age take their age at maturity, {tabled:.3g}, from the table.")
        return
    own = np.ravel(fish.age_at_maturity)[0]
    note = f"r and the protection age go by {key} (age {own:.3g}), and SPR by the table of maturity (age {tabled:.3g})."
    if abs(own - tabled) <= 1:
        fish.stock.note(note)
    else:
        fish.stock.warn(f"{note} Remove the key to use the table for all.")


def _size_at(fish: Fish, basis: str, ages: np.ndarray) -> np.ndarray:
    """The weight or the eggs of a fish of each age, whichever this basis counts spawning by."""
    return np.ravel(fish.weight(ages) if basis == "biomass" else fish.eggs(ages))


def _warn_of_wide_plus_group(fish: Fish, basis: str) -> None:
    """Warn if the ages that are pooled in the plus group of the catch differ much in size."""
    youngest_and_oldest = fish.ages[-1] + np.array([0, fish.pooled_ages - 1])
    unpooled = Fish(fish.stock, fish.values, fish.sex, youngest_and_oldest)
    young, old = _size_at(unpooled, basis, unpooled.ages)
    if old > _WIDEST_PLUS_GROUP * young:
        fish.stock.warn(
            "the plus group pools fish of very different sizes. Its mean size is held at that of the "
            "recent catch, though it would grow with less fishing, so F%SPR is too high. Raise ages.last."
        )


def _warn_of_growth_in_plus_group(fish: Fish, basis: str) -> None:
    """Warn if much spawning is missed by holding the plus group at the size of its first age."""
    schedule = per_recruit.schedule(fish, basis)
    spawning = np.ravel(spawning_at_age(0.0, schedule))
    mean_years_in_group = 1 / np.expm1(np.ravel(fish.M)[-1])
    first_size = _size_at(fish, basis, fish.ages[-1:])[0]
    mean_size = _size_at(fish, basis, fish.ages[-1:] + mean_years_in_group)[0]
    share_in_group = spawning[per_recruit.step_ages(fish) >= fish.ages[-1]].sum() / spawning.sum()
    extra = share_in_group * (mean_size / first_size - 1)
    left_out = extra / (1 + extra)
    if schedule.plus_group and left_out > _MOST_LEFT_OUT:
        remedy = "Give" if fish.stock.catch_at_age else "Raise ages.last, or give"  # the catches end where they end
        fish.stock.warn(
            f"fish still grow past ages.last, so the plus group leaves out about {left_out:.0%} of unfished "
            f"spawning ({basis}), and SPR is too high. {remedy} the plus group's mean size in a table."
        )


def _warn_of_extrapolation(fish: Fish, basis: str) -> None:
    """Warn if much spawning comes from fish far outside those that the weight or fecundity curve was fitted to."""
    if basis != "eggs":
        curve = "weight"
        fitted_to = fish.spec.growth.weight_fitted_to
        measure = "length"
    elif fish.spec.fecundity:
        curve = "fecundity"
        fitted_to = fish.spec.fecundity.fitted_to
        measure = fish.spec.fecundity.of
    else:
        return
    if not fitted_to or fish.tabled(curve) is not None:
        return
    smallest, largest = fitted_to
    ages = np.minimum(per_recruit.step_ages(fish), fish.ages[-1])
    if measure == "age":
        size = np.ravel(ages)
    elif measure == "length":
        size = np.ravel(fish.length(ages))
    else:
        size = np.ravel(fish.weight(ages))
    far = _FAR if measure == "length" else _FAR**3
    is_far = (size < smallest / far) | (size > largest * far)
    spawning = np.ravel(spawning_at_age(0.0, per_recruit.schedule(fish, basis)))
    share = spawning[is_far].sum() / spawning.sum()
    if share > _MOST_EXTRAPOLATED:
        fish.stock.warn(
            f"the {curve} curve was fitted to fish of {measure} {smallest:g} to {largest:g}, but {share:.0%} of "
            "unfished spawning comes from fish far outside that. Give a curve that covers them, or check the growth "
            "curve."
        )


def _check_spawning(fish: Fish, basis: str, where: str) -> None:
    """Refuse a stock in which no fish spawns, and warn where its spawning per recruit is doubtful."""
    if not np.max(per_recruit.schedule(fish, basis).spawning) > _NO_SPAWNING:
        raise InputError(
            f"{where}no fish spawns ({basis}) between ages {fish.ages[0]:g} and {fish.ages[-1]:g}. "
            "Check maturity, fecundity, spawning_from_age and ages.last."
        )
    if fish.pooled_ages > 1:
        _warn_of_wide_plus_group(fish, basis)
    else:
        _warn_of_growth_in_plus_group(fish, basis)
    _warn_of_extrapolation(fish, basis)


def _check_reproduction(fish: Fish, where: str) -> None:
    """Refuse females that cannot give the spawning that the reference points need."""
    _note_tabled_maturity(fish)
    asked = fish.spec.recruitment.basis
    if asked is not None and asked not in per_recruit.bases(fish):
        needs = "[fecundity]" if asked == "eggs" else "weights"
        raise InputError(
            f'{where}recruitment.basis = "{asked}" needs maturity and {needs}. Add them, or remove the key.'
        )
    if fish.spec.data.maturity is None:
        for basis in per_recruit.bases(fish):
            _check_spawning(fish, basis, where)
    if has_lotka(fish) and np.isfinite(fish.age_at_maturity).all():
        last_age = np.maximum(fish.value("life_history.max_age"), fish.age_at_maturity).item()
        if not lotka_table(fish, last_age).daughters.sum() > 0:
            raise InputError(f"{where}fecundity is 0 from age_at_maturity to max_age. Correct one of the three.")


def check_typical_fish(fish: Fish, where: str) -> None:
    """Refuse a fish that cannot be real, and warn of one that is doubtful. `where` opens each error's message."""
    _check_adult_size(fish, where)
    if fish.M is not None:
        _check_M(fish, where)
    if fish.is_fished:
        _warn_of_low_selectivity(fish)
    if fish.sex != "male" and fish.M is not None:
        _check_reproduction(fish, where)
