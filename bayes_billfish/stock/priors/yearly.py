"""Giving a parameter an axis of years. Its prior is then that of the level about which the years wander."""

from collections.abc import Sequence
from dataclasses import replace

from ...distributions.prior import Prior
from ..description import Description
from .parameters import PATH, Parameter, Wander


def with_wander(stock: Description, level: str, years: Sequence[int], log_sd: Prior, correlation: float) -> Description:
    """The stock with a set of states for the parameter named `level`, one a year, and with the sd of their steps.

    A `correlation` of 0 makes the years independent, and one of 1 makes a random walk.
    """
    spread = Parameter(f"{level}.yearly.log_sd", f"{level}_yearly_log_sd", log_sd, f"Yearly log-sd of {level}", "1")
    states = Parameter(
        key=f"{level}.yearly",
        variable=f"{level}_yearly",
        prior=replace(PATH, text="yearly steps about its level"),
        long_name=f"Log of each year's {level} over its level",
        units="1",
        coords={f"{level}_year": list(years)},
        spread=spread.name,
        wander=Wander(level, correlation),
    )
    added = {spread.key: spread, states.key: states}
    return replace(stock, parameters={sex: of_sex | added for sex, of_sex in stock.parameters.items()})
