"""Every key that a stock file may have. docs/stock-file.md describes them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, ValidationError

from ..errors import InputError, suggest
from .limits import MAX_AGE
from .prior_syntax import parse_prior
from .priors import Prior

FORMAT = 1
DEFAULT_SOURCE = "The package's default, our assumption"
WHOLE_FISHERY = "all"  # as the fleet of an index


@dataclass(frozen=True)
class Meaning:
    """What a parameter is: its label, units, possible values, and a median too large to be meant."""

    long_name: str
    units: str = "1"
    lower: float = 0.0
    upper: float = math.inf
    most: float = 1e15
    may_be_zero: bool = False


Parameter = Annotated[Prior | None, PlainValidator(lambda value: None if value is None else parse_prior(value))]
Age = Annotated[int, Field(ge=0, le=MAX_AGE)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Probability = Annotated[float, Field(gt=0, lt=1)]
Positive = Annotated[float, Field(gt=0, le=1e15)]
Span = Annotated[list[int], Field(min_length=2, max_length=2)]
AgeSpan = Annotated[list[Age], Field(min_length=2, max_length=2)]
LengthUnit = Literal["cm", "mm", "m", "in"]
_RATE, _FREE = "1/year", -math.inf


def _rate(long_name: str, may_be_zero: bool = False) -> Meaning:
    return Meaning(long_name, _RATE, most=50, may_be_zero=may_be_zero)


def _share(long_name: str) -> Meaning:
    return Meaning(long_name, upper=1, may_be_zero=True)


def _default(**prior: Any) -> Prior:
    return parse_prior({**prior, "source": DEFAULT_SOURCE})


def _spread(median: float) -> Prior:
    return _default(dist="lognormal", median=median, log_sd=1)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)


class Ages(Section):
    first: Age | None = None
    last: Age | None = None
    plus_group: bool = True


class LifeHistory(Section):
    max_age: Annotated[Parameter, Meaning("Last age of reproduction, w", "years", most=MAX_AGE)] = None
    temperature: Annotated[Parameter, Meaning("Mean water temperature", "°C", most=40)] = None
    M: Annotated[Parameter, _rate("Natural mortality of adults, M")] = None
    M_multiplier: Annotated[Parameter, Meaning("Multiplier of the tabled M", most=100)] = None
    M_by_size: Literal["lorenzen_1996", "lorenzen_2000"] | None = None
    M_reference_age: Annotated[float, Field(gt=0, le=MAX_AGE)] | None = None
    age_at_maturity: Annotated[Parameter, Meaning("Age at maturity, α", "years", most=MAX_AGE)] = None
    length_at_maturity: Annotated[Parameter, Meaning("Length at 50% maturity", "length")] = None
    maturity_slope: Annotated[Parameter, Meaning("Slope of the maturity ogive", "1/maturity")] = None
    female_fraction: Probability | None = None


class Growth(Section):
    curve: Literal["von_bertalanffy", "gompertz"] = "von_bertalanffy"
    length_unit: LengthUnit = "cm"
    Linf: Annotated[Parameter, Meaning("Asymptotic length, Linf", "length", most=1e5)] = None
    K: Annotated[Parameter, _rate("Growth coefficient, K")] = None
    t0: Annotated[Parameter, Meaning("Growth curve's t0", "years", lower=_FREE, most=MAX_AGE)] = None
    length_cv: Annotated[Parameter, Meaning("CV of length at age", most=1)] = None
    length_sd: Annotated[Parameter, Meaning("SD of length at age", "length", most=1e5)] = None
    weight_a: Annotated[Parameter, Meaning("Length-weight coefficient, a", "kg", most=1e6)] = None
    weight_b: Annotated[Parameter, Meaning("Length-weight exponent, b", most=10)] = None


class Fecundity(Section):
    of: Literal["weight", "length", "age"] = "weight"
    intercept: Annotated[Parameter, Meaning("Fecundity intercept", "eggs", lower=_FREE, most=1e30)] = _default(value=0)
    slope: Annotated[Parameter, Meaning("Fecundity slope", "eggs/size", most=1e30, may_be_zero=True)]
    exponent: Annotated[Parameter, Meaning("Fecundity exponent", lower=_FREE, most=10)] = _default(value=1)
    pivot: Positive = 1


class Selectivity(Section):
    shape: Literal["logistic", "knife_edge", "normal", "double_normal"] = "logistic"
    of: Literal["age", "length"] = "age"
    a50: Annotated[Parameter, Meaning("Age at 50% selection", "years", lower=_FREE, most=MAX_AGE)] = None
    l50: Annotated[Parameter, Meaning("Length at 50% selection", "length", may_be_zero=True)] = None
    width: Annotated[Parameter, Meaning("Selection from 50% to 95%", "selection")] = None
    peak: Annotated[Parameter, Meaning("Peak of selection", "selection", lower=_FREE)] = None
    sd: Annotated[Parameter, Meaning("Spread of the selectivity dome", "selection")] = None
    sd_left: Annotated[Parameter, Meaning("Spread of the dome's rising side", "selection")] = None
    sd_right: Annotated[Parameter, Meaning("Spread of the dome's falling side", "selection")] = None

    @property
    def by_length(self) -> bool:
        return self.of == "length" or self.l50 is not None

    @property
    def arguments(self) -> tuple[str, ...]:
        return tuple("l50" if key == "a50" and self.by_length else key for key in SHAPE_KEYS[self.shape])


SHAPE_KEYS = {
    "logistic": ("a50", "width"),
    "knife_edge": ("a50",),
    "normal": ("peak", "sd"),
    "double_normal": ("peak", "sd_left", "sd_right"),
}


class Fleet(Section):
    share: Annotated[Parameter, _share("Fleet's share of F, before the shares are scaled to sum to 1")]
    selectivity: Selectivity


class Fishery(Section):
    F: Annotated[Parameter, _rate("Fishing mortality on fully selected fish, F", may_be_zero=True)] = None
    Z: Annotated[Parameter, _rate("Total mortality of fully selected adults, Z")] = None
    age_at_first_capture: Annotated[
        Parameter, Meaning("Age at first capture", "years", most=MAX_AGE, may_be_zero=True)
    ] = None
    length_at_first_capture: Annotated[Parameter, Meaning("Length at first capture", "length")] = None
    release_mortality: Annotated[Parameter, _share("Share of released fish that die")] = None
    selectivity: Selectivity | None = None
    fleets: dict[str, Fleet] = {}


class Demography(Section):
    msy_mortality_multiple: Annotated[Parameter, Meaning("Z / M at MSY", lower=1, most=100)] = _default(
        dist="uniform", lower=2, upper=3
    )
    target_r: Annotated[Parameter, Meaning("Rate of increase to be ensured", _RATE, _FREE, most=5)] = _default(value=0)


class Recruitment(Section):
    curve: Literal["beverton_holt", "ricker"] = "beverton_holt"
    steepness: Annotated[Parameter, Meaning("Steepness", lower=0.2, most=100)] = None


class ReferencePoints(Section):
    spr_targets: Annotated[list[Probability], Field(min_length=1, max_length=20)] = [0.2, 0.25, 0.3, 0.4]
    spawning_F_fraction: Fraction = 0
    spawning_M_fraction: Fraction = 0
    spawning: Literal["instant", "mean_abundance"] = "instant"
    spawning_from_age: Age = 0
    last_age: Age | None = None
    steps_per_year: Annotated[int, Field(ge=1, le=52)] = 1
    mean_biomass: Literal["mid_step", "exponential"] = "mid_step"


def _choice(value: Any) -> Any:
    if value == [] or not all(
        isinstance(x, str | int | float) for x in (value if isinstance(value, list) else [value])
    ):
        raise ValueError('must be one value or a list of them, as where = { flag = ["JPN", "USA"] }.')
    return str(value) if isinstance(value, bool) else value


class Source(Section):
    """A file, and the keys that settle how it is read."""

    file: Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00]*$")]
    source: str = ""
    sheet: str | int | None = None
    encoding: str | None = None
    separator: Literal[",", ";", "\t", "|", " "] | None = None
    decimal: Literal[".", ","] | None = None
    columns: dict[str, str] = {}
    rows: Literal["fish", "tally"] | None = None
    repeats: Literal["sum"] | None = None
    sex_codes: dict[Literal["female", "male"], str | int] = {}
    length_unit: LengthUnit | None = None
    weight_unit: Literal["kg", "g", "lb", "t"] | None = None
    dressed_fraction: Annotated[float, Field(gt=0, le=1)] | None = None
    years: Span | None = None
    where: dict[str, Annotated[Any, AfterValidator(_choice)]] = {}
    confirmed: bool = False


File = Annotated[Source | None, BeforeValidator(lambda v: {"file": v} if isinstance(v, str) else v)]


class Composition(Source):
    likelihood: Literal["dirichlet_multinomial", "multinomial"] = "dirichlet_multinomial"
    theta: Annotated[Parameter, Meaning("Dirichlet-multinomial θ")] = _default(dist="lognormal", median=1, log_sd=1.813)
    sample_size: Positive | None = None
    fleet: str | None = None
    unsexed: Literal["same_sample", "separate"] = "same_sample"


class AgeComposition(Composition):
    fit_ages: AgeSpan | None = None


class AgeLengthKey(AgeComposition):
    measured: File = None
    class_width: Positive | None = None


class LengthComposition(Composition):
    classes: Literal["lower", "midpoint"] | None = None
    gaps: Literal["empty", "wider_classes"] | None = None
    class_width: Positive | None = None
    fit_lengths: Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=2, max_length=2)] | None = None


class LengthAtAge(Source):
    age_offset: Fraction = 0


class LengthWeight(Source):
    log_sd: Annotated[Parameter, Meaning("Log-sd of weight at length")] = _spread(0.15)


class FecundityData(Source):
    log_sd: Annotated[Parameter, Meaning("Log-sd of fecundity")] = _spread(0.4)


class Maturity(Source):
    mature_is: Literal["number", "state"] | None = None


class Rates(Source):
    """Data that measure mortality in some years."""

    terminal: bool = False


class TagReturns(Rates):
    reporting_rate: Annotated[Parameter, Meaning("Share of recaptured tags reported", upper=1)]
    tag_loss: Annotated[Parameter, _rate("Rate of tag loss", may_be_zero=True)] = _default(value=0)
    tagging_mortality: Annotated[Parameter, _share("Share of fish lost at tagging")] = _default(value=0)
    F_by_year: bool = False


class CatchAtAge(Source):
    method: Literal["gulland", "pope"] = "gulland"
    cv: Annotated[float, Field(ge=0, le=2)] = 0
    fish_per_unit: Positive = 1
    from_sizes: bool = False
    birth_year: Literal["nearest_january", "calendar"] = "nearest_january"
    plus_group_rule: Literal["cohorts", "own_catch"] | None = None
    plus_F_ratio: Annotated[Parameter, Meaning("Plus group's F over the oldest true age's", most=100)] = None
    oldest_F_ages: Annotated[int, Field(ge=0, le=MAX_AGE)] | None = None
    oldest_Z: dict[Annotated[str, Field(pattern=r"^\d{4}$")], Positive] = {}
    terminal_log_sd: Annotated[float, Field(ge=0, le=3)] = 0
    recent_years: Span | None = None
    smooth_ages: Annotated[int, Field(ge=1, le=MAX_AGE)] = 1
    fully_recruited_age: Age | None = None
    age_groups: list[AgeSpan] = []
    retrospective_years: Annotated[int, Field(ge=0, le=10)] = 5
    landings: File = None
    weight: File = None
    catch_weight: File = None
    maturity: File = None
    M: File = None
    spawning_F_fraction: File = None
    spawning_M_fraction: File = None


class Index(Source):
    log_sd: Annotated[Parameter, Meaning("Log-sd of the index")] = _spread(0.3)
    timing: Fraction | None = None
    ages: AgeSpan | None = None
    measures: Literal["numbers", "biomass", "spawning_biomass"] | None = None
    survey: str | None = None
    plus_group: bool | None = None
    se_scale: Literal["log", "natural"] | None = None
    fleet: str | None = None
    selectivity: Selectivity | None = None


class Data(Section):
    age_composition: AgeComposition | None = None
    age_length_key: AgeLengthKey | None = None
    length_composition: LengthComposition | None = None
    length_at_age: LengthAtAge | None = None
    length_weight: LengthWeight | None = None
    maturity: Maturity | None = None
    fecundity: FecundityData | None = None
    tag_returns: TagReturns | None = None
    total_mortality: Rates | None = None
    catch_at_age: CatchAtAge | None = None
    indices: dict[str, Index] = {}


class Closure(Source):
    months: Annotated[list[Annotated[int, Field(ge=1, le=12)]], Field(min_length=1)]
    areas: list[str] = []
    spawner_catchability: Annotated[float, Field(ge=1, le=1000)] = 1


class Advice(Section):
    spr_target: Probability | None = None
    risk: Probability = 0.1
    probability: Probability = 0.9
    closure: Closure | None = None


class Spec(Section):
    """A whole stock file, with the library's values and, for two sexes, one sex's values laid in."""

    format: int = FORMAT
    name: Annotated[str, Field(min_length=1, max_length=300)] = "Unnamed stock"
    description: str = ""
    notes: list[str] = []
    priors: str | None = None
    ages: Ages = Field(default_factory=Ages)
    growth: Growth = Field(default_factory=Growth)
    life_history: LifeHistory = Field(default_factory=LifeHistory)
    fecundity: Fecundity | None = None
    fishery: Fishery = Field(default_factory=Fishery)
    demography: Demography = Field(default_factory=Demography)
    recruitment: Recruitment = Field(default_factory=Recruitment)
    reference_points: ReferencePoints = Field(default_factory=ReferencePoints)
    schedule: Source | None = None
    data: Data = Field(default_factory=Data)
    advice: Advice = Field(default_factory=Advice)
    sexes: dict[Literal["female", "male"], dict[str, Any]] = {}
    scenarios: dict[str, dict[str, Any]] = {}

    @property
    def main_spr_target(self) -> float:
        """The SPR that the advice goes by: `advice.spr_target`, or else the target nearest 30%."""
        return self.advice.spr_target or min(self.reference_points.spr_targets, key=lambda target: abs(target - 0.3))


DEFAULT_F = _spread(0.2)
DEFAULT_LENGTH_CV = _spread(0.1)


def _section_in(annotation: Any) -> type[Section] | None:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)


def _unknown_key(path: list[str]) -> str:
    section: type[Section] = Spec
    for key in path[:-1]:
        if key in section.model_fields:
            section = _section_in(section.model_fields[key].annotation) or section
    for name, field in Spec.model_fields.items():
        home = _section_in(field.annotation)
        if (
            home
            and name != "schedule"
            and section is not Selectivity
            and home is not section
            and path[-1] in home.model_fields
        ):
            return f"is not a setting. Did you mean {name}.{path[-1]}?"
    if section is Selectivity and path[-1] == "slope":
        return "is not a setting. Give width, from 50% to 95% selection, which is 2.944 / slope."
    return f"is not a setting. {suggest(path[-1], section.model_fields)}"


def _explain(error: Mapping[str, Any], path: list[str]) -> str:
    if error["type"] == "extra_forbidden":
        return _unknown_key(path)
    if error["type"] == "missing":
        return f"is missing. Add {path[-1]} to [{'.'.join(path[:-1])}]."
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    if error["type"] == "model_type" and path[-2:-1] in (["indices"], ["fleets"]):
        return f"has no name above it. Put it under [{'.'.join(path[:-1])}.NAME], with a name of your choice."
    if error["type"] in ("model_type", "dict_type"):
        return f"must be a section of its own. Write [{'.'.join(path)}] and put its keys below."
    wanted = (
        error["msg"]
        .replace("Input should", "It must")
        .replace("valid integer", "whole number")
        .replace("valid list", "list, such as [3, 10]")
    )
    return f"is {repr(error['input'])[:60]}. {wanted}."


def validate(settings: Mapping[str, Any], origin: str, prefix: str = "") -> Spec:
    """The settings as a `Spec`, or an error for the first thing that is wrong."""
    try:
        return Spec.model_validate(settings)
    except ValidationError as failure:
        error = min(failure.errors(), key=lambda e: e["type"] != "extra_forbidden")
        path = [str(key) for key in error["loc"] if isinstance(key, str) and key != "[key]" and "[" not in key]
        raise InputError(f"{origin}: {prefix}{'.'.join(path)} {_explain(error, path)}") from None
