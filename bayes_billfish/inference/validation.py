"""Validation that needs biology: what cannot be a real fish, and what is doubtful."""

from dataclasses import replace

import numpy as np

from ..biology import per_recruit
from ..biology.draws import centres, draw_priors, independent_draws, own_parameters
from ..biology.fish import Fish
from ..biology.reference_points import FARTHEST_AGE, has_lotka, lotka_table
from ..biology.values import Values
from ..dynamics import spawning_at_age
from ..dynamics.mortality import CM_PER_UNIT
from ..errors import InputError
from ..populations import rules_of
from ..stock.data.sources import HEAVIEST_FOR_LENGTH, PLAUSIBLE_KG
from ..stock.description import Description
from ..stock.file.settings import find
from ..stock.labels import COMBINED
from ..stock.rules.tables import check_tables
from .key_rules import MATURITY_KEYS, check_keys, is_given
from .projection_rules import check_projection

_REPLACES = {
    "weight": "growth.weight_a",
    "maturity": "life_history.maturity_slope",
    "fecundity": "fecundity",
    "selectivity": "fishery.selectivity",
    "M": "life_history.M",
}
_MOST_IMPOSSIBLE = 0.01
_TINY_SPAWNER = 0.03  # of Linf
_FAR, _MOST_EXTRAPOLATED = 1.15, 0.2  # times a length; and a share of the spawning


def _is_users(fish: Fish, key: str) -> bool:
    """Whether the stock file sets a key itself, and does not take it from the library."""
    own = fish.stock.file.own
    return find(own, key) is not None or find(own, f"sexes.{fish.sex}.{key}") is not None


def _note_replaced_curves(fish: Fish, where: str) -> None:
    for column, key in _REPLACES.items():
        if fish.tabled(column) is None or not is_given(fish.spec, key):
            continue
        if column == "M" and _is_users(fish, key):
            raise InputError(
                f"{where}M is given twice, by life_history.M and by a table. Remove one; "
                "to make a tabled M uncertain, put a prior on life_history.M_multiplier."
            )
        fish.stock.note(f"The table's {column} is used in place of {key}.")
        if column != "weight":
            _drop(fish, key)
    if fish.tabled("M") is not None and fish.spec.life_history.M_by_age:
        fish.stock.note("The table's M is used in place of life_history.M_by_age.")
    for key in MATURITY_KEYS if fish.tabled("maturity") is not None else ():
        if not _is_users(fish, key):
            _drop(fish, key)


def _note_tabled_maturity(fish: Fish) -> None:
    """Lotka's equation has one age at maturity, where the per-recruit sums have the whole table."""
    if (tabled := fish.tabled_age_at_maturity) is None or not has_lotka(fish):
        return
    if (key := next((key for key in MATURITY_KEYS if key in fish), None)) is None:
        fish.stock.note(f"r and the protection age take their age at maturity, {tabled:.3g}, from the table.")
        return
    own = np.ravel(fish.age_at_maturity)[0]
    note = f"r and the protection age go by {key} (age {own:.3g}), and SPR by the table of maturity (age {tabled:.3g})."
    if abs(own - tabled) <= 1:
        fish.stock.note(note)
    else:
        fish.stock.warn(f"{note} Remove the key to use the table for all.")


def _drop(fish: Fish, key: str) -> None:
    """Forget a parameter, or a section's, that nothing will use."""
    for unused in [name for name in fish.parameters if name == key or name.startswith(f"{key}.")]:
        del fish.parameters[unused]


