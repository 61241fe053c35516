"""The future of a production model."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ..arrays import Array
from ..populations.production.population import Production, Step
from ..results.result import Result, plan_of, population_of
from ..stock.keys.projection import Option
from .future import Results, share_by_rule

_LAST_FISH = 0.005  # of K, which no catch can take


def _whatever_is_caught(B_BMSY: Array, share: Array) -> Array:
    """Biomass is counted at the start of the year, before any catch."""
    return B_BMSY


class BiomassFuture:
    """One biomass, which goes on along today's production curve."""

    reference = "FMSY"
    assumptions: tuple[str, ...] = ()

    def __init__(self, model: Production, years_of_index: np.ndarray) -> None:
        self.model = model
        self.past_errors = model.informed_errors(years_of_index)

    def years(self, controls: Sequence[Option], errors: np.ndarray | None) -> Iterator[Results]:
        model = self.model
        curve = model.curve
        K = model.K
        current_F = model.catch[..., -1] / (K * np.exp(model.log_depletion[:, -2]))
        rates = {None: 1.0, "FMSY": curve.FMSY, "current F": current_F}
        depletion = np.exp(model.log_depletion[:, -1])
        for year, option in enumerate(controls):
            B = K * depletion
            B_BMSY = depletion / curve.BMSY_K
            whole = option.catch if option.F is None else option.F.multiple * rates[option.F.reference] * B
            wanted = whole * share_by_rule(option, partial(_whatever_is_caught, B_BMSY))
            unfished = Step(curve.r, curve.m, catch=0.0).expected_after(np.log(depletion))
            landings = np.clip(K * (unfished - _LAST_FISH), 0, wanted)
            yield {
                "biomass": B,
                "landings": landings,
                "shortfall": wanted - landings,
                "depletion": depletion,
                "F_yearly": landings / B,
                "B_BMSY": B_BMSY,
                "F_FMSY": landings / B / curve.FMSY,
            }
            error = 0 if errors is None else model.female.value("production.process_sd") * errors[:, year]
            depletion = np.maximum(unfished - landings / K, np.minimum(depletion, _LAST_FISH)) * np.exp(error)


def future_of(fit: Result) -> BiomassFuture:
    """The future of a production model's fit."""
    model = population_of(fit)
    assert isinstance(model, Production)
    return BiomassFuture(model, plan_of(fit).years_of_index)
