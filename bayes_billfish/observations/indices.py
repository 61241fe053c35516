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
    needs = {"weights at age": fish.catch_weight(fish.ages + 0.5)} if measures != "numbers" else {}
    if measures == "spawning_biomass":
        needs = {"weights at age": fish.weight(fish.ages), "maturity": fish.maturity}
    caught = rules_of(stock).typical_catch() / (stock.kg_per_unit if needs else 1)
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
    word = stock.spec.data.indices[name].q
    if not isinstance(word, str):
        if age is not None:
            raise InputError(
                f"{stock.origin}: data.indices.{name} has a catchability for each age, so one prior on q cannot serve. "
                "Remove q, or give the index a selectivity."
            )
        return stock.parameters[stock.sexes[0]][f"data.indices.{name}.q"]
    if not caught > 0:
        raise InputError(f"{stock.origin}: no fish were caught at an age of data.indices.{name}. Set its ages key.")
    start = np.log(values).mean() - math.log(_FISH_PER_CATCH * caught)
    (flat_in, text) = _FLAT_PRIORS[word]
    source = DEFAULT_SOURCE if flat_in == "log" else ""
    return Parameter(
        key=f"data.indices.{name}",
        variable="q",
        prior=Prior("lognormal", start, _Q_LOG_SD, text=text, source=source, flat_in=flat_in),
        long_name="Catchability",
        units="index/numbers" if measures == "numbers" else "index/biomass",
        labels={"index": name} | ({} if age is None else {"index_age": age}),
        suffix=suffix_of(name, stock.spec.data.indices),
    )


class _Seen(NamedTuple):
    """How an index is predicted, with each value's panel in a figure."""

    table: Table
    prediction: Prediction
    q: list[Parameter]
    panels: np.ndarray


def _of_biomass(name: str, source: Index, stock: Description, table: Table, own_log_sd: np.ndarray) -> _Seen:
    q = _catchability(name, stock, "biomass", table["value"], rules_of(stock).typical_catch().item(), None)
    timing = 0.5 if source.timing is None else source.timing
    prediction = Biomass(name=name, q=q.name, years=table["year"].astype(int), timing=timing, own_log_sd=own_log_sd)
    return _Seen(table, prediction, [q], np.full(len(table), ""))


def _timing(table: Table, source: Index, measures: str, stock: Description) -> tuple[Table, float | None]:
    if source.timing is not None or "timing" in table:
        return table, float(table["timing"][0] if source.timing is None else source.timing)
    if measures == "spawning_biomass":
        return table, stock.spec.seasons.spawning_time if stock.spec.seasons else None
    if stock.spec.calendar.count > 1:
        table = table.doubting(
            "The stock has seasons, but nothing says when this index is, so it is taken at mid-year. Set its timing."
        )
    return table, 0.5


def _of_ages(name: str, source: Index, stock: Description, table: Table, own_log_sd: np.ndarray) -> _Seen:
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
    return _Seen(table, prediction, q, np.array([f"age {ages[i]}" if ages else "" for i in series]))


def _observe(name: str, source: Index, stock: Description) -> Observation:
    _check_keys(name, source, stock)
    table = usable_rows(stock.tables[f"indices.{name}"], source, stock)
    own_log_sd = np.hypot(table["log_sd"], source.fixed_log_sd)
    if stock.median(f"data.indices.{name}.log_sd") == 0:
        table.refuse(own_log_sd == 0, "this value has no error, and log_sd is 0. Give it a CV, or raise log_sd.")
    seen = (_of_ages if stock.model.has_ages else _of_biomass)(name, source, stock, table, own_log_sd)
    return Observation(
        name=f"index_{as_name(name)}{suffix_of(name, stock.spec.data.indices)}",
        title=f"Index {name}",
        causes=_CAUSES,
        table=seen.table if table["log_sd"].any() else seen.table.without("log_sd"),
        observed=table["value"],
        likelihood=Normal(on_log_scale=True),
        prediction=seen.prediction,
        style="series",
        x=table["year"],
        x_label="Year",
        y_label="Index",
        panels=seen.panels,
        parameters=seen.q,
        weight=source.likelihood_weight if isinstance(source.likelihood_weight, int | float) else 1,
        is_index=True,
    )


def observe(stock: Description, sources: Mapping[str, Index]) -> list[Observation]:
    return [_observe(name, source, stock) for name, source in sources.items()]
