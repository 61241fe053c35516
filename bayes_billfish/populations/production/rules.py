"""What a stock file's keys mean for the production model, and what it cannot take."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._numbers import number
from ...biology.draws import draw_priors, own_parameters
from ...biology.fish import Fish
from ...biology.needs import need
from ...biology.productivity import Productivity, productivity_of
from ...distributions.prior import STANDARD_NORMAL, Prior
from ...errors import InputError
from ...stock.catches.units import FISH
from ...stock.description import Description
from ...stock.models.production import ProductionKeys
from ...stock.priors.parameters import PATH, Parameter
from ..catch_driven import CatchRules, catch_of, warn_of_fished_start
from ..rules import Assumptions, Peel

STATES = "log_depletion_at_end"
EARLY_PROCESS_SD = 0.01  # before `process_error_from`, as in JABBA
LIMIT_LOG_SD = 1000**-0.5  # of the soft `depletion_limits`, as in JABBA
SHAPE_RANGE = (0.02, 0.95)  # of a BMSY / K from the life history
_MOST_WITHOUT_PEAK = 0.05
_UNBOUNDED_ABOVE = ("lognormal", "normal", "gamma")  # a bound on a state would be a wall that the sampler cannot see


def production_settings(stock: Description) -> ProductionKeys:
    """The keys of the stock's [production]."""
    return stock.spec.models_section


def years_of_small_catch(stock: Description) -> int:
    """How many years pass before the catch first exceeds half its highest."""
    catch = catch_of(stock).total
    return int(np.argmax(catch > catch.max() / 2))


def _check_keys(stock: Description) -> None:
    settings = production_settings(stock)
    catch = catch_of(stock)
    where = f"{stock.origin}: production"
    if len(set(catch.units)) > 1 or (FISH in catch.units and settings.uses_life_history):
        raise InputError(
            f"{catch.table.name} counts fish, where this production model needs weights. Add mean_weight to "
            "[data.catch]: the kg of a fish, or one for each fleet, as mean_weight = { longline = 45 }."
        )
    if FISH in catch.units:
        stock.note("The catch is in numbers and has no mean_weight, so K, biomass and MSY are numbers of fish too.")
    if settings.process_error_from is not None and settings.process_error_from not in catch.years:
        raise InputError(f"{where}.process_error_from is not a year of the catches. Choose one of them.")
    if settings.depletion_limits and not settings.depletion_limits[0] < settings.depletion_limits[1]:
        raise InputError(f"{where}.depletion_limits must rise. Write them as [0.02, 1.3].")
    for year, prior in settings.depletion_in.items():
        if int(year) not in catch.years[1:]:
            raise InputError(
                f"{where}.depletion_in has {year}. Give a year from {catch.years[1]} to {catch.years[-1]}; the first "
                "year's is initial_depletion."
            )
        if (
            prior.family not in _UNBOUNDED_ABOVE
            or prior.is_truncated
            or prior.estimators
            or not 0 < prior.quantile(0.5) < 3
        ):
            raise InputError(
                f"{where}.depletion_in.{year} must be a lognormal, normal or gamma prior on a share of K, with no "
                'bounds. Write it as { dist = "lognormal", median = 0.4, log_sd = 0.2 }.'
            )
    warn_of_fished_start(stock, catch.total, "production.initial_depletion")


def has_no_peak(curve: Productivity) -> np.ndarray:
    """The draws whose yield curve is not one that a production curve can stand for."""
    return ~(curve.has_peak & (SHAPE_RANGE[0] < curve.BMSY_K) & (SHAPE_RANGE[1] > curve.BMSY_K))


def _check_life_history(stock: Description) -> None:
    key = "production.r" if production_settings(stock).r == "life_history" else "production.BMSY_K"
    need(stock, f'{key} = "life_history"', "M", "weight", "maturity", "selectivity")
    draws = draw_priors(stock, own_parameters(stock), np.random.default_rng(0), 400)
    lacking = np.mean(has_no_peak(productivity_of([Fish(stock, draws, sex) for sex in stock.sexes])))
    if lacking > _MOST_WITHOUT_PEAK and not stock.file.has_result:
        raise InputError(
            f'{stock.origin}: {key} = "life_history", but in {lacking:.0%} of draws the yield curve has no usable '
            "peak, as when fish are caught only long after they mature. Lower the age of selection or "
            "recruitment.steepness; or give r and BMSY_K priors of their own."
        )


