"""All that a model is made of, worked out without PyMC: its parameters, its data, and a key for its structure."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

import numpy as np

from .._limits import MAX_DRAW_BYTES
from ..biology.draws import own_parameters
from ..biology.sizes import rounded_Linf
from ..distributions.prior import Prior
from ..errors import InputError
from ..observations import Observation, fitted_kinds, observe
from ..populations import rules_of
from ..stock.description import Description
from ..stock.keys.sections import Section
from ..stock.priors.parameters import Parameter
from .sharing import with_shared_values

_CHECKED_VALUES = 16_000_000  # draws times cells of data
_FEWEST_CHECKED_DRAWS = 400
# A rough account of the memory that one draw takes.
_BYTES_PER_VALUE = 32
_BYTES_PER_CELL = 20  # of data
_SINGLE_VALUES = 60
_VALUES_PER_YEAR = 30
_VALUES_PER_YEAR_AND_AGE = 3
_VALUES_PER_AGE = 2  # for the stock, and again for each fleet
# The keys of a stock file that can change without compiling the model again.
_NOT_STRUCTURE = (
    "name",
    "description",
    "notes",
    "priors",
    "model",
    "sexes",
    "scenarios",
    "advice",
    "projection",
    "correlations",
    "file",
    "table",
    "source",
    "sample_size",
    "yearly_sample_size",
    "years",
    "where",
    "confirmed",
    "retrospective_years",
    "likelihood_weight",
)


@dataclass(frozen=True, eq=False)
class Plan:
    """A stock's parameters and data. `other_weights` has any terms of the log density that are to count more or less.

    A term is named for its parameter, for its kind of data, or by the population's `log_density_terms`.
    """

    stock: Description
    parameters: list[Parameter]
    observations: list[Observation]
    other_weights: Mapping[str, float] = field(default_factory=dict)

    @property
    def weights(self) -> dict[str, float]:
        """The weight of each term of the log density, where that is not 1."""
        weights = {data.name: data.weight for data in self.observations} | dict(self.other_weights)
        return {name: weight for name, weight in weights.items() if weight != 1}

    @property
    def free(self) -> list[Parameter]:
        """The parameters that are sampled."""
        return [p for p in self.parameters if p.is_free]

    @property
    def scale(self) -> Parameter | None:
        """The parameter in whose place MSY is sampled. A bound on it would become a curved wall, so it has none."""
        key = self.stock.model.scale
        return next((p for p in self.free if p.key == key and p.support == (0, math.inf)), None)

    @property
    def years_of_index(self) -> np.ndarray:
        """The years in which any index has a value."""
        return np.unique([year for data in self.observations if data.is_index for year in data.x])

    @property
    def first_year_of_data(self) -> float:
        """The first year of any index, or infinity if there is none."""
        return min(self.years_of_index, default=math.inf)

    @property
    def is_sampled(self) -> bool:
        """Whether there are data to fit, and anything for them to move."""
        return bool(self.observations and self.free)

    @property
    def cells(self) -> int:
        """How many values the data have: one for each fish, year of an index, or class of a sample."""
        return sum(data.observed.size for data in self.observations)

    @property
    def checked_draws(self) -> int:
        """The most draws that are set against the data, cell by cell."""
        return max(_CHECKED_VALUES // max(self.cells, 1), _FEWEST_CHECKED_DRAWS)

    def inputs(self) -> dict[str, np.ndarray]:
        """The numbers that can change without compiling again: prior settings, fixed values and observations."""
        inputs = {}
        for parameter in self.parameters:
            for setting, value in parameter.prior.numbers().items():
                inputs[f"{parameter.name}_prior_{setting}"] = np.array(float(value))
        for data in self.observations:
            inputs[f"{data.name}_observed"] = data.observed
            inputs[f"{data.name}_size"] = data.size
            if data.scatter.size:
                inputs[f"{data.name}_scatter"] = data.scatter
        return inputs | rules_of(self.stock).inputs()

    def structure(self) -> str:
        """A digest of everything but `inputs`. Whatever is not known to be an input counts as structure."""
        stock = self.stock
        digest = hashlib.sha256()
        constants = (stock.ages, stock.schedules, stock.by_year, rules_of(stock).constants())
        parameters = [(p.name, p.shape, p.above_M, p.prior, p.given, p.wander, p.coords) for p in self.parameters]
        observations = [
            (data.name, repr(data.likelihood), data.prediction, data.observed.shape) for data in self.observations
        ]
        Linf = [rounded_Linf(stock, sex) for sex in stock.sexes if "growth.Linf" in stock.parameters[sex]]
        for part in _structure_as_bytes([stock.model.name, stock.specs, constants, parameters, observations, Linf]):
            digest.update(part)
        return digest.hexdigest()[:32]

    def refuse_too_many(self, draws: int) -> None:
        """Refuse draws that would not fit in memory, before any are made."""
        per_draw = _bytes_per_draw(self.stock)
        per_checked_draw = _BYTES_PER_CELL * self.cells
        for_data = per_checked_draw * min(draws, self.checked_draws)
        needed = draws * per_draw + for_data
        if needed <= MAX_DRAW_BYTES:
            return
        allowed = max((MAX_DRAW_BYTES - for_data) // per_draw, MAX_DRAW_BYTES // (per_draw + per_checked_draw))
        instead = "use a random subsample of the fish" if for_data > needed / 2 else "follow fewer years or ages"
        raise InputError(
            f"{draws:,} draws of this stock need about {needed / 1e9:,.1f} GB, over the limit of "
            f"{MAX_DRAW_BYTES / 1e9:g} GB. Ask for at most {allowed:,} over all chains, or {instead}."
        )


def _bytes_per_draw(stock: Description) -> int:
    """Roughly the memory that one draw's results take, apart from its predictions of the data."""
    ages = stock.ages.size * len(stock.sexes)
    per_year = _VALUES_PER_YEAR
    if stock.model.has_ages:
        per_year += _VALUES_PER_YEAR_AND_AGE * ages
    by_year = per_year * rules_of(stock).followed_years.size
    by_age = _VALUES_PER_AGE * ages * (1 + len(stock.spec.fishery.fleets))
    return _BYTES_PER_VALUE * (_SINGLE_VALUES + by_age + by_year)


