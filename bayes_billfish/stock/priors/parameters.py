"""The list of a stock's parameters, each with its prior and its place in the results."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple

from ...distributions.prior import Prior
from ...dynamics.mortality import M_ESTIMATORS
from ...errors import InputError, suggest
from ..keys.data_kinds import Composition
from ..keys.schema import Spec
from ..keys.sections import Meaning, Section
from ..keys.selectivity import Selectivity
from ..notes import Note
from .growth_at_two_ages import TWO_AGE_INPUTS, TWO_AGE_RESULTS
from .limits import confined

_LONGEST_CHAIN = 3  # of priors centred on others: L1 reaches M through t0 and max_age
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
    """A label as part of a variable's name, with an underscore for each space or slash."""
    return re.sub(r"[/\s]", "_", str(label))


def suffixes_of(labels: Iterable[str]) -> dict[str, str]:
    """The ending that sets each label apart from others with the same `as_name`, as "JPN LL" from "JPN_LL"."""
    uses = Counter[str]()
    suffixes = {}
    unchanged_first = sorted(labels, key=lambda label: label != as_name(label))
    for label in unchanged_first:
        name = as_name(label)
        uses[name] += 1
        suffixes[label] = f".{uses[name]}" if uses[name] > 1 else ""
    return suffixes


def suffix_of(label: str, labels: Iterable[str]) -> str:
    """The ending that sets one label's name apart from those of the other `labels`. It is usually empty."""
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
    """The name in the results of the parameter with this key in the stock file."""
    if key in _SHORT_NAMES:
        return _SHORT_NAMES[key]
    parts = key.split(".")
    return "_".join(parts[1:]) if parts[0] == "data" else parts[-1]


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
        """Whether it is sampled, being neither fixed nor the same as another."""
        return not (self.prior.is_fixed or self.same_as)

    @property
    def support(self) -> tuple[float, float]:
        """The lowest and the highest value that it can take."""
        return (0.0, math.inf) if self.above_M else self.prior.support


class _WrittenPrior(NamedTuple):
    """A prior in the settings, with the parts of its dotted key and the section that holds it."""

    path: tuple[str, ...]
    prior: Prior
    meaning: Meaning
    section: Section


def _priors_in(section: Section, path: tuple[str, ...] = ()) -> Iterator[_WrittenPrior]:
    """Every prior in a section and in those below it. A multinomial composition has no θ."""
    is_multinomial = isinstance(section, Composition) and section.likelihood == "multinomial"
    for key, info in type(section).model_fields.items():
        value = getattr(section, key)
        if isinstance(value, Prior) and not is_multinomial:
            meaning = next(item for item in info.metadata if isinstance(item, Meaning))
            yield _WrittenPrior((*path, key), value, meaning, section)
        elif isinstance(value, Section):
            yield from _priors_in(value, (*path, key))
        elif isinstance(value, dict):
            for label, item in value.items():
                if isinstance(item, Section):
                    yield from _priors_in(item, (*path, key, label))


def _units(meaning: Meaning, section: Section, spec: Spec, biomass_unit: str) -> str:
    """A parameter's units, with this stock's own in place of a word such as "length" or "biomass"."""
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
    """Refuse an estimator that this key cannot have, or whose inputs are not among the stock's `keys`."""
    allowed = {"life_history.M": list(M_ESTIMATORS), "life_history.max_age": ["taylor"]}.get(key, [])
    for name, _ in prior.estimators:
        if not allowed:
            raise InputError(f'{where} is "{name}". Write a number, without quotation marks, or a prior.')
        if name not in allowed:
            raise InputError(f'{where} names "{name}", which is not an estimator. {suggest(name, allowed)}')
        missing = [INPUT_KEYS[need] for need in ESTIMATOR_INPUTS[name] if INPUT_KEYS[need] not in keys]
        if missing:
            raise InputError(f"{where} uses {name}, which needs {' and '.join(missing)}. Add what is missing.")
        if "K" in ESTIMATOR_INPUTS[name] and spec.growth.curve != "von_bertalanffy":
            remedy = "Choose another estimator." if len(allowed) > 1 else "Give a number or a prior."
            raise InputError(f"{where} uses {name}, which needs von Bertalanffy growth. {remedy}")


def parameters_of(spec: Spec, biomass_unit: str, where: str, notes: list[Note]) -> dict[str, Parameter]:
    """The parameters by key, each after those that it depends on. `where` opens each message."""
    written_priors = list(_priors_in(spec))
    keys = {".".join(written.path) for written in written_priors}
    fleet_suffixes = suffixes_of(spec.fishery.fleets)
    index_suffixes = suffixes_of(spec.data.indices)
    parameters = {}
    for parts, prior, meaning, section in written_priors:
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
        above_M = key == "fishery.Z"
        if above_M and (prior.family not in ("fixed", "normal", "lognormal") or prior.is_truncated):
            raise InputError(f"{where}{key} must be a number, or a normal or lognormal prior without bounds.")
        if not above_M or prior.is_fixed:
            prior = confined(prior, meaning, where + key, notes)
        parameters["fishery.F" if above_M else key] = Parameter(
            key=key,
            variable=variable,
            prior=prior,
            long_name=meaning.long_name,
            units=_units(meaning, section, spec, biomass_unit),
            labels=labels,
            above_M=above_M,
            suffix=suffix,
            from_two_ages=key in TWO_AGE_RESULTS and bool(spec.growth.L1),
        )
    first = TWO_AGE_INPUTS if spec.growth.L1 else ()
    return {key: parameters[key] for key in first} | parameters


def _depends_on(parameter: Parameter) -> list[str]:
    """The keys of the parameters from which this one, or the centre of its prior, is worked out."""
    if parameter.from_two_ages:
        return list(TWO_AGE_INPUTS)
    return [INPUT_KEYS[need] for name, _ in parameter.prior.estimators for need in ESTIMATOR_INPUTS[name]]


def split_by_sex(by_sex: dict[str, dict[str, Parameter]], own_keys: set[str]) -> dict[str, dict[str, Parameter]]:
    """Label what may differ by sex: keys set under a sex, priors centred on those, and Z. The rest is one draw."""
    of_either_sex = [*by_sex["female"].items(), *by_sex["male"].items()]
    differ = own_keys | {key for key, parameter in of_either_sex if parameter.above_M}
    for _ in range(_LONGEST_CHAIN):
        differ |= {key for key, parameter in of_either_sex if differ & set(_depends_on(parameter))}
    differ = {key for key in differ if not key.startswith(FEMALE_ONLY)}
    in_both = set(by_sex["female"]) & set(by_sex["male"])
    labelled: dict[str, dict[str, Parameter]] = {sex: {} for sex in by_sex}
    for sex, parameters in by_sex.items():
        for key, parameter in parameters.items():
            if sex != "female" and key.startswith(FEMALE_ONLY):
                continue
            if key in differ and key in in_both:
                parameter = replace(parameter, labels={"sex": sex, **parameter.labels})
            labelled[sex][key] = parameter
    return labelled
