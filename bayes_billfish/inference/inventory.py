"""An account of what goes into a model, for `check` and for the report: every prior, and every warning."""

from typing import NamedTuple

import numpy as np

from .._numbers import number
from ..biology.draws import bounded_groups, draw_priors
from ..observations import Observation
from ..populations import population_from, rules_of
from ..stock.file.settings import find
from ..stock.keys.sections import DEFAULT_SOURCE
from ..stock.labels import in_a_sentence
from ..stock.priors.correlations import CORRELATED
from ..stock.priors.parameters import Parameter
from .plan import Plan
from .priors import prior_draws
from .table_accounts import tables_in_use
from .unused import unused_parameters

_DRAWS = 40_000  # for the interval of a prior that is centred on others
CONFIRM = "If the table is as you mean it, add confirmed = true to its section."
_MEDIAN_AND_INTERVAL = np.array([0.5, 0.05, 0.95])
_DRAWS_TO_COMPARE = 3  # to see whether a prediction varies at all


class PriorRow(NamedTuple):
    """One line of the table of priors, as text."""

    key: str
    prior: str
    median: str
    interval: str
    units: str
    source: str
    label: str


def _key(parameter: Parameter) -> str:
    """A parameter's key in the stock file; with its name in the results if that is unclear, and any sex or age."""
    key = parameter.key
    variable = parameter.variable
    key_says_enough = (
        key.endswith(variable)
        or key.startswith("fishery.")
        or key.replace(".", "_") == variable
        or variable == "index_log_sd"
        or "theta" in key
    )
    if not key_says_enough:
        key = f"{key}: {variable}"
    details = [
        f"age {label}" if dim == "index_age" else label
        for dim, label in parameter.labels.items()
        if dim in ("sex", "index_age")
    ]
    return f"{key} ({', '.join(details)})" if details else key


def label_of_parameter(parameter: Parameter) -> str:
    """A parameter's name in words, with any sex, fleet, index or age that it is for."""
    details = [f"age {label}" if dim == "index_age" else str(label) for dim, label in parameter.labels.items()]
    return f"{parameter.long_name} ({', '.join(details)})" if details else parameter.long_name


def extent(plan: Plan) -> str:
    """The years and the ages that the model follows, in a sentence or two."""
    stock = plan.stock
    catch = stock.catch_history
    sentences = []
    if catch:
        catches = f"Catches from {catch.years[0]} to {catch.years[-1]}"
        if len(set(catch.units)) == 1:
            highest = f"{number(catch.total.max())} {catch.units[0]} in {catch.years[catch.total.argmax()]}"
            catches += f"; the highest is {highest}"
        sentences.append(f"{catches}.")
    if stock.model.has_ages or "life_history.M" in stock.parameters[stock.sexes[0]]:
        plus_group = "a plus group" if stock.spec.ages.plus_group else "no plus group"
        sentences.append(f"Ages {stock.ages[0]} to {stock.ages[-1]}, with {plus_group}.")
    return " ".join(sentences)


def _correlated_with(parameter: Parameter, plan: Plan) -> list[str]:
    """The names of the other parameters with which this one's prior is correlated."""
    if not parameter.key.startswith(CORRELATED):
        return []
    groups = [(*p.given.names, p.name) for p in plan.parameters if p.given]
    names = [name for group in groups if parameter.name in group for name in group]
    return [name for name in dict.fromkeys(names) if name != parameter.name]


def _prior_in_words(parameter: Parameter, plan: Plan) -> str:
    if parameter.same_as:
        return f"shares {parameter.same_as}"
    others = _correlated_with(parameter, plan)
    if others:
        return f"{parameter.prior.text}, correlated with {', '.join(others)}"
    return parameter.prior.text


def _median_and_interval(parameter: Parameter, quantiles: np.ndarray) -> tuple[str, str]:
    """A prior's median and its 90% interval, as text. A flat prior has neither."""
    median, lower, upper = quantiles
    if parameter.prior.flat_in:
        return "", ""
    if lower == upper:
        return number(median, 6), "fixed"
    return number(median), f"{number(lower)} to {number(upper)}"


def prior_rows(plan: Plan) -> list[PriorRow]:
    """Every prior in force, with its median and 90% interval."""
    scalars = [parameter for parameter in plan.parameters if not parameter.shape]
    # A prior that rests on others has no formula for its quantiles.
    needs_draws = {p.name for group in bounded_groups(scalars) for p in group}
    needs_draws |= {p.name for p in scalars if p.prior.estimators or p.from_two_ages}
    draws = draw_priors(plan.stock, scalars, np.random.default_rng(0), _DRAWS if needs_draws else 1)
    unused = unused_parameters(plan)
    rows = []
    for parameter in plan.parameters:
        if parameter.is_state:
            continue
        if parameter.name in needs_draws:
            quantiles = np.quantile(draws[parameter.name], _MEDIAN_AND_INTERVAL)
        else:
            quantiles = parameter.prior.quantile(_MEDIAN_AND_INTERVAL)
        median, interval = _median_and_interval(parameter, quantiles)
        text = _prior_in_words(parameter, plan)
        if parameter.name in unused:
            text += "; not used"
        units = "" if parameter.units == "1" else parameter.units
        label = "Total mortality of fully selected fish, Z" if parameter.above_M else label_of_parameter(parameter)
        rows.append(PriorRow(_key(parameter), text, median, interval, units, parameter.prior.source, label))
    return rows + _rows_of_model(plan)


