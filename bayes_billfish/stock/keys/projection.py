"""The keys of a projection, which are the same in `[projection]` and in `project`."""

import re
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, PlainValidator

from ..._limits import MAX_AGE
from ...dynamics.fishing import HIGHEST_F
from .sections import LARGEST, Fraction, Positive, Probability, Section

MOST_OPTIONS = 100
_F_WORDS = (  # as "0.8 × F30%"
    r"(?:(?P<multiple>\d*\.?\d+)\s*[x×*]?\s*)?"
    r"(?P<reference>FMSY|F0\.?1|Fmax|current|F(?P<spr_percent>\d{1,2}(?:\.\d+)?)%)"
)
_REFERENCES = {"fmsy": "FMSY", "f0.1": "F0.1", "f01": "F0.1", "fmax": "Fmax", "current": "current F"}


class Rate(NamedTuple):
    """A fishing mortality: a `multiple` of each draw's own `reference`; or with no reference, that number itself."""

    multiple: float
    reference: str | None = None
    spr: float | None = None

    def __str__(self) -> str:
        if self.reference is None:
            return f"F = {self.multiple:g}"
        return self.reference if self.multiple == 1 else f"{self.multiple:g} × {self.reference}"


def _parse_rate(value: Any) -> Rate:
    """A fishing mortality, from a number or from words such as "0.8 FMSY"."""
    match = re.fullmatch(_F_WORDS, value.strip(), re.IGNORECASE) if isinstance(value, str) else None
    if match:
        multiple = float(match["multiple"] or 1)
        word = match["reference"].lower()
        spr_percent = float(match["spr_percent"] or 0)
        if word in _REFERENCES:
            return Rate(multiple, _REFERENCES[word])
        if spr_percent:
            return Rate(multiple, f"F{spr_percent:g}%", spr_percent / 100)
    if isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value <= HIGHEST_F:
        return Rate(float(value))
    raise ValueError(
        f'has {value!r:.60}. Write a rate from 0 to {HIGHEST_F:g}; or "FMSY", "F0.1", "Fmax", "F30%" or "current", '
        'with any multiple before it, as "0.8 FMSY".'
    )


def _parse_minimum_age(value: Any) -> Any:
    if value == "protection_age" or (type(value) in (int, float) and 0 < value <= MAX_AGE):
        return value
    raise ValueError(f'is {value!r:.60}. Write an age in years, or "protection_age".')


def _parse_autocorrelation(value: Any) -> Any:
    if value == "fit" or (type(value) in (int, float) and -1 < value < 1):
        return value
    raise ValueError(f'is {value!r:.60}. Write a correlation between -1 and 1, or "fit" for that of the fit.')


def _parse_yearly_catches(value: Any) -> list[float]:
    values = value if isinstance(value, list) else [value]
    if values and all(type(catch) in (int, float) and 0 <= catch < LARGEST for catch in values):
        return values
    raise ValueError(f"is {value!r:.60}. Write a catch of 0 or more, or a list with one for each year.")


Amount = Annotated[float, Field(ge=0, le=LARGEST)]
FishingRate = Annotated[Rate, PlainValidator(_parse_rate)]


class Option(Section):
    """One way to manage the stock: a `catch` or an `F`, with any control rule and any minimum size."""

    name: Annotated[str, Field(min_length=1, max_length=80)] | None = None
    catch: Amount | None = None
    F: FishingRate | None = None
    threshold: Positive | None = None
    limit: Amount | None = None
    minimum_length: Positive | None = None
    minimum_age: Annotated[float | Literal["protection_age"] | None, PlainValidator(_parse_minimum_age)] = None
    release_mortality: Fraction | None = None

    @property
    def has_minimum_size(self) -> bool:
        return bool(self.minimum_length or self.minimum_age)


class Projection(Section):
    """The keys of [projection]: the options to compare, their years, and the noise."""

    catches: Annotated[list[Amount], Field(max_length=MOST_OPTIONS)] = []
    F: Annotated[list[FishingRate], Field(max_length=MOST_OPTIONS)] = []
    options: Annotated[list[Option], Field(max_length=MOST_OPTIONS)] = []
    years: Annotated[int, Field(ge=1, le=500)] = 10
    first_year: int | None = None
    interim_catch: Annotated[list[float] | None, PlainValidator(_parse_yearly_catches)] = None
    noise: bool = True
    autocorrelation: Annotated[float | Literal["fit"], PlainValidator(_parse_autocorrelation)] = 0
    probability: Probability = 0.6

    @property
    def every_option(self) -> list[Option]:
        """The `catches`, the `F` and the `options`, as one list of options."""
        rates = [Option.model_construct(F=rate) for rate in self.F]
        return [*(Option(catch=catch) for catch in self.catches), *rates, *self.options]
