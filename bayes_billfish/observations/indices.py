"""Abundance indices: lognormal about catchability times the fish that the index sees."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..biology import per_recruit
from ..biology.draws import draw_priors, own_parameters
from ..biology.fish import Fish
from ..distributions.prior import Prior
from ..dynamics._arrays import Array, exp, gather, join, log
from ..errors import InputError, suggest
from ..populations import Population
from ..stock.data_kinds import WHOLE_FISHERY, Index
from ..stock.description import Description
from ..stock.parameters import Parameter, as_name, suffix_of
from ..tables import Table
from .base import Observation
from .index_table import usable_rows
from .likelihoods import Normal

_Q_LOG_SD = 3.0
_FISH_PER_CATCH = 4.0  # only centres the wide prior on catchability, in whatever units the data have


@dataclass(frozen=True)
class Abundance:
    """What an index sees of the stock.

    Attributes:
        ages: Which of the stock's ages (rows) each of its series (columns) counts.
        q: The name of each series' catchability.
        years: Each year, with the series that have a value in it.
        timing: The share of the year that has passed; None for the time of spawning.
        own_log_sd: That of each value, as its file gives it.
    """

    name: str
    measures: str
    ages: np.ndarray
    q: tuple[str, ...]
    years: tuple[tuple[int, np.ndarray], ...]
    timing: float | None
    own_log_sd: np.ndarray

    def _selectivity(self, fish: Fish) -> Array:
        source = fish.spec.data.indices[self.name]
        if source.selectivity:
            return fish.capture_at_age(fish.gear_at(f"data.indices.{self.name}.selectivity", source.selectivity)).hooked
        if source.fleet:
            return fish.captures[source.fleet].landed if source.fleet in fish.fleets else fish.landed()
        return 1.0

    def _at_age(self, population: Population, sex: str, year: int) -> Array:
        fish, N = population.fish(sex, year), population.numbers(sex, year)
        if self.measures == "spawning_biomass":
            mature = per_recruit.spawning_biomass(fish, N, population.F_at_age(sex, year), self.timing)
            return mature * per_recruit.female_share(fish)
        present = N * exp(-(self.timing or 0.0) * population.Z_at_age(sex, year))
        return present * fish.catch_weight(fish.ages + 0.5) if self.measures == "biomass" else present

    def __call__(self, population: Population) -> tuple[Array, ...]:
        q = join([population.values[name][..., None] for name in self.q])
        selected = {sex: self._selectivity(fish) for sex, fish in population.sexes.items()}
        cells = []
        for year, series in self.years:
            seen = sum(self._at_age(population, sex, year) * selectivity for sex, selectivity in selected.items())
            cells.append(q[..., series] * gather(seen, self.ages[:, series]))
        log_sd = population.female[f"data.indices.{self.name}.log_sd"]
        return log(join(cells) + 1e-300), (log_sd**2 + self.own_log_sd**2) ** 0.5 if self.own_log_sd.any() else log_sd


def _check_keys(name: str, source: Index, stock: Description) -> None:
    where, fleets = f"{stock.origin}: data.indices.{name}", [*stock.spec.fishery.fleets, WHOLE_FISHERY]
    if source.fleet and source.selectivity:
        raise InputError(f"{where} has both a fleet and a selectivity of its own. Remove one.")
    if source.fleet and source.fleet not in fleets:
        raise InputError(
            f'{where}.fleet = "{source.fleet}" is not in [fishery.fleets]. {suggest(source.fleet, fleets)}'
        )


def _typical_catch(name: str, measures: str, stock: Description) -> np.ndarray:
    """The mean catch at age, in the index's own measure."""
    fish = Fish(stock, draw_priors(stock, own_parameters(stock), None), stock.sexes[0], year=-1)
    needs = {"weights at age": fish.catch_weight(fish.ages + 0.5)} if measures != "numbers" else {}
    if measures == "spawning_biomass":
        needs = {"weights at age": fish.weight(fish.ages), "maturity": fish.maturity}
    assert stock.catches
    caught = stock.catches.numbers.mean(axis=0)
    for what, at_age in needs.items():
        if at_age is None:
            raise InputError(f"{stock.origin}: data.indices.{name} measures {measures}, which needs {what}. Add that.")
        caught = caught * np.ravel(at_age)
    return caught


