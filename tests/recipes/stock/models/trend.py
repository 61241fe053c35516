"""The record of a toy model: one biomass, which changes at a steady rate."""

from typing import Annotated

from ..keys.sections import PER_YEAR, UNBOUNDED, Meaning, NumberOrPrior, Section, default_prior
from .record import Model


class TrendKeys(Section):
    """The keys of [trend]."""

    first_year: int
    last_year: int
    rate: Annotated[NumberOrPrior, Meaning("Yearly change in ln biomass", PER_YEAR, lower=UNBOUNDED)] = default_prior(
        dist="normal", mean=0, sd=0.2
    )


MODEL = Model(
    name="trend",
    answers=("abundance",),
    section=TrendKeys,
    has_ages=False,
    labels={"biomass": "Biomass, from 1 in the first year"},
    headline=("biomass",),
    rules="trend:TrendRules",
    population="trend:Trend",
)
