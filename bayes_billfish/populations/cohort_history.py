"""The age-structured model's history: the equilibrium in which it begins, and each year's fish from then on."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import ClassVar, NamedTuple

import numpy as np

from ..arrays import Array, column, exp, highest_of, join, log, maximum, mean_decay, total, weighed_sum
from ..arrays.subgraphs import Yearly, by_year, through_years
from ..biology import per_recruit
from ..biology.fish import Fish
from ..biology.life_history import Values
from ..distributions.prior import normal_log_density
from ..dynamics.recruitment import replacing_recruits
from ..stock.description import Description
from .age_structured_rules import has_deviations
from .base import Errors
from .catch_driven import CatchDriven, catch_of, catch_settings
from .cohort_steps import Biology, Rules, Season, killed_by, of_sexes, one_year, seasons_of, yielded_by
from .removals import removals_of

RECRUITS = "log_relative_recruitment"
INITIAL = "initial_deviation"
_SHORTFALL_LOG_SD = 0.05  # of the penalty on a catch that the highest F does not take
_FEWEST_FIRST_RECRUITS = 0.01  # of R0, for an initial F past the crash
_TYPICAL_F = 0.1
_LEAST_VARIANCE_REMOVED = 0.15  # less could be Monte Carlo error
_YOUNG_AGES = 3  # of the first year's fish, those that count for as much as a year's recruits in the later catches


class Start(NamedTuple):
    """The equilibrium before the first catch. The lists go by season.

    Attributes:
        killed, yielded: By the whole fishery, for each unit of the initial F.
        alive, spawning: Those of one recruit.
        recruits: Over R0.
    """

    M: list[Array]
    killed: list[Array]
    yielded: list[Array]
    alive: list[Array]
    spawning: Array
    recruits: Array


class History(NamedTuple):
    """Each array has the years as its last axis but one."""

    log_expected: Array
    log_recruits: Array
    seasons: list[Season]

    @property
    def supplied(self) -> Array:
        return join([season.supplied for season in self.seasons])


class CohortHistory(CatchDriven):
    summed_states: ClassVar[Mapping[str, slice]] = {RECRUITS: slice(None), INITIAL: slice(_YOUNG_AGES)}

    def __init__(self, stock: Description, values: Values) -> None:
        super().__init__(stock, values)
        self.removals = removals_of(stock)
        self.rules = Rules.of(list(self.sexes.values()))
        self.calendar_years = catch_of(stock).years

    @property
    def log_sd(self) -> Array:
        return self.female["recruitment.log_sd"]

    @property
    def log_median_over_mean(self) -> Array:
        """With the correction, the curve gives the mean of the recruits. Without it, it gives their median."""
        return self.log_sd**2 * (-0.5 if self.stock.spec.recruitment.bias_correction else 0.0)

    def _index(self, year: int | np.ndarray | None) -> int | np.ndarray:
        return self.calendar_years.size - 1 if year is None else year - int(self.calendar_years[0])

    def fish(self, sex: str, year: int | None) -> Fish:
        return self.once(("fish", sex, year), lambda: self.sexes[sex].in_year(int(self._index(year))))

    def _biology(self, year: int, basis: str) -> list[Biology]:
        usual = list(self.sexes.values())
        sexes = [self.fish(sex, year) for sex in self.sexes]
        return [
            biology._replace(
                killed=[killed_by(removal.curve, season, usual) for removal in self.removals[season]],
                yielded=[yielded_by(removal, season, sexes, usual) for removal in self.removals[season]],
            )
            for season, biology in enumerate(seasons_of(sexes, basis))
        ]

    def _each_years(self, of_year: Callable[[int], list[Array]]) -> list[Array]:
        """The same arrays for all the years; or where biology is given year by year, each as `Yearly`."""
        if not self.stock.by_year.varies:
            return of_year(int(self.calendar_years[0]))
        return [Yearly(by_year(x)) for x in zip(*map(of_year, self.calendar_years.tolist()), strict=True)]

    @cached_property
    def _removed(self) -> list[Array]:
        """Each season's catch, with years down and removals across."""
        return [join([total(self.catches[..., x.columns] * x.part) for x in season]) for season in self.removals]

    def _unfished(self, seasons: Sequence[Biology]) -> list[Array]:
        return self.rules.per_recruit([biology.M for biology in seasons])

    def unfished_per_recruit(self, basis: str) -> Array:
        """Under the recent biology, by which the reference points go."""
        recent = seasons_of(list(self.sexes.values()), basis)
        return self.rules.spawning(self._unfished(recent), [0.0] * len(recent), recent)

    def _first_fishery(self, seasons: Sequence[Biology]) -> tuple[list[Array], list[Array]]:
        """The removals share the initial F as their first catches would share the unfished stock."""
        first = int(np.argmax(catch_of(self.stock).has_catch))
        killed = []
        yielded = []
        for catch, N, biology in zip(self._removed, self._unfished(seasons), seasons, strict=True):
            rates = [catch[..., first, i : i + 1] / total(N * x + 1e-100) for i, x in enumerate(biology.yielded)]
            killed.append(weighed_sum(rates, biology.killed))
            yielded.append(weighed_sum(rates, biology.yielded))
        highest = highest_of(sum(killed)) + 1e-300
        return [x / highest for x in killed], [x / highest for x in yielded]

    @property
    def _initial_F(self) -> Array:
        """Each sex's own, at each of its ages."""
        return of_sexes([fish["fishery.initial_F"] for fish in self.sexes.values()], self.rules.ages)

    @cached_property
    def _start(self) -> Start:
        rules = self.rules
        basis = per_recruit.recruitment_basis(self.female)
        seasons = self._biology(int(self.calendar_years[0]), basis)
        M = [biology.M for biology in seasons]
        (killed, yielded) = self._first_fishery(seasons)
        F = [self._initial_F * x for x in killed]
        alive = rules.per_recruit([natural + fishing for natural, fishing in zip(M, F, strict=True)])
        spawning = rules.spawning(alive, F, seasons)
        steepness = self.female["recruitment.steepness"]
        recruits = replacing_recruits(spawning / self.unfished_per_recruit(basis), steepness, rules.curve)
        return Start(M, killed, yielded, alive, spawning, maximum(recruits, _FEWEST_FIRST_RECRUITS))

    @property
    def first_recruits(self) -> Array:
        """Those of the equilibrium in which the stock begins."""
        return column(self.values["R0"]) * self._start.recruits

    def states_to_sampler(self, name: str, states: Array, first_year: float) -> Array:
        """The data know how many recruits there were, better than their ratio to the first."""
        return states + self._shift(name)

    def states_from_sampler(self, name: str, shifted: Array, first_year: float) -> Array:
        return shifted - self._shift(name)

    def _shift(self, name: str) -> Array:
        return log(self.first_recruits) * (np.arange(self.rules.ages) < _YOUNG_AGES if name == INITIAL else 1.0)

    @property
    def begins_past_crash(self) -> Array:
        return self._start.recruits <= _FEWEST_FIRST_RECRUITS

    def _first_yield_per_R0(self, F: Array) -> Array:
        """The catch of the first recruits, in equilibrium under F."""
        start = self._start
        Z = [M + F * killed for M, killed in zip(start.M, start.killed, strict=True)]
        present = [N * mean_decay(rates) for N, rates in zip(self.rules.per_recruit(Z), Z, strict=True)]
        return start.recruits * total(F * weighed_sum(present, start.yielded))

    def log_yield_per_scale(self) -> Array:
        more = 0.0 if catch_settings(self.stock).equilibrium_catch else _TYPICAL_F
        return log(self._first_yield_per_R0(self._initial_F + more))[..., 0]

    def _equilibrium_catch_log_density(self) -> Array:
        settings = catch_settings(self.stock)
        if not settings.equilibrium_catch:
            return 0.0
        ours = column(self.values["R0"]) * self._first_yield_per_R0(self._initial_F)
        return -0.5 * log(ours[..., 0] / settings.equilibrium_catch) ** 2 / np.log1p(settings.equilibrium_cv**2)

    def followed(self, initial_deviations: Array, recruitment: Array, from_deviations: bool) -> History:
        """`recruitment` is the log of each later year's; or with `from_deviations`, that less the expected."""
        rules = self.rules
        years = self.calendar_years.size
        basis = per_recruit.recruitment_basis(self.female)
        R0 = column(self.values["R0"])
        first = self.first_recruits
        initial = initial_deviations * np.ones(rules.ages)
        N = first * self._start.alive[0] * of_sexes([exp(initial)] * len(self.sexes), rules.ages)
        arguments = [
            Yearly(column(join([log(first) + initial[..., :1], recruitment]))),
            Yearly(column(np.arange(years) > 0)),
            log(R0) + self.log_median_over_mean,
            self.female["recruitment.steepness"],
            R0 * self.unfished_per_recruit(basis),
            *map(Yearly, self._removed),
            *self._each_years(lambda year: [x for season in self._biology(year, basis) for x in season.flat()]),
        ]
        handed = [N * rules.is_older, first * self._start.spawning * np.ones(max(rules.first_age, 1))]
        step = partial(one_year, rules, list(map(len, self.removals)), from_deviations)
        size = len(Season._fields)
        log_expected, log_recruits, *rest = through_years(step, handed, arguments, years)
        return History(log_expected, log_recruits, [Season(*rest[i : i + size]) for i in range(0, len(rest), size)])

    @cached_property
    def history(self) -> History:
        if not has_deviations(self.stock):
            return self.followed(0.0, np.zeros(self.calendar_years.size - 1), True)
        return self.followed(self.values.get(INITIAL, 0.0), self.values[RECRUITS] + log(self.first_recruits), False)

    @property
    def recruitment_deviations(self) -> Array:
        """Those of each year after the first, about their median."""
        return (self.history.log_recruits - self.history.log_expected)[..., 1:, 0]

    def informed_errors(self, years_of_index: np.ndarray) -> Errors:
        """Ages and lengths see a cohort for years, so the draws themselves say which years are known.

        One counts if the data have removed a fair share of its variance, and half as much as in the best years.
        """
        years = self.calendar_years[1:]
        if not has_deviations(self.stock):
            return Errors(years, np.zeros((1, years.size)), np.zeros(years.size, dtype=bool))
        deviations = self.recruitment_deviations
        if INITIAL in self.values:  # the first year's recruits have one too
            years = self.calendar_years
            deviations = join([self.values[INITIAL][..., :1] - self.log_median_over_mean, deviations])
        in_sds = deviations / self.log_sd
        removed = 1 - in_sds.var(axis=0)
        return Errors(years, in_sds, removed > max(np.quantile(removed, 0.9) / 2, _LEAST_VARIANCE_REMOVED))

    @property
    def has_catch(self) -> np.ndarray:
        """By year, and by the removals of all the seasons."""
        return np.column_stack([removal.has_catch for season in self.removals for removal in season])

    def catches_log_density(self, history: History) -> Array:
        """It is 0 for a stock that gives every catch, and any equilibrium catch."""
        misses = log(history.supplied) * self.has_catch / _SHORTFALL_LOG_SD
        return self._equilibrium_catch_log_density() - 0.5 * (misses * misses).sum(axis=-1).sum(axis=-1)

    def process_log_density(self) -> Array:
        found = self.catches_log_density(self.history)
        if has_deviations(self.stock):
            found += normal_log_density(self.recruitment_deviations, 0.0, self.log_sd).sum(axis=-1)
        if INITIAL in self.values:
            found += normal_log_density(self.values[INITIAL], self.log_median_over_mean, self.log_sd).sum(axis=-1)
        return found
