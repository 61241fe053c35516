"""A fit in words and rounded numbers, the same for the terminal and the report."""

import math

import numpy as np
import xarray as xr

from .._numbers import NO_ROOT, estimate, limit, number, percent, rounded, with_interval
from ..inference.inventory import fixed_note, idle_data, reading_notes, unused_note
from ..populations import model_of
from ..results.cells import thinning_notes
from ..results.datasets import homes
from ..results.extension import added_terms
from ..results.quantities import OF_WHOLE_STOCK
from ..results.result import Result, plan_of, population_of
from ..results.summary import element_name, elements, flat, quantiles
from ..results.units import in_tonnes
from .limits import risk_limited_F
from .protecting import allows_for_spread, protection
from .reasons import VERY_HIGH_F
from .reference import exceeds, labels_by_name, main_target, reference_points
from .status import has_status, kobe

_SOLVED = 1e-4  # an interval as narrow as this is a solver's error, as in a catch that is known
_FEW_DRAWS = 200
_MOST_NAMED = 3  # indices
_LIKELIHOODS = {
    0.1: "very probably not",
    0.4: "probably not",
    0.6: "about as likely as not",
    0.9: "probably",
    math.inf: "very probably",
}
NO_ROOT_NOTE = f'"{NO_ROOT}" means that no value meets the definition in those draws. They rank above every number.'


def shown(array: xr.DataArray | np.ndarray, scale: float = 1) -> str:
    """The median with its 90% interval in brackets."""
    median, lower, upper = scale * quantiles(np.ravel(array))
    is_one_value = lower == upper or upper - lower < _SOLVED * abs(median) < math.inf
    return number(median) if is_one_value else with_interval(median, lower, upper)


def basis_line(fit: Result) -> str:
    """What the numbers rest on."""
    if (added := added_terms(fit.tree)) is None:
        return _basis_in_stock(fit)
    parts = {"variables": added.free + added.deterministics, "data": added.data, "potentials": added.potentials}
    listed = "; ".join(f"{what} {', '.join(names)}" for what, names in parts.items() if names)
    basis = _basis_in_stock(fit) if fit.prior_only or plan_of(fit).is_sampled else ""
    return f"{basis} The model was extended in Python, with {listed or 'no new terms'}.".strip()


def _gathered(titles: list[str]) -> list[str]:
    """Many titles such as "length composition, longline" become one."""
    kinds = [title.partition(", ")[0] for title in titles]
    short = [
        f"{kind} of {n} fleets" if (n := kinds.count(kind)) > _MOST_NAMED else x
        for kind, x in zip(kinds, titles, strict=True)
    ]
    return list(dict.fromkeys(short))


def _basis_in_stock(fit: Result) -> str:
    plan = plan_of(fit)
    model = model_of(plan.stock).assumptions(plan.stock)
    if not fit.prior_only:
        idle = [found.name for found in idle_data(plan)]
        titles = {o.name: o.title[0].lower() + o.title[1:] for o in plan.observations}
        informing = {o.name: o for o in plan.observations if o.name not in idle}
        indices = [name for name, data in informing.items() if data.is_index]
        counted = indices if len(indices) > _MOST_NAMED else []
        listed = _gathered([titles[name] for name in informing if name not in counted])
        fitted = ", ".join(listed + [f"{len(counted)} indices"] * bool(counted))
        given = f", with {model.given}" if model.given else ""
        line = f"Fitted to: {fitted}{given}." if fitted else ""
        unused = f"The data on {', '.join(titles[name] for name in idle)} can move nothing but their own scatter."
        return f"{line or 'These numbers are what the priors imply.'} {unused * bool(idle)}".strip()
    if model.unfitted:
        return f"Prior only: {model.unfitted}."
    if plan.observations:
        return "Prior only: every parameter is fixed, so the data can be checked but change nothing."
    return "Prior only: no data were fitted. These numbers are what the priors imply."


