"""The conventions and assumptions that are in force for a fit, in sentences."""

from collections.abc import Iterator

import numpy as np

from ..advice.maturity import convention_of_maturity
from ..advice.wording import fate_of_releases
from ..populations import rules_of
from ..results.result import Result, plan_of, population_of
from ..stock.description import Description
from ..stock.keys.data_kinds import AgedFish


def _per_recruit_sums(stock: Description) -> str:
    """Says over which ages, in which steps and with which weights the per-recruit sums run."""
    rules = stock.spec.reference_points
    has_plus_group = stock.spec.ages.plus_group and rules.last_age is None
    end = "a plus group summed to infinity" if has_plus_group else "no plus group"
    steps = "steps" if rules.steps_per_year > 1 else "step"
    if rules.mean_biomass == "exponential":
        weight = "Ricker's exponential mean biomass"
    else:
        weight = "Baranov's catch at mid-step weight"
    return (
        f"Per-recruit results follow one recruit from age {stock.ages[0]} to {rules.last_age or stock.ages[-1]}, "
        f"with {end}, in {rules.steps_per_year} {steps} a year, with {weight}. "
        "They hold biology and selectivity constant."
    )


def _counting_of_spawners(stock: Description) -> str:
    """Says when in the year spawners are counted, and from what age."""
    rules = stock.spec.reference_points
    if stock.spec.seasons:
        when = "at spawning"
    elif rules.spawning_F_fraction or rules.spawning_M_fraction:
        when = f"after {rules.spawning_F_fraction:.0%} of the year's F and {rules.spawning_M_fraction:.0%} of its M"
    elif rules.spawning == "mean_abundance":
        when = "at their mean abundance over the year"
    else:
        when = "at the start of the year"
    if stock.spec.life_history.maturity_over_lengths:
        when += ", over the spread of length at each age"
    if rules.spawning_from_age:
        when += f", from age {rules.spawning_from_age}"
    return f"Spawners are counted {when}."


def _of_the_data(stock: Description) -> Iterator[str]:
    """What is assumed of catch curves, of the reading of ages and of tags."""
    spec = stock.spec
    if spec.catch_curves:
        yield (
            "The catch curve assumes equilibrium: recruitment, F and selectivity without trend. It measures Z. "
            "The split into F and M comes from the priors, and a dome in selectivity can stand in for F."
        )
    for kind, source in spec.data.sections().items():
        if not isinstance(source, AgedFish):
            continue
        if source.ageing_matrix:
            error = "are misread as its matrix says"
        elif source.ageing_cv:
            error = f"have a CV of {source.ageing_cv:g}"
        else:
            error = "are read without error"
        yield f"The ages of the {kind.replace('_', ' ')} {error}."
    if spec.data.tag_returns:
        yield "Tagged fish are taken to be fully selected, released at the start of the year and mixed at once."


def conventions(fit: Result) -> Iterator[str]:
    """Each convention or assumption that bears on this fit: of its results, of its data, and of its model."""
    stock = plan_of(fit).stock
    draws = fit.posterior
    fishery = stock.spec.fishery
    if "F01" in draws or "F_spr" in draws:
        yield _per_recruit_sums(stock)
        yield _counting_of_spawners(stock)
    with np.errstate(all="ignore"):
        maturity = convention_of_maturity(population_of(fit, 1).female)
    if maturity:
        yield maturity
    if fishery.age_at_first_capture or fishery.length_at_first_capture:
        yield f"Fish below the size of first capture are released. {fate_of_releases(fit)}"
    if "protection_age" in draws:
        yield "The protection age assumes that no younger female dies from fishing, even if she is caught and released."
    if len(stock.sexes) > 1:
        yield "Each sex has its own per-recruit analysis. SPR, r and the advice are the females', and MSY counts both."
    if "fleet" in draws.dims and not stock.model.finds_fleets_F:
        yield (
            "F is the sum of the fleets' rates, each on the fish that it selects fully. "
            "Reference points keep their shares fixed."
        )
    if "r" in draws:
        yield (
            "r is Au's (1998) rate of increase at the stock size that gives MSY, not the maximum at low density. It "
            "assumes that only the survival of young fish responds to density, and that half the eggs are female."
        )
    yield from _of_the_data(stock)
    yield from rules_of(stock).assumptions().sentences
