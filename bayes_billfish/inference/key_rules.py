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
_TOGETHER = (("growth.Linf", "growth.K", "growth.t0"), ("growth.weight_a", "growth.weight_b"))
MATURITY_KEYS = ("life_history.age_at_maturity", "life_history.length_at_maturity")


def is_given(spec: Spec, key: str) -> bool:
    value = spec
    for part in key.split("."):
        value = getattr(value, part)
    return bool(value)


def _check_selectivity(shape: Selectivity, key: str, fish: Fish, where: str) -> None:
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


def check_keys(fish: Fish, where: str) -> None:
    spec = fish.spec
    life = fish.spec.life_history
    for first, second in _EITHER:
        if is_given(spec, first) and is_given(spec, second):
            raise InputError(f"{where}{first} and {second} say the same thing in two ways. Remove one.")
    for keys in _TOGETHER:
        missing = [key for key in keys if not is_given(spec, key)]
        if 0 < len(missing) < len(keys) and (len(keys) == 2 or not (life.M and life.M.estimators)):
            raise InputError(f"{where}{missing[0]} is missing: {', '.join(keys)} go together. Add it.")
    if spec.fishery.selectivity:
        _check_selectivity(spec.fishery.selectivity, "fishery.selectivity", fish, where)
    for name, fleet in spec.fishery.fleets.items():
        if not fleet.share and len(spec.fishery.fleets) > 1 and not spec.chosen_model.finds_fleets_F:
            raise InputError(f"{where}fishery.fleets.{name}.share is missing. Add share to [fishery.fleets.{name}].")
        if not fleet.selectivity and not fleet.same_as:
            own = [other for other, x in spec.fishery.fleets.items() if x.selectivity]
            raise InputError(
                f"{where}fishery.fleets.{name}.selectivity is missing. Add selectivity to [fishery.fleets.{name}]; "
                f"or in its place same_as, with a fleet that has one: {', '.join(own) or 'none'}."
            )
        if fleet.selectivity:
            _check_selectivity(fleet.selectivity, f"fishery.fleets.{name}.selectivity", fish, where)
    for name, index in spec.data.indices.items():
        if index.selectivity:
            _check_selectivity(index.selectivity, f"data.indices.{name}.selectivity", fish, where)
    for name in (*spec.fishery.fleets, *spec.data.indices):
        if not name.strip(" .") or not name.isprintable():
            raise InputError(f"{where}{name!r} cannot name a fleet or an index. Use a word.")
    sized = spec.fishery.age_at_first_capture or spec.fishery.length_at_first_capture
    tabled_M = fish.tabled("M") is not None
    rules = spec.reference_points
    needs = {
        "fishery.length_at_first_capture": (fish.grows, "growth.Linf, K and t0"),
        "fishery.release_mortality": (sized, "an age or length at first capture"),
        "fishery.Z": (tabled_M or life.M, "life_history.M"),
        "fishery.fleets": (fish.tabled("selectivity") is None, "a schedule without a selectivity column"),
        "life_history.maturity_over_lengths": (
            fish.sex == "male"
            or (
                life.length_at_maturity
                and life.maturity_slope
                and fish.varies_in_length
                and fish.grows
                and all(fish.tabled(name) is None for name in ("maturity", "weight"))
                and not spec.data.catch_at_age
            ),
            "length_at_maturity, maturity_slope, growth with a spread, no table of weight or maturity, and no VPA",
        ),
        "life_history.M_by_age": (tabled_M or life.M, "life_history.M"),
        "life_history.M_multiplier": (tabled_M, "a table of M"),
        "life_history.M_reference_age": (life.M_by_size, "life_history.M_by_size"),
        "life_history.M_by_size": (
            fish.grows
            and not tabled_M
            and (
                life.M_reference_age
                or any(is_given(spec, key) for key in MATURITY_KEYS)
                or fish.tabled("maturity") is not None
            )
            and (life.M_by_size == "lorenzen_2000" or spec.growth.weight_a),
            "a growth curve (with weight for lorenzen_1996), M_reference_age or maturity, and no table of M",
        ),
        "reference_points.spawning_F_fraction": (rules.spawning == "instant", 'spawning = "instant"'),
        "reference_points.spawning_M_fraction": (rules.spawning == "instant", 'spawning = "instant"'),
    }
    for key, (met, what) in needs.items():
        if is_given(spec, key) and not met:
            raise InputError(f"{where}{key} needs {what}. Provide that, or remove the key.")
    if rules.mean_biomass == "exponential" and any(fish.tabled(n) is not None for n in ("weight", "catch_weight")):
        raise InputError(f'{where}mean_biomass = "exponential" needs weights from a growth curve, not a table.')
    if rules.last_age is not None and not fish.ages[0] < rules.last_age <= fish.ages[-1]:
        raise InputError(f"{where}reference_points.last_age must lie above ages.first, and not above ages.last.")
    if len(set(rules.spr_targets)) < len(rules.spr_targets):
        raise InputError(f"{where}reference_points.spr_targets has a value twice. Keep one.")
    if fish.sex != COMBINED and fish.tabled("female_fraction") is not None:
        raise InputError(f"{where}with [sexes], the sex ratio at age follows from mortality. Drop female_fraction.")
