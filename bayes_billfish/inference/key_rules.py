"""Rules that span several keys of a stock file: which go together, and which exclude each other."""

from ..biology.fish import Fish
from ..errors import InputError
from ..stock.keys.schema import Spec
from ..stock.keys.selectivity import TABLE_KEYS, Selectivity
from ..stock.labels import COMBINED

_EITHER = (
    ("life_history.age_at_maturity", "life_history.length_at_maturity"),
    ("life_history.M_by_size", "life_history.M_by_age"),
    ("growth.length_cv", "growth.length_sd"),
    ("fishery.F", "fishery.Z"),
    ("fishery.selectivity", "fishery.fleets"),
    ("fishery.age_at_first_capture", "fishery.length_at_first_capture"),
)
_GROWTH_KEYS = ("growth.Linf", "growth.K", "growth.t0")
_WEIGHT_KEYS = ("growth.weight_a", "growth.weight_b")
MATURITY_KEYS = ("life_history.age_at_maturity", "life_history.length_at_maturity")


def is_given(spec: Spec, key: str) -> bool:
    """Whether the settings have a value for this dotted key."""
    value = spec
    for part in key.split("."):
        value = getattr(value, part)
    return bool(value)


def _check_selectivity(shape: Selectivity, key: str, fish: Fish, where: str) -> None:
    """Refuse a selectivity curve that lacks a key of its shape, or has one that the shape does not use."""
    keys = shape.arguments or TABLE_KEYS
    takes = f'shape = "{shape.shape}" takes {" and ".join(keys)}'
    for name in set(Selectivity.model_fields) - {"shape", "of", *keys}:
        if getattr(shape, name):
            raise InputError(f"{where}{key}.{name} is not used: {takes}. Remove it, or change the shape.")
    for name in keys:
        if not getattr(shape, name):
            raise InputError(f"{where}{key}.{name} is missing: {takes}. Add it.")
    at = shape.at or []
    values = shape.values or []
    if at and (len(at) != len(values) or at != sorted(set(at)) or not any(values)):
        raise InputError(f"{where}{key}: at must rise, and have one of values for each, not all 0. Correct them.")
    if shape.by_length and not fish.grows:
        raise InputError(f"{where}{key} goes by length, which needs growth.Linf, K and t0. Add them.")


def _check_pairs_and_sets(spec: Spec, where: str) -> None:
    """Refuse two keys that say the same thing, or only some of the keys that go together."""
    for first, second in _EITHER:
        if is_given(spec, first) and is_given(spec, second):
            raise InputError(f"{where}{first} and {second} say the same thing in two ways. Remove one.")
    M = spec.life_history.M
    for keys in (_GROWTH_KEYS, _WEIGHT_KEYS):
        if keys == _GROWTH_KEYS and M and M.estimators:  # an estimator of M may need only some of them
            continue
        missing = [key for key in keys if not is_given(spec, key)]
        if 0 < len(missing) < len(keys):
            raise InputError(f"{where}{missing[0]} is missing: {', '.join(keys)} go together. Add it.")


def _check_fleets_and_indices(fish: Fish, where: str) -> None:
    """Refuse a fleet or an index whose share, selectivity or name is missing or unusable."""
    spec = fish.spec
    fleets = spec.fishery.fleets
    if spec.fishery.selectivity:
        _check_selectivity(spec.fishery.selectivity, "fishery.selectivity", fish, where)
    for name, fleet in fleets.items():
        if not fleet.share and len(fleets) > 1 and not spec.chosen_model.finds_fleets_F:
            raise InputError(f"{where}fishery.fleets.{name}.share is missing. Add share to [fishery.fleets.{name}].")
        if not fleet.selectivity and not fleet.same_as:
            with_curve = [other for other in fleets if fleets[other].selectivity]
            raise InputError(
                f"{where}fishery.fleets.{name}.selectivity is missing. Add selectivity to [fishery.fleets.{name}]; "
                f"or in its place same_as, with a fleet that has one: {', '.join(with_curve) or 'none'}."
            )
        if fleet.selectivity:
            _check_selectivity(fleet.selectivity, f"fishery.fleets.{name}.selectivity", fish, where)
    for name, index in spec.data.indices.items():
        if index.selectivity:
            _check_selectivity(index.selectivity, f"data.indices.{name}.selectivity", fish, where)
    for name in (*fleets, *spec.data.indices):
        if not name.strip(" .") or not name.isprintable():
            raise InputError(f"{where}{name!r} cannot name a fleet or an index. Use a word.")


