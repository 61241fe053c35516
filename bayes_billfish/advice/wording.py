"""A fit in words and rounded numbers, the same for the terminal and the report."""

import math

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .._numbers import NO_ROOT, estimate, limit, number, percent, rounded, with_interval
from ..inference.inventory import fixed_note, idle_data, unused_note
from ..inference.table_accounts import reading_notes
from ..populations import rules_of
from ..results.cells import thinning_notes
from ..results.datasets import homes
from ..results.extension import added_terms
from ..results.quantities import OF_WHOLE_STOCK
from ..results.result import Result, plan_of, population_of
from ..results.summary import element_name, elements, quantiles
from .protecting import allows_for_spread, protection
from .reasons import VERY_HIGH_F
from .reference import labels_by_name, reference_points

_SOLVED = 1e-4  # an interval as narrow as this is a solver's error, as in a catch that is known
_FEW_DRAWS = 200
_MOST_NAMED = 3  # indices, or fleets with one kind of data; any more are only counted
_NARROWED = 0.8  # the posterior's interquartile range over the prior's, below which the data have taught something
NO_ROOT_NOTE = f'"{NO_ROOT}" means that no value meets the definition in those draws. They rank above every number.'


def shown(array: xr.DataArray | np.ndarray, scale: float = 1) -> str:
    """The median with its 90% interval in brackets."""
    median, lower, upper = scale * quantiles(np.ravel(array))
    is_one_value = lower == upper or upper - lower < _SOLVED * abs(median) < math.inf
    return number(median) if is_one_value else with_interval(median, lower, upper)


def basis_line(fit: Result) -> str:
    """Says what the numbers rest on: the data that were fitted, or the priors alone, and any terms added in Python."""
    added = added_terms(fit.tree)
    if added is None:
        return _basis_in_stock(fit)
    parts = {"variables": added.free + added.deterministics, "data": added.data, "potentials": added.potentials}
    listed = "; ".join(f"{what} {', '.join(names)}" for what, names in parts.items() if names)
    basis = _basis_in_stock(fit) if fit.prior_only or plan_of(fit).is_sampled else ""
    return f"{basis} The model was extended in Python, with {listed or 'no new terms'}.".strip()


def _gathered(titles: list[str]) -> list[str]:
    """The titles, with many such as "length composition, longline" made into "length composition of 5 fleets"."""
    kinds = [title.partition(", ")[0] for title in titles]
    gathered = []
    for kind, title in zip(kinds, titles, strict=True):
        fleets = kinds.count(kind)
        gathered.append(f"{kind} of {fleets} fleets" if fleets > _MOST_NAMED else title)
    return list(dict.fromkeys(gathered))


def _fitted_to(fit: Result, given: str | None) -> str:
    """Names the data that were fitted, with what the model takes as `given`, and any data that can move nothing."""
    plan = plan_of(fit)
    idle = [data.name for data in idle_data(plan)]
    titles = {data.name: data.title[0].lower() + data.title[1:] for data in plan.observations}
    informing = {data.name: data for data in plan.observations if data.name not in idle}
    indices = [name for name, data in informing.items() if data.is_index]
    only_counted = indices if len(indices) > _MOST_NAMED else []
    fitted = _gathered([titles[name] for name in informing if name not in only_counted])
    if only_counted:
        fitted.append(f"{len(only_counted)} indices")
    with_given = f", with {given}" if given else ""
    line = f"Fitted to: {', '.join(fitted)}{with_given}." if fitted else "These numbers are what the priors imply."
    if idle:
        line += f" The data on {', '.join(titles[name] for name in idle)} can move nothing but their own scatter."
    return line


def _basis_in_stock(fit: Result) -> str:
    """Says what the numbers rest on, as far as the stock file describes the model."""
    plan = plan_of(fit)
    model = rules_of(plan.stock).assumptions()
    if not fit.prior_only:
        return _fitted_to(fit, model.given)
    if model.unfitted:
        return f"Prior only: {model.unfitted}."
    if plan.observations:
        return "Prior only: every parameter is fixed, so the data can be checked but change nothing."
    return "Prior only: no data were fitted. These numbers are what the priors imply."


def _units(units: str) -> str:
    """The units as they follow a label, such as ", per year". A pure number has none."""
    return "" if units == "1" else f", {units.replace('1/', 'per ')}"


def _range_of_M(fit: Result, sex: str) -> str:
    """Words for the label of M that give its range, so that one number never stands for an M that varies with age."""
    population = population_of(fit, _FEW_DRAWS)
    fish = population.sexes.get(sex, population.female)
    if not fish.M_varies_with_age:
        return ""
    M = quantiles(np.atleast_2d(fish.M), 0.5)
    return f" of adults (by age, {rounded(M.max())} to {rounded(M.min())})" if np.ptp(M) > 0 else ""


