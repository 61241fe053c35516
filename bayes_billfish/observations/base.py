"""What every kind of data hands to the model, and the steps that several kinds share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..populations import Population, rules_of
from ..stock.data.column_checks import check_sexes
from ..stock.description import Description
from ..stock.labels import FleetName
from ..stock.priors.parameters import Parameter
from ..tables.table import Table
from .causes import Causes
from .likelihoods import Likelihood

NEVER_ZERO = 1e-100  # added to each share, so that an empty cell that cannot occur costs nothing
Style = Literal["composition", "conditional", "returns", "points", "shares", "series"]


class Prediction(Protocol):
    """A frozen dataclass that gives a likelihood's arguments for a population.

    It may read nothing but its own fields and the population, for the compiled model is cached under those fields.
    It may ask the questions of any population that `answers` what its kind of data needs.
    """

    def __call__(self, population: Any) -> tuple[Array, ...]: ...


@dataclass(frozen=True, eq=False)
class Sample:
    """The counts of one sex and fleet, or of one release of tags.

    Attributes:
        sex: `COMBINED` if it is not known, or the stock has one.
        x: Each count's age, middle length or year at liberty.
        by_year: For each year that is pooled in it, that year's counts.
        lower_edges: For lengths, where each class begins.
        open_from: For ages, the age of a plus group.
        year: Its year, if the model follows each year's samples; and `season_start` is a share of that year.
    """

    label: str
    sex: str
    fleet: FleetName
    x: np.ndarray
    counts: np.ndarray
    by_year: dict[int, np.ndarray] = field(default_factory=dict)
    lower_edges: np.ndarray = field(default_factory=lambda: np.zeros(0))
    open_from: float | None = None
    year: int | None = None
    season_start: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Observation:
    """One kind of data, as a flat array of cells.

    Attributes:
        name: Its variable in the model and in the result.
        table: What was read, after all that the model cannot use was put on record.
        title, causes: What reports call it, and what its checks say when it does not fit.
        size: For counts, the trials behind each cell. With `observed`, it is an input of the compiled model.
        scatter: If each cell is a group of `size` fish, and `observed` their mean: their sum of squares about it.
        style: Which statistics check it, and how it is drawn: a "series" of estimates; "points", a fish each;
            "shares" of binomial trials; a "composition"; the "returns" of tags; or counts "conditional" on a class.
        x, panels: Each cell's place along the figure's axis, and the label of its panel, if there are several.
        outcomes: If its style is "conditional", what each cell counts: an age, or 1 for females.
        parameters: The parameters that the data call for beyond the stock file's.
        samples: The counts, for the classical estimators and the checks of a catch curve.
        theta_key: The key of its Dirichlet-multinomial θ, if it has one. One among its `parameters` goes first.
        weight: It multiplies the log likelihood.
        is_index: It follows abundance on a scale of its own, so that only its changes say anything.
        is_as_saved: It is rebuilt from an earlier version's result, and predicts what its replicates do.
    """

    name: str
    title: str
    causes: Causes = field(default_factory=Causes)
    table: Table
    observed: np.ndarray
    size: np.ndarray = field(default_factory=lambda: np.ones(0))
    scatter: np.ndarray = field(default_factory=lambda: np.zeros(0))
    likelihood: Likelihood
    prediction: Prediction
    style: Style
    x: np.ndarray
    x_label: str
    y_label: str
    panels: np.ndarray = field(default_factory=lambda: np.full(0, ""))
    outcomes: np.ndarray = field(default_factory=lambda: np.zeros(0))
    parameters: Sequence[Parameter] = ()
    samples: Sequence[Sample] = ()
    theta_key: str | None = None
    weight: float = 1.0
    is_index: bool = False
    is_as_saved: bool = False

    def __post_init__(self) -> None:
        if not self.size.size:
            object.__setattr__(self, "size", np.ones(self.observed.size))
        if not self.panels.size:
            object.__setattr__(self, "panels", np.full(self.observed.size, ""))

    @property
    def is_yearly(self) -> bool:
        """Whether it is a composition with a sample for each year."""
        return self.style == "composition" and bool(self.samples) and self.samples[0].year is not None

    def of_each_cell(self, attribute: str) -> np.ndarray:
        """The year or the sex of each cell's sample."""
        values = [getattr(sample, attribute) for sample in self.samples]
        cells = [sample.counts.size for sample in self.samples]
        return np.repeat(values, cells)

    @property
    def times(self) -> np.ndarray:
        """When each cell's sample begins, in years."""
        return self.of_each_cell("year") + self.of_each_cell("season_start")

    def log_likelihood(self, expected: Sequence[Array]) -> np.ndarray:
        """The terms of the log likelihood, times the weight of these data."""
        return self.weight * self.likelihood.pointwise(self.observed, self.size, *expected)

    def expected(self, population: Population) -> tuple[Array, ...]:
        """The likelihood's arguments for a population, each with a value for every cell."""
        return tuple(argument * np.ones(self.observed.size) for argument in self.prediction(population))


def sexes_of(table: Table, stock: Description) -> tuple[Table, np.ndarray]:
    """Each row's sex as the model sees it: empty where it is unknown, or the stock has one."""
    if "sex" not in table:
        return table, np.full(len(table), "")
    if len(stock.sexes) == 1:
        if np.unique(table["sex"]).size > 1:
            table = table.noting("The sexes are pooled, for the stock has no [sexes].")
        elif table["sex"][0] == "male":
            table = table.noting("All its fish are male, but the stock has no [sexes], and so one set of curves.")
        return table, np.full(len(table), "")
    check_sexes(table)
    return table, table["sex"]


def note_pooled_years(table: Table) -> Table:
    """The table, with a note that its years are pooled if it has several."""
    years = np.unique(table["year"][~np.isnan(table["year"])]) if "year" in table else np.zeros(0)
    if years.size < 2:
        return table
    return table.noting(
        f"The years {years[0]:g} to {years[-1]:g} are pooled, as the model is of a stock in equilibrium."
    )


def within_known_years(table: Table, stock: Description, years: np.ndarray, choose: str, otherwise: str = "") -> Table:
    """The rows whose `years` the population model knows. The remedies are to `choose` years, or `otherwise`."""
    known = rules_of(stock).known_years
    if known is None:
        return note_pooled_years(table)
    first, last = known
    is_known = (years >= first) & (years <= last)
    span = f"the model's years, {first} " + (f"to {last}" if np.isfinite(last) else "and later")
    if not is_known.any():
        raise InputError(
            f"{table.name} has nothing within {span}. Correct its years, or remove its section{otherwise}."
        )
    return table.keep(is_known, f"outside {span}", f"{choose}{otherwise}.")
