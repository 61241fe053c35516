"""The keys and the columns of each kind of data. Its prediction is in the module of its name in `observations`."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from ..._limits import MAX_AGE
from ...distributions.prior import Prior
from ...tables.kinds import SPREADS, Kind
from ..models.record import Answer, Model
from .sections import (
    Age,
    AgeSpan,
    File,
    Fraction,
    Meaning,
    NumberOrPrior,
    Positive,
    Source,
    Span,
    default_prior,
    prior_or,
    proportion,
    rate,
    wide_prior,
)
from .selectivity import Selectivity

WHOLE_FISHERY = "all"  # as the fleet of an index
_Weight = Annotated[float, Field(ge=0, le=100)]
_GROUPS = ("year", "sex", "fleet")


class DataSection(Source):
    """A section under [data]. Its fields are its keys, beside those that settle how any table is read.

    Attributes:
        table_kind: The columns of its file.
        needs: What a population model must do for it. With None, any can use it.
        is_fitted: Whether it has a likelihood. Catches have none: their model takes them as given.
        informs_F: Whether F gets the default prior, if the stock file gives it none.
        catch_curve_by: Whether it measures Z through the ages or the lengths of the catch. If so, the checks and the
            report say what F rests on.
    """

    table_kind: ClassVar[Kind]
    needs: ClassVar[Answer | None] = None
    is_fitted: ClassVar[bool] = True
    informs_F: ClassVar[bool] = False
    catch_curve_by: ClassVar[Literal["age", "length"] | None] = None

    def suits(self, model: Model) -> bool:
        """Whether a population model can use these data."""
        return self.needs is None or self.needs in model.answers


class Composition(DataSection):
    """The keys that the age and length compositions of the catch share."""

    needs = "catch_composition"
    informs_F = True

    likelihood: Literal["dirichlet_multinomial", "multinomial"] = "dirichlet_multinomial"
    theta: Annotated[NumberOrPrior, Meaning("Dirichlet-multinomial θ")] = default_prior(
        dist="lognormal", median=1, log_sd=1.813
    )
    sample_size: Positive | None = None
    yearly_sample_size: Positive | None = None
    fleet: str | None = None
    unsexed: Literal["same_sample", "separate"] = "same_sample"
    likelihood_weight: _Weight | dict[str, _Weight] = 1

    def weight_of(self, fleet: str | None) -> float:
        """The `likelihood_weight` of one fleet's samples."""
        weights = self.likelihood_weight
        return weights.get(fleet or self.fleet or "", 1) if isinstance(weights, dict) else weights


AGEING_MATRIX = Kind(
    name="ageing_matrix", needs=("true_age", "age", "count"), cell="count", across=("age",), keys=("true_age", "age")
)


class AgedFish(DataSection):
    """Data whose ages may have been read with error."""

    ageing_cv: Annotated[float, Field(ge=0, le=1)] = 0
    ageing_matrix: File = None


class AgeComposition(Composition, AgedFish):
    """[data.age_composition]: the ages of fish sampled from the catch."""

    table_kind = Kind(
        name="age_composition",
        needs=("age",),
        may_have=("count", "sample_size", *_GROUPS),
        cell="count",
        across=("period", "year", "age", "sex"),
        keys=("age", *_GROUPS, "period"),
        counts_fish=True,
    )
    catch_curve_by = "age"

    fit_ages: AgeSpan | None = None


class AgeLengthKey(AgeComposition):
    """[data.age_length_key]: the ages of fish in each class of length, and perhaps more that were only measured."""

    table_kind = Kind(
        name="age_length_key",
        needs=("length", "age"),
        may_have=("count", "measured", *_GROUPS),
        cell="count",
        across=("age",),
        keys=("length", "age", *_GROUPS, "period"),
        counts_fish=True,
    )

    likelihood_weight: _Weight = 1
    measured: File = None
    class_width: Positive | None = None


class LengthComposition(Composition):
    """[data.length_composition]: the lengths or weights of fish sampled from the catch."""

    table_kind = Kind(
        name="length_composition",
        needs=("length|weight",),
        may_have=("count", "sample_size", *_GROUPS),
        cell="count",
        across=("period", "year", "length", "sex"),
        keys=("length", "weight", *_GROUPS, "period"),
        counts_fish=True,
    )
    catch_curve_by = "length"

    classes: Literal["lower", "midpoint"] | None = None
    gaps: Literal["empty", "wider_classes"] | None = None
    class_width: Positive | None = None
    added_share: Annotated[float, Field(ge=0, le=0.01)] = 0
    fit_lengths: Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=2, max_length=2)] | None = None


class LengthAtAge(AgedFish):
    """[data.length_at_age]: the age and length of single fish, for the growth curve."""

    table_kind = Kind(name="length_at_age", needs=("age", "length"), may_have=("sex", "count"), lists_fish=True)

    age_offset: Fraction = 0


class LengthWeight(DataSection):
    """[data.length_weight]: the length and weight of single fish."""

    table_kind = Kind(name="length_weight", needs=("length", "weight"), may_have=("sex", "count"), lists_fish=True)

    log_sd: Annotated[NumberOrPrior, Meaning("Log-sd of weight at length")] = wide_prior(0.15)