def _rows_of_model(plan: Plan) -> list[PriorRow]:
    """The rows for the population model's other priors, which belong to no parameter."""
    rows = []
    for key, (label, prior) in rules_of(plan.stock).other_priors().items():
        median, lower, upper = map(number, prior.quantile(_MEDIAN_AND_INTERVAL))
        rows.append(PriorRow(key, prior.text, median, f"{lower} to {upper}", "", prior.source, label))
    return rows


def unused_note(plan: Plan) -> list[str]:
    """A sentence on the parameters that the stock file gives and that nothing uses, if there are any."""
    unused = unused_parameters(plan)
    own = plan.stock.file.own
    keys = []
    for parameter in plan.parameters:
        under_sex = f"sexes.{parameter.labels.get('sex')}.{parameter.key}"
        is_given = find(own, parameter.key) is not None or find(own, under_sex) is not None
        if is_given and parameter.name in unused:
            keys.append(_key(parameter))
    return [f"Not used, for no result of this fit rests on them: {', '.join(keys)}."] if keys else []


def open_doubts(plan: Plan) -> list[str]:
    """What will fail a check, and is known before any sampling."""
    tables = [table for _, table in tables_in_use(plan) if not table.is_confirmed]
    doubts = [f"{table.name}: {doubt} {CONFIRM}" for table in tables for doubt in table.doubts]
    of_idle_data = [f"{idle.finding} {idle.remedy}" for idle in idle_data(plan) if idle.is_unintended]
    return [*dict.fromkeys(doubts), *of_idle_data]


def all_warnings(plan: Plan) -> list[str]:
    """All that a user must be told of a stock, however it is run. Making its plan may have added to them."""
    return [note.text for note in plan.stock.warnings] + open_doubts(plan)


def fixed_note(plan: Plan) -> list[str]:
    """A sentence on the fixed inputs, whose uncertainty the intervals leave out, if there are any."""
    fixed = [
        p for p in plan.parameters if p.prior.is_fixed and not (p.prior.estimators or p.prior.source == DEFAULT_SOURCE)
    ]
    names = [in_a_sentence(label_of_parameter(p)) for p in fixed]
    names += [f"the table's {column}" for column in plan.stock.schedules[plan.stock.sexes[0]]]
    return [f"Fixed, so the intervals leave out any doubt of them: {'; '.join(names)}."] if names else []


class IdleData(NamedTuple):
    """Data whose expected values are fixed. It is unintended if the library fixes them, and not the stock file."""

    name: str
    finding: str
    remedy: str
    is_unintended: bool


def _is_fixed_by_library(plan: Plan, key: str) -> bool:
    """Whether a fixed value comes from the library, with nothing in the stock file in its place."""
    file = plan.stock.file
    is_own = any(find(file.own, prefix + key) is not None for prefix in ("", "sexes.female.", "sexes.male."))
    return find(file.library, key) is not None and not is_own


def _idle(plan: Plan, data: Observation, draws: dict[str, np.ndarray]) -> IdleData | None:
    """What fixes the expected values of these data; or None, if they differ between the draws."""

    def expected(values: dict[str, np.ndarray]) -> np.ndarray:
        return np.atleast_2d(data.expected(population_from(plan.stock, values))[0])

    usual = expected(draws)
    if not np.allclose(usual, usual[0], rtol=1e-12, atol=0):
        return None

    def moves_them(parameter: Parameter) -> bool:
        nudged = draws[parameter.name] * 1.01 + 1e-3  # so that a value of 0 moves too
        return not np.allclose(expected(draws | {parameter.name: nudged}), usual, rtol=1e-9, atol=0)

    keys = [p.key for p in plan.parameters if not p.is_free and moves_them(p)]
    is_unintended = any(_is_fixed_by_library(plan, key) for key in keys)
    who = "the library" if is_unintended else "the stock file"
    listed = ", ".join(dict.fromkeys(keys)) or "their inputs"
    return IdleData(
        name=data.name,
        finding=f"{data.title}: these data can move nothing but their own scatter, for {who} fixes {listed}.",
        remedy='To learn from them, give those priors, as { dist = "lognormal", median = ..., log_sd = 0.3 }.',
        is_unintended=is_unintended,
    )


@np.errstate(all="ignore")
def idle_data(plan: Plan) -> list[IdleData]:
    """The sets of data from which the fit can learn nothing, for all that predicts them is fixed."""
    fitted = [data for data in plan.observations if not data.is_as_saved and data.style != "conditional"]
    if not fitted:
        return []
    draws = prior_draws(plan, np.random.default_rng(0), _DRAWS_TO_COMPARE)
    findings = [_idle(plan, data, draws) for data in fitted]
    return [finding for finding in findings if finding]
