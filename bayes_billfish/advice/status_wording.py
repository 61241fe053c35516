"""A stock's status in words: a headline, and the sentences that give its numbers."""

import math

import numpy as np
import xarray as xr

from .._numbers import limit, percent
from ..populations import rules_of
from ..results.result import Result, plan_of
from ..results.summary import flat
from ..results.units import in_tonnes
from .limits import risk_limited_F
from .reference import exceeds, main_target
from .status import has_status, kobe, overfished_and_overfishing
from .wording import protection_sentence, shown

_LIKELIHOODS = {  # the words for a probability up to each of these
    0.1: "very probably not",
    0.4: "probably not",
    0.6: "about as likely as not",
    0.9: "probably",
    math.inf: "very probably",
}
_ENDLESS_F = 1e9  # stands for inf, of which no range can be taken


def _explained_limits(draws: xr.Dataset, target: float) -> dict[str, xr.DataArray]:
    """The draws of F%SPR and F0.1, if the fit has them, each under a phrase that says what it is."""
    limits = {}
    if "F_spr" in draws:
        counted = "biomass" if draws["basis"][0] == "biomass" else "in eggs"
        phrase = f"F{target * 100:g}%, the rate that leaves {target * 100:g}% of the unfished spawning {counted}"
        limits[phrase] = draws["F_spr"].isel(basis=0).sel(spr_target=target)
    if "F01" in draws:
        limits["F0.1, past which more fishing adds little yield"] = draws["F01"]
    return limits


def _limits_alone(draws: xr.Dataset, limits: dict[str, xr.DataArray]) -> list[str]:
    """Sentences on the per-recruit limits, for a fit with no current F to set against them."""
    sentences = [f"{phrase}, is {shown(F_limit)} a year." for phrase, F_limit in limits.items()]
    if "F_FMSY" not in draws:
        return [*sentences, "Current F is not known, so there is no status."]
    caveat = "These are rates on fully selected fish, and cannot be set against this model's catch over biomass."
    return [" ".join([*sentences, caveat])] if sentences else []


def _against_per_recruit_limits(fit: Result) -> list[str]:
    """Sentences on current F and SPR against F%SPR and F0.1. With two sexes, they are of the females."""
    draws = fit.posterior.isel(sex=0, missing_dims="ignore")
    target = main_target(fit)
    limits = _explained_limits(draws, target)
    if "F" not in draws:
        return _limits_alone(draws, limits)
    stock = plan_of(fit).stock
    years = rules_of(stock).assumptions().current_years
    whose = ""
    if years:
        whose = f" in {years}, which stands for the current fishery,"
    elif "sex" in fit.posterior.dims:
        whose = " on females"
    sentences = [f"Fishing mortality{whose} is {shown(draws['F'])} a year."]
    for phrase, F_limit in limits.items():
        p_exceeded = float(exceeds(draws["F"], F_limit).mean())
        sentences.append(f"The probability is {percent(p_exceeded)} that it exceeds {phrase}.")
    if "SPR" in draws:
        safe = risk_limited_F(fit).iloc[0]
        sentences.append(
            f"At current F a recruit gives {shown(draws['SPR'].isel(basis=0), 100)} percent of its unfished spawning."
        )
        F_spr = next(iter(limits.values()))
        is_uncertain = np.ptp(flat(F_spr).clip(max=_ENDLESS_F)) > 0
        if np.isfinite(safe["F"]) and is_uncertain:
            sentences.append(
                f"An F of at most {limit(safe['F'], 3, math.floor)} keeps that share above {target * 100:g}% "
                f"with probability {100 - safe['risk'] * 100:g}%."
            )
    return sentences


def _against_MSY(fit: Result) -> list[str]:
    """Sentences on the last year's biomass, F and catch against those of MSY."""
    last = in_tonnes(fit.posterior).isel(year=-1)
    year = last["year"].item()
    unit = last["MSY"].attrs["units"]
    p_overfished, p_overfishing = overfished_and_overfishing(kobe(fit))
    size = f"Spawning biomass in {year}" if plan_of(fit).stock.model.has_ages else f"At the start of {year}, biomass"
    return [
        f"{size} was {shown(last['B_BMSY'])} times BMSY. The probability that the stock was "
        f"overfished is {percent(p_overfished)}.",
        f"F in {year} was {shown(last['F_FMSY'])} times FMSY. The probability of overfishing is "
        f"{percent(p_overfishing)}.",
        f"MSY is {shown(last['MSY'])} {unit} a year, and the catch of {year} was {shown(last['landings'])} {unit}.",
    ]


def _against_proxies(fit: Result) -> str:
    """Sentences on a VPA's last year, against its first and against the proxies for MSY."""
    draws = fit.posterior
    years = draws["year"].to_numpy()
    status = kobe(fit)
    p_overfished, p_overfishing = overfished_and_overfishing(status)
    share_left = draws["SSB"].isel(year=-1) / draws["SSB"].isel(year=0)
    return (
        f"Spawning biomass in {years[-1]} was {shown(share_left, 100)} percent of that in {years[0]}, and below the "
        f"level that {status.reference} would sustain with probability {percent(p_overfished)}. "
        f"The probability that F in {years[-1]} exceeded {status.reference} is {percent(p_overfishing)}."
    )


def _how_likely(p: float, state: str) -> str:
    """A state with its probability in words, as "probably overfished"."""
    words = next(words for most, words in _LIKELIHOODS.items() if p <= most)
    return f"{words} {state}"


def headline(fit: Result) -> str | None:
    """The status in the commissions' two terms. `status_sentences` gives their probabilities."""
    if has_status(fit):
        status = kobe(fit)
        p_overfished, p_overfishing = overfished_and_overfishing(status)
        year = status["year"][-1].item()
        opening = "In" if status.reference == "FMSY" else f"Judged by {status.reference}: in"
        return (
            f"{opening} {year} the stock was {_how_likely(p_overfished, 'overfished')}, and "
            f"{_how_likely(p_overfishing, 'subject to overfishing')}."
        )
    draws = fit.posterior.isel(sex=0, missing_dims="ignore")
    target = main_target(fit)
    if "F" not in draws or "F_spr" not in draws:
        return None
    p_overfishing = exceeds(draws["F"], draws["F_spr"].isel(basis=0).sel(spr_target=target)).mean().item()
    return (
        f"Judged by F{target * 100:g}%: the stock is {_how_likely(p_overfishing, 'subject to overfishing')}. "
        "This model cannot tell whether it is overfished."
    )


def status_sentences(fit: Result) -> list[str]:
    """The stock's status in numbers, with the chief findings first."""
    draws = fit.posterior
    sentences = []
    if "B_BMSY" in draws:
        sentences += _against_MSY(fit)
    elif has_status(fit):
        sentences.append(_against_proxies(fit))
    sentences += _against_per_recruit_limits(fit)
    if "r" in draws:
        sentences.append(
            f"Left unfished at the size that gives MSY, the stock would grow by r = {shown(draws['r'])} a year. "
            + protection_sentence(fit)
        )
    return sentences