def _units(units: str) -> str:
    return "" if units == "1" else f", {units.replace('1/', 'per ')}"


def _range_of_M(fit: Result, sex: str) -> str:
    """So that one number never stands for an M that varies with age."""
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
        units, scale = ("t", 1000) if is_heavy else (row.units, 1)
        median, interval = estimate(row.median / scale, row.lower / scale, row.upper / scale)
        label = row.label + (_range_of_M(fit, row.Index[2:-1]) if row.Index.partition("[")[0] == "M" else "")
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
        is_F = rows.index.str.startswith("F").all()
        states = [f"above {VERY_HIGH_F:g} a year"] * bool(is_F) + ["absent"] * bool(rows["share_inf"].any())
        is_F_spr = rows.index.str.startswith("F_spr")
        *others, last = dict.fromkeys(rows["label"].mask(is_F_spr & (is_F_spr.sum() > 1), "F%SPR"))
        named = f"{', '.join(others)} and {last} are" if others else f"{last} is"
        sentences.append(f"{named} {' or '.join(states)} in some draws. In those, {reason}.")
    return sentences


def _fishing(fit: Result) -> list[str]:
    draws = fit.posterior.isel(sex=0, missing_dims="ignore")
    whose = " on females" * ("sex" in fit.posterior.dims)
    target = main_target(fit)
    limits = {}
    if "F_spr" in draws:
        meaning = f"F{target * 100:g}%, the rate that leaves {target * 100:g}% of the unfished spawning"
        limits[f"{meaning} {'biomass' if draws['basis'][0] == 'biomass' else 'in eggs'}"] = (
            draws["F_spr"].isel(basis=0).sel(spr_target=target)
        )
    if "F01" in draws:
        limits["F0.1, past which more fishing adds little yield"] = draws["F01"]
    if "F" not in draws:
        sentences = [f"{name}, is {shown(x)} a year." for name, x in limits.items()]
        if "F_FMSY" not in draws:
            return [*sentences, "Current F is not known, so there is no status."]
        apart = "These are rates on fully selected fish, and cannot be set against this model's catch over biomass."
        return [" ".join([*sentences, apart])] if sentences else []
    stock = plan_of(fit).stock
    if years := model_of(stock).assumptions(stock).current_years:
        whose = f" in {years}, which stands for the current fishery,"
    sentences = [f"Fishing mortality{whose} is {shown(draws['F'])} a year."]
    sentences += [
        f"The probability is {percent(float(exceeds(draws['F'], x).mean()))} that it exceeds {name}."
        for name, x in limits.items()
    ]
    if "SPR" in draws:
        safe = risk_limited_F(fit).iloc[0]
        sentences.append(
            f"At current F a recruit gives {shown(draws['SPR'].isel(basis=0), 100)} percent of its unfished spawning."
        )
        if np.isfinite(safe["F"]) and np.ptp(flat(limits[next(iter(limits))]).clip(max=1e9)) > 0:
            sentences.append(
                f"An F of at most {limit(safe['F'], 3, math.floor)} keeps that share above {target * 100:g}% "
                f"with probability {100 - safe['risk'] * 100:g}%."
            )
    return sentences


def _against_MSY(fit: Result) -> list[str]:
    last = in_tonnes(fit.posterior).isel(year=-1)
    year = last["year"].item()
    unit = last["MSY"].attrs["units"]
    probability = kobe(fit)["probability"].to_numpy()
    size = f"Spawning biomass in {year}" if "SSB" in last else f"At the start of {year}, biomass"
    return [
        f"{size} was {shown(last['B_BMSY'])} times BMSY. The probability that the stock was "
        f"overfished is {percent(probability[2:].sum())}.",
        f"F in {year} was {shown(last['F_FMSY'])} times FMSY. The probability of overfishing is "
        f"{percent(probability[1::2].sum())}.",
        f"MSY is {shown(last['MSY'])} {unit} a year, and the catch of {year} was {shown(last['landings'])} {unit}.",
    ]