def _series(table: Table, source: Index, stock: Description) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """The stock's ages in each series, each row's series, and each series' age if the index is by age."""
    if "age" not in table:
        first, last = source.ages or stock.ages[[0, -1]]
        last = stock.ages[-1] if source.plus_group else last
        return 1.0 * ((stock.ages >= first) & (stock.ages <= last))[:, None], np.zeros(len(table), dtype=int), []
    ages, series = np.unique(table["age"].astype(int), return_inverse=True)
    is_plus = np.isin(ages, table["age"][table["plus"] > 0])
    return 1.0 * np.where(is_plus, stock.ages[:, None] >= ages, stock.ages[:, None] == ages), series, ages.tolist()


def _catchability(
    name: str, stock: Description, measures: str, values: np.ndarray, caught: float, age: int | None
) -> Parameter:
    if not caught > 0:
        raise InputError(f"{stock.origin}: no fish were caught at an age of data.indices.{name}. Set its ages key.")
    median = math.exp(np.log(values).mean()) / (_FISH_PER_CATCH * caught)
    text = f"lognormal(median {median:.3g}, log_sd {_Q_LOG_SD:g})"
    return Parameter(
        key=f"data.indices.{name}",
        variable="q",
        prior=Prior("lognormal", math.log(median), _Q_LOG_SD, text=text, source="Wide, about the data's scale"),
        long_name="Catchability",
        units="index/numbers" if measures == "numbers" else "index/biomass",
        labels={"index": name} | ({} if age is None else {"index_age": age}),
        suffix=suffix_of(name, stock.spec.data.indices),
    )


def _observe(name: str, source: Index, stock: Description) -> Observation:
    _check_keys(name, source, stock)
    table = usable_rows(stock.tables[f"indices.{name}"], source, stock)
    measures = source.measures or "numbers"
    if "timing" in table and "age" not in table and not source.measures:
        measures, table = (
            "spawning_biomass",
            table.noting("Ages of -1 mark an index of spawning biomass. If not, set measures."),
        )
    matrix, series, ages = _series(table, source, stock)
    caught = _typical_catch(name, measures, stock) @ matrix
    if source.fleet or source.selectivity or not ages:  # a curve, if any, says how the ages differ
        q = [_catchability(name, stock, measures, table["value"], caught.mean(), None)] * caught.size
    else:
        q = [
            _catchability(name, stock, measures, table["value"][series == i], caught[i], age)
            for i, age in enumerate(ages)
        ]
    stated = table["timing"][0] if "timing" in table else None if measures == "spawning_biomass" else 0.5
    timing = stated if source.timing is None else source.timing
    return Observation(
        name=f"index_{as_name(name)}{suffix_of(name, stock.spec.data.indices)}",
        title=f"Index {name}",
        table=table if table["log_sd"].any() else table.without("log_sd"),
        observed=table["value"],
        likelihood=Normal(on_log_scale=True),
        prediction=Abundance(
            name=name,
            measures=measures,
            ages=matrix,
            q=tuple(p.name for p in q),
            years=tuple((int(year), series[table["year"] == year]) for year in np.unique(table["year"])),
            timing=None if timing is None else float(timing),
            own_log_sd=table["log_sd"],
        ),
        style="series",
        x=table["year"],
        x_label="Year",
        y_label="Index",
        panels=np.array([f"age {ages[i]}" if ages else "" for i in series]),
        parameters=q,
    )


def observe(stock: Description, sources: Mapping[str, Index]) -> list[Observation]:
    return [_observe(name, source, stock) for name, source in sources.items()]