def _assumptions(stock: Description) -> Assumptions:
    settings = production_settings(stock)
    sentences = [
        "The stock is one biomass, counted at the start of the year, that follows Pella and Tomlinson's curve with "
        "lognormal process error. Its F is catch over biomass, so it cannot be set against F0.1 or F%SPR.",
        f"The catches are complete, and {catch_of(stock).error_in_words}. "
        "The priors count only stocks that could have supplied them.",
    ]
    if stock.spec.data.indices:
        sentences.append("Each index is proportional to that biomass, with a catchability that never changes.")
    if settings.process_error_from:
        sentences.append(f"Before {settings.process_error_from}, process error has a log-sd of {EARLY_PROCESS_SD}.")
    for year, prior in settings.depletion_in.items():
        sentences.append(f"Biomass at the start of {year}, as a share of K, is also held to the prior {prior.text}.")
    if settings.depletion_limits:
        lowest, highest = map(number, settings.depletion_limits)
        sentences.append(f"Soft limits keep biomass between {lowest} and {highest} times K.")
    return Assumptions(
        given="the catches",
        unfitted="there is no index, and the catches only rule out stocks that could not have supplied them",
        sentences=tuple(sentences),
    )


class ProductionRules(CatchRules):
    def check_keys(self) -> None:
        super().check_keys()
        _check_keys(self.stock)

    def check(self) -> None:
        if production_settings(self.stock).uses_life_history:
            _check_life_history(self.stock)

    def parameters(self) -> list[Parameter]:
        parameters = super().parameters()
        if production_settings(self.stock).initial_process_error:
            key = "production.initial_process_error"
            long_name = "Process error of the first year, in sds"
            parameters.append(Parameter(key, "initial_error", STANDARD_NORMAL, long_name, "1"))
        path = Parameter(
            key="production",
            variable=STATES,
            prior=PATH,
            long_name="Log of the biomass at the end of the year over K",
            units="1",
            coords={"year": self.followed_years},
            is_state=True,
            spread=self.stock.parameters[self.stock.sexes[0]]["production.process_sd"].name,
        )
        return [*parameters, path]

    def other_priors(self) -> dict[str, tuple[str, Prior]]:
        return {
            f"production.depletion_in.{year}": (f"Biomass in {year}, as a share of K", prior)
            for year, prior in production_settings(self.stock).depletion_in.items()
        }

    def constants(self) -> tuple[np.ndarray, ...]:
        return *super().constants(), np.array(years_of_small_catch(self.stock))

    def inputs(self) -> dict[str, np.ndarray]:
        """The catches, and the settings of each prior in `depletion_in`, with its highest density in ln depletion."""
        inputs = super().inputs()
        for year, prior in production_settings(self.stock).depletion_in.items():
            likely = np.maximum(prior.quantile(np.linspace(0.01, 0.99, 99)), 1e-9)
            highest = np.max(prior.log_density(likely, prior.numbers()) + np.log(likely))
            numbers = prior.numbers() | {"highest": highest}
            inputs |= {f"depletion_in_{year}_{key}": np.array(float(x)) for key, x in numbers.items()}
        return inputs

    def assumptions(self) -> Assumptions:
        return _assumptions(self.stock)

    def peels(self) -> Iterator[Peel]:
        """What is known of a later year's depletion goes with that year's data."""
        settings = production_settings(self.stock)
        for _, last_year in super().peels():
            earlier = {year: prior for year, prior in settings.depletion_in.items() if int(year) <= last_year}
            changes = {"production": settings.model_copy(update={"depletion_in": earlier})}
            specs = {sex: spec.model_copy(update=changes) for sex, spec in self.stock.specs.items()}
            yield Peel(replace(self.stock, specs=specs), last_year)

    def typical_catch(self) -> np.ndarray:
        return catch_of(self.stock).total.mean(keepdims=True)
