"""All that a model is made of, worked out without PyMC: its parameters, its data, and a key for its structure."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from ..errors import InputError
from ..stock.description import Makeup
from ..stock.draws import draw_priors, own_parameters
from ..stock.limits import MAX_DRAW_BYTES
from ..stock.parameters import Parameter
from ..stock.priors import Prior
from ..stock.schema import Section
from .observations import Observation, observe
from .observations.base import need
from .population import Population, cohort_parameters, cohort_settings, recent_years

_NOT_STRUCTURE = (
    "name",
    "description",
    "notes",
    "priors",
    "sexes",
    "scenarios",
    "advice",
    "file",
    "source",
    "sample_size",
    "years",
)


@dataclass(frozen=True)
class Plan:
    stock: Makeup
    parameters: list[Parameter]
    observations: list[Observation]

    @property
    def free(self) -> list[Parameter]:
        return [p for p in self.parameters if p.is_free]

    @property
    def is_sampled(self) -> bool:
        """Whether there are data to fit, and anything for them to move."""
        return bool(self.observations and self.free)

    def inputs(self) -> dict[str, np.ndarray]:
        """The numbers that can change without compiling again: prior settings, fixed values and observations."""
        found = {
            f"{p.name}_prior_{k}": np.array(float(v)) for p in self.parameters for k, v in p.prior.numbers().items()
        }
        for o in self.observations:
            found |= {f"{o.name}_observed": o.observed, f"{o.name}_size": o.size}
        return found

    def structure(self) -> str:
        """A digest of everything but `inputs`. Whatever is not known to be an input counts as structure."""
        stock, digest = self.stock, hashlib.sha256()
        history = stock.history and (stock.history.years, stock.history.catch, stock.history.matrices)
        parameters = [(p.name, p.shape, p.above_M, p.prior) for p in self.parameters]
        observations = [(o.name, repr(o.likelihood), o.layout, o.observed.shape) for o in self.observations]
        Linf = [
            np.ceil(4 * np.log2(stock.median("growth.Linf", s)))
            for s in stock.sexes
            if "growth.Linf" in stock.parameters[s]
        ]
        for part in _parts([stock.specs, stock.ages, stock.schedules, history, parameters, observations, Linf]):
            digest.update(part)
        return digest.hexdigest()[:32]

    def refuse_too_many(self, draws: int) -> None:
        """Refuse draws that would not fit in memory, before any are made."""
        stock = self.stock
        cells = 3 * stock.history.catch.size + 30 * stock.history.years.size if stock.history else 0
        derived = 60 + 2 * stock.ages.size * len(stock.sexes) * (1 + len(stock.spec.fishery.fleets)) + cells
        needed = 8 * draws * (4 * derived + 8 * sum(o.observed.size for o in self.observations))
        if needed > MAX_DRAW_BYTES:
            raise InputError(
                f"{draws:,} draws of this stock need about {needed / 1e9:,.1f} GB, over the limit of "
                f"{MAX_DRAW_BYTES / 1e9:g} GB. Ask for at most {int(draws * MAX_DRAW_BYTES / needed):,} over all "
                "chains, or use a random subsample of the fish."
            )


def check_request(seed: int, draws: int, chains: int) -> None:
    for name, value, least, most in (
        ("seed", seed, 0, 2**63 - 1),
        ("draws", draws, 10, 10**9),
        ("chains", chains, 1, 64),
    ):
        if isinstance(value, bool) or not isinstance(value, Integral) or not least <= value <= most:
            raise InputError(f"{name} is {value!r}. It must be a whole number from {least} to {most:,}.")


def _parts(value: Any) -> Iterator[bytes]:
    if isinstance(value, Prior):
        value = (
            value.family,
            value.is_truncated,
            value.lower > 0,
            [n for n, _ in value.estimators],
            list(value.numbers()),
        )
    if isinstance(value, Section):
        value = {key: item for key, item in value if key not in _NOT_STRUCTURE}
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


def _check_cohorts(stock: Makeup) -> None:
    need(stock, "catch_at_age", "M", "selectivity", "fishery.F")
    (settings, history), where = cohort_settings(stock), f"{stock.origin}: data.catch_at_age"
    recent_years(stock)
    if settings.fully_recruited_age is not None and settings.fully_recruited_age not in stock.ages:
        raise InputError(f"{where}.fully_recruited_age is outside the stock's ages. Choose one of them.")
    for first, last in settings.age_groups:
        if not stock.ages[0] <= first <= last <= stock.ages[-1]:
            raise InputError(f"{where}.age_groups has [{first}, {last}]. Give rising ages among the stock's.")
    population = Population(stock, draw_priors(stock, own_parameters(stock), np.random.default_rng(0), 4000))
    if np.min(population.female["fishery.F"] * population.female.landed()) <= 0:
        raise InputError(f"{where} needs a terminal F above 0 at every age. Change fishery.F or the selectivity.")
    for year, Z in settings.oldest_Z.items():
        if int(year) not in history.years[:-1]:
            raise InputError(f"{where}.oldest_Z has {year}. Give years of the catches, other than the last.")
        if np.max(population.in_year("M", int(year) - history.years[0])[..., -1]) >= Z:
            raise InputError(f"{where}.oldest_Z for {year} can fall below M, making F negative. Bound M, or remove it.")


def make_plan(stock: Makeup) -> Plan:
    parameters = own_parameters(stock)
    with np.errstate(all="ignore"):
        if stock.history:
            _check_cohorts(stock)
        observations = observe(stock)
    parameters += [p for o in observations for p in o.parameters] + cohort_parameters(stock)
    names = [p.name for p in parameters] + [o.name for o in observations]
    if len(set(names)) < len(names):
        raise InputError(f"{stock.origin}: two fleets or indices have nearly the same name. Rename one.")
    return Plan(stock, parameters, observations)
