"""Abundance indices: lognormal about catchability times the fish that the index sees."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from ..biology.draws import draw_priors, own_parameters
from ..biology.fish import Fish
from ..distributions.prior import Prior
from ..errors import InputError, suggest
from ..populations import rules_of
from ..stock.description import Description
from ..stock.keys.data_kinds import WHOLE_FISHERY, Index
from ..stock.keys.sections import DEFAULT_SOURCE
from ..stock.priors.parameters import Parameter, as_name, suffix_of
from ..tables import Table
from .base import Observation, Prediction
from .causes import Causes
from .index_predictions import Abundance, Biomass
from .index_table import usable_rows
from .likelihoods import Normal

# A flat prior on catchability has no draws, so these say where to start it, in whatever units the data have.
_Q_LOG_SD = 3.0
_FISH_PER_CATCH = 4.0
_MID_YEAR = 0.5
_FLAT_PRIORS: dict[str, tuple[Literal["log", "value"], str]] = {
    "log_uniform": ("log", "flat in ln q"),
    "uniform": ("value", "flat in q"),
}
_CAUSES = Causes(
    one_cell="Check that value for a slip. If it is real but imprecise, give the file a column of CVs.",
    pattern="Its catchability may have changed. Split it into two series there, or leave it out.",
    level="The index and the catches disagree on the stock's trend. Check what it measures, and the priors.",
)


def _check_keys(name: str, source: Index, stock: Description) -> None:
    """Refuse an index with both a fleet and a selectivity, or with a fleet that the stock does not have."""
    where = f"{stock.origin}: data.indices.{name}"
    fleets = [*stock.spec.fishery.fleets, WHOLE_FISHERY]
    if source.fleet and source.selectivity:
        raise InputError(f"{where} has both a fleet and a selectivity of its own. Remove one.")
    if stock.model.has_ages and source.fleet and source.fleet not in fleets:
        raise InputError(
            f'{where}.fleet = "{source.fleet}" is not in [fishery.fleets]. {suggest(source.fleet, fleets)}'
        )


def _typical_catch(name: str, measures: str, stock: Description) -> np.ndarray:
    """The mean catch at age, in the index's own measure."""
    fish = Fish(stock, draw_priors(stock, own_parameters(stock), None), stock.sexes[0], year=-1)
    if measures == "numbers":
        factors = {}
    elif measures == "spawning_biomass":
        factors = {"weights at age": fish.weight(fish.ages), "maturity": fish.maturity}
    else:
        factors = {"weights at age": fish.catch_weight(fish.ages + _MID_YEAR)}
    caught = rules_of(stock).typical_catch() / (stock.kg_per_unit if factors else 1)
    for what, at_age in factors.items():
        if at_age is None:
            raise InputError(f"{stock.origin}: data.indices.{name} measures {measures}, which needs {what}. Add that.")
        caught = caught * np.ravel(at_age)
    return caught


def _series(table: Table, source: Index, stock: Description) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """How an index divides into series: one for each age if it is by age, and otherwise one in all.

    Returns:
        A matrix with 1 where one of the stock's ages (rows) is in a series (columns); the series of each row of the
        table; and the age of each series, if the index is by age.
    """
    stock_ages = stock.ages[:, None]
    if "age" not in table:
        first, last = source.ages or stock.ages[[0, -1]]
        if source.plus_group:
            last = stock.ages[-1]
        is_seen = (stock_ages >= first) & (stock_ages <= last)
        return is_seen.astype(float), np.zeros(len(table), dtype=int), []
    ages, series = np.unique(table["age"].astype(int), return_inverse=True)
    is_plus = np.isin(ages, table["age"][table["plus"] > 0])
    is_seen = np.where(is_plus, stock_ages >= ages, stock_ages == ages)
    return is_seen.astype(float), series, ages.tolist()


def _catchability(
    name: str, stock: Description, measures: str, values: np.ndarray, caught: float, age: int | None
) -> Parameter:
    """The q of an index, or of one age of it: with the stock file's own prior, or else with a flat one."""
    setting = stock.spec.data.indices[name].q
    if not isinstance(setting, str):
        if age is not None:
            raise InputError(
                f"{stock.origin}: data.indices.{name} has a catchability for each age, so one prior on q cannot serve. "
                "Remove q, or give the index a selectivity."
            )
        return stock.parameters[stock.sexes[0]][f"data.indices.{name}.q"]
    if not caught > 0:
        raise InputError(f"{stock.origin}: no fish were caught at an age of data.indices.{name}. Set its ages key.")
    start = np.log(values).mean() - math.log(_FISH_PER_CATCH * caught)
    flat_in, text = _FLAT_PRIORS[setting]
    labels: dict[str, str | int] = {"index": name}
    if age is not None:
        labels["index_age"] = age
    source = DEFAULT_SOURCE if flat_in == "log" else ""
    return Parameter(
        key=f"data.indices.{name}",
        variable="q",
        prior=Prior("lognormal", start, _Q_LOG_SD, text=text, source=source, flat_in=flat_in),
        long_name="Catchability",
        units="index/numbers" if measures == "numbers" else "index/biomass",
        labels=labels,
        suffix=suffix_of(name, stock.spec.data.indices),
    )


