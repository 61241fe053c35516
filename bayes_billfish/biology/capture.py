"""The shares of each age and length that one gear hooks and lands, and what the landed fish weigh."""

from functools import cached_property

import numpy as np

from ..arrays import Array, minimum, ramp, row_sums
from .gear import Capture, CaptureFactors, Gear
from .sizes import Sizes, length_cells

_FIRST_AGE = "fishery.age_at_first_capture"
_FIRST_LENGTH = "fishery.length_at_first_capture"


class Catchable(Sizes):
    """Fish of known sizes, as a gear meets them. A fish below any size at first capture is released."""

    @property
    def has_first_capture(self) -> bool:
        return _FIRST_AGE in self or _FIRST_LENGTH in self

    def killed_of(self, hooked: Array, landed: Array) -> Array:
        """Fish that are landed, and those that die after release."""
        if "fishery.release_mortality" not in self:
            return landed
        return landed + (hooked - landed) * self["fishery.release_mortality"]

    def is_sharp_at_age(self, gear: Gear) -> bool:
        """Whether a gear takes no fish before one moment of their life, and all from then on."""
        return gear.is_knife_edge and not (gear.is_by_length and self.varies_in_length)

    def _hooked_at_age(self, gear: Gear) -> Array:
        """The share that is hooked, if all fish of an age have the same length."""
        if gear.curve is None:
            tabled = self.tabled("selectivity")
            return np.ones(self.ages.size) if tabled is None else tabled
        if gear.is_knife_edge and gear.is_by_length:
            return self.older_than(self.age_at(gear.arguments[0]))
        if gear.is_knife_edge:
            return self.past(gear.arguments[0])
        if gear.is_by_length:
            return self.mean_over_steps(gear.selects(self.class_length(self.steps.middle_age)))
        return gear.selects(self.ages)

    def _landed_at_age(self, gear: Gear, hooked: Array) -> Array:
        """The share that is hooked and past first capture. Two knife edges in one year overlap."""
        if not self.has_first_capture:
            return hooked
        first_age = self[_FIRST_AGE] if _FIRST_AGE in self else self.age_at(self[_FIRST_LENGTH])
        kept = self.older_than(first_age)
        return minimum(hooked, kept) if self.is_sharp_at_age(gear) else hooked * kept

    def capture_factors(self, gear: Gear, edges: np.ndarray) -> CaptureFactors:
        """A gear's capture of fish of each age, and of each length cell between `edges`."""

        def share_above(length: Array) -> Array:
            return ramp((edges[1:] - length) / np.diff(edges))

        at_age = np.ones(self.ages.size)
        at_length = np.ones(edges.size - 1)
        if not gear.is_by_length:
            at_age = self._hooked_at_age(gear)
        elif gear.is_knife_edge:
            at_length = share_above(gear.arguments[0])
        else:
            at_length = gear.selects((edges[1:] + edges[:-1]) / 2)
        if _FIRST_LENGTH not in self:
            return CaptureFactors(Capture(at_age, self._landed_at_age(gear, at_age)), Capture(at_length, at_length))
        long_enough = share_above(self[_FIRST_LENGTH])
        is_sharp = gear.is_by_length and gear.is_knife_edge
        landed = minimum(at_length, long_enough) if is_sharp else at_length * long_enough
        return CaptureFactors(Capture(at_age, at_age), Capture(at_length, landed))

    @cached_property
    def _edges(self) -> np.ndarray:
        return length_cells(self.stock, self.sex)

    @cached_property
    def _key(self) -> Array:
        return self.length_key(self._edges)

    def _sorts_by_length(self, gear: Gear) -> bool:
        """Whether the gear takes some fish of an age more readily than others."""
        return (gear.is_by_length or _FIRST_LENGTH in self) and self.varies_in_length

    def capture_at_age(self, gear: Gear) -> Capture:
        """A gear's capture of each age, over all the lengths that its fish have."""
        if self.pooled_ages > 1:
            return Capture(*(self._pool(x, as_recently=True) for x in self._unpooled.capture_at_age(gear)))
        if not self._sorts_by_length(gear):
            hooked = self._hooked_at_age(gear)
            return Capture(hooked, self._landed_at_age(gear, hooked))
        by_age, by_length = self.capture_factors(gear, self._edges)
        hooked = row_sums(self._key, by_length.hooked)
        landed = hooked if by_length.landed is by_length.hooked else row_sums(self._key, by_length.landed)
        return Capture(by_age.hooked * hooked, by_age.landed * landed)

    def _mean_weight(self, by_age: Array, by_length: Array) -> Array:
        """At each age, the mean weight of the fish that are taken in these shares."""
        weights = self.weight_of((self._edges[1:] + self._edges[:-1]) / 2)
        kg = by_age * row_sums(self._key, by_length * weights)
        fish = by_age * row_sums(self._key, by_length)
        return (kg + 1e-200 * (self.middle_weight + 1e-100)) / (fish + 1e-200)

    def weight_ratio(self, gear: Gear) -> Array:
        """At each age, the mean weight of the fish that a gear lands over `middle_weight`. A table stands as it is.

        The gear alone says what its hooked fish weigh: `middle_weight` if it goes by age, and otherwise the mean over
        their lengths. A minimum length only makes those that are landed heavier than those that are hooked.
        """
        is_tabled = any(self.tabled(name) is not None for name in ("weight", "catch_weight"))
        if is_tabled or "growth.weight_a" not in self or not self._sorts_by_length(gear):
            return np.ones(self.ages.size)
        if self.pooled_ages > 1:
            return self._pool(self._unpooled.weight_ratio(gear), as_recently=True)
        by_age, by_length = self.capture_factors(gear, self._edges)
        landed = self._mean_weight(by_age.landed, by_length.landed)
        if gear.is_by_length:
            return landed / (self.middle_weight + 1e-200)
        return landed / self._mean_weight(by_age.hooked, by_length.hooked)
