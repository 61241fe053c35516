"""Every key that a stock file may have. docs/stock-file.md describes them."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, create_model, model_validator

from ..._limits import MAX_AGE
from ..models import MODELS, model_for
from ..models.record import Model
from .data import Data
from .projection import Projection
from .sections import (
    PER_YEAR,
    UNBOUNDED,
    Age,
    AgeSpan,
    Conversion,
    Fraction,
    LengthType,
    LengthUnit,
    Meaning,
    NumberOrPrior,
    Positive,
    Probability,
    Section,
    SizeRange,
    Source,
    WeightUnit,
    default_prior,
    proportion,
    rate,
)
from .selectivity import Selectivity

BY_SEX = ("life_history.", "growth.", "fecundity.", "fishery.", "reference_points.last_age")
FORMAT = 1
Month = Annotated[int, Field(ge=1, le=12)]


class Ages(Section):
    first: Age | None = None
    last: Age | None = None
    plus_group: bool = True


class ByAge(Section):
    """Multipliers at some ages, with straight lines between them. Beyond the ends, they keep their nearest value."""

    at: Annotated[list[Age], Field(min_length=1)]
    times: list[Annotated[float, Field(gt=0, le=100)]]
    source: str = ""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.at) != len(self.times) or self.at != sorted(set(self.at)):
            raise ValueError("needs rising ages, and one of times for each. Write at = [0, 4], times = [2, 1].")
        return self


class LifeHistory(Section):
    max_age: Annotated[NumberOrPrior, Meaning("Last age of reproduction, w", "years", most=MAX_AGE)] = None
    temperature: Annotated[NumberOrPrior, Meaning("Mean water temperature", "°C", most=40)] = None
    M: Annotated[NumberOrPrior, rate("Natural mortality of adults, M")] = None
    M_multiplier: Annotated[NumberOrPrior, Meaning("Multiplier of the tabled M", most=100)] = None
    M_by_size: Literal["lorenzen_1996", "lorenzen_2000"] | None = None
    M_by_age: ByAge | None = None
    M_reference_age: Annotated[float, Field(gt=0, le=MAX_AGE)] | None = None
    age_at_maturity: Annotated[NumberOrPrior, Meaning("Age at maturity, α", "years", most=MAX_AGE)] = None
    length_at_maturity: Annotated[NumberOrPrior, Meaning("Length at 50% maturity", "length")] = None
    maturity_slope: Annotated[NumberOrPrior, Meaning("Slope of the maturity ogive", "1/maturity")] = None
    maturity_over_lengths: bool = False
    female_fraction: Probability | None = None


class Growth(Section):
    curve: Literal["von_bertalanffy", "gompertz"] = "von_bertalanffy"
    length_unit: LengthUnit = "cm"
    length_type: LengthType | None = None
    lower_jaw_from_eye: Conversion | None = None
    weight_fitted_to: SizeRange | None = None
    Linf: Annotated[NumberOrPrior, Meaning("Asymptotic length, Linf", "length", most=1e5)] = None
    K: Annotated[NumberOrPrior, rate("Growth coefficient, K")] = None
    t0: Annotated[NumberOrPrior, Meaning("Growth curve's t0", "years", lower=UNBOUNDED, most=MAX_AGE)] = None
    reference_ages: (
        Annotated[list[Annotated[float, Field(ge=0, le=MAX_AGE)]], Field(min_length=2, max_length=2)] | None
    ) = None
    L0: Annotated[NumberOrPrior, Meaning("Length at age 0", "length", most=1e5)] = None
    L1: Annotated[NumberOrPrior, Meaning("Length at the younger reference age", "length", most=1e5)] = None
    L2: Annotated[NumberOrPrior, Meaning("Length at the older reference age", "length", most=1e5)] = None
    length_cv: Annotated[NumberOrPrior, Meaning("CV of length at age", most=1)] = None
    length_sd: Annotated[NumberOrPrior, Meaning("SD of length at age", "length", most=1e5)] = None
    length_cv_old: Annotated[NumberOrPrior, Meaning("CV of length at the older reference age", most=1)] = None
    length_sd_old: Annotated[NumberOrPrior, Meaning("SD of length at the older reference age", "length", most=1e5)] = (
        None
    )
    weight_a: Annotated[NumberOrPrior, Meaning("Length-weight coefficient, a", "kg", most=1e6)] = None
    weight_b: Annotated[NumberOrPrior, Meaning("Length-weight exponent, b", most=10)] = None


class Fecundity(Section):
    of: Literal["weight", "length", "age"] = "weight"
    intercept: Annotated[NumberOrPrior, Meaning("Fecundity intercept", "eggs", lower=UNBOUNDED, most=1e30)] = (
        default_prior(value=0)
    )
    slope: Annotated[NumberOrPrior, Meaning("Fecundity slope", "eggs/size", most=1e30, may_be_zero=True)]
    exponent: Annotated[NumberOrPrior, Meaning("Fecundity exponent", lower=UNBOUNDED, most=10)] = default_prior(value=1)
    pivot: Positive = 1
    fitted_to: SizeRange | None = None


def _blocks_by_name(blocks: Any) -> Any:
    """A list of blocks of years, as sections that change none of the fleet's priors."""
    if not isinstance(blocks, list):
        return blocks
    if not all(isinstance(years, str) for years in blocks):
        raise ValueError('must list spans of years in quotation marks. Write them as ["1994-2000", "2001-"].')
    return {years: {} for years in blocks}