def _check_age_at_length_of_maturity(fish: Fish, where: str) -> None:
    """It must lie between birth and max_age, as an age at maturity that is given must."""
    alpha = fish.age_at_maturity
    w = fish.value("life_history.max_age")
    unit = fish.spec.growth.length_unit
    found = f"life_history.length_at_maturity gives an age at maturity of about {np.median(alpha):.2g} years"
    is_tiny = np.median(fish.value("life_history.length_at_maturity") / fish.value("growth.Linf")) < _TINY_SPAWNER
    if (share := np.mean(alpha <= 0)) > _MOST_IMPOSSIBLE or is_tiny:
        raise InputError(
            f"{where}{found}, so that fish would spawn before they hatch or just after, in "
            f"{max(share, is_tiny):.0%} of draws. Check that it is in {unit}, as growth.Linf is; or give it a "
            "lower bound."
        )
    if w is not None and np.mean(np.isfinite(alpha) & (alpha > w)) > 0.5:
        raise InputError(f"{where}{found}, which is past life_history.max_age. Lower the one or raise the other.")


def _check_draws(fish: Fish, where: str) -> None:
    """Refuse priors under which more than a few fish are impossible."""
    stock = fish.stock
    alpha = fish.value("life_history.age_at_maturity")
    w = fish.value("life_history.max_age")
    for parameter in fish.parameters.values():
        estimates = centres(stock, parameter, fish.values)
        if any(np.mean(estimate <= 1e-6) > _MOST_IMPOSSIBLE for estimate in estimates):
            remedy = "Choose another." if parameter.variable == "M" else "Give a number or a prior."
            raise InputError(f"{where}{parameter.key}: its estimator is zero or negative for this growth. {remedy}")
        if estimates and parameter.is_free and max(np.mean(parameter.prior.mass(np.log(x))) for x in estimates) < 1e-3:
            raise InputError(f"{where}{parameter.key} has bounds that leave almost none of its prior. Move them.")
    if fish.spec.fishery.Z:
        F = fish.parameters["fishery.F"]
        share = np.mean(fish.selected_M >= F.prior.a) if F.prior.is_fixed else np.mean(F.prior.cdf(fish.selected_M))
        if share > (0.2 if F.is_free else 0) or (not F.is_free and _M_can_exceed(fish, F.prior.a)):
            raise InputError(
                f"{where}fishery.Z can fall below M, making F negative. Bound M, or give fishery.F in its place."
            )
        if share >= 5e-4:
            stock.note(f"Z cannot be below M, so {share:.1%} of their joint prior is cut off.")
    if w is not None and np.max(w) > FARTHEST_AGE:
        raise InputError(f"{where}life_history.max_age reaches {np.max(w):,.0f} years. Narrow it, or set upper.")
    if fish.spec.reference_points.end_at_max_age and (w is None or np.mean(w > fish.ages[-1] - 1) > _MOST_IMPOSSIBLE):
        raise InputError(
            f"{where}reference_points.end_at_max_age needs life_history.max_age, and an ages.last at least a year past "
            "its highest values. Provide those, or remove the key."
        )
    learnt = fish.spec.data.maturity is not None
    if "life_history.length_at_maturity" in fish and fish.grows and not learnt:
        _check_age_at_length_of_maturity(fish, where)
    if alpha is not None and w is not None and not learnt and (share := np.mean(alpha > w)) > _MOST_IMPOSSIBLE:
        raise InputError(
            f"{where}life_history.age_at_maturity is above life_history.max_age in {share:.0%} of draws. "
            "Lower the one or raise the other."
        )
    if len(fish.fleets) > 1 and f"fishery.fleets.{fish.fleets[0]}.share" in fish:
        total = sum(fish.value(f"fishery.fleets.{name}.share") for name in fish.fleets)
        if np.any(total == 0):
            raise InputError(f"{where}the fleets' shares are all 0. Give one a share.")
        if np.any(abs(total - 1) > 1e-6):
            stock.note("The fleets' shares of F are scaled to sum to 1 in each draw.")


def _M_can_exceed(fish: Fish, Z: float) -> bool:
    scales = (fish.parameters.get(f"life_history.{name}") for name in ("M_multiplier", "M"))
    return any(p and p.is_free and p.support[1] * np.max(fish.selected_M / fish.values[p.name]) > Z for p in scales)