def _structure_as_bytes(value: Any) -> Iterator[bytes]:
    """The structure of a nested value, as bytes for a digest. A prior gives its form, and not its numbers."""
    if isinstance(value, Prior):
        value = (
            value.family,
            ascii(value.curve),
            value.is_truncated,
            value.lower > 0,
            [name for name, _ in value.estimators],
            list(value.numbers()),
        )
    if isinstance(value, Section):
        value = {key: item for key, item in value if key not in _NOT_STRUCTURE}
    if is_dataclass(value):
        value = [type(value).__name__, *(getattr(value, attribute.name) for attribute in fields(value))]
    if isinstance(value, Mapping):
        value = list(value.items())
    if isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape)).encode() + value.tobytes()
    elif isinstance(value, list | tuple):
        yield b"["
        for item in value:
            yield from _structure_as_bytes(item)
        yield b"]"
    else:
        yield ascii(value).encode() + b","


def assemble(stock: Description, observations: list[Observation]) -> Plan:
    """The plan for these data, with the parameters of the stock file, of the data and of the population model."""
    of_data = [parameter for data in observations for parameter in data.parameters]
    replaced = {p.key for p in of_data if "fleet" in p.labels}  # by one for each fleet
    of_stock = [p for p in own_parameters(stock) if p.key not in replaced]
    by_name = {p.name: p for p in of_stock + of_data}
    parameters = with_shared_values(stock, [*by_name.values(), *rules_of(stock).parameters()])
    return Plan(stock, parameters, observations)


def _refuse_same_names(plan: Plan) -> None:
    """Refuse two different parameters, or sets of data, that would have one name in the model."""
    stock = plan.stock
    of_stock = [parameter for of_sex in stock.parameters.values() for parameter in of_sex.values()]
    meanings = {(p.name, p.key, *p.labels.values()) for p in of_stock + plan.parameters}
    meanings |= {(data.name, data.title) for data in plan.observations}
    for name, uses in Counter(name for name, *_ in meanings).items():
        if uses > 1:
            raise InputError(f"{stock.origin}: two fleets or indices would give the same name, {name}. Rename one.")


def make_plan(stock: Description) -> Plan:
    """Check a stock against its population model, make its data ready, and list its parameters."""
    with np.errstate(all="ignore"):
        rules_of(stock).check()
        observations = [data for kind in fitted_kinds(stock) for data in observe(stock, kind)]
        plan = assemble(stock, observations)
    _refuse_same_names(plan)
    return plan