class Fleet(Section):
    """One fleet's share of F and its selectivity, which may be another fleet's or differ in blocks of years."""

    share: Annotated[NumberOrPrior, proportion("Fleet's share of F, before the shares are scaled to sum to 1")] = None
    selectivity: Selectivity | None = None
    same_as: str | None = None
    priors_of: str | None = None
    blocks: Annotated[dict[str, Selectivity], BeforeValidator(_blocks_by_name)] = {}


class Fishery(Section):
    F: Annotated[NumberOrPrior, rate("Fishing mortality on fully selected fish, F", may_be_zero=True)] = None
    Z: Annotated[NumberOrPrior, rate("Total mortality of fully selected adults, Z")] = None
    initial_F: Annotated[NumberOrPrior, rate("F of the equilibrium before the first catch", may_be_zero=True)] = None
    age_at_first_capture: Annotated[
        NumberOrPrior, Meaning("Age at first capture", "years", most=MAX_AGE, may_be_zero=True)
    ] = None
    length_at_first_capture: Annotated[NumberOrPrior, Meaning("Length at first capture", "length")] = None
    release_mortality: Annotated[NumberOrPrior, proportion("Share of released fish that die")] = None
    selectivity: Selectivity | None = None
    fleets: dict[str, Fleet] = {}


class Demography(Section):
    """The settings of Lotka's equation, for r and the protection age."""

    msy_mortality_multiple: Annotated[NumberOrPrior, Meaning("Z / M at MSY", lower=1, most=100)] = default_prior(
        dist="uniform", lower=2, upper=3
    )
    target_r: Annotated[NumberOrPrior, Meaning("Rate of increase to be ensured", PER_YEAR, UNBOUNDED, most=5)] = (
        default_prior(value=0)
    )


class Recruitment(Section):
    curve: Literal["beverton_holt", "ricker"] = "beverton_holt"
    steepness: Annotated[NumberOrPrior, Meaning("Steepness", lower=0.2, most=100)] = None
    basis: Literal["biomass", "eggs"] | None = None
    R0: Annotated[NumberOrPrior, Meaning("Recruits of the unfished stock, R0", "fish")] = None
    log_sd: Annotated[NumberOrPrior, Meaning("Log-sd of recruitment", most=3, may_be_zero=True)] = None
    bias_correction: bool = True
    initial_deviations: bool = True


class Seasons(Section):
    """The equal seasons of the year, and the months at whose start fish spawn and recruit."""

    count: Literal[1, 2, 3, 4, 6, 12]
    spawning_month: Month = 1
    recruitment_month: Month = 1

    @property
    def spawning_time(self) -> float:
        """The share of the year that has passed at spawning."""
        return (self.spawning_month - 1) / 12

    @property
    def spawning_season(self) -> int:
        """The season of spawning, counted from 0.

        Spawning as a season begins is taken as the last thing in the one before.
        """
        return max(math.ceil((self.spawning_month - 1) * self.count / 12) - 1, 0)

    @property
    def recruitment_season(self) -> int:
        """The season in which recruits arrive, counted from 0."""
        return (self.recruitment_month - 1) * self.count // 12

    def share_of_spawning_season(self, share_of_year: Any) -> Any:
        """How much of the spawning season has passed, at a moment that is given as a share of the year."""
        return share_of_year * self.count - self.spawning_season

    def season_at(self, timing: float) -> int:
        """The season, counted from 0, of a moment that is given as a share of the year."""
        return min(int(timing * self.count + 1e-9), self.count - 1)