class FecundityData(DataSection):
    """[data.fecundity]: the eggs of single females, with their weight, length or age."""

    table_kind = Kind(
        name="fecundity", needs=("fecundity", "weight|length|age"), may_have=("sex", "count"), lists_fish=True
    )

    log_sd: Annotated[NumberOrPrior, Meaning("Log-sd of fecundity")] = wide_prior(0.4)


class Maturity(DataSection):
    """[data.maturity]: which fish were mature, by age or length."""

    table_kind = Kind(
        name="maturity", needs=("mature", "age|length"), may_have=("examined", "immature", "sex"), lists_fish=True
    )

    mature_is: Literal["number", "state"] | None = None


class MortalityData(DataSection):
    """Data that measure mortality in some years."""

    needs = "mortality"
    informs_F = True

    terminal: bool = False


class TotalMortality(MortalityData):
    """[data.total_mortality]: outside estimates of Z, with their standard errors."""

    table_kind = Kind(name="total_mortality", needs=("Z", "se"), may_have=("year", "sex"))


class TagReturns(MortalityData):
    """[data.tag_returns]: the tags released, and those returned in each later year."""

    table_kind = Kind(
        name="tag_returns",
        needs=("released", "returned", "year|liberty"),
        may_have=("release", "sex"),
        cell="returned",
        across=("year", "liberty"),
        keys=("release", "sex", "year", "liberty"),
    )

    reporting_rate: Annotated[NumberOrPrior, Meaning("Share of recaptured tags reported", upper=1)]
    tag_loss: Annotated[NumberOrPrior, rate("Rate of tag loss", may_be_zero=True)] = default_prior(value=0)
    tagging_mortality: Annotated[NumberOrPrior, proportion("Share of fish lost at tagging")] = default_prior(value=0)
    F_by_year: bool = False


class CatchAtAge(DataSection):
    """[data.catch_at_age]: the catch in numbers by year and age, and the settings of its VPA."""

    table_kind = Kind(
        name="catch_at_age",
        needs=("year", "age", "count"),
        cell="count",
        across=("period", "year", "age"),
        keys=("year", "age", "period"),
    )
    needs = "catch_at_age"
    is_fitted = False

    method: Literal["gulland", "pope"] = "gulland"
    cv: Annotated[float, Field(ge=0, le=2)] = 0
    fish_per_unit: Positive = 1
    from_sizes: bool = False
    birth_year: Literal["nearest_january", "calendar"] = "nearest_january"
    plus_group_rule: Literal["cohorts", "own_catch"] | None = None
    plus_F_ratio: Annotated[NumberOrPrior, Meaning("Plus group's F over the oldest true age's", most=100)] = None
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


class Catch(DataSection):
    """[data.catch]: the history of the catch, by year and perhaps by fleet."""

    table_kind = Kind(
        name="catch",
        needs=("year", "catch"),
        may_have=("fleet", "unit"),
        cell="catch",
        across=("year",),
        series="fleet",
        keys=("year", "fleet", "period", "unit"),
    )
    needs = "catch_history"
    is_fitted = False

    cv: Annotated[float, Field(ge=0, le=2)] | Annotated[str, Field(pattern=r"[^\W\d]")] = 0  # or a column's header
    fleet: str | None = None
    equilibrium_catch: Positive | None = None
    equilibrium_cv: Annotated[float, Field(ge=0.05, le=2)] = 0.2
    in_numbers: bool | list[str] | None = None
    fish_per_unit: Positive = 1
    mean_weight: Positive | dict[str, Positive] | None = None
    blanks: Literal["zero"] | None = None
    retrospective_years: Annotated[int, Field(ge=0, le=10)] = 0


class Index(DataSection):
    """[data.indices.NAME]: one index of abundance."""

    table_kind = Kind(
        name="index",
        needs=("year", "value"),
        may_have=("age", "survey", *SPREADS),
        cell="value",
        across=("year", "age"),
        series="survey",
        keys=("year", "age", "survey"),
    )
    needs = "abundance"
    informs_F = True

    log_sd: Annotated[NumberOrPrior, Meaning("Log-sd of the index", may_be_zero=True)] = wide_prior(0.3)
    fixed_log_sd: Annotated[float, Field(ge=0, le=3)] = 0
    log_sd_group: str | None = None
    q: Annotated[Prior | str, prior_or("log_uniform", "uniform"), Meaning("Catchability", "catchability")] = (
        "log_uniform"
    )
    q_group: str | None = None
    likelihood_weight: _Weight | dict[str, _Weight] = 1
    cv_file: File = None
    se_file: File = None
    timing: Fraction | None = None
    ages: AgeSpan | None = None
    measures: Literal["numbers", "biomass", "spawning_biomass"] | None = None
    survey: str | list[str] | None = None
    plus_group: bool | None = None
    se_scale: Literal["log", "natural"] | None = None
    fleet: str | None = None
    selectivity: Selectivity | None = None
