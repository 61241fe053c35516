"""The compiled solver of Baranov's equation for F."""

import math
from typing import Any

from .._compile import kernel


@kernel
def solve(start: int, stop: int, ratio: Any, M: Any, out: Any) -> None:
    """Solve F (exp(Z) - 1) / Z = catch / survivors, by Halley's method from Pope's approximation."""
    natural = -1.0
    half_year = 0.0
    full_year = 0.0
    for i in range(start, stop):
        for j in range(ratio.shape[1]):
            target = ratio[i, j]
            if M[i, j] != natural:
                natural = M[i, j]
                half_year = math.exp(-natural / 2)
                full_year = math.exp(natural)
            F = math.log1p(target * half_year)
            gain = (1 + target * half_year) * full_year  # exp(Z)
            for _ in range(50 if target > 0 else 0):
                inverse = 1 / (F + natural)
                g0 = (gain - 1) * inverse
                g1 = (gain - g0) * inverse
                g2 = (gain - 2 * g1) * inverse
                error = F * g0 - target
                slope = g0 + F * g1
                curve = 2 * g1 + F * g2
                step = error * slope / (slope * slope - error * curve / 2)
                F -= step
                if not abs(step) > 1e-4:  # the error left is about the cube of this step
                    break
                gain = math.exp(F + natural)
            out[i, j] = F