class _IndexModel(NamedTuple):
    """How an index is predicted, with each value's panel in a figure."""

    table: Table
    prediction: Prediction
    q: list[Parameter]
    panels: np.ndarray


def _of_biomass(name: str, source: Index, stock: Description, table: Table, own_log_sd: np.ndarray) -> _IndexModel:
    """How an index is predicted by a model that has no ages."""
    q = _catchability(name, stock, "biomass", table["value"], rules_of(stock).typical_catch().item(), None)
    timing = _MID_YEAR if source.timing is None else source.timing
    prediction = Biomass(name=name, q=q.name, years=table["year"].astype(int), timing=timing, own_log_sd=own_log_sd)
    return _IndexModel(table, prediction, [q], np.full(len(table), ""))


def _timing(table: Table, source: Index, measures: str, stock: Description) -> tuple[Table, float | None]:
    """The share of the year that has passed when an index is taken; or None for the moment of spawning."""
    if source.timing is not None:
        return table, float(source.timing)
    if "timing" in table:
        return table, float(table["timing"][0])
    if measures == "spawning_biomass":
        return table, stock.spec.seasons.spawning_time if stock.spec.seasons else None
    if stock.spec.calendar.count > 1:
        table = table.doubting(
            "The stock has seasons, but nothing says when this index is, so it is taken at mid-year. Set its timing."
        )
    return table, _MID_YEAR


def _of_ages(name: str, source: Index, stock: Description, table: Table, own_log_sd: np.ndarray) -> _IndexModel:
    """How an index is predicted by a model that has ages."""
    measures = source.measures or "numbers"
    if "timing" in table and "age" not in table and not source.measures:
        measures = "spawning_biomass"
        table = table.noting("Ages of -1 mark an index of spawning biomass. If not, set measures.")
    matrix, series, ages = _series(table, source, stock)
    caught = _typical_catch(name, measures, stock) @ matrix
    if source.fleet or source.selectivity or not ages:  # a curve, if any, says how the ages differ
        q = [_catchability(name, stock, measures, table["value"], caught.mean(), None)] * caught.size
    else:
        q = [
            _catchability(name, stock, measures, table["value"][series == i], caught[i], age)
            for i, age in enumerate(ages)
        ]
    table, timing = _timing(table, source, measures, stock)
    says_nothing_of_ages = not (ages or source.ages or measures == "spawning_biomass")
    prediction = Abundance(
        name=name,
        measures=measures,
        of_fishery=bool(source.fleet) or (stock.model.has_yearly_samples and says_nothing_of_ages),
        ages=matrix,
        q=tuple(p.name for p in q),
        years=table["year"].astype(int),
        series=series,
        timing=timing,
        own_log_sd=own_log_sd,
    )
    panels = np.array([f"age {ages[i]}" if ages else "" for i in series])
    return _IndexModel(table, prediction, q, panels)


def _observe_index(name: str, source: Index, stock: Description) -> Observation:
    _check_keys(name, source, stock)
    table = usable_rows(stock.tables[f"indices.{name}"], source, stock)
    own_log_sd = np.hypot(table["log_sd"], source.fixed_log_sd)
    if stock.median(f"data.indices.{name}.log_sd") == 0:
        table.refuse(own_log_sd == 0, "this value has no error, and log_sd is 0. Give it a CV, or raise log_sd.")
    if stock.model.has_ages:
        model = _of_ages(name, source, stock, table, own_log_sd)
    else:
        model = _of_biomass(name, source, stock, table, own_log_sd)
    return Observation(
        name=f"index_{as_name(name)}{suffix_of(name, stock.spec.data.indices)}",
        title=f"Index {name}",
        causes=_CAUSES,
        table=model.table if table["log_sd"].any() else model.table.without("log_sd"),
        observed=table["value"],
        likelihood=Normal(on_log_scale=True),
        prediction=model.prediction,
        style="series",
        x=table["year"],
        x_label="Year",
        y_label="Index",
        panels=model.panels,
        parameters=model.q,
        weight=source.likelihood_weight if isinstance(source.likelihood_weight, int | float) else 1,
        is_index=True,
    )


def observe(stock: Description, sources: Mapping[str, Index]) -> list[Observation]:
    """Each of the stock's indices, made ready for the model."""
    return [_observe_index(name, source, stock) for name, source in sources.items()]