def _share_Z_between_like_sexes(stock: Description, draws: Values) -> None:
    """A prior on Z that neither sex sets is one draw, if the sexes have the same M and selectivity."""
    sexes = [Fish(stock, draws, sex) for sex in stock.sexes]
    if len(sexes) == 1 or not all(fish.spec.fishery.Z for fish in sexes):
        return
    is_own = any(find(stock.file.own, f"sexes.{fish.sex}.fishery.Z") is not None for fish in sexes)
    female, male = ((fish.selected_M, fish.peak_selectivity) for fish in sexes)
    if not is_own and all(np.allclose(a, b, rtol=1e-12) for a, b in zip(female, male, strict=True)):
        for fish in sexes:
            fish.parameters["fishery.F"] = replace(fish.parameters["fishery.F"], labels={})


def _note_growth_in_plus_group(fish: Fish, basis: str) -> None:
    schedule = per_recruit.schedule(fish, basis)
    size = fish.weight if basis == "biomass" else fish.eggs
    output = np.ravel(spawning_at_age(0.0, schedule))
    last, mean = (np.ravel(size(fish.ages[-1:] + later))[0] for later in (0, 1 / np.expm1(np.ravel(fish.M)[-1])))
    if fish.pooled_ages > 1:
        unpooled = Fish(fish.stock, fish.values, fish.sex, fish.ages[-1] + np.array([0, fish.pooled_ages - 1]))
        young, old = np.ravel((unpooled.weight if basis == "biomass" else unpooled.eggs)(unpooled.ages))
        if old > 1.25 * young:
            fish.stock.warn(
                "the plus group pools fish of very different sizes. Its mean size is held at that of the "
                "recent catch, though it would grow with less fishing, so F%SPR is too high. Raise ages.last."
            )
        return
    more = output[per_recruit.step_ages(fish) >= fish.ages[-1]].sum() / output.sum() * (mean / last - 1)
    if schedule.plus_group and (lost := more / (1 + more)) > 0.03:
        remedy = "Give" if fish.stock.catch_at_age else "Raise ages.last, or give"  # the catches end where they end
        fish.stock.warn(
            f"fish still grow past ages.last, so the plus group leaves out about {lost:.0%} of unfished "
            f"spawning ({basis}), and SPR is too high. {remedy} the plus group's mean size in a table."
        )


def _warn_of_extrapolation(fish: Fish, basis: str) -> None:
    curve = "weight"
    fitted = fish.spec.growth.weight_fitted_to
    of = "length"
    if basis == "eggs" and fish.spec.fecundity:
        curve = "fecundity"
        fitted = fish.spec.fecundity.fitted_to
        of = fish.spec.fecundity.of
    if not fitted or fish.tabled(curve) is not None or (basis == "eggs" and curve == "weight"):
        return
    ages = np.minimum(per_recruit.step_ages(fish), fish.ages[-1])
    far = _FAR if of == "length" else _FAR**3
    size = np.ravel(ages if of == "age" else fish.length(ages) if of == "length" else fish.weight(ages))
    output = np.ravel(spawning_at_age(0.0, per_recruit.schedule(fish, basis)))
    if (share := output[(size < fitted[0] / far) | (size > fitted[1] * far)].sum() / output.sum()) > _MOST_EXTRAPOLATED:
        fish.stock.warn(
            f"the {curve} curve was fitted to fish of {of} {fitted[0]:g} to {fitted[1]:g}, but {share:.0%} of unfished "
            "spawning comes from fish far outside that. Give a curve that covers them, or check the growth curve."
        )


