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

_CHECKED_VALUES = 16_000_000
_FEWEST_CHECKED_DRAWS = 400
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
        return [p for p in self.parameters if p.is_free]

    @property
    def scale(self) -> Parameter | None:
        """The parameter in whose place MSY is sampled. A bound on it would become a curved wall, so it has none."""
        key = self.stock.model.scale
        return next((p for p in self.free if p.key == key and p.support == (0, math.inf)), None)

    @property
    def years_of_index(self) -> np.ndarray:
        """Those in which any index has a value."""
        return np.unique([year for o in self.observations if o.is_index for year in o.x])

    @property
    def first_year_of_data(self) -> float:
        return min(self.years_of_index, default=math.inf)

    @property
    def is_sampled(self) -> bool:
        """Whether there are data to fit, and anything for them to move."""
        return bool(self.observations and self.free)

    @property
    def cells(self) -> int:
        """How many values the data have: one for each fish, year of an index, or class of a sample."""
        return sum(o.observed.size for o in self.observations)

    @property
    def checked_draws(self) -> int:
        """At most so many draws are set against the data, cell by cell."""
        return max(_CHECKED_VALUES // max(self.cells, 1), _FEWEST_CHECKED_DRAWS)

    def inputs(self) -> dict[str, np.ndarray]:
        """The numbers that can change without compiling again: prior settings, fixed values and observations."""
        found = {
            f"{p.name}_prior_{k}": np.array(float(v)) for p in self.parameters for k, v in p.prior.numbers().items()
        }
        for data in self.observations:
            found |= {f"{data.name}_observed": data.observed, f"{data.name}_size": data.size}
            found |= {f"{data.name}_scatter": data.scatter} if data.scatter.size else {}
        return found | rules_of(self.stock).inputs()

    def structure(self) -> str:
        """A digest of everything but `inputs`. Whatever is not known to be an input counts as structure."""
        stock = self.stock
        digest = hashlib.sha256()
        constants = (stock.ages, stock.schedules, stock.by_year, rules_of(stock).constants())
        parameters = [(p.name, p.shape, p.above_M, p.prior, p.given, p.wander, p.coords) for p in self.parameters]
        observations = [(o.name, repr(o.likelihood), o.prediction, o.observed.shape) for o in self.observations]
        Linf = [rounded_Linf(stock, sex) for sex in stock.sexes if "growth.Linf" in stock.parameters[sex]]
        for part in _parts([stock.model.name, stock.specs, constants, parameters, observations, Linf]):
            digest.update(part)
        return digest.hexdigest()[:32]

    def refuse_too_many(self, draws: int) -> None:
        """Refuse draws that would not fit in memory, before any are made."""
        stock = self.stock
        yearly = (3 * stock.ages.size * len(stock.sexes) * stock.model.has_ages + 30) * rules_of(
            stock
        ).followed_years.size
        a_draw = 32 * (60 + 2 * stock.ages.size * len(stock.sexes) * (1 + len(stock.spec.fishery.fleets)) + yearly)
        for_data = 20 * self.cells * min(draws, self.checked_draws)
        if (needed := draws * a_draw + for_data) <= MAX_DRAW_BYTES:
            return
        allowed = max((MAX_DRAW_BYTES - for_data) // a_draw, MAX_DRAW_BYTES // (a_draw + 20 * self.cells))
        instead = "use a random subsample of the fish" if for_data > needed / 2 else "follow fewer years or ages"
        raise InputError(
            f"{draws:,} draws of this stock need about {needed / 1e9:,.1f} GB, over the limit of "
            f"{MAX_DRAW_BYTES / 1e9:g} GB. Ask for at most {allowed:,} over all chains, or {instead}."
        )


def _parts(value: Any) -> Iterator[bytes]:
    if isinstance(value, Prior):
        value = (
            value.family,
            ascii(value.curve),
            value.is_truncated,
            value.lower > 0,
            [n for n, _ in value.estimators],
            list(value.numbers()),
        )
    if isinstance(value, Section):
        value = {key: item for key, item in value if key not in _NOT_STRUCTURE}
    if is_dataclass(value):
        value = [type(value).__name__, *(getattr(value, each.name) for each in fields(value))]
    if isinstance(value, Mapping):
        value = list(value.items())
    if isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape)).encode() + value.tobytes()
    elif isinstance(value, list | tuple):
        yield b"["
        for item in value:
            yield from _parts(item)
        yield b"]"
    else:
        yield ascii(value).encode() + b","


def assemble(stock: Description, observations: list[Observation]) -> Plan:
    extra = [p for o in observations for p in o.parameters]
    replaced = {p.key for p in extra if "fleet" in p.labels}  # by one for each fleet
    named = {p.name: p for p in (*(p for p in own_parameters(stock) if p.key not in replaced), *extra)}
    parameters = with_shared_values(stock, [*named.values(), *rules_of(stock).parameters()])
    return Plan(stock, parameters, observations)


def make_plan(stock: Description) -> Plan:
    with np.errstate(all="ignore"):
        rules_of(stock).check()
        plan = assemble(stock, [data for kind in fitted_kinds(stock) for data in observe(stock, kind)])
    everything = [p for found in (*(x.values() for x in stock.parameters.values()), plan.parameters) for p in found]
    meanings = {(p.name, p.key, *p.labels.values()) for p in everything} | {
        (o.name, o.title) for o in plan.observations
    }
    for name, uses in Counter(name for name, *_ in meanings).items():
        if uses > 1:
            raise InputError(f"{stock.origin}: two fleets or indices would give the same name, {name}. Rename one.")
    return plan