def _how_likely(p: float, state: str) -> str:
    words = next(words for most, words in _LIKELIHOODS.items() if p <= most)
    return f"{words} {state}"


def headline(fit: Result) -> str | None:
    """The status in the commissions' two terms. `status_sentences` gives their probabilities."""
    if has_status(fit):
        status = kobe(fit)
        p = status["probability"].to_numpy()
        year = status["year"][-1].item()
        by = "" if status.reference == "FMSY" else f"Judged by {status.reference}: "
        return (
            f"{by}{'in' if by else 'In'} {year} the stock was {_how_likely(p[2:].sum(), 'overfished')}, and "
            f"{_how_likely(p[1::2].sum(), 'subject to overfishing')}."
        )
    draws = fit.posterior.isel(sex=0, missing_dims="ignore")
    target = main_target(fit)
    if "F" not in draws or "F_spr" not in draws:
        return None
    p = exceeds(draws["F"], draws["F_spr"].isel(basis=0).sel(spr_target=target)).mean().item()
    return (
        f"Judged by F{target * 100:g}%: the stock is {_how_likely(p, 'subject to overfishing')}. This model cannot "
        "tell whether it is overfished."
    )


def fate_of_releases(fit: Result, mortality: float | None = None) -> str:
    """Under this release mortality, or else the stock's."""
    stock = plan_of(fit).stock
    key = "fishery.release_mortality"
    if mortality is None and key in stock.parameters[stock.sexes[0]]:
        mortality = stock.median(key)
    return f"About {mortality:.0%} of released fish die." if mortality else "All released fish are assumed to live."


def status_sentences(fit: Result) -> list[str]:
    """The stock's status, made from the draws."""
    draws = fit.posterior
    sentences = _fishing(fit)
    if "B_BMSY" in draws:
        sentences = _against_MSY(fit) + sentences
    elif has_status(fit):
        years = draws["year"].to_numpy()
        status = kobe(fit)
        sentences.insert(
            0,
            f"Spawning biomass in {years[-1]} was "
            f"{shown(draws['SSB'].isel(year=-1) / draws['SSB'].isel(year=0), 100)} percent "
            f"of that in {years[0]}, and below the level that {status.reference} would sustain with probability "
            f"{percent(float(status['probability'][2:].sum()))}. The probability that F in {years[-1]} exceeded "
            f"{status.reference} is {percent(float(status['probability'][1::2].sum()))}.",
        )
    if "r" in draws:
        sentences.append(
            f"Left unfished at the size that gives MSY, the stock would grow by r = {shown(draws['r'])} a year. "
            + protection_sentence(fit)
        )
    return sentences


def _protection_length(fit: Result, length: float) -> str:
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
    advised = protection(fit)
    is_steady = plan_of(fit).stock.median("demography.target_r") == 0
    aim = "hold it steady" if is_steady else "let it grow at the target rate"
    if np.isinf(advised["age"]):
        return f"No protection age suffices to {aim} with probability {advised['probability']:.0%}."
    return (
        f"Protecting females to age {limit(advised['age'], 2 + (advised['age'] >= 10), math.ceil)} suffices to {aim} "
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
    for name, at, x in elements(draws[[n for n in names if n in draws and n in prior and _is_few(draws[n])]]):
        before = np.ptp(quantiles(np.ravel(prior[name].sel(at)), (0.25, 0.75)))
        if element_name(name, at) not in shown_above and np.ptp(quantiles(x.ravel(), (0.25, 0.75))) < 0.8 * before:
            label = labels[element_name(name, at)] + _units(draws[name].attrs["units"])
            rows.append([label, *estimate(*quantiles(x.ravel()))])
    return ["Estimated from the data", "Median", "90% interval"], rows


def _is_few(array: xr.DataArray) -> bool:
    return set(array.dims) <= {"chain", "draw", "sex", "fleet"} and not str(array.name).startswith("q_")
