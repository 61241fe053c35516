"""What every kind of data hands to the model, and the steps that several kinds share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ...dynamics._arrays import Array, minimum
from ...errors import InputError, suggest
from ...stock.description import Makeup
from ...stock.fish import Fish
from ...stock.limits import MAX_ROWS
from ...stock.parameters import Parameter
from ...stock.schema import Composition
from ...stock.sources import check_sexes, single_sizes
from ...stock.tables import Table
from ..likelihoods import Likelihood, Multinomial
from ..population import Population

NEVER_ZERO = 1e-100  # added to each share, so that an empty cell that cannot occur costs nothing
# Past this θ the Dirichlet-multinomial is the multinomial, to 1 part in 100,000 of its variance. Far past it, its log
# gammas cancel to rounding error, in which a chain that strays there finds a false mode.
_HIGHEST_THETA = 1e5


@dataclass(frozen=True, eq=False)
class Observation:
    """One kind of data, as a flat array of cells.

    Attributes:
        size: For counts, the trials behind each cell. With `observed`, it is an input of the compiled model.
        predict: Gives the likelihood's arguments from a population and `layout`, and may read nothing else:
            the compiled model is cached under the layout.
        style: Which statistics check it, and how it is drawn.
        x, panels: Each cell's place along the figure's axis, and the panel that it belongs to.
        parameters: Those that the data call for beyond the stock file's.
        facts: What the checks and the report want to know of how the data were prepared.
    """

    name: str
    title: str
    table: Table
    observed: np.ndarray
    size: np.ndarray
    likelihood: Likelihood
    predict: Callable[[Population, Mapping[str, Any]], tuple[Array, ...]]
    layout: Mapping[str, Any]
    style: Literal["composition", "returns", "points", "shares", "series"]
    x: np.ndarray
    x_label: str
    y_label: str
    panels: np.ndarray
    parameters: Sequence[Parameter] = ()
    facts: Mapping[str, Any] = field(default_factory=dict)

    def expected(self, population: Population) -> tuple[Array, ...]:
        return tuple(x * np.ones(self.observed.size) for x in self.predict(population, self.layout))


def need(stock: Makeup, kind: str, *wants: str) -> None:
    """Refuse data whose model lacks a part: a key, or "M", "selectivity", "growth" or "spread"."""
    remedies = {
        "M": "life_history.M",
        "selectivity": '[fishery.selectivity] (for fully selected fish: shape = "knife_edge", a50 = 0)',
        "growth": "priors on growth.Linf, growth.K and growth.t0",
        "spread": "growth.length_cv or growth.length_sd, the spread of length at age",
    }
    for sex in stock.sexes:
        fish = Fish(stock, dict.fromkeys((p.name for p in stock.parameters[sex].values()), 1.0), sex)
        has = {"M": fish.M is not None, "selectivity": fish.is_fished, "growth": fish.grows}
        has["spread"] = fish.varies_in_length
        for want in wants:
            if not has.get(want, want in fish or (sex == "male" and want.startswith("fecundity"))):
                whose = f" for {sex}s" if sex else ""
                raise InputError(f"{stock.origin}: data.{kind} needs {remedies.get(want, want)}{whose}. Add it.")


def sexes_of(table: Table, stock: Makeup) -> tuple[Table, np.ndarray]:
    """Each row's sex as the model sees it: "" where it is unknown, or the stock has one."""
    if "sex" not in table:
        return table, np.full(len(table), "")
    if len(stock.sexes) == 1:
        if np.unique(table["sex"]).size > 1:
            table = table.noting("The sexes are pooled, for the stock has no [sexes].")
        return table, np.full(len(table), "")
    check_sexes(table)
    return table, table["sex"]


def each_fish(table: Table, stock: Makeup, *roles: str) -> Table:
    """A row for each fish that has these measurements, sorted by the sex whose curve it belongs to."""
    single_sizes(table)
    table = table.complete(*roles)
    if "count" in table:
        table.refuse(~(table["count"] % 1 == 0), "count is not a whole number of fish. Correct it.")
        if table["count"].sum() > MAX_ROWS:
            raise InputError(f"{table.name} counts over {MAX_ROWS:,} fish. Use a random subsample.")
        table = table.keep(table["count"] > 0, "count is 0")
        table = table.select(np.repeat(np.arange(len(table)), table["count"].astype(int)))
    table, sex = sexes_of(table, stock)
    table = table.with_columns(sex=sex)
    if len(stock.sexes) > 1:
        table = table.keep(sex != "", "sex is not known, and the stock has two")
    return table.select(np.argsort(table["sex"], kind="stable"))


def by_sex(table: Table, role: str) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For each sex, the distinct values of a column, and each row's place among them."""
    return {
        str(sex): np.unique(table[role][table["sex"] == sex], return_inverse=True) for sex in np.unique(table["sex"])
    }