def reference_rows(fit: Result) -> tuple[list[str], list[list[str]]]:
    """The header and the rows of the main table."""
    table = reference_points(fit)
    rows = []
    for row in table.itertuples():
        is_heavy = row.units == "kg" and row.Index in OF_WHOLE_STOCK
        units = "t" if is_heavy else row.units
        scale = 1000 if is_heavy else 1
        median, interval = estimate(row.median / scale, row.lower / scale, row.upper / scale)
        label = row.label
        variable, _, sex = row.Index.removesuffix("]").partition("[")
        if variable == "M":
            label += _range_of_M(fit, sex)
        if 0 < row.share_inf < 1:
            interval += f"; {NO_ROOT} in {percent(row.share_inf)}"
        rows.append([label + _units(units), median, interval, percent(row.p_exceeded)])
    columns = 4 if table["p_exceeded"].notna().any() else 3
    return ["Quantity", "Median", "90% interval", "P(F > reference)"][:columns], [row[:columns] for row in rows]


def no_root_note(fit: Result) -> str | None:
    """What "none" means, if the main table has it."""
    return NO_ROOT_NOTE if reference_points(fit)["share_inf"].any() else None


def reason_sentences(fit: Result) -> list[str]:
    """Why some reference points are very high or absent, with a sentence for each reason."""
    sentences = []
    for reason, rows in reference_points(fit).query("reason != ''").groupby("reason", sort=False):
        states = []
        if rows.index.str.startswith("F").all():
            states.append(f"above {VERY_HIGH_F:g} a year")
        if rows["share_inf"].any():
            states.append("absent")
        labels = rows["label"]
        is_F_spr = rows.index.str.startswith("F_spr")
        if is_F_spr.sum() > 1:
            labels = labels.mask(is_F_spr, "F%SPR")
        *others, last = dict.fromkeys(labels)
        named = f"{', '.join(others)} and {last} are" if others else f"{last} is"
        sentences.append(f"{named} {' or '.join(states)} in some draws. In those, {reason}.")
    return sentences


def fate_of_releases(fit: Result, mortality: float | None = None) -> str:
    """Says what share of released fish die: this `mortality`, or else the stock's release mortality."""
    stock = plan_of(fit).stock
    key = "fishery.release_mortality"
    if mortality is None and key in stock.parameters[stock.sexes[0]]:
        mortality = stock.median(key)
    return f"About {mortality:.0%} of released fish die." if mortality else "All released fish are assumed to live."


def _protection_length(fit: Result, length: float) -> str:
    """A sentence, with a space before it, on the length that goes with the protection age; or "" if there is none."""
    if not np.isfinite(length):
        return ""
    in_units = f"{limit(length, 3, math.ceil)} {plan_of(fit).stock.spec.growth.length_unit}"
    if allows_for_spread(fit):
        return f" So does a minimum length of {in_units}, which allows for fast growers being caught young."
    return (
        f" Their mean length is then about {in_units}. That is no size limit, for fast growers reach it younger: "
        "add growth.length_cv to get one."
    )


def protection_sentence(fit: Result) -> str:
    """Says to what age and length females must be protected, with the stock file's probability."""
    advised = protection(fit)
    is_steady = plan_of(fit).stock.median("demography.target_r") == 0
    aim = "hold it steady" if is_steady else "let it grow at the target rate"
    if np.isinf(advised["age"]):
        return f"No protection age suffices to {aim} with probability {advised['probability']:.0%}."
    digits = 3 if advised["age"] >= 10 else 2
    return (
        f"Protecting females to age {limit(advised['age'], digits, math.ceil)} suffices to {aim} "
        f"with probability {advised['probability']:.0%}, even if all older fish are caught."
    ) + _protection_length(fit, advised["length"])


def reading_lines(fit: Result) -> list[str]:
    """What was left out of the tables, pooled, scaled, fixed or thinned."""
    notes = [note.text for note in plan_of(fit).stock.notes if not note.is_warning]
    return [
        *reading_notes(plan_of(fit)),
        *notes,
        *unused_note(plan_of(fit)),
        *fixed_note(plan_of(fit)),
        *thinning_notes(fit),
    ]


def estimate_rows(fit: Result) -> tuple[list[str], list[list[str]]]:
    """The header and rows of the inputs that the data have narrowed, save those of the main table."""
    rows = []
    shown_above = reference_points(fit).index
    labels = labels_by_name(fit)
    names = [] if fit.prior_only else dict.fromkeys(variable for variable, _ in homes(plan_of(fit)).values())
    draws = fit.posterior
    prior = fit.tree["prior"]
    names = [name for name in names if name in draws and name in prior and _suits_the_table(draws[name])]
    for name, at, values in elements(draws[names]):
        element = element_name(name, at)
        is_narrowed = _interquartile_range(values) < _NARROWED * _interquartile_range(prior[name].sel(at))
        if is_narrowed and element not in shown_above:
            label = labels[element] + _units(draws[name].attrs["units"])
            rows.append([label, *estimate(*quantiles(values.ravel()))])
    return ["Estimated from the data", "Median", "90% interval"], rows


def _interquartile_range(draws: ArrayLike) -> float:
    return np.ptp(quantiles(np.ravel(draws), (0.25, 0.75)))


def _suits_the_table(array: xr.DataArray) -> bool:
    """Whether a variable goes by no more than sex and fleet, and is not a catchability."""
    return set(array.dims) <= {"chain", "draw", "sex", "fleet"} and not str(array.name).startswith("q_")
