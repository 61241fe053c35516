"""A stock's sexes together, as the arrays that the step of a year takes."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..arrays import Array, column, exp, stack
from ..dynamics.year import Biology, LifeCycle
from . import per_recruit
from .fish import Fish


def of_sexes(at_age: Iterable[Array]) -> Array:
    """Each sex's array, along an axis of sexes before that of ages."""
    return stack(list(at_age), -2)


def life_cycle_of(sexes: Sequence[Fish]) -> LifeCycle:
    """The ages, sexes and seasons of these fish. The first sex is the one that spawns."""
    stock = sexes[0].stock
    calendar = stock.spec.calendar
    spawns_all_season = stock.spec.reference_points.spawning == "mean_abundance"
    F_share_before_spawning, _ = sexes[0].spawning_fractions
    return LifeCycle(
        ages=stock.ages.size,
        first_age=int(stock.ages[0]),
        plus_group=stock.spec.ages.plus_group,
        recruit_shares=tuple(fish.recruit_share for fish in sexes),
        seasons=calendar.count,
        spawning_season=calendar.spawning_season,
        recruitment_season=calendar.recruitment_season,
        spawns_all_season=spawns_all_season,
        is_fished_before_spawning=spawns_all_season or F_share_before_spawning > 0,
    )


def biology_of(sexes: Sequence[Fish], basis: str) -> Biology:
    """Their mortality over one season, and their spawning, which is measured as "biomass" or as "eggs"."""
    female = sexes[0]
    calendar = female.spec.calendar
    F_share_of_year, M_share_of_year = female.spawning_fractions
    F_share_of_season = calendar.share_of_spawning_season(F_share_of_year)
    M_share_of_season = calendar.share_of_spawning_season(M_share_of_year)
    survives_to_spawn = exp(-M_share_of_season * female.M / calendar.count)
    spawning = per_recruit.spawning_output(female, basis) * survives_to_spawn
    return Biology(
        M=of_sexes(fish.M / calendar.count for fish in sexes),
        spawning=of_sexes([spawning, *[0.0] * (len(sexes) - 1)]),
        F_before=column(np.atleast_1d(F_share_of_season)),
    )
