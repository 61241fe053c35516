"""A selectivity curve with its values, and the shares of fish that it hooks and lands."""

from typing import NamedTuple

from ..arrays import Array
from ..dynamics.selectivity import SELECTIVITY_SHAPES, tabled_selectivity
from ..stock.keys.sections import Selectivity


class Gear(NamedTuple):
    """A selectivity curve and the values of its arguments. With no `curve`, a table applies, or all fish are taken."""

    curve: Selectivity | None
    arguments: list[Array]

    @property
    def is_by_length(self) -> bool:
        return self.curve is not None and self.curve.by_length

    @property
    def is_knife_edge(self) -> bool:
        return self.curve is not None and self.curve.shape == "knife_edge"

    def selects(self, age_or_length: Array) -> Array:
        assert self.curve
        if self.curve.at and self.curve.values:
            return tabled_selectivity(age_or_length, self.curve.at, self.curve.values)
        return SELECTIVITY_SHAPES[self.curve.shape](age_or_length, *self.arguments)


class Capture(NamedTuple):
    """The shares of a gear's F that hook fish, and that land them. The difference is released."""

    hooked: Array
    landed: Array


class CaptureFactors(NamedTuple):
    """A fish's capture is the product of a factor for its step of age and one for its length cell."""

    by_step: Capture
    by_length: Capture
