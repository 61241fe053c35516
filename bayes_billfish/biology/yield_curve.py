"""The equilibrium yield of a whole stock, of both sexes and with its stock-recruitment curve, and the peak of it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import dynamics
from ..arrays import Array, column
from ..dynamics.recruitment import replacing_recruits
from ..dynamics.reference_points import F_at_MSY
from . import per_recruit
from .fish import Fish

_ENDLESS_F = 1e8  # at which a curve with no peak gives its limit


def _of_its_share(fish: Fish, schedule: dynamics.Schedule) -> dynamics.Schedule:
    """The schedule with a yield for each recruit of the whole stock, and not of this sex alone."""
    return replace(schedule, catch_weight=fish.recruit_share * schedule.catch_weight)


class YieldCurve:
    """Yield and recruits as functions of F.

    The first of the `sexes` is the one that spawns. The F of any other is hers, or `males_F` times hers.
    `in_whole_years` follows every age a year at a time, whatever steps the stock's per-recruit analysis takes.
    """

    def __init__(self, sexes: Sequence[Fish], males_F: Array = None, in_whole_years: bool = False) -> None:
        def schedule_of(fish: Fish, basis: str | None = None) -> dynamics.Schedule:
            rules = per_recruit.in_whole_years(fish) if in_whole_years else None
            return _of_its_share(fish, per_recruit.schedule(fish, basis, rules=rules))

        female = sexes[0]
        self.steepness = female.value("recruitment.steepness")
        self.recruitment_curve = female.spec.recruitment.curve
        self.females = schedule_of(female, per_recruit.recruitment_basis(female))
        self.males = schedule_of(sexes[1]) if len(sexes) > 1 else None
        if self.males and males_F is not None:
            self.males = replace(self.males, selectivity=column(males_F) * self.males.selectivity)
        self._unfished = dynamics.spawning_per_recruit(0.0, self.females)

    def spr(self, F: Array) -> Array:
        return dynamics.spawning_per_recruit(F, self.females) / self._unfished

    def recruits(self, F: Array) -> Array:
        """The recruits as a share of R0. It is negative past the crash."""
        return replacing_recruits(self.spr(F), self.steepness, self.recruitment_curve)

    def yield_per_recruit(self, F: Array) -> Array:
        """The yield in kg, for one recruit of either sex."""
        return sum(dynamics.yield_per_recruit(F, schedule) for schedule in (self.females, self.males) if schedule)


class Peak(NamedTuple):
    """The top of a yield curve. Where it has none, FMSY is `inf`, and the rest are the limits of ever more fishing.

    Attributes:
        F: FMSY, or where that is `inf` a huge number that the equations can take.
        MSY: In kg, for each recruit of the unfished stock.
        recruits, spawning: As shares of the unfished.
    """

    FMSY: Array
    F: Array
    MSY: Array
    recruits: Array
    spawning: Array


def peak_of_yield(sexes: Sequence[Fish], males_F: Array = None, in_whole_years: bool = False) -> Peak:
    """The peak of a `YieldCurve` in each draw. Every FMSY on the scale of fully selected fish comes from here."""
    curve = YieldCurve(sexes, males_F, in_whole_years)
    FMSY = F_at_MSY(curve.females, curve.males, curve.steepness, curve.recruitment_curve)
    F = np.minimum(FMSY, _ENDLESS_F)
    recruits = np.maximum(curve.recruits(F), 0.0)
    MSY = recruits * curve.yield_per_recruit(F)
    return Peak(FMSY=FMSY, F=F, MSY=MSY, recruits=recruits, spawning=recruits * curve.spr(F))