def _allows_maturity_over_lengths(fish: Fish) -> bool:
    """Whether maturity can be averaged over the lengths of each age. A male's is not used, so any will do."""
    if fish.sex == "male":
        return True
    life = fish.spec.life_history
    has_curves = life.length_at_maturity and life.maturity_slope and fish.varies_in_length and fish.grows
    has_table = any(fish.tabled(name) is not None for name in ("maturity", "weight"))
    return bool(has_curves) and not has_table and not fish.spec.data.catch_at_age


def _allows_M_by_size(fish: Fish) -> bool:
    """Whether there are sizes for M to follow, and an age at which it has its stated value."""
    life = fish.spec.life_history
    has_maturity = any(is_given(fish.spec, key) for key in MATURITY_KEYS) or fish.tabled("maturity") is not None
    has_reference_age = life.M_reference_age or has_maturity
    has_sizes = fish.grows and (life.M_by_size == "lorenzen_2000" or fish.spec.growth.weight_a)
    return bool(has_sizes and has_reference_age) and fish.tabled("M") is None


def _check_needs(fish: Fish, where: str) -> None:
    """Refuse a key that means nothing without something else, which is missing."""
    spec = fish.spec
    life = spec.life_history
    has_minimum_size = spec.fishery.age_at_first_capture or spec.fishery.length_at_first_capture
    has_tabled_M = fish.tabled("M") is not None
    spawns_at_an_instant = spec.reference_points.spawning == "instant"
    needs = {  # for each key: whether its need is met, and that need in words
        "fishery.length_at_first_capture": (fish.grows, "growth.Linf, K and t0"),
        "fishery.release_mortality": (has_minimum_size, "an age or length at first capture"),
        "fishery.Z": (has_tabled_M or life.M, "life_history.M"),
        "fishery.fleets": (fish.tabled("selectivity") is None, "a schedule without a selectivity column"),
        "life_history.maturity_over_lengths": (
            _allows_maturity_over_lengths(fish),
            "length_at_maturity, maturity_slope, growth with a spread, no table of weight or maturity, and no VPA",
        ),
        "life_history.M_by_age": (has_tabled_M or life.M, "life_history.M"),
        "life_history.M_multiplier": (has_tabled_M, "a table of M"),
        "life_history.M_reference_age": (life.M_by_size, "life_history.M_by_size"),
        "life_history.M_by_size": (
            _allows_M_by_size(fish),
            "a growth curve (with weight for lorenzen_1996), M_reference_age or maturity, and no table of M",
        ),
        "reference_points.spawning_F_fraction": (spawns_at_an_instant, 'spawning = "instant"'),
        "reference_points.spawning_M_fraction": (spawns_at_an_instant, 'spawning = "instant"'),
    }
    for key, (is_met, what) in needs.items():
        if is_given(spec, key) and not is_met:
            raise InputError(f"{where}{key} needs {what}. Provide that, or remove the key.")


def _check_reference_points(fish: Fish, where: str) -> None:
    settings = fish.spec.reference_points
    has_tabled_weights = any(fish.tabled(name) is not None for name in ("weight", "catch_weight"))
    if settings.mean_biomass == "exponential" and has_tabled_weights:
        raise InputError(f'{where}mean_biomass = "exponential" needs weights from a growth curve, not a table.')
    if settings.last_age is not None and not fish.ages[0] < settings.last_age <= fish.ages[-1]:
        raise InputError(f"{where}reference_points.last_age must lie above ages.first, and not above ages.last.")
    if len(set(settings.spr_targets)) < len(settings.spr_targets):
        raise InputError(f"{where}reference_points.spr_targets has a value twice. Keep one.")


def check_keys(fish: Fish, where: str) -> None:
    """Raise an error at the first rule that one sex's keys break. `where` opens its message."""
    _check_pairs_and_sets(fish.spec, where)
    _check_fleets_and_indices(fish, where)
    _check_needs(fish, where)
    _check_reference_points(fish, where)
    if fish.sex != COMBINED and fish.tabled("female_fraction") is not None:
        raise InputError(f"{where}with [sexes], the sex ratio at age follows from mortality. Drop female_fraction.")
