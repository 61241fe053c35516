"""From fits and settings to the draws of every option."""

from collections.abc import Collection, Mapping, Sequence
from pkgutil import resolve_name
from typing import Any

import numpy as np
import xarray as xr

from .._limits import MAX_DRAW_BYTES
from ..engine.request import Request
from ..errors import InputError
from ..inference.projection_rules import check_projection
from ..results.pooling import either, listed_fits, pooled, refuse_unlike, shares_of, weights_in_order
from ..results.quantities import quantities_of
from ..results.result import Result, draw_count, plan_of
from ..stock.keys.projection import Option, Projection
from .future import COLLAPSED, Future, future_errors
from .settings import settings_of
from .strategies import in_its_lengths, strategies_of

_VARIABLES = 10  # in a projection, at most
_BYTES_PER_VALUE = 8


def _future_of(fit: Result) -> Future:
    """A fit's last state, as the class in this folder that its population model names."""
    future_class = resolve_name(f"{__package__}.{plan_of(fit).stock.model.future}")
    return future_class(fit)


def _streams(fits: Sequence[Result], seed: int) -> list[np.random.Generator]:
    """A stream of random numbers for each fit.

    They are dealt out by the fits' own draws, so the order of the fits changes nothing.
    """
    marks = [fit.posterior["biomass"].isel(chain=0, draw=0).to_numpy().tobytes() for fit in fits]
    streams = np.random.default_rng(seed).spawn(len(fits))
    order = sorted(range(len(fits)), key=marks.__getitem__)
    return [streams[order.index(i)] for i in range(len(fits))]


def _attributes(fit: Result) -> dict[str, dict[str, str]]:
    """The long name and the units of each variable that a projection of this fit may have."""
    quantities = quantities_of(plan_of(fit).stock)
    about = {name: {"long_name": quantity.long_name, "units": quantity.units} for name, quantity in quantities.items()}
    about["shortfall"] = about["landings"] | {"long_name": "Catch that the stock could not supply"}
    about["collapsed"] = {"long_name": "Whether the stock has fallen below 1% of the unfished", "units": "1"}
    return about


def _constant_catch(option: Option) -> float:
    """An option's catch; or NaN if it is a rate, or has a control rule or a minimum size."""
    if option.catch is None or option.threshold or option.has_minimum_size:
        return np.nan
    return option.catch


class Projector:
    """One or more fits, each with the random numbers that all its options share."""

    @np.errstate(all="ignore")
    def __init__(
        self, fits: Result | Sequence[Result], weights: Sequence[float] | None, seed: int, given: Mapping[str, Any]
    ) -> None:
        self.fits = listed_fits(fits)
        refuse_unlike(self.fits, in_weight=True)
        self.shares = shares_of(len(self.fits), weights_in_order(fits, weights))
        self.seed = Request(seed=seed).seed
        settings = settings_of(self.fits, given)
        self._check(settings, settings.every_option, "The projection: ")
        self.strategies = strategies_of(self.fits, self.shares, settings)
        self._check(settings, self.strategies.options.values(), "The projection, with its protection age: ")
        self.futures = [_future_of(fit) for fit in self.fits]
        years = self.strategies.years.size
        streams = _streams(self.fits, seed)
        self.errors: list[np.ndarray | None] = [None] * len(self.fits)
        if settings.noise:
            self.errors = [
                future_errors(future.past_errors, (draw_count(fit), years), settings.autocorrelation, rng)
                for fit, future, rng in zip(self.fits, self.futures, streams, strict=True)
            ]

    def _check(self, settings: Projection, options: Collection[Option], where: str) -> None:
        """Refuse options that any of the fits cannot follow. `where` opens the message."""
        for fit in self.fits:
            own = {"catches": [], "F": [], "options": [in_its_lengths(option, fit, self.fits) for option in options]}
            check_projection(plan_of(fit).stock, settings.model_copy(update=own), where)

    def _results(self, index: int, options: Sequence[Option]) -> dict[str, np.ndarray]:
        """Each variable of one fit's projection, by option, year and draw."""
        fit = self.fits[index]
        shape = (len(options), self.strategies.years.size, draw_count(fit))
        arrays: dict[str, np.ndarray] = {}
        for i, option in enumerate(options):
            controls = self.strategies.controls(in_its_lengths(option, fit, self.fits), index)
            for year, results in enumerate(self.futures[index].years(controls, self.errors[index])):
                if not arrays:
                    arrays = {name: np.empty(shape) for name in results}
                for name, values in results.items():
                    arrays[name][i, year] = values
        is_low = ~(arrays["depletion"] >= COLLAPSED)  # so that NaN counts too
        arrays["collapsed"] = np.logical_or.accumulate(is_low, axis=1)
        return arrays

    @np.errstate(all="ignore")
    def _of_one_fit(self, index: int, options: Sequence[Option]) -> xr.Dataset:
        """One fit's projection, as a labelled dataset."""
        fit = self.fits[index]
        arrays = self._results(index, options)
        about = _attributes(fit)
        sizes = fit.tree["posterior"].sizes
        years = self.strategies.years
        dims = ("chain", "draw", "option", "year")
        shape = (sizes["chain"], sizes["draw"], len(options), years.size)
        variables = {}
        for name, values in arrays.items():
            draws_first = np.moveaxis(values, -1, 0)
            variables[name] = (dims, draws_first.reshape(shape), about[name])
        coords = {"year": years, "chain": np.arange(sizes["chain"]), "draw": np.arange(sizes["draw"])}
        return xr.Dataset(variables, coords)

    def run(self, options: Mapping[str, Option]) -> xr.Dataset:
        """Every fit's draws under each of these named options, pooled in one dataset."""
        settings, years, interim, _ = self.strategies
        needed = _BYTES_PER_VALUE * _VARIABLES * len(options) * years.size * sum(map(draw_count, self.fits))
        if needed > MAX_DRAW_BYTES:
            raise InputError(
                f"{len(options)} options for {years.size} years need about {needed / 1e9:,.1f} GB, over the limit of "
                f"{MAX_DRAW_BYTES / 1e9:g} GB. Ask for fewer of either."
            )
        by_fit = [self._of_one_fit(i, list(options.values())) for i in range(len(self.fits))]
        projection = pooled(by_fit, self.shares)
        catches = [_constant_catch(option) for option in options.values()]
        projection = projection.assign_coords(option=list(options), catch=("option", catches))
        fits_agree = (interim == interim[0]).all()
        interim_catch = interim[0] if fits_agree else self.shares @ interim
        return projection.assign_attrs(
            reference=either(future.reference for future in self.futures),
            first_year=self.strategies.first_year,
            interim_catch=interim_catch.tolist(),
            probability=settings.probability,
            seed=self.seed,
            converged=int(all(fit.converged for fit in self.fits)),
        )