def _check_typical_fish(fish: Fish, where: str) -> None:
    stock = fish.stock
    oldest = fish.ages[-1:]
    if fish.grows and fish.length(oldest).item() < 1e-6:
        raise InputError(f"{where}the growth curve gives fish of age {oldest[0]:g} no length. Check growth.t0 and K.")
    if fish.tabled("weight") is None and (weight := fish.weight(oldest)) is not None:
        kg = weight.item()
        if not 1e-100 < kg < 1e100:
            raise InputError(f"{where}an adult weighs {kg:.2g} kg. Correct growth.weight_a and growth.weight_b.")
        cm = fish.length(oldest).item() * CM_PER_UNIT[fish.spec.growth.length_unit]
        if not (PLAUSIBLE_KG[0] < kg < PLAUSIBLE_KG[1] and 2e-7 < kg / cm**3 < HEAVIEST_FOR_LENGTH):
            stock.warn(
                f"an adult of {cm:.3g} cm weighs {kg:.2g} kg. Units are likely mixed up: growth.weight_a "
                f"must turn {fish.spec.growth.length_unit} into kg, and is often published for grams or another length."
            )
    if fish.M is not None and fish.spec.life_history.M_by_size and not np.max(fish.M) <= 50:
        raise InputError(
            f"{where}life_history.M_by_size kills all the youngest fish, which have no size. Raise ages.first."
        )
    if fish.M is not None and (M := np.max(fish.selected_M)) > 3:
        stock.warn(f"M is about {M:g} a year, so few adults live a year. For 20%, write 0.22, not 20.")
    if fish.is_fished and (peak := np.max(fish.hooked)) < 0.5 / len(fish.fleets):
        stock.warn(
            f"selectivity reaches only {peak:.2g} by ages.last, so no fish suffers F. Check that its "
            "parameters are in the right units: a50 is an age, and l50 a length."
        )
    if fish.sex == "male" or fish.M is None:
        return
    _note_tabled_maturity(fish)
    if (asked := fish.spec.recruitment.basis) not in (None, *per_recruit.bases(fish)):
        needs = "[fecundity]" if asked == "eggs" else "weights"
        raise InputError(
            f'{where}recruitment.basis = "{asked}" needs maturity and {needs}. Add them, or remove the key.'
        )
    for basis in per_recruit.bases(fish) if fish.spec.data.maturity is None else ():
        if not np.max(per_recruit.schedule(fish, basis).spawning) > 1e-200:
            raise InputError(
                f"{where}no fish spawns ({basis}) between ages {fish.ages[0]:g} and {oldest[0]:g}. "
                "Check maturity, fecundity, spawning_from_age and ages.last."
            )
        _note_growth_in_plus_group(fish, basis)
        _warn_of_extrapolation(fish, basis)
    if has_lotka(fish) and np.isfinite(fish.age_at_maturity).all():
        w = np.maximum(fish.value("life_history.max_age"), fish.age_at_maturity).item()
        if not lotka_table(fish, w).daughters.sum() > 0:
            raise InputError(f"{where}fecundity is 0 from age_at_maturity to max_age. Correct one of the three.")


def validate(stock: Description) -> None:
    """Raise an error at the first rule that is broken, note what is doubtful, and drop curves that tables replace."""
    places = {sex: f"{stock.origin}: " + (f"for {sex}s, " if sex != COMBINED else "") for sex in stock.sexes}
    for sex, where in places.items():
        check_keys(Fish(stock, {}, sex), where)
        _note_replaced_curves(Fish(stock, {}, sex), where)
    if len({tuple((name, x.same_as) for name, x in spec.fishery.fleets.items()) for spec in stock.specs.values()}) > 1:
        raise InputError(
            f"{stock.origin}: the sexes have different fleets. Name every fleet under [fishery.fleets], with any "
            "same_as and blocks."
        )
    rules_of(stock).check_keys()
    check_tables(stock)
    with np.errstate(all="ignore"):
        parameters = own_parameters(stock)
        draws = independent_draws(stock, parameters, np.random.default_rng(0), 4000)
        typical = draw_priors(stock, parameters, None)
        try:
            for sex, where in places.items():
                _check_draws(Fish(stock, draws, sex), where)
                _check_typical_fish(Fish(stock, typical, sex), where)
        except InputError as error:
            stock.refuse(error)
        if stock.spec.projection:
            check_projection(stock, stock.spec.projection, f"{stock.origin}, [projection]: ")
        _share_Z_between_like_sexes(stock, draws)
        if not has_lotka(female := Fish(stock, typical, stock.sexes[0])):
            _drop(female, "demography")
            if _is_users(female, "demography"):
                stock.note("Not used without M, maturity, max_age and fecundity: demography.")