class ReferencePoints(Section):
    """The SPR targets, and the conventions of the per-recruit sums."""

    spr_targets: Annotated[list[Probability], Field(min_length=1, max_length=20)] = [0.2, 0.25, 0.3, 0.4]
    spawning_F_fraction: Fraction = 0
    spawning_M_fraction: Fraction = 0
    spawning: Literal["instant", "mean_abundance"] = "instant"
    spawning_from_age: Age = 0
    last_age: Age | None = None
    end_at_max_age: bool = False
    F_ages: AgeSpan | None = None
    F_weighted: bool = False
    steps_per_year: Annotated[int, Field(ge=1, le=52)] = 1
    mean_biomass: Literal["mid_step", "exponential"] = "mid_step"

    @property
    def mean_F(self) -> str | None:
        """What F is, in words, if it is not the rate on fully selected fish."""
        if not self.F_ages:
            return None
        words = f"mean F of ages {self.F_ages[0]} to {self.F_ages[1]}"
        return f"{words}, weighted by numbers" if self.F_weighted else words


class Closure(Source):
    """The months and areas that would be closed, and the table by which the closure is judged."""

    months: Annotated[list[Month], Field(min_length=1)]
    areas: list[str] = []
    spawner_catchability: Annotated[float, Field(ge=1, le=1000)] = 1


class Advice(Section):
    spr_target: Probability | None = None
    risk: Probability = 0.1
    probability: Probability = 0.9
    closure: Closure | None = None


class Correlations(Section):
    """A matrix of correlations among the priors of some keys."""

    keys: Annotated[list[str], Field(min_length=2, max_length=30)]
    matrix: list[list[Annotated[float, Field(ge=-1, le=1)]]]
    source: str = ""


class JointPrior(Section):
    """A prior on several keys together, taken from a saved result."""

    result: Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00]*$")]
    keys: Annotated[list[str], Field(min_length=1, max_length=30)]
    widen: Annotated[float, Field(ge=1, le=100)] = 1


if TYPE_CHECKING:
    ModelName = str
else:
    ModelName = Literal[tuple(MODELS)]


class _Opening(Section):
    """The keys of a stock file that come before the models' own sections."""

    format: int = FORMAT
    name: Annotated[str, Field(min_length=1, max_length=300)] = "Unnamed stock"
    description: str = ""
    notes: list[str] = []
    priors: str | None = None
    model: ModelName | None = None
    biomass_unit: WeightUnit = "kg"
    ages: Ages = Field(default_factory=Ages)
    growth: Growth = Field(default_factory=Growth)
    life_history: LifeHistory = Field(default_factory=LifeHistory)
    fecundity: Fecundity | None = None
    fishery: Fishery = Field(default_factory=Fishery)
    demography: Demography = Field(default_factory=Demography)
    recruitment: Recruitment = Field(default_factory=Recruitment)
    seasons: Seasons | None = None


if TYPE_CHECKING:
    _WithModels = _Opening
else:
    _sections = {name: (model.section | None, None) for name, model in MODELS.items() if model.section}
    _WithModels = create_model("WithModels", __base__=_Opening, **_sections)


class Spec(_WithModels):
    """A whole stock file, with the library's values and, for two sexes, one sex's values laid in."""

    reference_points: ReferencePoints = Field(default_factory=ReferencePoints)
    schedule: Source | None = None
    data: Data = Field(default_factory=Data)
    advice: Advice = Field(default_factory=Advice)
    correlations: dict[str, Correlations] = {}
    joint_prior: JointPrior | None = None
    projection: Projection | None = None
    sexes: dict[Literal["female", "male"], dict[str, Any]] = {}
    scenarios: dict[str, dict[str, Any]] = {}

    @property
    def chosen_model(self) -> Model:
        """The record of the population model."""
        return model_for(self.model, bool(self.data.catch_at_age))

    @property
    def models_section(self) -> Any:
        """The keys of the model's own section, if it has one."""
        return getattr(self, self.chosen_model.name, None)

    @property
    def calendar(self) -> Seasons:
        """The stock's seasons. A stock with no [seasons] has one, which begins with its recruits."""
        return self.seasons or Seasons(count=1)

    @property
    def catch_curves(self) -> set[str]:
        """Whether F rests on the "age" or the "length" of the catch of a stock in equilibrium."""
        measures = {source.catch_curve_by for source in self.data.sections().values()}
        return {measure for measure in measures if measure and not self.chosen_model.follows_years}

    def with_keys(self, section: str, **keys: Any) -> "Spec":
        """A copy with other values for some keys of one section. They are not checked."""
        changed = getattr(self, section).model_copy(update=keys)
        return self.model_copy(update={section: changed})

    def with_data(self, sections: Mapping[str, object]) -> "Spec":
        """A copy with other sections under [data]."""
        return self.model_copy(update={"data": self.data.model_copy(update=sections)})

    @property
    def main_spr_target(self) -> float:
        """The SPR that the advice goes by: `advice.spr_target`, or else the target nearest 30%."""
        return self.advice.spr_target or min(self.reference_points.spr_targets, key=lambda target: abs(target - 0.3))
