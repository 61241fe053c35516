"""The record of a population model. All that the other layers know of a model, they read here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from ...distributions.prior import Prior
from ..keys.sections import Section, default_prior

Answer = Literal["catch_composition", "mortality", "abundance", "catch_at_age", "catch_history"]
"""What a kind of data may need of a model. It predicts the first three, and takes the last two as given."""

CATCH_TEMPLATE = ("[data.catch]", 'file = "catch.csv"   # every year; or give each fleet a column')
INDEX_TEMPLATE = (
    "",
    "[data.indices.cpue]   # delete this section if you have no index",
    'file = "cpue.csv"   # or give each series a column',
)
PROJECTION_TEMPLATE = (
    "",
    "# [projection]   # puts the Kobe strategy matrices in the report",
    "# catches = [1000, 2000]",
)


def steepness_of(spec: Any) -> Prior:
    """The stock's own steepness, or else the default prior."""
    return spec.recruitment.steepness or default_prior(dist="beta", mean=0.75, sd=0.12, lower=0.25)


def _as_it_is(spec: Any, catch_history: Any) -> Any:
    return spec


@dataclass(frozen=True, kw_only=True)
class Model:
    """One population model. Its code in each later layer is named as "module:name", and loaded by that layer.

    Attributes:
        name: As `model` has it in a stock file.
        answers: What it can do for the data. A kind of data that needs anything else is left out.
        optional_keys: Those that it uses, of the keys in `rules/unused_keys.py` that only some models do.
        section: The keys of its own section of the stock file, which has its name.
        with_defaults: Takes a stock's settings and any catch history, and adds the priors that the model needs.
        template: Its sections of a new stock file.
        has_ages: Whether it follows fish by age, so that its F is that of the per-recruit analysis.
        has_sexes: Whether it can have two.
        scale: The key of the parameter that sets the stock's size. MSY is sampled in its place.
        fishery_F: The name in the results of the parameter `fishery.F`, and its label.
        labels: Its own labels for any results, in place of those in `results/quantities.py`.
        results_by_sex: Those of its own results that have an axis of sexes.
        long_tables: Results whose R-hat and ESS would take as long as the sampling did.
        headline: The results that its report shows first, after its status, if it has no ages.
        rules, population: In `populations`, its `Rules` and its `Population`.
        checks: In `checks`, the functions that give its own checks.
        history: In `report`, the function that gives its section on the stock's history.
        future: In `projections`, the function that makes a fit's `Future`.
    """

    name: str
    answers: tuple[Answer, ...]
    optional_keys: tuple[str, ...] = ()
    section: type[Section] | None = None
    with_defaults: Callable[[Any, Any], Any] = _as_it_is
    template: tuple[str, ...] = ()
    has_ages: bool = True
    has_sexes: bool = True
    scale: str | None = None
    fishery_F: tuple[str, str] = ("F", "Fishing mortality on fully selected fish, F")
    labels: Mapping[str, str] = field(default_factory=dict)
    results_by_sex: tuple[str, ...] = ()
    long_tables: tuple[str, ...] = ()
    headline: tuple[str, ...] = ()
    rules: str
    population: str
    checks: tuple[str, ...] = ()
    history: str | None = None
    future: str | None = None

    def uses(self, key: str) -> bool:
        """Whether it uses one of the keys that only some models do."""
        return key in self.optional_keys

    @property
    def follows_years(self) -> bool:
        """Whether it follows the stock through the years, and is not of a stock in equilibrium."""
        return "abundance" in self.answers

    @property
    def follows_catches(self) -> bool:
        """Whether it runs forward through each year's total catch. Such a model gives a status against MSY."""
        return "catch_history" in self.answers

    @property
    def has_yearly_samples(self) -> bool:
        """Whether it fits each year's composition of the catch by itself, and does not pool them."""
        return self.follows_years and "catch_composition" in self.answers

    @property
    def finds_fleets_F(self) -> bool:
        """Whether each fleet's F comes from its catch, and is no share of one F. Both sexes then have the same F."""
        return not self.uses("fishery.fleets.*.share")