def groups(table: Table, stock: Makeup, source: Composition) -> tuple[Table, Iterator[tuple[str, str, np.ndarray]]]:
    """The rows of each sex and fleet. The fleet is "" for the catch of all together."""
    table, sex = sexes_of(table, stock)
    fleets, fleet = list(stock.spec.fishery.fleets), np.full(len(table), source.fleet or "")
    if source.fleet and source.fleet not in fleets:
        raise InputError(
            f'{table.name}: fleet = "{source.fleet}" is not in [fishery.fleets]. {suggest(source.fleet, fleets)}'
        )
    if "fleet" in table and len(fleets) > 1:
        fleet = table["fleet"]
        table.refuse(~np.isin(fleet, [*fleets, ""]), f'fleet is "{{}}". Use one of: {", ".join(fleets)}.', "fleet")
        table.refuse(
            (fleet != source.fleet) & bool(source.fleet), "the fleet differs from the fleet key. Drop the key."
        )
    elif "fleet" in table:
        table = table.noting("The fleets are pooled, for the stock has one.")
    pairs = ((str(s), str(f), (sex == s) & (fleet == f)) for s in np.unique(sex) for f in np.unique(fleet))
    return table, (group for group in pairs if group[2].any())


@dataclass(frozen=True)
class Sample:
    """The counts of one sex and fleet, in those of the table's classes that are not missing."""

    sex: str
    fleet: str
    classes: np.ndarray
    counts: np.ndarray
    label: str


def pooled_samples(
    table: Table, stock: Makeup, source: Composition, classes: np.ndarray, number: int
) -> tuple[Table, list[Sample]]:
    """Tally rows into classes, pooling the years that have the same classes missing.

    `classes` gives each row's class from 0 to `number` - 1; rows outside that range are not fitted.
    """
    table, found = groups(table, stock, source)
    years = np.nan_to_num(table["year"]) if "year" in table else np.zeros(len(table))
    samples = []
    for sex, fleet, rows in found:
        rows = rows & (classes >= 0) & (classes < number)
        names, year = np.unique(years[rows], return_inverse=True)
        counts = np.zeros((names.size, number))
        np.add.at(counts, (year, classes[rows]), table["count"][rows])
        patterns, pattern = np.unique(np.isnan(counts), axis=0, return_inverse=True)
        for i, missing in enumerate(patterns):
            total = counts[pattern == i][:, ~missing].sum(axis=0)
            when = ", ".join(f"{name:g}" for name in names[pattern == i]) if len(patterns) > 1 else ""
            if total.sum() > 0 and total.size > 1:
                samples.append(
                    Sample(sex, fleet, np.flatnonzero(~missing), total, " ".join(filter(None, (sex, fleet, when))))
                )
    if not samples:
        raise InputError(f"{table.name} has no fish, or only one class, in the range that is fitted. Widen the range.")
    if (empty := np.isnan(table["count"])).any():
        table = table.keep(~empty, "an empty count is missing, not zero")
    if np.unique(years).size > 1:
        table = table.noting("Years are pooled, as the model is of a stock in equilibrium.")
    return table, samples


def composition_fields(samples: Sequence[Sample], scale: float, x: np.ndarray) -> dict[str, Any]:
    """The fields of an `Observation` that all compositions fill alike. `x` has a value for each class."""
    lengths = [sample.counts.size for sample in samples]
    return {
        "observed": scale * np.concatenate([sample.counts for sample in samples]),
        "size": scale * np.repeat([sample.counts.sum() for sample in samples], lengths),
        "likelihood": Multinomial(tuple(np.cumsum([0, *lengths]).tolist())),
        "style": "composition",
        "x": np.concatenate([x[sample.classes] for sample in samples]),
        "y_label": "Fish",
        "panels": np.repeat([sample.label for sample in samples], lengths),
    }


def weighed(table: Table, source: Composition) -> tuple[Table, float]:
    """The factor that brings the table's total to `sample_size`."""
    if source.sample_size is None:
        return table, 1.0
    total = np.nansum(table["count"])
    if total <= 0:
        raise InputError(f"{table.name} has no fish. Fill in its counts.")
    note = f"Its total of {total:,.6g} carries the weight of a sample of {source.sample_size:,g} fish."
    return table.noting(note), source.sample_size / total


def with_theta(population: Population, kind: str, p: Array) -> tuple[Array, ...]:
    key = f"data.{kind}.theta"
    return (p, minimum(population.female[key], _HIGHEST_THETA)) if key in population.female else (p,)


def catch_of(population: Population, sex: str, fleet: str, of_one_sex: Callable[[str, Fish], Array]) -> Array:
    """A sex's catch, up to a constant; for unsexed fish of a two-sex stock, the sum of both."""
    mix = population.mix(sex)
    if len(mix) == 1:
        return of_one_sex(fleet, mix[0][0])
    rates = [share * fish["fishery.F"] * (fish.share(fleet) if fleet else 1) + 1e-30 for fish, share in mix]
    return sum(rate * of_one_sex(fleet, fish) for rate, (fish, _) in zip(rates, mix, strict=True))
