"""The questions that every population model answers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from ..arrays import Array, exp, mean_decay
from ..biology.fish import Fish
from ..biology.life_history import Values
from ..biology.yield_curve import Peak, peak_of_yield
from ..distributions.prior import Prior
from ..dynamics import baranov_catch
from ..errors import InputError
from ..stock.description import Description
from ..stock.labels import FleetName
from ..stock.priors.parameters import Parameter
from ..tables import Table

PATH = Prior("normal", 0, 1, text="the model itself", flat_in="value")  # the prior of a parameter that `is_state`


class Rates(NamedTuple):
    """The fishing and natural mortality of fully selected fish, one value a draw."""

    F: Array
    M: Array

    @property
    def Z(self) -> Array:
        return self.F + self.M


class Fishery(NamedTuple):
    """Fish under a fishery, and its F; None if the stock has no F."""

    fish: Fish
    F: Array


class Assumptions(NamedTuple):
    """What the terminal and the report say of a model.

    Attributes:
        given: The data that it takes as they are, with no likelihood.
        unfitted: What a run that fits no other data rests on.
        current_years: The years that stand for today's fishery.
        sentences: For the report's list of assumptions.
    """

    given: str | None = None
    unfitted: str | None = None
    current_years: str | None = None
    sentences: tuple[str, ...] = ()


class Peel(NamedTuple):
    """A stock for a retrospective analysis, and the last year of the data that it is to be fitted to."""

    stock: Description
    last_year: int


class Errors(NamedTuple):
    """A model's process errors or recruitment deviations in sds, with a row for each draw and a column for each year.

    Where no data see a year, its error is a draw of the prior, which would dilute any trend or correlation.
    """

    years: np.ndarray
    in_sds: np.ndarray
    is_informed: np.ndarray

    @property
    def autocorrelation(self) -> np.ndarray:
        """Each draw's, from one informed year to the next."""
        seen = self.in_sds * self.is_informed
        pairs = int(np.count_nonzero(self.is_informed[1:] & self.is_informed[:-1]))
        gaps_made_up = (np.count_nonzero(self.is_informed) - 1) / max(pairs, 1)
        return gaps_made_up * (seen[:, 1:] * seen[:, :-1]).sum(axis=1) / ((seen * seen).sum(axis=1) + 1e-300)


class Simulated(NamedTuple):
    """States by name, and the weight of each draw: 0 for a stock that could not have supplied its catches."""

    states: dict[str, np.ndarray]
    weight: np.ndarray


