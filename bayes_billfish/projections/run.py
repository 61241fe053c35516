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

_VARIABLES = 10


def _future_of(fit: Result) -> Future:
    return resolve_name(f"{__package__}.{plan_of(fit).stock.model.future}")(fit)


def _streams(fits: Sequence[Result], seed: int) -> list[np.random.Generator]:
    """One for each fit. They are dealt out by the fits' own draws, so the order of the fits changes nothing."""
    marks = [fit.posterior["biomass"].isel(chain=0, draw=0).to_numpy().tobytes() for fit in fits]
    streams = np.random.default_rng(seed).spawn(len(fits))
    order = sorted(range(len(fits)), key=marks.__getitem__)
    return [streams[order.index(i)] for i in range(len(fits))]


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
        self.errors = [
            future_errors(future.past_errors, (draw_count(fit), years), settings.autocorrelation, rng)
            if settings.noise
            else None
            for fit, future, rng in zip(self.fits, self.futures, streams, strict=True)
        ]

    def _check(self, settings: Projection, options: Collection[Option], where: str) -> None:
        for fit in self.fits:
            own = {"catches": [], "F": [], "options": [in_its_lengths(x, fit, self.fits) for x in options]}
            check_projection(plan_of(fit).stock, settings.model_copy(update=own), where)

    @np.errstate(all="ignore")
    def _of_one_fit(self, index: int, options: Sequence[Option]) -> xr.Dataset:
        fit = self.fits[index]
        found = dict[str, np.ndarray]()
        sizes = fit.tree["posterior"].sizes
        years = self.strategies.years.size
        for i, option in enumerate(options):
            controls = self.strategies.controls(in_its_lengths(option, fit, self.fits), index)
            for year, results in enumerate(self.futures[index].years(controls, self.errors[index])):
                found = found or {name: np.empty((len(options), years, draw_count(fit))) for name in results}
                for name, x in results.items():
                    found[name][i, year] = x
        found["collapsed"] = np.logical_or.accumulate(~(found["depletion"] >= COLLAPSED), axis=1)
        about = {
            name: {"long_name": x.long_name, "units": x.units} for name, x in quantities_of(plan_of(fit).stock).items()
        }
        about["shortfall"] = about["landings"] | {"long_name": "Catch that the stock could not supply"}
        about["collapsed"] = {"long_name": "Whether the stock has fallen below 1% of the unfished", "units": "1"}
        shape = (sizes["chain"], sizes["draw"], len(options), years)
        dims = ("chain", "draw", "option", "year")
        variables = {name: (dims, np.moveaxis(x, -1, 0).reshape(shape), about[name]) for name, x in found.items()}
        return xr.Dataset(variables, {"year": self.strategies.years, **{x: np.arange(sizes[x]) for x in dims[:2]}})

    def run(self, options: Mapping[str, Option]) -> xr.Dataset:
        settings, years, interim, _ = self.strategies
        needed = 8 * _VARIABLES * len(options) * years.size * sum(map(draw_count, self.fits))
        if needed > MAX_DRAW_BYTES:
            raise InputError(
                f"{len(options)} options for {years.size} years need about {needed / 1e9:,.1f} GB, over the limit of "
                f"{MAX_DRAW_BYTES / 1e9:g} GB. Ask for fewer of either."
            )
        found = pooled([self._of_one_fit(i, list(options.values())) for i in range(len(self.fits))], self.shares)
        catches = [
            np.nan if x.catch is None or x.threshold or x.has_minimum_size else x.catch for x in options.values()
        ]
        return found.assign_coords(option=list(options), catch=("option", catches)).assign_attrs(
            reference=either(future.reference for future in self.futures),
            first_year=self.strategies.first_year,
            interim_catch=(interim[0] if (interim == interim[0]).all() else self.shares @ interim).tolist(),
            probability=settings.probability,
            seed=self.seed,
            converged=int(all(fit.converged for fit in self.fits)),
        )
