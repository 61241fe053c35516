"""A selectivity curve with its values, and the shares of fish that it hooks and lands."""

from typing import NamedTuple

from ..arrays import Array
from ..stock.keys.selectivity import SHAPES, Selectivity


class Gear(NamedTuple):
    """A selectivity curve and the values of its arguments. With no `curve`, a table applies, or all fish are taken."""

    curve: Selectivity | None
    arguments: list[Array]

    @property
    def is_by_length(self) -> bool:
        return self.curve is not None and self.curve.by_length

    @property
    def is_knife_edge(self) -> bool:
        return self.curve is not None and SHAPES[self.curve.shape].is_sharp

    def selects(self, age_or_length: Array) -> Array:
        """The curve's value at some ages or lengths."""
        assert self.curve
        points = (self.curve.at, self.curve.values) if self.curve.at else ()
        return SHAPES[self.curve.shape].curve(age_or_length, *self.arguments, *points)


class Capture(NamedTuple):
    """The shares of a gear's F that hook fish, and that land them. The difference is released."""

    hooked: Array
    landed: Array


class CaptureFactors(NamedTuple):
    """A fish's capture is the product of a factor for its age and one for its length cell."""

    by_age: Capture
    by_length: Capture