class Population(ABC):
    """A whole stock, for a set of draws or for the tensors of a PyMC model.

    A `sex` is one of `stock.sexes`. A `year` is a calendar year, or None for the present. A `fleet` of None means the
    whole fishery. A model that `has_yearly_samples` also takes an array of years for its catch, and adds an axis for
    them. Values at age have a last axis for age. Class methods answer what needs no draws.
    """

    has_ages: ClassVar[bool] = True
    has_yearly_samples: ClassVar[bool] = False  # or compositions are pooled over their years
    refits_peels: ClassVar[bool] = False  # or its retrospective analysis finds only their modes
    scale: ClassVar[str | None] = None  # the key of the parameter that sets the stock's size, if it has one
    process_spread: ClassVar[str | None] = None  # the key of the spread of its states, if it has any
    summed_states: ClassVar[Mapping[str, slice]] = {}  # those that are sampled as the logs of numbers of fish
    long_tables: ClassVar[tuple[str, ...]] = ()  # whose R-hat and ESS would take as long as the sampling did
    F_variable: ClassVar[str] = "F"
    F_long_name: ClassVar[str] = "Fishing mortality on fully selected fish, F"

    def __init__(self, stock: Description, values: Values) -> None:
        self.stock = stock
        self.values = values
        self.sexes = {sex: Fish(stock, values, sex) for sex in stock.sexes}
        self.female = self.sexes[stock.sexes[0]]
        self.given: Mapping[str, Array] = self.inputs(stock)  # a PyMC model puts its own data here
        self._answers: dict[Hashable, Array] = {}

    @classmethod
    @abstractmethod
    def check_keys(cls, stock: Description) -> None:
        """On loading, refuse keys that contradict this model."""

    @classmethod
    @abstractmethod
    def check(cls, stock: Description) -> None:
        """Before a fit, refuse a stock that lacks what this model needs."""

    @classmethod
    @abstractmethod
    def parameters(cls, stock: Description) -> list[Parameter]:
        """Those that the model has beyond the stock file's."""

    @classmethod
    @abstractmethod
    def years(cls, stock: Description) -> tuple[float, float] | None:
        """The first and last year that it knows, or None if all years are alike to it."""

    @classmethod
    def followed_years(cls, stock: Description) -> np.ndarray:
        """The years through which it follows the numbers of fish. The results have trends over them."""
        return np.arange(0)

    @classmethod
    def tables(cls, stock: Description) -> dict[str, tuple[Table, ...]]:
        """Those that it reads itself, under a title."""
        return {}

    @classmethod
    def constants(cls, stock: Description) -> tuple[np.ndarray, ...]:
        """The numbers that it takes from those tables. A compiled model is cached under them."""
        return ()

    @classmethod
    def inputs(cls, stock: Description) -> dict[str, np.ndarray]:
        """Other numbers from those tables, which can change without compiling again. It reads them from `given`."""
        return {}

    @classmethod
    def fishing_fleets(cls, stock: Description) -> list[str]:
        """The named fleets that are no surveys."""
        return list(stock.spec.fishery.fleets)

    @classmethod
    def seasons_fished(cls, stock: Description) -> set[tuple[FleetName, int, int]]:
        """If it `has_yearly_samples`: each fleet, year and season with a catch. None is the whole fishery."""
        raise NotImplementedError

    @classmethod
    def assumptions(cls, stock: Description) -> Assumptions:
        return Assumptions()

    @classmethod
    def peels(cls, stock: Description) -> Iterator[Peel]:
        """For a retrospective analysis: the stock without its last year, without its last two, and so on."""
        return iter(())

    @classmethod
    def typical_catch(cls, stock: Description) -> np.ndarray:
        """A usual year's catch: in fish at each age, or with no ages in all. It only says where to start q."""
        raise NotImplementedError

    @classmethod
    def draw_states(cls, stock: Description, values: Values, rng: np.random.Generator | None, draws: int) -> Simulated:
        """Run the stock through its catches under these draws of the other parameters; without `rng`, with no noise."""
        return Simulated({}, np.ones(draws))

    def process_log_density(self) -> Array:
        """The log prior density of its states, given the other parameters. It has one value a draw."""
        return 0.0

    def log_density_terms(self) -> dict[str, Array]:
        return {"process": self.process_log_density()} if self.stock.catch_history else {}

    def informed_errors(self, years_of_index: np.ndarray) -> Errors:
        """For draws of a model with states: its yearly errors, and which of them the data say something of."""
        raise NotImplementedError

    def log_yield_per_scale(self) -> Array:
        """The log of MSY, or of something like it, over the `scale`, which it must not need.

        Catches tell MSY far better than its factors, so the sampler moves MSY in place of the scale.
        """
        raise NotImplementedError

    def states_to_sampler(self, name: str, states: Array, first_year: float) -> Array:
        """One variable's states, each shifted to a form that is easier to sample. The data begin in `first_year`."""
        return states

    def states_from_sampler(self, name: str, shifted: Array, first_year: float) -> Array:
        """The reverse of that. It must not need the population's own states."""
        return shifted

    def log_biomass(self, years: np.ndarray, timing: float) -> Array:
        """For a model with no ages: the log of its biomass, after `timing` of each of these years."""
        raise NotImplementedError

    @abstractmethod
    def F_at_age(self, sex: str, year: int | None) -> Array:
        """The rate at which fishing kills fish of each age, landed or released."""

    @abstractmethod
    def numbers(self, sex: str, year: int | None) -> Array:
        """Fish of each age at the start of the year."""

    @abstractmethod
    def selected_rates(self, sex: str, year: int | None) -> Rates:
        """F and M of the fish that the fishery selects fully, which estimates of Z and tags are taken to measure."""

    @cached_property
    @abstractmethod
    def current(self) -> dict[str, Fishery]:
        """For each sex, the fish under today's fishery and its F, which the per-recruit analysis takes."""

    @property
    def current_females(self) -> Fishery:
        return self.current[self.female.sex]

    @cached_property
    def peak(self) -> Peak:
        """The top of the yield curve under today's fishery, in which the males' F keeps its ratio to the females'."""
        sexes, rates = zip(*self.current.values(), strict=True)
        if len(rates) == 1 or any(F is None for F in rates):
            return peak_of_yield(sexes)
        return peak_of_yield(sexes, np.where(rates[0] > 0, rates[1] / rates[0], 1.0))

    def future_fishery(self) -> list[Fish]:
        """Each sex under today's fishery, at all its ages: even those that the per-recruit analysis leaves out."""
        return [fish for fish, _ in self.current.values()]

    def own_quantities(self) -> dict[str, Array]:
        """Results that only this model has, by their names in `results.quantities`."""
        return {}

    def usual_fishery(self, sex: str) -> Fish:
        """The fish under the fleets' usual shares of F, over all the years."""
        return self.sexes[sex]

    def fish(self, sex: str, year: int | None) -> Fish:
        """A sex's biology in a year."""
        return self.sexes[sex]

    def M_at_age(self, sex: str, year: int | None) -> Array:
        return self.fish(sex, year).M

    def Z_at_age(self, sex: str, year: int | None) -> Array:
        return self.F_at_age(sex, year) + self.M_at_age(sex, year)

    def mean_numbers(self, sex: str, year: int | None) -> Array:
        """Fish of each age that are alive on average through the year."""
        return self.numbers(sex, year) * mean_decay(self.Z_at_age(sex, year))

    def F_by_season(self, sex: str, year: int) -> list[Array]:
        """The parts of `F_at_age`."""
        return [self.F_at_age(sex, year)]

    def present(self, sex: str, year: int | None, timing: float) -> Array:
        """Fish of each age after this share of the year."""
        return self.numbers(sex, year) * exp(-timing * self.Z_at_age(sex, year))

    def catch_at_age(self, sex: str, fleet: FleetName, year: int | None) -> Array:
        """Fish of each age that are landed."""
        fish = self.fish(sex, year)
        killed = baranov_catch(self.numbers(sex, year), self.F_at_age(sex, year), self.M_at_age(sex, year))
        return killed * fish.landed(fleet) / (fish.selectivity + 1e-300)

    def catch_at_length(self, sex: str, fleet: FleetName, year: int | None, edges: np.ndarray) -> Array:
        """Fish that are landed, in the length cells between `edges`."""
        raise InputError(
            f'{self.stock.origin}: model = "{self.stock.spec.population_model}" does not know the lengths of its '
            'catch. Remove the data that need them, or set model = "equilibrium".'
        )

    def sampled(
        self, sex: str, fleet: FleetName, year: int | None, season: int | None, edges: np.ndarray | None
    ) -> Array:
        """The catch that a sample is drawn from: at age, or with `edges` at length. No `season` is the whole year."""
        return self.catch_at_age(sex, fleet, year) if edges is None else self.catch_at_length(sex, fleet, year, edges)

    def sexes_in(self, sex: str) -> list[str]:
        """The sexes that a sample holds: both, if it is unsexed and the stock has two."""
        return [sex] if sex in self.sexes else list(self.sexes)

    def selected_mix(self, sex: str, year: int | None) -> dict[str, Array]:
        """Each sex's share of the fully selected fish that are caught, for fish of this sex or of unknown sex."""
        if sex in self.sexes:
            return {sex: 1.0}
        caught = {
            name: (self.catch_at_age(name, None, year) * fish.fully_selected).sum(axis=-1) + 1e-300
            for name, fish in self.sexes.items()
        }
        return {name: number / sum(caught.values()) for name, number in caught.items()}

    def once(self, question: Hashable, answer: Callable[[], Array]) -> Array:
        """An answer that several kinds of data want, worked out for the first of them."""
        if question not in self._answers:
            self._answers[question] = answer()
        return self._answers[question]
