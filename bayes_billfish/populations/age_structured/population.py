"""What follows from the age-structured model's history: today's fishery, its reference points, and its trends."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ... import dynamics
from ...arrays import Array, column, end_to_end, gather, pick, shares, take
from ...biology import per_recruit
from ...biology.fish import Fish
from ...biology.fitted import Effort, under_effort
from ...biology.life_cycle import biology_of, of_sexes
from ...biology.yield_curve import Peak, peak_of_yield
from ...dynamics.year import for_each_fish, sum_of_fish
from ...stock.priors.fleets import curve_of
from ..base import Fishery
from .history import History
from .rules import recent_years


class AgeStructured(History):
    """Its F is the highest F at age, or the mean over `reference_points.F_ages`, of both sexes together."""

    def as_one_F(self, F_at_age: Array, N: Array) -> Array:
        """One F for the stock, from its F by sex and age."""
        rules = self.stock.spec.reference_points
        if rules.F_ages is None:
            return F_at_age.max(axis=(-2, -1))
        first, last = rules.F_ages
        counted = np.ones((len(self.sexes), 1)) * ((self.stock.ages >= first) & (self.stock.ages <= last))
        weights = (N + 1e-300) * counted if rules.F_weighted else counted
        return (end_to_end(F_at_age) * shares(end_to_end(weights))).sum(axis=-1)

    def usual_shares(self, sex: str) -> Array:
        """Each curve's F over all the years and seasons, in units of the highest F at age over them."""
        routes = self.removals.routes(None)
        by_curve = gather(end_to_end(end_to_end(self.history.F)), routes.reshape(-1, routes.shape[-1]))
        highest = self.F.sum(axis=-3).max(axis=(-2, -1)) + 1e-300
        return (by_curve / column(highest))[..., None, :, None]

    @cached_property
    def effort(self) -> Effort:
        """Today's fishery: each fleet's F in the recent years with a catch, through its curve of the last year."""
        rows = recent_years(self.stock)
        fleets = self.female.fleets
        F = (column(take(self.history.F, rows, -3)) * self.removals.taken[rows]).sum(axis=(-4, -2))
        curves = [curve_of(self.stock.spec, fleet, int(self.years[-1])) for fleet in fleets]
        # A fleet outside any block keeps its own place, even if it shares another's curve.
        is_usual = [curve == curve_of(self.stock.spec, fleet) for fleet, curve in zip(fleets, curves, strict=True)]
        places = np.where(is_usual, np.arange(len(fleets)), list(map(fleets.index, curves)))
        last_year = np.array([[self.years.size - 1]])
        killed = pick(self.gears_of_curves.killed, [last_year, np.arange(self.cycle.seasons)[:, None], places], 2)
        F_at_age = (for_each_fish(F) * killed).sum(axis=(-4, -3))
        unit = self.as_one_F(F_at_age, self.N[..., -1, :, :]) / self.cycle.seasons + 1e-300
        return Effort(F / unit[..., None, None], places)

    @cached_property
    def current(self) -> dict[str, Fishery]:
        F = self.as_one_F(self.F[..., -1, :, :], self.N[..., -1, :, :])
        return {sex: Fishery(under_effort(fish, self.effort), F) for sex, fish in self.sexes.items()}

    @cached_property
    def peak(self) -> Peak:
        return peak_of_yield([fish for fish, _ in self.current.values()], in_whole_years=True)

    def at_MSY(self, peak: Peak, sexes: Sequence[Fish]) -> dict[str, Array]:
        """MSY, BMSY and FMSY, at the peak of the fishery that these fish have."""
        females = sexes[0]
        scale = females.values["R0"] / self.stock.kg_per_unit
        schedule = per_recruit.schedule(females, "biomass", rules=per_recruit.in_whole_years(females))
        BMSY = scale * peak.recruits * females.recruit_share * dynamics.spawning_per_recruit(peak.F, schedule)
        return {"MSY": scale * peak.MSY, "BMSY": BMSY, "FMSY": peak.FMSY}

    def _landings(self) -> Array:
        """Each year's catch in the stock's unit of weight, even of the fleets whose catch is given in numbers."""
        history = self.history
        by_year = []
        for year, yielded in enumerate(self.by_removal(self.gears_of_curves.yielded, self.removals.curves).each_year()):
            per_F = np.einsum("...rij,...ij->...r", yielded, history.mean_numbers[..., year, :, :, :])
            by_year.append((history.F[..., year, :, :] * per_F).sum(axis=(-2, -1)))
        return np.stack(by_year, axis=-1)

    def own_quantities(self) -> dict[str, Array]:
        kg = self.stock.kg_per_unit
        R0 = self.female.values["R0"]
        yearly_sexes = list(self.yearly_fish.values())
        at_MSY = self.at_MSY(self.peak, [fish for fish, _ in self.current.values()])
        SSB = self.cycle.spawning_in(self.history.N, self.history.F_at_age, biology_of(yearly_sexes, "biomass"))
        weights = of_sexes(fish.weight(fish.ages) for fish in yearly_sexes)
        F = self.as_one_F(self.F, self.N)
        return at_MSY | {
            "R0": self.values["R0"],
            "recruitment_log_sd": self.female.value("recruitment.log_sd"),
            "N": self.N.swapaxes(-3, -2),
            "F_at_age": self.F.swapaxes(-3, -2),
            "recruitment": self.history.recruits,
            "biomass": sum_of_fish(self.history.N[..., 0, :, :] * weights) / kg,
            "SSB": SSB / kg,
            "landings": self._landings(),
            "depletion": SSB / column(R0 * self.unfished_per_recruit("biomass")),
            "F_yearly": F,
            "B_BMSY": SSB / kg / column(at_MSY["BMSY"]),
            "F_FMSY": F / column(at_MSY["FMSY"]),
        }
