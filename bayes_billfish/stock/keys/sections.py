"""What the sections of a stock file are made of: types of key, and the keys that several sections share."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator

from ..._limits import MAX_AGE
from ...distributions.prior import Prior
from ...distributions.syntax import parse_prior

DEFAULT_SOURCE = "The package's default, our assumption"
LARGEST = 1e15  # the limit on a number that has none of its own


@dataclass(frozen=True)
class Meaning:
    """What a parameter is: its label, units, possible values, and a median too large to be meant."""

    long_name: str
    units: str = "1"
    lower: float = 0.0
    upper: float = math.inf
    most: float = LARGEST
    may_be_zero: bool = False


def prior_or(*words: str) -> PlainValidator:
    """The validator of a key that takes a number, a prior, or one of these words."""

    def parse(value: Any) -> Any:
        if isinstance(value, str) and value not in words:
            raise ValueError(f'is "{value[:60]}". Write a number, a prior, or one of: {", ".join(words)}.')
        return value if value is None or isinstance(value, str) else parse_prior(value)

    return PlainValidator(parse)


NumberOrPrior = Annotated[Prior | None, PlainValidator(lambda value: None if value is None else parse_prior(value))]
Age = Annotated[int, Field(ge=0, le=MAX_AGE)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Probability = Annotated[float, Field(gt=0, lt=1)]
Positive = Annotated[float, Field(gt=0, le=LARGEST)]
Span = Annotated[list[int], Field(min_length=2, max_length=2)]
AgeSpan = Annotated[list[Age], Field(min_length=2, max_length=2)]
LengthUnit = Literal["cm", "mm", "m", "in"]
LengthType = Literal["lower_jaw_fork", "eye_fork", "other"]
SizeRange = Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=2, max_length=2)]
WeightUnit = Literal["kg", "g", "lb", "t", "kt"]
PER_YEAR = "1/year"
UNBOUNDED = -math.inf


def rate(long_name: str, may_be_zero: bool = False) -> Meaning:
    """The meaning of a parameter that is a rate per year."""
    return Meaning(long_name, PER_YEAR, most=50, may_be_zero=may_be_zero)


def proportion(long_name: str) -> Meaning:
    """The meaning of a parameter that lies from 0 to 1."""
    return Meaning(long_name, upper=1, may_be_zero=True)


def default_prior(**prior: Any) -> Prior:
    """A prior, written as in a stock file, that is marked as the package's own default."""
    return parse_prior({**prior, "source": DEFAULT_SOURCE})


def wide_prior(median: float) -> Prior:
    """A default lognormal prior about this median, with a log-sd of 1."""
    return default_prior(dist="lognormal", median=median, log_sd=1)


class Section(BaseModel):
    """A section of a stock file. Its fields are its keys, and it refuses any other key or any value of another type."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)


def _parse_choice(value: Any) -> Any:
    """The value, or the list of values, that `where` asks of a column. True and false are taken as words."""
    choices = value if isinstance(value, list) else [value]
    if not choices or not all(isinstance(choice, str | int | float) for choice in choices):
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
    where: dict[str, Annotated[Any, AfterValidator(_parse_choice)]] = {}
    confirmed: bool = False

    @property
    def content(self) -> str:
        """The table's own text, or else its file's name: the same for two sections that read the same thing."""
        return self.table or self.file


def _name_as_section(value: Any) -> Any:
    """A file's bare name, as a section with that one key."""
    return {"file": value} if isinstance(value, str) else value


File = Annotated[Source | None, BeforeValidator(_name_as_section)]
