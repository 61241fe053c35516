"""What the sections of a stock file are made of: types of key, and the keys that several sections share."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator

from ..._limits import MAX_AGE
from ...distributions.prior import Prior
from ...distributions.syntax import parse_prior

DEFAULT_SOURCE = "The package's default, our assumption"


@dataclass(frozen=True)
class Meaning:
    """What a parameter is: its label, units, possible values, and a median too large to be meant."""

    long_name: str
    units: str = "1"
    lower: float = 0.0
    upper: float = math.inf
    most: float = 1e15
    may_be_zero: bool = False


def prior_or(*words: str) -> PlainValidator:
    """For a key that takes a number, a prior, or one of these words."""

    def parse(value: Any) -> Any:
        if isinstance(value, str) and value not in words:
            raise ValueError(f'is "{value[:60]}". Write a number, a prior, or one of: {", ".join(words)}.')
        return value if value is None or isinstance(value, str) else parse_prior(value)

    return PlainValidator(parse)


NumberOrPrior = Annotated[Prior | None, PlainValidator(lambda value: None if value is None else parse_prior(value))]
Age = Annotated[int, Field(ge=0, le=MAX_AGE)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Probability = Annotated[float, Field(gt=0, lt=1)]
Positive = Annotated[float, Field(gt=0, le=1e15)]
Span = Annotated[list[int], Field(min_length=2, max_length=2)]
AgeSpan = Annotated[list[Age], Field(min_length=2, max_length=2)]
LengthUnit = Literal["cm", "mm", "m", "in"]
LengthType = Literal["lower_jaw_fork", "eye_fork", "other"]
SizeRange = Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=2, max_length=2)]
WeightUnit = Literal["kg", "g", "lb", "t", "kt"]
PER_YEAR = "1/year"
UNBOUNDED = -math.inf


def rate(long_name: str, may_be_zero: bool = False) -> Meaning:
    return Meaning(long_name, PER_YEAR, most=50, may_be_zero=may_be_zero)


def proportion(long_name: str) -> Meaning:
    return Meaning(long_name, upper=1, may_be_zero=True)


def default_prior(**prior: Any) -> Prior:
    return parse_prior({**prior, "source": DEFAULT_SOURCE})


def wide_prior(median: float) -> Prior:
    return default_prior(dist="lognormal", median=median, log_sd=1)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)


def _choice(value: Any) -> Any:
    if value == [] or not all(
        isinstance(x, str | int | float) for x in (value if isinstance(value, list) else [value])
    ):
        raise ValueError('must be one value or a list of them, as where = { flag = ["JPN", "USA"] }.')
    return str(value) if isinstance(value, bool) else value


class Conversion(Section):
    """One length is `intercept` + `slope` × another."""

    intercept: float = 0
    slope: Annotated[float, Field(ge=0.3, le=3)]
    source: str = ""


class Source(Section):
    """A file, and the keys that settle how it is read.

    `table` is the text of a CSV file that the stock holds itself. `file` is then what messages call it.
    """

    file: Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00]*$")]
    table: str | None = None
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
    length_type: LengthType | None = None
    length_conversion: Conversion | None = None
    weight_unit: WeightUnit | None = None
    dressed_fraction: Annotated[float, Field(gt=0, le=1)] | None = None
    years: Span | None = None
    where: dict[str, Annotated[Any, AfterValidator(_choice)]] = {}
    confirmed: bool = False

    @property
    def content(self) -> str:
        """It is the same for two sections that read the same file, or hold the same table."""
        return self.table or self.file


File = Annotated[Source | None, BeforeValidator(lambda v: {"file": v} if isinstance(v, str) else v)]
