"""The list of a stock's parameters, each with its prior and its place in the results."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...distributions.prior import Prior
from ...distributions.smooth import Smooth
from ...dynamics.mortality import M_ESTIMATORS
from ...errors import InputError, suggest
from ..keys.data_kinds import Composition
from ..keys.schema import Spec
from ..keys.sections import Meaning, Section
from ..keys.selectivity import Selectivity
from ..notes import Note
from .growth_at_two_ages import TWO_AGE_INPUTS, TWO_AGE_RESULTS

_MOST_OUTSIDE = 0.01  # of a prior may be cut, with a note, for lying where the parameter cannot
_WIDEST_GAP = 0.05
# A parameter of a kind of data is named as KIND_KEY in the results, and any other by its key, save these.
_SHORT_NAMES = {
    "data.age_composition.theta": "theta",
    "data.age_length_key.theta": "key_theta",
    "data.length_composition.theta": "length_theta",
    "data.length_weight.log_sd": "weight_log_sd",
    "data.tag_returns.reporting_rate": "reporting_rate",
    "data.tag_returns.tag_loss": "tag_loss",
    "data.tag_returns.tagging_mortality": "tagging_mortality",
    "data.catch_at_age.plus_F_ratio": "plus_F_ratio",
    "recruitment.log_sd": "recruitment_log_sd",
    "production.K": "production_K",
    "production.r": "production_r",
}
ESTIMATOR_INPUTS = {name: needs for name, (needs, _) in M_ESTIMATORS.items()} | {"taylor": ("K", "t0")}
INPUT_KEYS = {
    "Linf": "growth.Linf",
    "K": "growth.K",
    "t0": "growth.t0",
    "max_age": "life_history.max_age",
    "temperature": "life_history.temperature",
}
FEMALE_ONLY = ("fecundity.", "demography.", "recruitment.")


@lru_cache(10_000, typed=True)
def as_name(label: object) -> str:
    return re.sub(r"[/\s]", "_", str(label))


def suffixes_of(labels: Iterable[str]) -> dict[str, str]:
    """What sets each label apart from others with the same `as_name`, as "JPN LL" from "JPN_LL"."""
    uses = Counter[str]()
    found = {}
    for label in sorted(labels, key=lambda label: label != as_name(label)):
        uses[as_name(label)] += 1
        found[label] = f".{uses[as_name(label)]}" if uses[as_name(label)] > 1 else ""
    return found


def suffix_of(label: str, labels: Iterable[str]) -> str:
    return suffixes_of(labels)[label]


class Given(NamedTuple):
    """How a normal or lognormal prior rests on earlier parameters. All is on the scale on which each is normal.

    Its mean moves by `slopes` times their distances from their `means`, and its sd shrinks to `share_of_sd`.
    """

    names: tuple[str, ...]
    are_logs: tuple[bool, ...]
    means: tuple[float, ...]
    slopes: tuple[float, ...]
    share_of_sd: float


class Wander(NamedTuple):
    """What a set of yearly states is of. Each is `correlation` times the one before, plus a normal step.

    Attributes:
        level: The name of the parameter whose value in a year is its level times exp(state).
    """

    level: str
    correlation: float


PATH = Prior("normal", 0, 1, text="the model itself", flat_in="value")
"""Stands as the prior of a set of states, whose density is a term of its own."""


def variable_of(key: str) -> str:
    parts = key.split(".")
    return _SHORT_NAMES.get(key, "_".join(parts[1:]) if parts[0] == "data" else parts[-1])


@dataclass(frozen=True)
class Parameter:
    """One input of the model.

    Attributes:
        key: Its dotted key in the stock file.
        variable: Its name in the results, where `labels` say which sex, fleet or index it is for.
        coords: The axes of a parameter that is an array of independent values.
        above_M: The prior is that of Z, and the parameter is the F that it leaves over M.
        suffix: Ends its name, where its label differs from another's only in spaces or slashes.
        is_noise: It is many small errors, which hardly depend on each other or on the other parameters.
        is_state: It is the stock's own path through the years, whose prior is the population model itself.
        wander: It is the yearly states of another parameter.
        spread: For states of either kind, the name of the parameter that is the sd of their steps.
        summed: Those of its states that are the logs of numbers of fish, whose sum the catches may tie down.
        same_as: The name of another parameter, whose value it shares.
        given: The earlier parameters with which its prior is correlated.
        from_two_ages: It is Linf or t0, and follows from L1, L2 and K.
    """

    key: str
    variable: str
    prior: Prior
    long_name: str
    units: str
    labels: Mapping[str, Any] = field(default_factory=dict)
    coords: Mapping[str, Any] = field(default_factory=dict)
    above_M: bool = False
    suffix: str = ""
    is_noise: bool = False
    is_state: bool = False
    wander: Wander | None = None
    spread: str | None = None
    summed: tuple[int, ...] = ()
    same_as: str | None = None
    given: Given | None = None
    from_two_ages: bool = False

    @property
    def name(self) -> str:
        """Its name in the PyMC model."""
        return "_".join([self.variable, *map(as_name, self.labels.values())]) + self.suffix

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.coords.values()))

    @property
    def is_free(self) -> bool:
        return not (self.prior.is_fixed or self.same_as)

    @property
    def support(self) -> tuple[float, float]:
        return (0.0, math.inf) if self.above_M else self.prior.support


def _walk(section: Section, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Prior, Meaning, Section]]:
    for key, info in type(section).model_fields.items():
        value = getattr(section, key)
        if isinstance(value, Prior):
            if not (isinstance(section, Composition) and section.likelihood == "multinomial"):
                yield (*path, key), value, next(m for m in info.metadata if isinstance(m, Meaning)), section
        elif isinstance(value, Section):
            yield from _walk(value, (*path, key))
        elif isinstance(value, dict):
            for label, item in value.items():
                if isinstance(item, Section):
                    yield from _walk(item, (*path, key, label))


def _units(meaning: Meaning, section: Section, spec: Spec, biomass_unit: str) -> str:
    length = spec.growth.length_unit
    by_length = isinstance(section, Selectivity) and section.by_length
    return {
        "length": length,
        "biomass": biomass_unit,
        "catchability": "index/abundance",
        "selection": length if by_length else "years",
        "1/maturity": f"1/{length}" if spec.life_history.length_at_maturity else "1/year",
    }.get(meaning.units, meaning.units)


def _check_estimators(key: str, prior: Prior, spec: Spec, keys: set[str], where: str) -> None:
    allowed = {"life_history.M": list(M_ESTIMATORS), "life_history.max_age": ["taylor"]}.get(key, [])
    for name, _ in prior.estimators:
        if not allowed:
            raise InputError(f'{where} is "{name}". Write a number, without quotation marks, or a prior.')
        if name not in allowed:
            raise InputError(f'{where} names "{name}", which is not an estimator. {suggest(name, allowed)}')
        if missing := [INPUT_KEYS[need] for need in ESTIMATOR_INPUTS[name] if INPUT_KEYS[need] not in keys]:
            raise InputError(f"{where} uses {name}, which needs {' and '.join(missing)}. Add what is missing.")
        if "K" in ESTIMATOR_INPUTS[name] and spec.growth.curve != "von_bertalanffy":
            remedy = "Choose another estimator." if len(allowed) > 1 else "Give a number or a prior."
            raise InputError(f"{where} uses {name}, which needs von Bertalanffy growth. {remedy}")


def _doubt_of_smoothing(curve: Smooth, where: str) -> list[Note]:
    """A warning, if the density misses its draws by more than chance would (Kolmogorov's 5% limit) and it matters."""
    if curve.widest_gap <= max(_WIDEST_GAP, 1.36 / math.sqrt(len(curve.draws))):
        return []
    text = (
        f"{where} has a smooth density that misses its draws by up to {curve.widest_gap:.0%} of the probability. "
        "`bayes-billfish check` draws both. If that is not the prior you mean, choose another family."
    )
    return [Note(text, is_warning=True)]


@np.errstate(all="ignore")
def _confined(prior: Prior, meaning: Meaning, where: str, notes: list[Note]) -> Prior:
    """The prior, kept to the values that the parameter can take."""
    if prior.estimators:
        if prior.b > 3:
            raise InputError(f"{where} has a log-sd of {prior.b:g}, which spans many powers of ten. Narrow it.")
        return prior
    low = meaning.lower
    high = meaning.upper
    allowed = f"{'at least' if meaning.may_be_zero else 'above'} {low:g}"
    allowed += f" and at most {high:g}" if math.isfinite(high) else ""
    if prior.is_fixed:
        if not (low + 1e-30 < prior.a <= high or (meaning.may_be_zero and prior.a == low)):
            raise InputError(f"{where} is {prior.a:g}. It must be {allowed}.")
    elif prior.support[0] < low or prior.support[1] > high:
        below, above = prior.shares_outside(low, high)
        lost = below + above
        if lost > _MOST_OUTSIDE:
            outside = {f"lower = {low:g}": below, f"upper = {high:g}": above}
            bound = " and ".join(text for text, share in outside.items() if share > _MOST_OUTSIDE / 2)
            raise InputError(
                f"{where} must be {allowed}, but {lost:.0%} of its prior is not. "
                f"Truncate it with {bound}, or choose a prior that fits."
            )
        if lost >= 5e-5:
            notes.append(Note(f"{where} must be {allowed}, so {lost:.2%} of its prior is cut off."))
        prior = prior.within(low, high)
    if isinstance(prior.curve, Smooth):
        notes += _doubt_of_smoothing(prior.curve, where)
    if not abs(median := float(prior.quantile(0.5))) <= meaning.most:
        raise InputError(f"{where} is about {median:g}, beyond the limit of {meaning.most:g}. Check its units.")
    if not prior.is_fixed and not abs(prior.quantile([1e-6, 1 - 1e-6])).max() <= 1e8 * meaning.most:
        raise InputError(f"{where} has a prior that spans too many powers of ten. Narrow it, or give it bounds.")
    return prior


def parameters_of(spec: Spec, biomass_unit: str, where: str, notes: list[Note]) -> dict[str, Parameter]:
    """The parameters by key, each after those that it depends on. `where` opens each message."""
    found = list(_walk(spec))
    keys = {".".join(parts) for parts, *_ in found}
    fleet_suffixes = suffixes_of(spec.fishery.fleets)
    index_suffixes = suffixes_of(spec.data.indices)
    parameters = {}
    for parts, prior, meaning, section in found:
        key = ".".join(parts)
        _check_estimators(key, prior, spec, keys, where + key)
        if key == "recruitment.steepness" and spec.recruitment.curve == "beverton_holt":
            meaning = replace(meaning, upper=1)
        variable = variable_of(key)
        labels = {}
        suffix = ""
        if key.startswith("fishery.fleets.") and len(spec.fishery.fleets) > 1:
            labels = {"fleet": parts[2]}
            suffix = fleet_suffixes[parts[2]]
        if key.startswith("data.indices."):
            variable = "q" if parts[3] == "q" else f"index_{parts[-1]}"
            labels = {"index": parts[2]}
            suffix = index_suffixes[parts[2]]
        units = _units(meaning, section, spec, biomass_unit)
        long_name = meaning.long_name
        above_M = key == "fishery.Z"
        if above_M and (prior.family not in ("fixed", "normal", "lognormal") or prior.is_truncated):
            raise InputError(f"{where}{key} must be a number, or a normal or lognormal prior without bounds.")
        if not above_M or prior.is_fixed:
            prior = _confined(prior, meaning, where + key, notes)
        parameters["fishery.F" if above_M else key] = Parameter(
            key=key,
            variable=variable,
            prior=prior,
            long_name=long_name,
            units=units,
            labels=labels,
            above_M=above_M,
            suffix=suffix,
            from_two_ages=key in TWO_AGE_RESULTS and bool(spec.growth.L1),
        )
    first = TWO_AGE_INPUTS if spec.growth.L1 else ()
    return {key: parameters[key] for key in first} | parameters


def _depends_on(parameter: Parameter) -> list[str]:
    if parameter.from_two_ages:
        return list(TWO_AGE_INPUTS)
    return [INPUT_KEYS[need] for name, _ in parameter.prior.estimators for need in ESTIMATOR_INPUTS[name]]


def split_by_sex(by_sex: dict[str, dict[str, Parameter]], own_keys: set[str]) -> dict[str, dict[str, Parameter]]:
    """Label what may differ by sex: keys set under a sex, priors centred on those, and Z. The rest is one draw."""
    differ = own_keys | {key for found in by_sex.values() for key, p in found.items() if p.above_M}
    for _ in range(3):  # L1 reaches M through t0 and max_age
        differ |= {key for found in by_sex.values() for key, p in found.items() if differ & set(_depends_on(p))}
    differ = {key for key in differ if not key.startswith(FEMALE_ONLY)}
    both = set(by_sex["female"]) & set(by_sex["male"])
    return {
        sex: {
            key: replace(p, labels={"sex": sex, **p.labels}) if key in differ & both else p
            for key, p in found.items()
            if sex == "female" or not key.startswith(FEMALE_ONLY)
        }
        for sex, found in by_sex.items()
    }
